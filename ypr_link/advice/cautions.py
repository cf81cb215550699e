"""Diagnostics about a grid's inputs and results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from difflib import get_close_matches
from typing import TypeVar

import numpy as np
import pandas as pd

from ypr_link.advice.arguments import ComparisonOptions
from ypr_link.advice.evaluation import Evaluator, Raw, Run
from ypr_link.common import Diagnostic, announce, gathered, warning_texts
from ypr_link.common.phrases import listing, rounded
from ypr_link.equilibrium.grid import EFFORT, LANDINGS, Grid
from ypr_link.equilibrium.outputs import ratio
from ypr_link.fishery.gear import FITTED, LEVEL, Gear
from ypr_link.fishery.hooks import Hook
from ypr_link.fishery.release import as_depths, depth_tables
from ypr_link.fishery.rule_options import DEFAULTS
from ypr_link.fishery.rules import Rules
from ypr_link.fishery.trips import RELEASE
from ypr_link.stocks.age_table import SCHEDULES, column_key
from ypr_link.stocks.schedules import CATCH_WEIGHTS

MUCH_EXTRAPOLATED = 0.1  # of a result, from beyond the well-sampled lengths
LOW_PEAK = 0.9
FEW_RELEASED = 0.03  # of the catch, under a size limit
Table = TypeVar("Table", pd.DataFrame, pd.Series)


def announced(table: Table, diagnostics: Iterable[Diagnostic]) -> Table:
    """Raise a table's diagnostics as warnings, and keep them in its `attrs`.

    They are kept as plain dicts, since pandas writes `attrs` to Parquet as JSON.
    """
    distinct: Sequence[Diagnostic] = gathered(diagnostics)
    announce(distinct)
    table.attrs = {"diagnostics": [*map(asdict, distinct)], "warnings": warning_texts(distinct)}
    return table


def unused(what: str, why: str) -> Diagnostic:
    return Diagnostic("input-unused", "caution", f"{what} had no effect, because {why}.")


def from_the_curves(grid: Grid) -> list[Diagnostic]:
    """The curves' own diagnostics, under the names that their hooks have here."""
    carriers: dict[Diagnostic, list[str]] = {}
    names = [gear.name for gear in grid.gears] + [other.name for other in grid.other_fleets]
    for name, gear in zip(names, grid.every_gear):
        for diagnostic in gear.hook.diagnostics:
            carriers.setdefault(diagnostic, []).append(name)

    def renamed(d: Diagnostic, hooks: list[str]) -> Diagnostic:
        if not d.hooks and {gear.name for gear in grid.gears} <= set(hooks):
            return d
        return d if set(hooks) <= set(d.hooks) else replace(d, hooks=tuple(hooks))

    return [renamed(*item) for item in carriers.items()]


def about_inputs(grid: Grid, bases: Sequence[str]) -> Iterator[Diagnostic]:
    yield from grid.stock.diagnostics
    for gear in grid.every_gear:
        yield from _about_the_peak(gear, grid.stock.length_unit)
    yield from _about_powers(grid, bases)
    yield from _unused_rules(grid.cases, grid.gears, "")
    for other in grid.other_fleets:
        yield from _unused_rules([other.rules], [other.gear], f" of fleet {other.name}")
    yield from _unused_columns(grid)
    stock, by_age = grid.stock, any(gear.by_age for gear in grid.every_gear)
    weighed = [name for name in CATCH_WEIGHTS if name in stock._given]
    if weighed and stock.catch_weight_by == "length" and not (by_age or stock.source):
        yield unused(f"The table's {listing(weighed)}", 'catch_weight_by is "length"')
    if stock._has_separate_sexes and stock._male and {*weighed} - {*stock._male._given}:
        message = (
            f"The table's {listing(weighed)} is the females' alone, so males have their `weight`. "
            "Give the males' too, in [stock.male]."
        )
        yield Diagnostic("column-unused", "caution", message)
    if (utility := grid.utility) is not None:
        if utility.catchability != 1 and not utility.effort_cost:
            yield unused("The utility's catchability", "there is no effort_cost")
        if utility.recruits != 1 and not utility.has_costs:
            yield unused("The utility's recruits", "there are no costs to share among them")
    if grid.tail == LEVEL and not any(gear.support for gear in grid.every_gear):
        yield unused("tail", "no curve has a range of lengths that it was fitted to")


def _about_the_peak(gear: Gear, unit: str) -> Iterator[Diagnostic]:
    if gear.peak != 1:
        held = " with its tail constant" if gear.tail == LEVEL else ""
        message = (
            f"The curve of {gear.called} peaks at {gear.peak:.3g}{held}. F is the rate at the "
            "peak, so the curve is scaled up to 1, and its fishing power down to match."
        )
        low = gear.peak < LOW_PEAK
        yield Diagnostic("curve-rescaled", "caution" if low else "note", message, (gear.name,))
    if gear.highest_selectivity < LOW_PEAK:
        cause = f"its curve peaks at a length that no fish reaches. Check that it is in {unit}"
        cause = "selectivity by age is used as given" if gear.by_age else cause
        highest = f"more than {gear.highest_selectivity:.2f} of F"
        message = f"With {gear.called}, no fish is exposed to {highest}, because {cause}."
        yield Diagnostic("peak-not-reached", "caution", message, (gear.name,))


def _about_powers(grid: Grid, bases: Sequence[str]) -> Iterator[Diagnostic]:
    def origins(hooks: Iterable[Hook]) -> set[str | None]:
        return {hook.origin for hook in hooks}

    apart = [gear.name for gear in grid.every_gear if len(origins(gear.members)) > 1]
    if EFFORT in bases:
        baseline = origins(grid.gears[grid.reference].members)
        apart += [gear.name for gear in grid.gears if origins(gear.members) != baseline]
    if names := tuple(dict.fromkeys(apart)):
        message = (
            f"The fishing power of {', '.join(names)} comes from another fit than the hooks that "
            "it is compared with. Each fit has its own scale of power. Equal effort and mixtures "
            "are valid only if both fits were given detection and share a unit of effort. Compare "
            "these hooks at equal peak F, or fit them together."
        )
        yield Diagnostic("power-from-separate-fits", "caution", message, names)


def _unused_rules(cases: Sequence[Rules], gears: Sequence[Gear], of: str) -> Iterator[Diagnostic]:
    if any(c.undersized_capture != 1 for c in cases) and not any(c.min_size for c in cases):
        yield unused(f"undersized_capture{of}", "there is no min_size")
    if any(c.non_compliance for c in cases) and not any(c.forbids for c in cases):
        yield unused(f"non_compliance{of}", "no fish is illegal")
    if any(c.at_bag_limit != RELEASE for c in cases) and not any(c.bag_limit for c in cases):
        yield unused(f"at_bag_limit{of}", "there is no bag_limit")
    if any(c.survivals != [1] for c in cases) and not any(c.releases for c in cases):
        if any(gear.by_age and gear.by_age.live_discard != (0,) for gear in gears):
            return  # the survival then describes those discards
        if any(gear.by_age for gear in gears):
            yield unused(f"release_survival{of}", "dead_discard by age counts dead fish already")
        else:
            yield replace(unused(f"release_survival{of}", "no fish is released"), severity="note")


def _unused_columns(grid: Grid) -> Iterator[Diagnostic]:
    stock = grid.stock
    for table in filter(None, [stock._table, (stock.male or {}).get("at_age")]):
        used = {"age", *table.headers().values()}
        used.update(*(gear.by_age.columns for gear in grid.every_gear if gear.by_age))
        used.update(column_key(g.hook.age_factor) for g in grid.every_gear if g.hook.age_factor)
        absent = [name for name in SCHEDULES if name not in table.headers()]
        unknown = []
        for column in (column for column in table if column not in used):
            meant = [n for n in absent if column.startswith(f"{n}_") or n.endswith(f"_{column}")]
            if meant := meant or get_close_matches(column, absent, 1, 0.6):
                message = f"The column '{column}' of at_age is not used."
                fix = f"If it is the stock's {meant[0]}, call it '{meant[0]}'."
                yield Diagnostic("column-unused", "caution", f"{message} {fix}")
            elif not (stock.source and column.startswith("sel_")):  # a preset's own selectivity
                unknown.append(f"'{column}'")
        if unknown:
            noun, verb = ("column", "is") if len(unknown) == 1 else ("columns", "are")
            message = f"The {noun} {listing(unknown)} of at_age {verb} not used."
            message += f" The columns that are read are {listing(SCHEDULES)}."
            yield Diagnostic("column-unused", "caution", message)


def about_results(evaluator: Evaluator, run: Run, raw: Raw) -> Iterator[Diagnostic]:
    grid, totals = evaluator.grid, raw.totals

    def share(name: str) -> np.ndarray:
        """For each hook, the most of a total that comes from beyond what was fitted."""
        return np.nan_to_num(ratio(totals[f"{name}_unfitted"], totals[name])).max(axis=(0, 2, 3))

    eggs, unit = np.maximum(share("eggs"), share("unfished_eggs")), grid.stock.length_unit
    extrapolated = {
        gear.name: f"{gear.called.removeprefix('hook ')} (supported from {gear.support[0]:.4g} to"
        f" {gear.support[1]:.4g} {unit}: up to {of_yield:.0%} of yield and {of_eggs:.0%} of "
        "spawning)"
        for gear, of_yield, of_eggs in zip(grid.gears, share("kept_weight"), eggs)
        if gear.support and max(of_yield, of_eggs) > MUCH_EXTRAPOLATED
    }
    if extrapolated:
        message = (
            "Much of the result comes from lengths that were rare or not observed, where the curve "
            f"is extrapolated. That holds for {'; '.join(extrapolated.values())}. See how much it "
            "matters in tails.csv."
        )
        yield Diagnostic("result-extrapolated", "caution", message, tuple(extrapolated))
    utility = grid.utility
    if utility and utility.valid and (beyond := share("utility").max()) > 1e-6:
        message = (
            f"The utility is used beyond its range: up to {beyond:.1%} of it comes from fish"
            f" outside {utility.of} {utility.valid[0]:.4g} to {utility.valid[1]:.4g}, which get"
            " the value at the nearer end. Extend its data if that matters."
        )
        yield Diagnostic("utility-beyond-range", "caution", message)
    yield from _about_idle_limits(grid, run)
    if LANDINGS in evaluator.bases:
        yield from _about_landings(grid, raw)


def _about_idle_limits(grid: Grid, run: Run) -> Iterator[Diagnostic]:
    """Limits in inches, on a stock in cm, are possible lengths but spare almost no fish."""
    case = max(range(len(grid.cases)), key=lambda number: grid.cases[number].min_size)
    size, stock = grid.cases[case].min_size, grid.stock
    may_be_inches = stock.length_unit == "cm" and 0 < 2.54 * size < stock.largest
    if not (may_be_inches and all(gear.support for gear in grid.gears)):
        return
    kept, caught = (run.cells[name][0, 0, :, case] for name in ("kept_number", "caught_number"))
    if (fished := caught > 0).any() and (kept[fished] > (1 - FEW_RELEASED) * caught[fished]).all():
        message = (
            f"Even a minimum size of {size:g} cm releases under {FEW_RELEASED:.0%} of the catch. "
            "Check that min_size is in cm, and not in inches or another unit."
        )
        yield Diagnostic("limit-idle", "caution", message)


def option_name(grid: Grid, hook: int, case: int) -> str:
    """With each rule and assumption that sets it apart from another case."""
    gear, unit = grid.gears[hook].name, grid.stock.length_unit
    labels = pd.DataFrame([rules.labels(gear) for rules in grid.cases])
    own = labels.iloc[case]
    parts = [f"a minimum size of {own['min_size']:g} {unit}"] if own["min_size"] else []
    differing = [key for key in DEFAULTS if labels[key].nunique(dropna=False) > 1]
    parts += [f"{key} {own[key]}" for key in differing if key != "min_size"]
    name = "the fishery" if len(grid.gears) == 1 else f"hook {gear}"
    return f"{name} with {listing(parts)}" if parts else name


def _about_landings(grid: Grid, raw: Raw) -> Iterator[Diagnostic]:
    lowest, most = raw.by_draw["lowest_f"][0], raw.by_draw["most_landings"][0]
    unsolved = np.isnan(lowest) & ~grid.is_baseline[..., None]
    if (no_quota := unsolved & np.isnan(most)).any():
        message = (
            f"At F = {grid.f[np.argwhere(no_quota)[0, 2]]:g}, the baseline lands nothing, so the "
            "other options are left blank at equal landings. Use another basis, or a lower F."
        )
        yield Diagnostic("no-landings-to-match", "caution", message)
    if (short := unsolved & ~no_quota).any():
        hook, case, at = np.argwhere(short)[most[short].argmin()]
        what = "options" if len(set(grid.baseline_case)) == 1 else "pairs of option and assumption"
        yield Diagnostic(
            "landings-not-reached",
            "caution",
            f"{short.any(axis=2).sum()} of {short[..., 0].size} {what} cannot always reach the "
            "baseline's landings at any F up to 10, and are left blank at equal landings. At most,"
            f" {option_name(grid, hook, case)} lands {most[hook, case, at]:.0%} of what the "
            f"baseline does at F = {grid.f[at]:g}, in the worst case. The others' are in "
            "most_landings_percent.",
            tuple(gear.name for gear, cells in zip(grid.gears, short) if cells.any()),
        )
    if (past := (lowest < 0.99 * grid.f) & grid.is_baseline[..., None]).any():
        hook, case, at = np.argwhere(past)[0]
        message = (
            f"At F = {grid.f[at]:g}, the baseline is past its maximum yield, and would land as "
            f"much at F = {lowest[hook, case, at]:.3g}. The other options take the lowest F that "
            "gives those landings, so part of their gain in SPR is from fishing less."
        )
        yield Diagnostic("baseline-past-peak", "caution", message)


def about_depths(given: ComparisonOptions, grid: Grid) -> Iterator[Diagnostic]:
    averaged = any(getattr(gear.hook.curve, "one_hook", False) for gear in grid.gears)
    if not grid.is_option.all():
        message = (
            "Some curves are for other depths or places than today's, so they cannot be "
            "recommended. To average curves over depths, give depth_shares."
        )
        yield Diagnostic("place-is-no-option", "caution", message)
    tables = list(depth_tables([given.release_survival, given.release_methods]))
    if given.depth_shares and not (averaged or tables):
        yield unused("depth_shares", "neither release survival nor any curve is by depth")
    by_hook = (t["survival"] for t in tables)
    rows = [row for s in by_hook for row in (s.values() if isinstance(s, Mapping) else [s])]
    if rising := next((list(row) for row in rows if row[-1] > row[0]), None):
        message = (
            f"Release survival rises with depth, from {rising[0]:g} to {rising[-1]:g}. Check that "
            "it is the share of fish that live, and not the share that die."
        )
        yield Diagnostic("survival-by-depth", "caution", message)
    deepest = max(as_depths(given.depth_shares), default=np.inf)
    if ends := [t["depths"][-1] for t in tables if t["depths"][-1] > 3 * deepest]:
        message = (
            f"A table of release survival runs to a depth of {ends[0]:g}, and depth_shares only to "
            f"{deepest:g}. Check that one is not in feet and the other in metres."
        )
        yield Diagnostic("survival-by-depth", "caution", message)


def about_whole_ages(grid: Grid) -> Iterator[Diagnostic]:
    stock = grid.stock
    spread = stock.length_cv or "length_cv" in stock._given or stock.growth_groups > 1
    if stock.time == "annual" and not spread and len({tuple(c.edges) for c in grid.cases}) > 1:
        message = (
            "All fish of one age have one length, so a size limit keeps or releases whole ages. "
            "Limits between the same two ages then tie, and others differ too much. Give the "
            "spread of length at age, as length_cv."
        )
        yield Diagnostic("limits-by-whole-ages", "caution", message)


def about_intervals(advice: pd.DataFrame) -> Iterator[Diagnostic]:
    outside = pd.Series(False, advice.index)
    for name in (name for name in ("ypr", "spr") if f"{name}_lower" in advice):
        lower, upper = 0.999 * advice[f"{name}_lower"], 1.001 * advice[f"{name}_upper"]
        outside |= (advice[name] < lower) | (advice[name] > upper)
    if outside.any():
        yield Diagnostic(
            "outside-interval",
            "note",
            "For some options, the best model's estimate of yield or SPR lies outside the interval "
            "from all the draws. The advice uses medians. In the tables, quote the columns that "
            "end in _median.",
            tuple(dict.fromkeys(advice["hook"][outside])),
        )


def other_tail(grid: Grid) -> Grid | None:
    """The grid with its other tail, if that changes any curve."""
    if not any(g.support and g.support[1] < grid.stock.largest for g in grid.every_gear):
        return None
    return grid.with_tail(LEVEL if grid.tail == FITTED else FITTED)


def tail_matters(fitted: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Whether SPR differs much between the two tails."""
    return np.abs(fitted - level) > np.clip(0.15 * np.fmax(fitted, level), 0.02, 0.05)


def about_the_tail(grid: Grid, fitted: np.ndarray, level: np.ndarray) -> Iterator[Diagnostic]:
    """`fitted` and `level` are the SPR of each hook x case x F of the grid."""
    if not (matters := tail_matters(fitted, level)).any():
        return
    hook, case, at = np.unravel_index(np.nanargmax(np.abs(fitted - level)), fitted.shape)
    ends = grid.gears[int(hook)].support
    yield tail_caution(
        f"{rounded(ends[1])} {grid.stock.length_unit}" if ends else "the sampled lengths",
        f"{option_name(grid, int(hook), int(case))}, at F = {grid.f[at]:g},",
        (fitted[hook, case, at], level[hook, case, at]),
        tuple(gear.name for gear, cells in zip(grid.gears, matters) if cells.any()),
    )


def tail_caution(
    length: str, option: str, sprs: tuple[float, float], hooks: tuple[str, ...]
) -> Diagnostic:
    """`sprs` are with the curves as fitted, and with level tails."""
    return Diagnostic(
        "turns-on-tail",
        "caution",
        f"Few fish over {length} were sampled, and SPR depends on how the hook selects them. "
        f"For {option} SPR is {sprs[0]:.3f} as fitted, and {sprs[1]:.3f} if selectivity stays "
        'constant above that length. Set tail = "both" to see the range in every table.',
        hooks,
    )
