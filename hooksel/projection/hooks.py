"""A fleet's hooks, from whichever form its curves are in."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import ypr_link
from hooksel.curves.curve_set import CurveSet, check_regression
from hooksel.curves.published import make_curve, published_curves
from hooksel.curves.storage import load_curves
from hooksel.errors import InputError, check_choice, check_number, located
from hooksel.export import ss3_formulas
from hooksel.projection.files import LengthConverter, ScenarioFiles, read_curve_table
from hooksel.projection.keys import SOURCES
from hooksel.study.settings import edges_from, numbers_from, pair_from
from hooksel.tables.toml import check_keys
from ypr_link.common import length_factor
from ypr_link.common.units import length_in
from ypr_link.fishery.hooks import CATCH_WEIGHTS
from ypr_link.fishery.rules import as_list

SS3_DOME = "ss3-double-normal"
Hooks = Mapping[str, Any]


def every_hook(
    section: Mapping[str, Any], stock: ypr_link.Stock, files: ScenarioFiles, curves: CurveSet | None
) -> Hooks:
    """By label. `curves` take the place of any that the section names."""
    given = [key for key in SOURCES if key in section]
    regression = None
    if "length_regression" in section:
        regression = pair_from(section["length_regression"], "length_regression")
        check_regression(*regression, None, "the stock's")
    to_stock = LengthConverter(stock, regression or (0.0, 1.0))
    if curves is not None:
        for key in (key for key in given if key != "curves"):
            files.unused(key, "the curves that were fitted or passed in take its place")
        return _in_stock_lengths(curves, stock, regression, files)
    if len(given) != 1:
        raise InputError(f"give exactly one of {', '.join(SOURCES)}.")
    value = section[given[0]]
    match given[0]:
        case "curves" if isinstance(value, str) and value == "published":
            return _in_stock_lengths(published_curves(), stock, regression, files)
        case "curves" if str(value).lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".ods")):
            return read_curve_table(value, None, to_stock, files)
        case "curves":
            stored = load_curves(files.path(value, "curves"))
            return _in_stock_lengths(stored, stock, regression, files)
        case "first_capture":
            sizes = [length_in(stock.length_unit, given[0], size) for size in as_list(value)]
            sizes = [stock.check_length("first_capture", size) for size in sizes]
            return {
                "all" if len(sizes) == 1 else f"from {s:g}": ypr_link.knife_edge(s and to_stock(s))
                for s in sizes
            }
        case "at_age":
            if regression:
                files.unused("length_regression", "selectivity is by age")
            return _by_label(value, "at_age", _by_age)
    return _by_label(value, "curve", lambda label, keys: _typed(label, keys, to_stock, files))


def fished_hooks(hooks: Hooks, section: Mapping[str, Any], stock: ypr_link.Stock) -> Hooks:
    """Those that `hooks` names, and then every mixture."""
    given, mixes = section.get("mix", {}), {}
    given = check_keys(given, "mix", given if isinstance(given, Mapping) else ())
    for name, shares in given.items():
        if name in hooks:
            raise InputError(f"mix '{name}' has the name of a hook. Give it a name of its own.")
        mixes[name] = ypr_link.mix(stock, hooks, check_keys(shares, f"mix '{name}'", hooks), name)
    every = {**hooks, **mixes}
    for name in (chosen := [str(name) for name in as_list(section.get("hooks", list(hooks)))]):
        check_choice("hooks", name, every)
    return {name: every[name] for name in chosen} | mixes


def _in_stock_lengths(
    curves: CurveSet,
    stock: ypr_link.Stock,
    regression: tuple[float, float] | None,
    files: ScenarioFiles,
) -> CurveSet:
    files.simulated |= curves.simulated
    # Each curve must carry its own diagnostics, since only some may be fished.
    curves, kind = curves.with_diagnostics(curves.diagnostics), stock.length_type
    curves = curves.to_unit(stock.length_unit)
    if regression:
        if kind is None:
            raise InputError("length_regression needs the length_type of [stock]. Give that too.")
        return curves.convert_length(*regression, kind)
    if kind and curves.length_type not in (None, kind):
        raise InputError(
            f"the curves are by {curves.length_type} length, and the stock by {kind} length."
            f" Add length_regression = [a, b], for {kind} = a + b x {curves.length_type}."
        )
    return curves


def _by_label(value: Any, key: str, make: Callable[[str | None, dict[str, Any]], Hooks]) -> Hooks:
    hooks: dict[str, Any] = {}
    for table in as_list(value):
        keys = check_keys(table, key, table if isinstance(table, Mapping) else ())
        for label, hook in make(str(keys.pop("hook")) if "hook" in keys else None, keys).items():
            if label in hooks:
                raise InputError(f'two curves are called {label}. Give each its own hook = "...".')
            hooks[label] = hook
    return hooks


def _by_age(label: str | None, keys: dict[str, Any]) -> Hooks:
    fates = ["landed", "dead_discard", "live_discard"]
    columns = check_keys(keys, "at_age", [*fates, *CATCH_WEIGHTS, "hook"])
    return {label or "all": ypr_link.selectivity_at_age(**columns)}


def _typed(
    label: str | None, keys: dict[str, Any], to_stock: LengthConverter, files: ScenarioFiles
) -> Hooks:
    stock = to_stock.stock
    if "file" in keys:
        check_keys(keys, "A curve from a file", ["file", "unit", "hook"])
        hooks = read_curve_table(keys["file"], keys.get("unit"), to_stock, files)
        if label is not None and len(hooks) > 1:
            check_choice("hook", label, hooks)
        return hooks if label is None else {label: hooks.get(label) or next(iter(hooks.values()))}
    label, name = label or "all", keys.get("name")
    if name not in (None, SS3_DOME) and "l95" not in keys:
        curve = make_curve(**{"unit": stock.length_unit, **keys})
        curve = curve.converted(0, length_factor(curve.unit, stock.length_unit), stock.length_unit)
        curve = curve.converted(*to_stock.regression, stock.length_unit)
        _check_unit(stock, curve, "the curve's rising L50", curve.landmarks()["rising_l50"])
        return {label: curve}
    power = keys.pop("q", 1.0)
    if name == SS3_DOME:
        return {label: ypr_link.Hook(_ss3_dome(keys, to_stock), power=power)}
    if name is not None:
        check_choice("The name of a curve with l50 and l95", keys.pop("name"), ["logistic"])
    if not {"lengths", "l50", "l95"} & keys.keys():
        raise InputError(
            "curve must be a table with l50 and l95; a name and parameters; lengths and "
            "selectivity; or a file."
        )
    return {label: ypr_link.Hook(by_length(keys, "curve", "selectivity", to_stock), power=power)}


def _check_unit(
    stock: ypr_link.Stock, curve: Callable, key: str, l50: float, may_exceed: bool = False
) -> None:
    """A broad curve can rise early. It is in another unit only if it also levels off early."""
    heights = curve(np.linspace(0, 1, 101) * stock.largest)
    levels_off = np.argmax(heights >= 0.95 * heights.max()) / 100
    if l50 > 0 and (l50 > stock.largest or levels_off < 0.1):
        stock.check_length(key, l50, may_exceed)
    stock._need_lengths(key)


def by_length(
    table: Mapping[str, Any], name: str, heights: str, to_stock: LengthConverter
) -> Callable[[np.ndarray], Any]:
    """A share by length, from l50 and l95 or from points."""
    needed = ["l50", "l95"] if {"l50", "l95"} & table.keys() else ["lengths", heights]
    optional = ["unit", "top"] if "l50" in needed else ["unit"]
    values = check_keys(table, name, needed + optional, needed)
    unit, stock = values.get("unit"), to_stock.stock
    with located(name):
        if "l50" in needed:
            l50, l95 = (to_stock(check_number(key, values[key]), unit) for key in needed)
            logistic = ypr_link.logistic_curve(l50, l95, values.get("top", 1.0))
            _check_unit(stock, logistic, "l50", l50, may_exceed=True)
            return logistic
        lengths = np.array([check_number("lengths", x) for x in as_list(values["lengths"])])
        curve = ypr_link.tabulated_curve(to_stock(lengths, unit), values[heights])
        stock.check_length("the last of lengths", to_stock(lengths[-1], unit), may_exceed=True)
        return curve


def _ss3_dome(keys: Mapping[str, Any], to_stock: LengthConverter) -> Callable[[np.ndarray], Any]:
    """Pattern 24 depends on the model's bins. It is joined by straight lines between midpoints."""
    needed = ["name", "parameters", "population_bins"]
    values = check_keys(keys, f"The {SS3_DOME} curve", [*needed, "first_data_bin", "unit"], needed)
    parameters, unit = numbers_from(values["parameters"], "parameters"), values.get("unit", "cm")
    if len(parameters) != 6:
        raise InputError(
            f"{SS3_DOME} has {len(parameters)} parameters, and needs 6: peak, top, ascending "
            "width, descending width, start and end, as in the control file."
        )
    first = values.get("first_data_bin")
    bins = ss3_formulas.Bins(
        edges_from(values["population_bins"], "population_bins"),
        None if first is None else check_number("first_data_bin", first, least=0),
    )
    if not bins.midpoints[0] < parameters[0] < bins.midpoints[-1]:
        raise InputError(
            f"the peak of {SS3_DOME}, {parameters[0]:g}, is outside population_bins. Give both in "
            "the model's unit."
        )
    to_stock.stock.check_length("the peak", to_stock(parameters[0], unit), may_exceed=True)
    try:
        with np.errstate(all="ignore"):
            heights = ss3_formulas.double_normal(parameters, bins)
    except IndexError:
        raise InputError(f"{SS3_DOME} names a bin beyond population_bins. Check them.") from None
    return ypr_link.tabulated_curve(to_stock(bins.midpoints, unit), heights.clip(0, 1))
