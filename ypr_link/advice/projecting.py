"""From a plan to its tables and its decision."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ypr_link.advice import cautions, record
from ypr_link.advice.arguments import ProjectArguments
from ypr_link.advice.decision import Variants, decide
from ypr_link.advice.evaluation import Evaluator, Run, Today, Years
from ypr_link.advice.options import Options
from ypr_link.advice.per_recruit import side_by_side, tails_of
from ypr_link.advice.plan import Plan
from ypr_link.advice.projection_data import ProjectionData
from ypr_link.advice.sampling import drawn_grid, sample
from ypr_link.advice.sources import variance_shares
from ypr_link.advice.tables import Results, stacked
from ypr_link.advice.yearly import recovery_table, transition_table
from ypr_link.common import Diagnostic, gathered, unusable, warning_texts
from ypr_link.common.options import options_of
from ypr_link.equilibrium.grid import LANDINGS, Grid
from ypr_link.fishery.gear import FITTED
from ypr_link.fishery.hooks import curves_of
from ypr_link.fishery.rule_options import RULES
from ypr_link.fishery.trips import BEHAVIOURS, KEEP_LARGEST
from ypr_link.stocks.parameters import SPAWNERS
from ypr_link.years.transition import recruitment_deviations

Tables = dict[str, Any]  # a table that does not apply is None
Progress = Callable[[float], None]
SEARCHED_DRAWS = 100  # behind reference points and other searches over F, under a bag limit
MOST_UNSOLVED = 0.05  # of the draws, which current_spr may leave out without a caution


def run_projection(plan: Plan, with_advice: bool = True) -> ProjectionData:
    tails = tails_of(plan.given.tail)
    grid = plan.grid.with_tail(tails[0])
    other_tail = cautions.other_tail(grid) if with_advice else None
    behaviours = _other_behaviours(grid) if with_advice else {}
    runs = max(len(tails), 1 + bool(other_tail)) + len(behaviours)

    def progress(finished: int, share: float) -> None:
        if plan.given.progress:
            plan.given.progress((finished + share) / runs)

    parts = [_project(plan, grid.with_tail(t), partial(progress, n)) for n, t in enumerate(tails)]
    results, tables, own = parts[0]
    joined: dict = {
        name: side_by_side([part[name] for _, part, _ in parts])
        for name, table in tables.items()
        if table is not None
    }
    variants, by_tail = {}, None
    if other_tail:
        if len(parts) > 1:
            other = parts[1][1]["advice"]
        else:
            bases = plan.bases[:1] if grid.trips else plan.bases
            other = _advice_alone(plan, other_tail, bases, partial(progress, 1))
        variants["tail", other_tail.tail] = other
        both = [tables["advice"], other]
        by_tail = side_by_side(both if grid.tail == FITTED else both[::-1])
    for number, (behaviour, other_grid) in enumerate(behaviours.items(), runs - len(behaviours)):
        advice = _advice_alone(plan, other_grid, plan.bases[:1], partial(progress, number))
        variants["at_bag_limit", behaviour] = advice
    if with_advice and grid.stock._has_sexes:
        for sexes in (sexes for sexes in SPAWNERS if sexes != grid.stock.spawning):
            variants["spawning", sexes] = results.with_floor_on(tables["advice"], sexes)
    inherited, decision = cautions.from_the_curves(grid), None
    if unusable(inherited):
        own = []  # their messages would quote numbers from unusable curves
        for table in (joined["advice"], by_tail):
            if table is not None:
                table[["is_recommended", "tied_with_best"]] = False
    else:
        own += [d for part, *_ in parts for d in cautions.about_inputs(part.grid, plan.bases)]
        own += cautions.about_results(results.evaluator, results.estimate, results.raw)
        own += [*_about_the_tables(plan, results), *plan.diagnostics]
        own += [*cautions.about_whole_ages(grid), *cautions.about_intervals(joined["advice"])]
        if with_advice:
            own += _about_the_floor(plan, results)
            options = Options(joined["advice"], plan.bases[0])
            decision = decide(options, plan.criteria, variants, tables.get("spr_variance"))
    ratio = results.raw.by_draw.get("ratio")
    return ProjectionData(
        stock=grid.stock,
        basis=plan.bases[0],
        baseline=(grid.gears[grid.reference].name, grid.cases[grid.baseline_case[0]].min_size),
        draws=plan.draws,
        compensation_ratio=None if ratio is None else ratio.item(),
        warnings=warning_texts(own) + [f"From the fit: {w}" for w in warning_texts(inherited)],
        simulated=bool(getattr(curves_of(plan.given.hooks), "simulated", False)),
        seed=int(plan.given.seed),
        uncertain=_uncertain(plan),
        diagnostics=gathered(own, inherited),
        advice_f=plan.advice_f,
        advice_f_rule=plan.advice_f_rule,
        tail=plan.given.tail,
        tails=by_tail,
        sensitivity=_sensitivity(plan, variants) if decision else None,
        settings=_settings(plan, grid),
        decision=decision,
        **plan.criteria._asdict(),
        **joined,
    )


def _other_behaviours(grid: Grid) -> dict[str, Grid]:
    """What else anglers might do at a bag limit, unless the user has listed several."""
    listed = {case.at_bag_limit for case in grid.cases}
    if len(listed) > 1 or not any(case.bag_limit for case in grid.cases):
        return {}
    return {
        behaviour: replace(grid, cases=[replace(c, at_bag_limit=behaviour) for c in grid.cases])
        for behaviour in BEHAVIOURS
        if behaviour not in listed and (grid.stock._has_lengths or behaviour != KEEP_LARGEST)
    }


def _sensitivity(plan: Plan, variants: Variants) -> pd.DataFrame | None:
    tables = [
        table[table["basis"] == plan.bases[0]].assign(varied=key, varied_to=value)
        for (key, value), table in variants.items()
    ]
    if not tables:
        return None
    return stacked(tables).set_index(["varied", "varied_to"]).reset_index()


def _advice_index(plan: Plan) -> int:
    return int(np.argmax(plan.grid.f == plan.advice_f))


def _sample(plan: Plan, evaluator: Evaluator, progress: Progress, count: int) -> tuple[Run, Grid]:
    """With the grid of the drawn curves."""
    seed, transition = int(plan.given.seed), plan.given.transition
    if transition and evaluator.years:
        deviations = recruitment_deviations(transition, count, seed)
        evaluator = replace(evaluator, years=evaluator.years._replace(deviations=deviations))
    drawn = drawn_grid(evaluator.grid, count, seed)
    return sample(evaluator, drawn, plan.drawn_inputs, count, progress), drawn


def _draws(plan: Plan, evaluator: Evaluator, progress: Progress) -> tuple[Run, Grid]:
    if not (evaluator.grid.trips and plan.draws > SEARCHED_DRAWS) or LANDINGS in plan.bases:
        return _sample(plan, evaluator, progress, plan.draws)
    # Under a bag limit, a search over F solves for the catch per trip at every step.
    every, drawn = _sample(plan, replace(evaluator, targets=None), progress, plan.draws)
    years = evaluator.years and evaluator.years._replace(followed=np.arange(0))
    searching = replace(_at_todays_f(plan, evaluator.grid, plan.bases), targets=plan.targets)
    if years and years.rebuild_by:
        searching = replace(searching, years=years)
    few = _sample(plan, searching, lambda share: None, SEARCHED_DRAWS)[0]
    return every._replace(points=few.points, limits=few.limits), drawn


def _at_todays_f(plan: Plan, grid: Grid, bases: list[str]) -> Evaluator:
    today, alone = Today(0, plan.given.current_spr), grid.with_f(np.array([plan.advice_f]))
    return Evaluator(alone, bases, highest_f=grid.highest_f(bases), today=today, advice_only=True)


def _project(
    plan: Plan, grid: Grid, progress: Progress
) -> tuple[Results, Tables, list[Diagnostic]]:
    at, transition, years = _advice_index(plan), plan.given.transition, None
    if transition:
        target = transition.target or plan.criteria.spr_floor
        years = Years(plan.followed, np.ones((1, transition.years)), target, transition.rebuild_by)
    today = Today(at, plan.given.current_spr)
    evaluator = Evaluator(grid, plan.bases, plan.targets, years, today=today)
    estimate, raw = evaluator.estimate()
    draws, drawn = _draws(plan, evaluator, progress) if plan.draws else (None, None)
    of_equilibria = draws if plan.equilibria_vary else None
    results = Results(evaluator, estimate, raw, of_equilibria, plan.criteria)

    def asked(table: pd.DataFrame | None) -> pd.DataFrame | None:
        if table is None or len(grid.f) == len(plan.asked):
            return table
        return table[table["f"] != plan.advice_f].reset_index(drop=True)

    tables = {
        "table": asked(results.table()),
        "comparison": asked(results.comparison),
        "best": asked(results.best()),
        "fleets": asked(results.fleets()),
        "reference_points": results.reference_points(),
        "advice": results.advice(at),
        "by_length": record.catch_by_length(results, at),
        "hooks": record.hook_table(grid),
        "curves": record.curve_table(grid, drawn if plan.curves_vary else None),
    }
    if of_equilibria and drawn:
        spr = of_equilibria.cells["spr"][:, 0, ..., at]
        tables["spr_variance"] = variance_shares(spr, drawn, plan.drawn_inputs)
    if transition:
        tables["transition_by_basis"] = paths = transition_table(results, draws, target)
        tables["transition"] = paths.iloc[: len(paths) // len(plan.bases)].copy()
        tables["recovery"] = recovery_table(results, draws, target)
    # The draws are large, and are not kept while another tail is run.
    return replace(results, sample=None), tables, list(_about_current_spr(plan, results))


def _advice_alone(plan: Plan, grid: Grid, bases: list[str], progress: Progress) -> pd.DataFrame:
    """The table of advice for another grid, from the same draws."""
    evaluator = _at_todays_f(plan, grid, bases)
    estimate, raw = evaluator.estimate()
    draws = _sample(plan, evaluator, progress, plan.draws)[0] if plan.equilibria_vary else None
    return Results(evaluator, estimate, raw, draws, plan.criteria).advice(0)


def _about_current_spr(plan: Plan, results: Results) -> Iterator[Diagnostic]:
    if not (plan.given.current_spr and results.sample):
        return
    rates = results.sample.cells["peak_f"][:, 0, ..., _advice_index(plan)]
    if unsolved := np.isnan(rates[:, results.grid.is_baseline]).mean(axis=0).max():
        yield Diagnostic(
            "current-spr-not-reached",
            "caution" if unsolved > MOST_UNSOLVED else "note",
            f"In {unsolved:.1%} of the draws, no F gives today's rule an SPR of "
            f"{plan.given.current_spr:g}. Those draws are left out. Check current_spr and the "
            "other fleets.",
        )


def _about_the_tables(plan: Plan, results: Results) -> Iterator[Diagnostic]:
    cells, grid = results.estimate.cells, results.grid
    meant = np.array([case.catch_and_release for case in grid.cases])[:, None]
    blank = np.isnan(cells["mean_weight_kept"][0, 0]) & ~np.isnan(cells["peak_f"][0, 0])
    if blank.any():
        message = (
            "No fish are kept under some options, so their mean size kept is blank. Check that the "
            "rules are as meant."
        )
        yield Diagnostic("nothing-kept", "caution" if (blank & ~meant).any() else "note", message)
    if plan.given.transition and grid.recruitment:
        start = cells["relative_recruitment"][0, 0, ..., _advice_index(plan)][grid.is_baseline]
        if (start == 0).any():
            message = (
                f"At F = {plan.advice_f:.3g}, the baseline's equilibrium has no fish, so no option "
                "can rebuild from it. Check current_f and the steepness."
            )
            yield Diagnostic("baseline-collapsed", "caution", message)


def _about_the_floor(plan: Plan, results: Results) -> Iterator[Diagnostic]:
    stock_recruit = results.evaluator.stock_recruit(results.raw.by_draw)
    floor = plan.criteria.spr_floor
    if stock_recruit and (collapse := stock_recruit.collapse_spr.item()) > max(floor, 0.001):
        spr = results.estimate.cells["spr"][0, 0, ..., _advice_index(plan)]
        yield Diagnostic(
            "floor-below-collapse",
            "caution" if ((floor <= spr) & (spr < collapse)).any() else "note",
            f"The stock collapses below an SPR of {collapse:.3g}, which is above the floor of "
            f"{floor:g}. Raise spr_floor, or check the stock-recruit curve.",
        )


def _uncertain(plan: Plan) -> tuple[str, ...]:
    if not plan.draws:
        return ()
    method = getattr(curves_of(plan.given.hooks), "uncertainty", None)
    how = f" ({method})" if method else ""
    varied = bool(plan.given.transition and plan.given.transition.recruitment_sd)
    return (*[f"the curves{how}"] * plan.curves_vary, *plan.spreads, *["recruitment"] * varied)


def _settings(plan: Plan, grid: Grid) -> pd.DataFrame:
    used = vars(plan.given) | plan.criteria._asdict()
    used |= {"f": plan.asked, "draws": plan.draws, "baseline_min_size": grid.baseline_size}
    used["baseline_hook"] = grid.gears[grid.reference].name if len(grid.gears) > 1 else None
    sections: dict = {}
    for name, (option, _, default, _) in options_of(ProjectArguments).items():
        idle = name != "f" and not default and used[name] == default
        if option.topic and name not in RULES and not idle:
            sections.setdefault(option.topic, {})[name] = used[name]
    sections["uncertainty"] |= plan.spreads
    if transition := plan.given.transition:
        target = transition.target or plan.criteria.spr_floor
        sections["transition"] = asdict(transition) | {"target": target}
    return record.settings_table(grid, sections)
