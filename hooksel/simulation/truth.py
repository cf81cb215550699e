"""The true curves of a simulation: as given, or made flat-topped or levelled off."""

from dataclasses import replace
from typing import Any

import numpy as np

from hooksel.curves.curve import Curve
from hooksel.curves.curve_set import CurveSet
from hooksel.curves.published import make_curve
from hooksel.errors import InputError

PLATEAU = 0.45
SDS_TO_HALF = float(np.sqrt(2 * np.log(2)))  # from a normal curve's peak to half its height
FALL_TO_RISE = 2 / 3  # the ratio of a levelled curve's two sds, where the given curve has no fall

# The named worlds' own curves. Two domes are those of Patterson and others (2012); the rest is
# invented, so that every hook has each shape.
POWER = {"9/0": 0.163, "12/0": 0.134, "15/0": 0.09}
OWN_CURVES: dict[str, tuple[str, dict[str, tuple[float, ...]]]] = {
    "given": (
        "exponential-logistic",
        {"alpha": (0.034, 0.026, 0.03), "theta": (442.3, 486.4, 520), "beta": (0.18, 0.3, 0.15)},
    ),
    "flat": ("logistic", {"alpha": (0.04,) * 3, "l50": (320, 360, 410)}),
    "plateau": (
        "double-normal",
        {
            "peak": (442.3, 486.4, 520),
            "sd1": (74.25,) * 3,
            "sd2": (49.5,) * 3,
            "plateau": (PLATEAU,) * 3,
        },
    ),
}


def own_curves(shape: str) -> CurveSet:
    family, columns = OWN_CURVES[shape]
    rows: list[dict[str, Any]] = [dict(zip(columns, row)) for row in zip(*columns.values())]
    curves = (make_curve(family, hook=h, q=q, **row) for (h, q), row in zip(POWER.items(), rows))
    return CurveSet(tuple(curves), length_type="total")


def without_draws(curve: Curve) -> Curve:
    parts = (replace(part, draws=part.draws[:0]) for part in curve.components if part.weight)
    return replace(curve, components=tuple(parts))


def reshaped(curves: CurveSet, shape: str) -> CurveSet:
    """Each curve keeps its power and rising L50, and gets the shape beyond its peak."""
    if shape == "given":
        return curves
    change = _flattened if shape == "flat" else _levelled
    changed = (replace(change(c), observed_range=c.observed_range) for c in curves.values())
    return CurveSet(tuple(changed), length_type=curves.length_type)


def _rising(curve: Curve, *heights: float) -> list[float]:
    """The lengths at which the curve first reaches these shares of its greatest height."""
    marks = curve.landmarks()
    if not marks["rising_l50"] > 0:
        raise InputError(
            f"The curve of hook {curve.hook} has no rising limb, so it cannot be given another "
            "shape. Use shape 'given', or other curves."
        )
    lengths = np.linspace(0, np.nan_to_num(marks["peak"], nan=5 * marks["rising_l50"]), 20_001)
    climb = np.maximum.accumulate(curve(lengths))
    return lengths[np.searchsorted(climb, np.array(heights) * climb[-1])].tolist()


def _like(curve: Curve, family: str, **parameters: Any) -> Curve:
    """A curve of another family, with the same hook, unit and fishing power."""
    return make_curve(family, hook=curve.hook, unit=curve.unit, q=curve.q, **parameters)


def _flattened(curve: Curve) -> Curve:
    if curve.name == "logistic":
        return curve
    half, three_quarters = _rising(curve, 0.5, 0.75)
    return _like(curve, "logistic", alpha=np.log(3) / (three_quarters - half), l50=half)


def _levelled(curve: Curve) -> Curve:
    if curve.parameters.get("plateau", 0) > 0.01:
        return curve
    half, nearly_full = _rising(curve, 0.5, 0.99)
    marks = curve.landmarks()
    falls = marks["falling_l50"] < 3 * marks["peak"]
    peak = marks["peak"] if falls else nearly_full
    rise = peak - half
    fall = marks["falling_l50"] - peak if falls else FALL_TO_RISE * rise
    sd1, sd2 = rise / SDS_TO_HALF, fall / SDS_TO_HALF
    return _like(curve, "double-normal", peak=peak, sd1=sd1, sd2=sd2, plateau=PLATEAU)
