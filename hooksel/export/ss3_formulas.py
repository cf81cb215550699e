"""Selectivity and retention as Stock Synthesis 3.30 evaluates them, at population-bin midpoints."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

Parameters = Sequence[float] | np.ndarray


@dataclass(frozen=True, eq=False)
class Bins:
    lower_edges: np.ndarray
    first_data_bin: float | None = None  # its lower edge

    @cached_property
    def midpoints(self) -> np.ndarray:
        edges = np.where(self.lower_edges == 0, 0.001, self.lower_edges)
        return np.append((edges[:-1] + edges[1:]) / 2, edges[-1] + (edges[-1] - edges[-2]) / 2)

    @cached_property
    def width(self) -> float:
        return float(np.diff(self.lower_edges)[max(len(self.lower_edges) // 2 - 1, 0)])

    @cached_property
    def first_with_data(self) -> int:
        return int(np.searchsorted(self.lower_edges, (self.first_data_bin or 0) - 1e-9))


def logistic(p: Parameters, bins: Bins) -> np.ndarray:
    return expit(np.log(19) * (bins.midpoints - p[0]) / p[1])


def double_logistic(p: Parameters, bins: Bins) -> np.ndarray:
    m = bins.midpoints
    raw = expit(p[1] * (m - p[0])) * expit(-p[3] * (m - (p[5] * p[0] + p[2])))
    raw = raw * (np.arange(1, len(m) + 1) >= int(p[4])) + 1e-6
    return raw / raw.max()


def exponential_logistic(p: Parameters, bins: Bins) -> np.ndarray:
    m = bins.midpoints
    x = p[0] * (m[0] + p[1] * (m[-1] - m[0]) - m)
    return np.exp(p[2] * x - np.logaddexp(np.log1p(-p[2]), np.log(p[2]) + x))


def double_normal(p: Parameters, bins: Bins) -> np.ndarray:
    m, first = bins.midpoints, bins.first_with_data
    last = len(m) - 1 if p[5] >= -1000 else -1001 - int(p[5])
    top = p[0] + bins.width + (0.99 * m[last] - p[0] - bins.width) * expit(p[1])
    rising = np.exp(-((m - p[0]) ** 2) / np.exp(p[2]))
    falling = np.exp(-((m - top) ** 2) / np.exp(p[3]))
    if p[4] > -999:
        rising = expit(p[4]) + expit(-p[4]) * (rising - rising[first]) / (1 - rising[first])
    if p[5] > -999:
        falling = 1 - expit(-p[5]) * (falling - 1) / (falling[last] - 1)
    past_peak, past_top = (expit(20 * t / (1 + np.abs(t))) for t in (m - p[0], m - top))
    curve = rising * (1 - past_peak) + past_peak * (1 - past_top + falling * past_top)
    if p[4] < -1000:
        curve[: -1001 - int(p[4])] = 1e-6
    else:
        curve[:first] = (m[:first] / m[first]) ** 2 * curve[first]
    curve[last:] = curve[last]
    return curve


PATTERNS = {1: logistic, 9: double_logistic, 24: double_normal, 25: exponential_logistic}


def retention(p: Parameters, bins: Bins) -> np.ndarray:
    """For females; with seven parameters, a dome."""
    kept = expit(p[2]) * expit((bins.midpoints - p[0]) / p[1])
    return kept * expit(-(bins.midpoints - p[4]) / p[5]) if len(p) == 7 else kept


def discard_mortality(p: Parameters, bins: Bins) -> np.ndarray:
    return 1 - (1 - p[2]) * expit((bins.midpoints - p[0]) / p[1])
