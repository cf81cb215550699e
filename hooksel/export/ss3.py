"""Labelled fragments of a Stock Synthesis 3.30 control file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hooksel.curves.curve_set import CurveSet
from hooksel.errors import InputError, announce, check_choice, check_number
from hooksel.export import ss3_formulas, ss3_parameters
from hooksel.export.notes import comment, difference_warning, one_curve, provenance
from hooksel.export.ss3_formulas import Bins
from hooksel.study.settings import edges_from

HEADER = (
    "#_LO HI INIT PRIOR PR_SD PR_type PHASE env-var use_dev dev_mnyr dev_mxyr dev_PH Block Blk_Fxn"
)
NORMAL_PRIOR = 6


@dataclass(frozen=True, eq=False, repr=False)
class SS3Export:
    text: str
    pattern: int
    exact: bool  # converted, and not refitted
    parameters: tuple[float, ...]  # as written
    largest_difference: float  # between the fitted curve and what SS3 will compute
    table: pd.DataFrame  # length, fitted and ss3, at the bins' midpoints
    warnings: list[str]

    def __repr__(self) -> str:
        return self.text


def _written(value: float) -> float:
    return float(f"{value:.9g}")


def _line(label: str, value: float, lower: float, upper: float, sd: float = 0.0) -> str:
    """A 14-column parameter line: estimated with a normal prior if `sd` is given, or else fixed."""
    margin = 0.002 * abs(value)  # so that rounding leaves the value inside
    ends = f"{min(lower, value - margin):.4g} {max(upper, value + margin):.4g}"
    prior = f"{value:.9g} {sd:.4g} {NORMAL_PRIOR} 3" if sd else "0 0 0 -3"
    return f"{ends} {value:.9g} {prior} 0 0 0 0 0 0 0 {comment(label)}"


def export_ss3(
    curves: CurveSet,
    hook: str | None = None,
    *,
    population_bins: Sequence[float] | np.ndarray | str,
    pattern: int | None = None,
    unit: str = "cm",
    first_data_bin: float | None = None,
    priors: bool = False,
    min_size: float | None = None,
    max_size: float | None = None,
    release_survival: float | None = None,
    fleet: str = "FLEET(1)",
) -> SS3Export:
    """One hook's curve for Stock Synthesis. All lengths here are in the model's `unit`.

    `population_bins` are lower edges, or "FIRST:LAST:WIDTH". The default `pattern` is the exact
    one (1, 9 or 25), or 24 if the curve has none. With `priors`, parameters are estimated under
    normal priors from the curve's draws; otherwise they are fixed.
    """
    name = one_curve(curves, hook).hook
    curve = curves.to_unit(unit)[name]
    bins = Bins(edges_from(population_bins, "population_bins"), first_data_bin)
    fitted = curve(bins.midpoints)
    _check_bins(bins, fitted, curve.observed_range, unit)
    pattern = pattern or ss3_parameters.EXACT_PATTERNS.get(curve.name, 24)
    check_choice("pattern", str(pattern), map(str, ss3_formulas.PATTERNS))
    pattern = int(pattern)
    if priors and not curve.n_draws:
        raise InputError("These curves have no draws to make priors from. Drop --priors.")
    solution = ss3_parameters.solve(curve, pattern, bins)
    values = tuple(map(_written, solution.values))
    sds = (
        ss3_parameters.prior_sds(curve, pattern, bins, solution) * solution.free
        if priors
        else 0 * solution.values
    )
    computed = ss3_formulas.PATTERNS[pattern](values, bins)
    difference, exact = (
        float(np.abs(computed - fitted).max()),
        ss3_parameters.is_exact(curve, pattern),
    )
    edges = bins.lower_edges
    notes = [
        *provenance(curves, curve),
        (
            f"Pattern {pattern}, {'converted exactly' if exact else 'refitted'} for {len(edges)} "
            f"population bins with lower edges {edges[0]:g} to {edges[-1]:g} {curve.unit}."
        ),
        f"Largest difference from the fitted curve, as SS3 evaluates it: {difference:.2g}.",
        *_pattern_notes(pattern, bins, computed, fitted, priors),
    ]
    warnings = difference_warning(
        f"pattern {pattern} for hook {name}", difference, "Try another pattern, or finer bins."
    )
    code, retention = _retention(bins, curve.unit, min_size, max_size, release_survival, fleet)
    lines = [
        *map(comment, notes + [f"Warning: {w}" for w in (*warnings, *curves.warnings)]),
        comment(
            "1. The fleet's row among the size selectivity types: Pattern Discard Male Special"
        ),
        f"{pattern} {code} 0 0 {comment(fleet)}",
        comment(
            "2. Its row among the age selectivity types; pattern 0 leaves the length curve alone"
        ),
        f"0 0 0 0 {comment(fleet)}",
        comment("3. Its size selectivity parameters"),
        HEADER,
        *(
            _line(f"{label}_{fleet}", *row)
            for label, *row in zip(
                ss3_parameters.LABELS[pattern], values, solution.lower, solution.upper, sds
            )
        ),
        *retention,
    ]
    announce(warnings)
    table = pd.DataFrame({"length": bins.midpoints, "fitted": fitted, "ss3": computed})
    return SS3Export("\n".join(lines) + "\n", pattern, exact, values, difference, table, warnings)


def _check_bins(
    bins: Bins, fitted: np.ndarray, observed: tuple[float, float] | None, unit: str
) -> None:
    first, last = bins.lower_edges[[0, -1]]
    if bins.first_data_bin is not None:
        check_number(
            "first_data_bin", bins.first_data_bin, unit, least=first, below=last / 2 + first / 2
        )
    wrong_scale = observed is not None and not 0.25 < last / observed[1] < 5
    if wrong_scale or fitted.max() < 0.05 or len(fitted) < 6:
        seen = (
            f", and fish were seen from {observed[0]:.4g} to {observed[1]:.4g}" if observed else ""
        )
        raise InputError(
            f"population_bins run from {first:g} to {last:g} {unit}{seen}. Give six or more bins "
            f"that span the fish, in {unit}, or name their unit with --unit."
        )


def _pattern_notes(
    pattern: int, bins: Bins, computed: np.ndarray, fitted: np.ndarray, priors: bool
) -> list[str]:
    notes = []
    if pattern == 9:
        shape = np.abs(computed - fitted / fitted.max()).max()
        notes.append(
            "SS3 scales pattern 9 to 1 at its highest bin, where the fitted curve is "
            f"{fitted.max():.5f}. Scaled alike, they differ by {shape:.2g}."
        )
    if pattern in (24, 25):
        notes.append("These values hold for these bins only. Export again if the bins change.")
    if pattern == 24 and bins.first_data_bin is None:
        notes.append(
            "The first data bin is taken to be the first population bin (--first-data-bin)."
        )
    if priors:
        notes.append("Each prior stands alone in SS3, so the parameters' correlations are lost.")
    return notes


def _retention(
    bins: Bins,
    unit: str,
    min_size: float | None,
    max_size: float | None,
    survival: float | None,
    fleet: str,
) -> tuple[int, list[str]]:
    """The discard code, and the lines that go with it."""
    if min_size is None and max_size is None and survival is None:
        return 0, []
    if survival is None or (min_size is None and max_size is None):
        raise InputError(
            "Retention needs --release-survival, with --min-size or --max-size. Give both."
        )
    first, last = bins.lower_edges[[0, -1]]
    check_number("release_survival", survival, "(a share)", least=0, most=1)
    low = (
        0 if min_size is None else check_number("min_size", min_size, unit, least=first, most=last)
    )
    width = _written(bins.width / 20)
    rows: list[tuple[str, float, float, float]] = [
        ("Retain_L_infl", low, 0, last),
        ("Retain_L_width", width, width / 10, last),
    ]
    # 999 means that all legal fish are kept. A negative LO stops SS3 reading it as a proportion.
    rows += [("Retain_L_asymptote_logit", 999, -10, 1001), ("Retain_L_maleoffset", 0, -1, 1)]
    legal = bins.midpoints >= low
    if max_size is not None:
        legal &= bins.midpoints <= check_number(
            "max_size", max_size, unit, above=max(low, first), most=last
        )
        rows += [
            ("Retain_L_dome_infl", max_size, 0, last),
            ("Retain_L_dome_width", width, width / 10, last),
        ]
        rows.append(("Retain_L_dome_maleoffset", 0, -1, 1))
    kept = ss3_formulas.retention([row[1] for row in rows], bins)
    # An inflection far below the first bin makes the rate the same at every length.
    dying: list[tuple[str, float, float, float]] = [
        ("DiscMort_L_infl", -20, -50, last),
        ("DiscMort_L_width", 1, 0.1, 10),
        ("DiscMort_L_level_old", 1 - survival, 0, 1),
        ("DiscMort_L_male_offset", 0, -1, 1),
    ]
    mortality = ss3_formulas.discard_mortality([row[1] for row in dying], bins)
    kept_edges = bins.lower_edges[kept > 0.5]
    if not len(kept_edges):
        raise InputError(
            "No population bin's midpoint lies between min_size and max_size. Use finer bins."
        )
    notes = [
        "4. Its retention and discard mortality, straight after the lines above",
        (
            f"Limits act on midpoints: SS3 keeps the bins with lower edges {kept_edges[0]:g} to"
            f" {kept_edges[-1]:g} {unit}."
        ),
        (
            f"Largest difference at midpoints: retention {np.abs(kept - legal).max():.2g}, discard "
            f"mortality {np.abs(mortality - 1 + survival).max():.2g}."
        ),
    ]
    lines = [_line(f"{row[0]}_{fleet}", *row[1:]) for row in rows + dying]
    return 2 if max_size is None else 4, [*map(comment, notes), *lines]
