"""Selectivity at age, as a table and as FIMS and BAM parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from hooksel.curves.curve import Curve
from hooksel.curves.curve_set import CurveSet
from hooksel.errors import InputError, announce, check_number
from hooksel.export.notes import comment, difference_warning, one_curve, provenance
from hooksel.export.refit import closest
from hooksel.study.settings import sequence_from

FIMS_LABELS = {
    2: ("Logistic", ["inflection_point", "slope"]),
    4: (
        "DoubleLogistic",
        ["inflection_point_asc", "slope_asc", "inflection_point_desc", "slope_desc"],
    ),
}


@dataclass(frozen=True, eq=False)
class AgeExport:
    """FIMS's and BAM's curves are fitted to `scaled`, which is 1 at the most selected age."""

    table: pd.DataFrame  # hook, age, mean_length, selectivity, lower, upper, scaled, fims, bam
    fims: pd.DataFrame  # rows for FIMS's table of parameters
    bam: str  # lines for BAM's data file
    largest_difference: dict[str, float]
    warnings: list[str]


def _fims(p: np.ndarray, ages: np.ndarray) -> np.ndarray:
    rising = expit(p[1] * (ages - p[0]))
    return rising if len(p) == 2 else rising * expit(-p[3] * (ages - p[2]))


def _bam(p: np.ndarray, ages: np.ndarray) -> np.ndarray:
    if len(p) == 2:
        return _fims(p, ages)
    raw = _fims(p + np.array([0, 0, p[0], 0]), ages)  # its second inflection is an offset
    return raw / raw.max()


def _refit(
    formula: Callable[[np.ndarray, np.ndarray], np.ndarray], ages: np.ndarray, target: np.ndarray
) -> np.ndarray:
    """A logistic, unless a double logistic is clearly closer."""
    rise, fall = ages[target >= 0.5][[0, -1]]
    span = ages[-1] + 1
    lower, upper = np.array([-span, 0.01, -3 * span, 0.001]), np.array([2 * span, 30, 5 * span, 30])
    starts = np.array([[rise - 0.5, up, fall, down] for up in (1, 4) for down in (0.2, 1)])
    (flat, flat_error), (dome, dome_error) = (
        closest(
            lambda p: formula(p, ages),
            target,
            starts[:, :n],
            lower[:n],
            upper[:n],
            np.ones(n, bool),
        )
        for n in (2, 4)
    )
    return np.array([float(f"{v:.7g}") for v in (dome if dome_error < flat_error - 0.01 else flat)])


def _averaged(curve: Curve, means: np.ndarray, cv: float) -> np.ndarray:
    """Estimate, lower and upper limit at each mean length, over a normal spread about it."""
    z = np.linspace(-5, 5, 201)
    weights = np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()
    rows = []
    for mean in means:
        lengths = (mean * (1 + cv * z)).clip(0)
        ends = (
            np.quantile(curve.draws(lengths) @ weights, [0.025, 0.975])
            if curve.n_draws
            else [np.nan] * 2
        )
        rows.append([curve(lengths) @ weights, *ends])
    return np.array(rows).T


def export_at_age(
    curves: CurveSet,
    hook: str | None = None,
    *,
    ages: Sequence[float] | str,
    linf: float,
    k: float,
    t0: float = 0.0,
    cv: float = 0.1,
    time_of_year: float = 0.0,
    unit: str | None = None,
    fleet: str = "fleet1",
) -> AgeExport:
    """One hook's selectivity at age, averaged over a normal spread of length with this `cv`.

    Growth is von Bertalanffy's, with `linf` in `unit` (by default the curves'). Lengths are taken
    at age + `time_of_year`.
    """
    name = one_curve(curves, hook).hook
    curve = curves.to_unit(unit or curves.unit)[name]
    years = sequence_from(ages, "ages", 500)
    if len(years) < 4 or years[0] < 0 or (np.diff(years) <= 0).any():
        raise InputError("ages must be four or more rising ages, such as 1:20:1.")
    check_number("linf", linf, curve.unit, above=0)
    if curve.observed_range and not 0.2 < linf / curve.observed_range[1] < 5:
        raise InputError(
            f"linf = {linf:g} {curve.unit}, but the longest fish was {curve.observed_range[1]:.4g} "
            f"{curve.unit}. Name linf's unit with --unit."
        )
    since_birth = (
        years + check_number("time_of_year", time_of_year, least=0, most=1) - check_number("t0", t0)
    )
    means = linf * -np.expm1(-check_number("k", k, "per year", above=0) * since_birth.clip(0))
    estimate, lower, upper = _averaged(curve, means, check_number("cv", cv, least=0, most=0.5))
    if estimate.max() < 0.01:
        raise InputError(
            f"Hook {name} catches almost nothing at these ages. Check ages and growth."
        )
    scaled = estimate / estimate.max()
    fims, bam = _refit(_fims, years, scaled), _refit(_bam, years, scaled)
    columns = {"selectivity": estimate, "lower": lower, "upper": upper, "scaled": scaled}
    computed = {"fims": _fims(fims, years), "bam": _bam(bam, years)}
    table = pd.DataFrame({"hook": name, "age": years, "mean_length": means, **columns, **computed})
    differences = {
        model: float(np.abs(values - scaled).max()) for model, values in computed.items()
    }
    warnings = [
        warning
        for model, difference in differences.items()
        for warning in difference_warning(
            f"{model.upper()}'s curve for hook {name}", difference, "Use the table by age instead."
        )
    ]
    module, labels = FIMS_LABELS[len(fims)]
    rows = {"module_name": "Selectivity", "module_type": module, "fleet": fleet, "label": labels}
    parameters = pd.DataFrame({**rows, "value": fims, "estimation_type": "constant"})
    parameters["largest_difference"] = differences["fims"]
    notes = [*provenance(curves, curve), *(f"Warning: {w}" for w in (*warnings, *curves.warnings))]
    announce(warnings)
    return AgeExport(
        table, parameters, _bam_text(bam, notes, differences["bam"]), differences, warnings
    )


def _bam_text(values: np.ndarray, notes: list[str], difference: float) -> str:
    flat = len(values) == 2
    names = ["A50", "slope"] if flat else ["A501", "slope1", "A502 (an offset from A501)", "slope2"]
    notes = [
        *notes,
        (
            f"BAM {'logistic' if flat else 'double logistic'}, by age. Largest difference:"
            f" {difference:.2g}."
        ),
        "start, lower, upper, phase, prior mean, prior variance, prior type",
    ]
    lines = []
    for name, value in zip(names, values):
        lower, upper = (value / 10, value * 10) if "slope" in name else (value - 10, value + 10)
        lines.append(f"{value:.7g} {lower:.4g} {upper:.4g} -1 {value:.7g} -0.5 1 {comment(name)}")
    return "\n".join([*map(comment, notes), *lines]) + "\n"
