"""From a plan to a Projection."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pandas as pd

from ypr_link.advice import cautions, record
from ypr_link.advice.evaluation import Evaluator, Years
from ypr_link.advice.per_recruit import side_by_side, tails_of
from ypr_link.advice.plan import Plan
from ypr_link.advice.projection import Projection
from ypr_link.advice.sampling import sample
from ypr_link.advice.spread import normal_scores
from ypr_link.advice.tables import Results, stacked
from ypr_link.advice.yearly import recovery_table, transition_table
from ypr_link.common import Diagnostic, gathered, unusable, warning_texts
from ypr_link.equilibrium.grid import Grid
from ypr_link.fishery.gear import FITTED
from ypr_link.years.transition import recruitment_luck

Tables = dict[str, pd.DataFrame | None]


def carry_out(plan: Plan) -> Projection:
    tails = tails_of(plan.tail)

    def progress(finished: int, share: float) -> None:
        plan.progress((finished + share) / len(tails))

    parts = [
        _project(plan, plan.grid.with_tail(t), partial(progress, n)) for n, t in enumerate(tails)
    ]
    results, tables = parts[0]
    joined: dict = {
        name: side_by_side([part[name] for _, part in parts])
        for name, table in tables.items()
        if table is not None
    }
    grid = results.grid
    by_tail, about_tail = _both_tails(plan, results)
    inherited, own = cautions.from_the_curves(grid), []
    if not unusable(inherited):  # or these would quote the curves
        own += [d for part, _ in parts for d in cautions.about_inputs(part.grid, plan.bases)]
        own += cautions.about_results(results.evaluator, results.estimate, results.raw)
        own += [*about_tail, *_about_the_tables(plan, results), *plan.diagnostics]
        own += [*cautions.about_whole_ages(grid), *cautions.about_intervals(joined["advice"])]
    ratio = results.raw.by_draw.get("ratio")
    return Projection(
        stock=grid.stock,
        basis=plan.bases[0],
        baseline=(grid.gears[grid.reference].name, grid.cases[grid.baseline_case[0]].min_size),
        objective=plan.objective,
        spr_floor=plan.spr_floor,
        draws=plan.draws,
        compensation_ratio=None if ratio is None else ratio.item(),
        warnings=warning_texts(own) + [f"From the fit: {w}" for w in warning_texts(inherited)],
        simulated=plan.simulated,
        seed=plan.seed,
        uncertain=_uncertain(plan),
        diagnostics=gathered(own, inherited),
        advice_f=plan.advice_f,
        advice_f_rule=plan.advice_f_rule,
        tail=plan.tail,
        tails=by_tail,
        settings=_settings(plan, grid),
        **joined,
    )


def _advice_index(plan: Plan) -> int:
    return int(np.argmax(plan.grid.f == plan.advice_f))


def _project(plan: Plan, grid: Grid, progress: Callable[[float], None]) -> tuple[Results, Tables]:
    at, transition = _advice_index(plan), plan.transition
    years = Years(at, plan.followed, np.ones((1, transition.years))) if transition else None
    evaluator = Evaluator(grid, plan.bases, plan.targets, years)
    estimate, raw = evaluator.estimate()
    draws = None
    if plan.draws:
        if transition and years:
            years = years._replace(luck=recruitment_luck(transition, plan.draws, plan.seed))
        scores = normal_scores(plan.draws, plan.seed, plan.growth_correlation)
        varied = replace(evaluator, years=years)
        draws = sample(varied, estimate, scores, plan.spreads, plan.seed, progress)
    # Variation in recruitment alone leaves every equilibrium as it is.
    of_equilibria = draws if plan.curves_vary or plan.spreads else None
    results = Results(evaluator, estimate, raw, of_equilibria, plan.spr_floor, plan.objective)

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
    }
    if transition:
        target = transition.target or plan.spr_floor
        tables["transition_by_basis"] = paths = transition_table(results, draws, target)
        tables["transition"] = paths.iloc[: len(paths) // len(plan.bases)].copy()
        tables["recovery"] = recovery_table(results, draws, target)
    # The draws are large, and are not kept while another tail is run.
    return replace(results, sample=None), tables


def _both_tails(plan: Plan, results: Results) -> tuple[pd.DataFrame | None, list[Diagnostic]]:
    """The estimates at the F of the advice under each tail, and whether they tell apart."""
    grid, at = replace(results.grid, f=np.array([plan.advice_f])), _advice_index(plan)
    if (other := cautions.other_tail(grid)) is None:
        return None, []
    evaluator = Evaluator(other, plan.bases, highest_f=grid.highest_f(plan.bases))
    second = Results(evaluator, *evaluator.estimate(), None, plan.spr_floor, plan.objective)
    both = [(results, at), (second, 0)]
    shown, sprs, tables = ("ypr", "spr", "dead_release_weight"), [], []
    for part, index in both if grid.tail == FITTED else both[::-1]:
        cells, best = part.estimate.cells, part.is_best(index)
        sprs.append(cells["spr"][0, 0][..., [index]])
        tables.append(
            stacked(
                results.grid.cells(
                    grid.f,
                    {"basis": basis}
                    | {name: cells[name][0, number, ..., index].ravel() for name in shown}
                    | {"is_best": best[number]},
                )
                for number, basis in enumerate(plan.bases)
            )
        )
    # A change of winner counts only if the old one then falls short by more than a tie.
    moves = not second.as_good_as_best(0)[0][results.is_best(at)[0]].all()
    found = cautions.about_the_tail(grid, sprs[0], sprs[1], plan.spr_floor, moves)
    return side_by_side(tables), list(found)


def _about_the_tables(plan: Plan, results: Results) -> Iterator[Diagnostic]:
    cells, grid = results.estimate.cells, results.grid
    if np.isnan(cells["mean_weight_kept"][0, 0])[~np.isnan(cells["peak_f"][0, 0])].any():
        yield Diagnostic(
            "nothing-kept",
            "caution",
            "No fish are kept under some options, so their mean size kept is blank. Check that the "
            "rules are as meant.",
        )
    if plan.transition and grid.recruitment:
        start = cells["relative_recruitment"][0, 0, ..., _advice_index(plan)][grid.is_baseline]
        if (start == 0).any():
            yield Diagnostic(
                "baseline-collapsed",
                "caution",
                f"At F = {plan.advice_f:g}, the baseline's equilibrium has no fish, so no option "
                "can rebuild from it. Check current_f and the steepness.",
            )


def _uncertain(plan: Plan) -> tuple[str, ...]:
    if not plan.draws:
        return ()
    how = f" ({plan.curve_uncertainty})" if plan.curve_uncertainty else ""
    varied = bool(plan.transition and plan.transition.recruitment_sd)
    return (*[f"the curves{how}"] * plan.curves_vary, *plan.spreads, *["recruitment"] * varied)


def _settings(plan: Plan, grid: Grid) -> pd.DataFrame:
    current = plan.advice_f if plan.advice_f_rule == "current_f" else None
    others: dict = {
        "fishery": {
            "f": plan.asked,
            "current_f": current,
            "basis": plan.bases[0],
            "tail": plan.tail,
        },
        "comparison": {
            "baseline_hook": grid.gears[grid.reference].name if len(grid.gears) > 1 else None,
            "baseline_min_size": grid.baseline_size,
            "spr_floor": plan.spr_floor,
            "spr_targets": plan.targets.spr or None,
            "biomass_targets": plan.targets.biomass or None,
            "objective": plan.objective,
        },
        "uncertainty": {"draws": plan.draws, "seed": plan.seed, **plan.spreads}
        | {"growth_correlation": plan.growth_correlation or None},
    }
    if plan.transition:
        target = plan.transition.target or plan.spr_floor
        others["transition"] = asdict(plan.transition) | {"target": target}
    return record.settings_table(grid, others)
