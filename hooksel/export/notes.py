"""What every export says about its source."""

from hooksel import __version__
from hooksel.curves.curve import Curve
from hooksel.curves.curve_set import CurveSet, check_curves
from hooksel.errors import InputError, listed
from hooksel.study.settings import pair_from

LARGE_DIFFERENCE = 0.05


def one_curve(curves: CurveSet, hook: str | None) -> Curve:
    check_curves(curves)
    if hook is None and len(curves) > 1:
        raise InputError(f"There are curves for {listed(curves, 40)}. Choose one with --hook.")
    return curves.curves[0] if hook is None else curves[hook]


def comment(text: str) -> str:
    """One line of plain ASCII, so that a label cannot end the comment or upset a model's reader."""
    return "# " + text.encode("unicode_escape").decode("ascii")


def provenance(curves: CurveSet, curve: Curve) -> list[str]:
    kind = f"{curves.length_type} length" if curves.length_type else "length"
    lines = [
        f"hooksel {__version__}: hook {curve.hook}, {curve.name} curve, by {kind} in {curve.unit}."
    ]
    if curves.simulated:
        lines.append("Fitted to SIMULATED data.")
    if ends := curve.observed_range:
        lines.append(
            f"Observed from {ends[0]:.4g} to {ends[1]:.4g} {curve.unit}; extrapolated beyond."
        )
    return lines


def difference_warning(what: str, difference: float, fix: str) -> list[str]:
    if difference <= LARGE_DIFFERENCE:
        return []
    return [
        f"The export differs from the fitted curve: {what} is off by up to {difference:.3f}. {fix}"
    ]


def as_length_type(curves: CurveSet, length_type: str | None, regression: object) -> CurveSet:
    """The curves by another kind of length, if one is asked for."""
    if (length_type is None) != (regression is None):
        raise InputError("length_type and length_regression go together. Give both, or neither.")
    if length_type is None:
        return curves
    return curves.convert_length(*pair_from(regression, "length_regression"), length_type)
