"""What a reviewer needs beside the results: the catch by length, the hooks, and every input."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ypr_link.advice.arguments import ProjectArguments
from ypr_link.advice.intervals import interval
from ypr_link.advice.tables import Results, stacked
from ypr_link.common.options import LENGTH, SHARE, WEIGHT, options_of
from ypr_link.equilibrium.cohort import Resolution
from ypr_link.equilibrium.engine import Engine
from ypr_link.equilibrium.grid import Grid
from ypr_link.equilibrium.recruitment import Recruitment
from ypr_link.fishery.fleets import HIGHEST_F
from ypr_link.fishery.functions import Lines, Logistic
from ypr_link.fishery.gear import Gear
from ypr_link.fishery.hooks import InOtherUnit, Mixture, values_at_age
from ypr_link.fishery.release import ReleaseMethod
from ypr_link.fishery.rule_options import DEFAULTS
from ypr_link.fishery.rules import Rules
from ypr_link.stocks.age_table import AgeTable
from ypr_link.stocks.parameters import REPLACED
from ypr_link.stocks.stock import Stock

MOST_CASES = 24  # whose catch is given by length


def catch_by_length(results: Results, at: int) -> pd.DataFrame | None:
    """At one F, for the baseline's assumptions. Where there are many options, some are left out."""
    grid, stock = results.grid, results.grid.stock
    if not stock._has_lengths:
        return None
    competing = np.flatnonzero(grid.baseline_case == grid.baseline_case[0])
    spaced = np.linspace(0, len(competing) - 1, min(len(competing), MOST_CASES - 1))
    chosen = np.union1d(competing[spaced.round().astype(int)], grid.baseline_case[:1])
    steps = np.outer(10.0 ** np.arange(-3, 4), [1, 2, 5]).ravel()
    width = steps[np.searchsorted(steps, stock.largest / 60)]
    edges = width * np.arange(np.ceil(1.1 * stock.largest / width) + 1)
    f = results.estimate.cells["peak_f"][0][:, :, chosen, at]
    highest = min(np.nanmax(f), HIGHEST_F) + sum(other.f for other in grid.other_fleets)
    detail = Resolution([*grid.breaks[0], *edges], grid.breaks[1], highest, order=4)
    rules = [grid.cases[n] for n in chosen]
    engine = Engine(stock, grid.gears, rules, grid.other_fleets, None, detail)
    binned = np.empty((3, *f.shape, len(edges) - 1))
    for cases, unlimited in engine.fish():
        fished = results.evaluator.under_bag_limits(unlimited, chosen[cases], results.raw.by_draw)
        bins = np.minimum(fished.cohort.sizes.lengths // width, len(edges) - 2)
        inside = (bins[:, None] == np.arange(len(edges) - 1)).astype(float)
        for basis, rates in enumerate(f[:, None, :, cases]):
            fates = np.array([*fished.by_length(np.nan_to_num(rates)).values()])[:, 0] @ inside
            binned[:, basis, :, cases] = fates + 0 * rates[0, ..., None]
    options = (np.arange(len(grid.gears))[:, None] * len(grid.cases) + chosen).ravel()
    labels = pd.DataFrame(grid.labels(options.repeat(len(edges) - 1)))
    labels.insert(1, "f", grid.f[at])
    ends = {"length_from": edges[:-1], "length_to": edges[1:]}
    names = "kept_number", "live_release_number", "dead_release_number"
    return stacked(
        labels.assign(
            basis=basis,
            **{name: np.tile(values, len(options)) for name, values in ends.items()},
            **{name: values[number].ravel() for name, values in zip(names, binned)},
        )
        for number, basis in enumerate(results.bases)
    )


def curve_table(grid: Grid, drawn: Grid | None) -> pd.DataFrame:
    """Each hook's and fleet's selectivity as it was fished. It is by age if any curve is."""
    stock = grid.stock
    by_age = not stock._has_lengths or any(gear.depends_on_age for gear in grid.every_gear)
    ages = np.arange(stock.recruit_age, stock.max_age + 1e-9)
    lengths = np.linspace(0.01, 1, 100) * stock.largest
    if by_age:
        lengths = stock.length_at(ages + stock.size_time) if stock._has_lengths else 0 * ages

    def heights(gear: Gear) -> np.ndarray:
        if gear.by_age:
            return np.tile(gear.by_age.fishing_mortality(stock, ages), (len(gear.power), 1))
        curves = np.sum([*gear.rates(lengths, np.arange(len(gear.power))).values()], axis=0)
        factor = gear.hook.age_factor
        return curves * values_at_age(stock, factor, ages) if factor else curves

    names = [gear.name for gear in grid.gears]
    names += [f"fleet {other.name}" for other in grid.other_fleets]
    tables = []
    for number, (name, gear) in enumerate(zip(names, grid.every_gear)):
        low, high = gear.support or (0, np.inf)
        columns = {"hook": name, **({"age": ages} if by_age else {"length": lengths})}
        columns["selectivity"] = heights(gear)[0]
        if drawn is not None:
            columns |= interval("selectivity", heights(drawn.every_gear[number]))
        tables.append(pd.DataFrame(columns | {"extrapolated": (lengths < low) | (lengths > high)}))
    return stacked(tables)


def hook_table(grid: Grid) -> pd.DataFrame:
    ends = np.array([gear.support or (np.nan, np.nan) for gear in grid.gears], float)
    columns = {
        "hook": [gear.name for gear in grid.gears],
        "curve": [_curve(gear) for gear in grid.gears],
        "relative_power": grid.relative_power[0],
        "curve_peak": [gear.peak for gear in grid.gears],
        "highest_share_of_f": [gear.highest_selectivity for gear in grid.gears],
    }
    return pd.DataFrame(columns).assign(supported_from=ends[:, 0], supported_to=ends[:, 1])


def _curve(gear: Gear) -> str:
    hook, curve = gear.hook, gear.hook.curve
    if gear.by_age:
        landed, dead = _text(gear.by_age.landed), _text(gear.by_age.dead_discard)
        return f"by age: landed {landed}; dead discards {dead}"
    if isinstance(curve, Mixture):
        return ", ".join(f"{share:.0%} {part.name}" for part, share in curve.efforts.items())
    if curve is np.ones_like:
        return f"every fish from {hook.first_capture:g} {gear.stock.length_unit}"
    source = curve.source if isinstance(curve, InOtherUnit) else curve
    if hasattr(source, "parameters") and hasattr(source, "name"):
        return f"{source.name}: {_text(source.parameters)} ({getattr(source, 'unit', '')})"
    return _text(source)


def _text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, int | np.integer):
        return str(value)
    if isinstance(value, float | np.floating):
        return f"{value:.7g}"
    if isinstance(value, Mapping) and not isinstance(value, AgeTable):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        items = (f"[{_text(v)}]" if isinstance(v, tuple | dict) else _text(v) for v in value)
        return ", ".join(items)
    if isinstance(value, ReleaseMethod):
        return value.name
    if callable(value) and not isinstance(value, Lines | Logistic):
        return "a function of length"
    return "none" if value is None else str(value)


def _fields(source: Any) -> dict[str, Any]:
    return {name: getattr(source, name) for name in options_of(type(source))}


def _stock_in_use(grid: Grid) -> dict[str, Any]:
    stock, values = grid.stock, _fields(grid.stock)
    idle = {key for column in stock._given for key in REPLACED.get(column, ())}
    idle |= set() if stock.lorenzen else {"lorenzen", "lorenzen_exponent"}
    optional = ("maturity_width", "growth_cv", "size_time", "length_cv", "historical")
    idle |= {key for key in optional if not values[key]}
    idle |= {"spawning"} if not stock._has_sexes else set()
    idle |= {"first_sex"} if not stock.sex_change else set()
    idle |= set() if stock.growth_cv else {"growth_groups"}
    return {key: value for key, value in values.items() if key not in idle}


def _rules_in_use(cases: list[Rules]) -> Iterator[tuple[str, Any]]:
    for key, default in DEFAULTS.items():
        if key == "release_survival" and cases[0].release_method:
            continue
        values = list({id(v): v for v in (getattr(case, key) for case in cases)}.values())
        if key in ("min_size", "release_survival") or values != [default]:
            yield key, values if len(values) > 1 else values[0]


def settings_table(grid: Grid, others: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Every input, with defaults filled in. `others` are those that the grid does not hold."""
    sections = {
        "stock": _stock_in_use(grid),
        "fishery": {gear.called.replace("the hook", "curve"): _curve(gear) for gear in grid.gears}
        | dict(_rules_in_use(list(grid.cases))),
    }
    for other in grid.other_fleets:
        rules = dict(_rules_in_use([other.rules]))
        sections[f"fleet {other.name}"] = {"curve": _curve(other.gear), "f": other.f} | rules
    if utility := grid.utility:
        plain = _fields(replace(utility, parameters=None))
        costs = ["fixed_cost", "effort_cost", "catchability", "recruits"]
        idle = ["function"] if utility.has_costs else ["function", *costs]
        in_use = {key: value for key, value in plain.items() if key not in idle}
        sections["utility"] = (utility.parameters or {}) | in_use
    if grid.recruitment:
        sections["recruitment"] = _fields(grid.recruitment)
    for name, values in others.items():
        sections[name] = sections.get(name, {}) | dict(values)
    stock = grid.stock
    named = {LENGTH: stock.length_unit, WEIGHT: stock.weight_unit, SHARE: ""}
    units = {
        name: named.get(option.unit, option.unit)
        for cls in (Stock, ProjectArguments, Recruitment)
        for name, (option, *_) in options_of(cls).items()
    }
    units["maturity_width"] = "years" if stock.maturity_length is None else stock.length_unit
    units["weight_a"] = f"{stock.weight_unit} from {stock.length_unit}"
    rows = [
        (section, key, _text(value), units.get(key, ""))
        for section, values in sections.items()
        for key, value in values.items()
        if value is not None
    ]
    return pd.DataFrame(rows, columns=["section", "key", "value", "unit"])
