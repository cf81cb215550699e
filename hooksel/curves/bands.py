"""Bands from draws of a curve (draw x length)."""

import numpy as np

from hooksel.errors import check_number


def tails(level: float) -> list[float]:
    check_number("level", level, above=0, below=1)
    return [(1 - level) / 2, (1 + level) / 2]


def band(draws: np.ndarray, level: float, simultaneous: bool = False) -> np.ndarray:
    """Lower and upper limits. A simultaneous band holds that share of the draws whole."""
    if not simultaneous:
        return np.quantile(draws, tails(level), axis=0)
    ordered = np.sort(draws, axis=0)
    # How near each draw comes to the edge of all draws; a tie counts as well inside.
    depth = np.full(len(draws), len(draws))
    for column, values in zip(ordered.T, draws.T):
        from_below = np.searchsorted(column, values, side="right") - 1
        from_above = len(draws) - 1 - np.searchsorted(column, values, side="left")
        depth = np.minimum(depth, np.minimum(from_below, from_above))
    # A fresh curve is not among the draws that set the edges, hence one rank further out.
    rank = int(np.quantile(depth, 2 * tails(level)[0], method="lower")) - 1
    rank = int(np.clip(rank, 0, (len(draws) - 1) // 2))
    return ordered[[rank, -1 - rank]]


def selectivity_band(
    log_draws: np.ndarray, past_peak: np.ndarray, level: float, simultaneous: bool = False
) -> np.ndarray:
    """A band that stays within 0 and 1, and reaches 1 wherever the peak may lie.

    Every draw is below 1 at almost every length, so plain quantiles would never cover the true
    peak. Quantiles are taken of the distance from the top instead, signed by the side of the peak.
    """
    low, high = band(np.where(past_peak, -log_draws, log_draws), level, simultaneous)
    ends = np.exp(-np.abs([low, high]))
    return np.array([ends.min(axis=0), np.where((low <= 0) & (high >= 0), 1.0, ends.max(axis=0))])
