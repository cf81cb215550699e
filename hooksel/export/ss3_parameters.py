"""A curve's parameters in each Stock Synthesis pattern: converted exactly, or refitted."""

from itertools import product
from typing import NamedTuple

import numpy as np

from hooksel.curves.curve import Curve
from hooksel.export.refit import closest
from hooksel.export.ss3_formulas import PATTERNS, Bins

EXACT_PATTERNS = {"logistic": 1, "double-logistic": 9, "exponential-logistic": 25}
LABELS = {
    1: ["Size_inflection", "Size_95%width"],
    9: [f"SizeSel_P{n}" for n in range(1, 7)],
    24: [
        f"Size_DblN_{n}"
        for n in ["peak", "top_logit", "ascend_se", "descend_se", "start_logit", "end_logit"]
    ],
    25: [f"SizeSel_P{n}" for n in range(1, 4)],
}
REFITTED_DRAWS = 200


class Solution(NamedTuple):
    values: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    free: np.ndarray  # False for a switch or a special code


def _bounds(pattern: int, bins: Bins) -> np.ndarray:
    first, last = bins.midpoints[[0, -1]]
    span, width = last - first, bins.width
    position, slope = (first - span, last + span), (0.1 / span, 30 / width)
    spread, logit = (2 * np.log(width / 4), 2 * np.log(span * 30)), (-15, 15)
    return np.array(
        {
            1: [position, (width / 20, 3 * span)],
            9: [position, slope, position, slope, (0, 2), (-1, 1)],
            24: [
                (bins.midpoints[bins.first_with_data] + width / 2, 0.98 * last - width),
                logit,
                spread,
                spread,
                logit,
                logit,
            ],
            25: [slope, (-1, 2), (1e-7, 0.995)],
        }[pattern],
        float,
    ).T


def _converted(pattern: int, rows: np.ndarray, bins: Bins) -> np.ndarray:
    """Rows of q and the family's parameters, as rows of the pattern's."""
    _, alpha, position, *rest = rows.T
    if pattern == 1:
        return np.column_stack([position, np.log(19) / alpha])
    if pattern == 9:
        return np.column_stack([position, alpha, rest[1], rest[0], alpha * 0 + 1, alpha * 0])
    first, last = bins.midpoints[[0, -1]]
    return np.column_stack([alpha, (position - first) / (last - first), rest[0]])


def is_exact(curve: Curve, pattern: int) -> bool:
    return EXACT_PATTERNS.get(curve.name) == pattern


def solve(curve: Curve, pattern: int, bins: Bins) -> Solution:
    lower, upper = _bounds(pattern, bins)
    free = np.arange(len(lower)) < (4 if pattern == 9 else 6)
    if is_exact(curve, pattern):
        values = _converted(pattern, np.array([[curve.q, *curve.parameters.values()]]), bins)[0]
        return Solution(values, lower, upper, free)
    target, m = curve(bins.midpoints), bins.midpoints
    peak = m[(target >= 0.99 * target.max()).argmax()]
    rise, fall = m[target >= target.max() / 2][[0, -1]]
    up, down = max(peak - rise, bins.width), max(fall - peak, bins.width)
    options = []
    if pattern == 24:
        # -999 leaves a plain Gaussian limb; -1002 does so below the first data bin too.
        codes = product([-1002 if bins.first_with_data else -999, -6], [-999, -1])
        for start, end in codes:
            shapes = [(-6, down), (-1.5, down / 2), (2, down)]
            starts = [
                [peak, top, np.log(1.4 * up**2), np.log(1.4 * d**2), start, end]
                for top, d in shapes
            ]
            options.append((np.array(starts), np.array([True] * 4 + [start > -999, end > -999])))
    else:
        first = {
            1: [[rise, up]],
            9: [[rise, 4 / up, fall, rate / down, 1, 0] for rate in (1, 4)],
            25: [[4 / up, (peak - m[0]) / (m[-1] - m[0]), beta] for beta in (0.02, 0.3)],
        }[pattern]
        options.append((np.array(first, float), free))
    best, least = None, np.inf
    for starts_given, estimated in options:
        values, error = closest(
            lambda p: PATTERNS[pattern](p, bins), target, starts_given, lower, upper, estimated
        )
        if best is None or error < least - 0.002:  # more parameters must earn their place
            best, least = Solution(values, lower, upper, estimated), error
    assert best is not None
    return best


def prior_sds(curve: Curve, pattern: int, bins: Bins, solution: Solution) -> np.ndarray:
    """Half the width of the draws' central 68%, which a few wild draws cannot inflate."""
    if is_exact(curve, pattern) and len(curve.components) == 1:
        draws = _converted(pattern, curve.components[0].draws, bins)
    else:
        chosen = np.linspace(0, curve.n_draws - 1, REFITTED_DRAWS).astype(int)
        draws = np.array(
            [
                closest(
                    lambda p: PATTERNS[pattern](p, bins),
                    target,
                    solution.values[None],
                    *solution[1:],
                )[0]
                for target in curve.draws(bins.midpoints)[chosen]
            ]
        )
    sds = np.diff(np.quantile(draws, [0.16, 0.84], axis=0), axis=0)[0] / 2
    # A parameter that never moves, as on a bound, is fixed, and given no needle of a prior.
    return np.where(sds > 1e-4 * np.abs(solution.values), sds, 0)
