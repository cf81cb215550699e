"""True curves from whatever the user has: a fit, typed curves, curves.json or a table."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hooksel.curves.curve import Curve
from hooksel.curves.curve_set import CurveSet
from hooksel.curves.storage import load_curves
from hooksel.curves.tabulated import TABULATED, Tabulated
from hooksel.errors import Diagnostic, InputError, located
from hooksel.tables.curve_table import COLUMNS, read_curve_rows
from hooksel.tables.load import load_table
from ypr_link.common import length_factor

USUAL_POWER = 0.13  # near the mean q of Patterson and others (2012)
ASSUMED = "simulated-curves-assumed"


def as_curve_set(curves: Any) -> CurveSet:
    """One set in one unit. Curves that share a label, as unnamed ones do, take their keys."""
    if isinstance(curves, str | os.PathLike) and Path(curves, "curves.json").is_file():
        curves = Path(curves, "curves.json")  # a fit's folder
    if isinstance(curves, str | os.PathLike) and Path(curves).suffix.lower() == ".json":
        return load_curves(curves)
    if isinstance(curves, pd.DataFrame | os.PathLike) or (
        isinstance(curves, str) and "." in curves
    ):
        return _from_table(curves)
    for candidate in (curves, getattr(curves, "curves", None)):
        if isinstance(candidate, CurveSet):
            return candidate
    curves = {curves.hook: curves} if isinstance(curves, Curve) else curves
    given = list(curves.values()) if isinstance(curves, Mapping) else []
    if not given or not all(isinstance(curve, Curve) for curve in given):
        raise InputError(
            "curves must map each hook to a curve, as fit.curves and {'9/0': make_curve(...)} do; "
            "or be a curves.json or a table of curves. To name a world, write world='uneven'."
        )
    if len({curve.hook for curve in given}) < len(given):
        given = [replace(curve, hook=str(key)) for key, curve in curves.items()]
    unit = given[0].unit
    return CurveSet(tuple(c.converted(0.0, length_factor(c.unit, unit), unit) for c in given))


def _from_table(source: Any) -> CurveSet:
    table = load_table(source, "curves", named_columns=COLUMNS)
    hooks, unit, length_type, simulated = read_curve_rows(table)
    curves, assumed = [], []
    for hook, rows in hooks.items():
        with located(f"{table.name}, hook {hook}"):
            curves.append(_tabulated(hook, rows, unit or "mm"))
    if len({curve.n_draws for curve in curves}) > 1:
        raise InputError(f"{table.name}: the hooks have different numbers of draws. Match them.")
    if not unit:
        assumed.append(f"{table.name} names no unit, so its lengths are taken to be in mm.")
    if "q" not in rows:
        assumed.append(f"{table.name} has no column q, so each hook's is taken as {USUAL_POWER}.")
    whole = CurveSet(tuple(curves), length_type=length_type, simulated=simulated)
    return whole.with_diagnostics(Diagnostic(ASSUMED, "note", text) for text in assumed)


def _tabulated(hook: str, rows: pd.DataFrame, unit: str) -> Curve:
    """Each curve is scaled to peak at 1, and its q by as much the other way."""
    rows = rows.assign(draw=rows.get("draw", 0), q=rows.get("q", USUAL_POWER))
    lengths, values = np.unique(rows["length"]), []
    if rows.duplicated(["draw", "length"]).any() or len(lengths) < 2:
        raise InputError("it needs two or more lengths, each given once.")
    if lengths[0] < 0 or not rows["selectivity"].between(0, 1.001).all() or rows["q"].min() <= 0:
        raise InputError("lengths and q must be positive, and selectivities from 0 to 1.")
    for _, part in rows.sort_values("length").groupby("draw"):
        heights = np.interp(lengths, part["length"], part["selectivity"])
        if not heights.any():
            raise InputError("its selectivity is 0 at every length. Correct it.")
        values.append(np.r_[part["q"].median() * heights.max(), heights / heights.max()])
    middle = np.median(values, axis=0)  # a table of draws has no estimate
    middle[1:] /= middle[1:].max()
    draws = np.array(values)[: len(values) * (len(values) > 1)]
    return Curve(hook, (Tabulated(TABULATED, 1.0, middle, draws, lengths=lengths),), unit)


def survey_curve(source: Any, unit: str) -> Any:
    """A function of lengths in `unit`."""
    if callable(source) and not isinstance(source, Curve):
        return source
    with located("survey_selectivity"):
        first, *others = as_curve_set(source).to_unit(unit).curves
        if others:
            raise InputError("it has several curves. Give one.")
    return first
