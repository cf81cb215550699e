"""A level u for each site: exp(u) multiplies every hook's rate there.

The levels are free, but for a wide normal penalty that keeps them finite, and are profiled out.
Profiling many levels would steepen the curves, so each site adds an adjustment to the nll:

    -(ln(1 + j / k) - j / (j + k)) / 2

where j is the information about its level and k the penalty's precision. With many fish this is
-ln(j) / 2, which amounts to conditioning on the site's totals; with few it fades out.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from hooksel.model.likelihoods.cells import Cells

LEVEL_SD = 2.5
LONGEST_STEP = 1.0


class Split(NamedTuple):
    """Whether a recorded fish was hooked or seen, by cell."""

    odds: np.ndarray
    hooked: np.ndarray
    seen: np.ndarray
    gain: np.ndarray | float  # of the log odds by ln F: under 1 where fishing depletes a site
    bend: np.ndarray | float  # of `gain` by ln F


def split(factor: np.ndarray | float, scale: np.ndarray, rate: np.ndarray | None = None) -> Split:
    """With every rate multiplied by `factor`. `rate` is F, and is given only if it depletes."""
    gain: np.ndarray | float = 1.0
    bend: np.ndarray | float = 0.0
    if rate is None:
        odds = scale * factor
    else:
        rate = rate * factor
        taken = -np.expm1(-rate)
        odds, depletion = scale * taken, rate / taken
        gain = depletion - rate
        bend = gain * (1 - depletion)
    seen = 1 / (1 + odds)
    return Split(odds, odds * seen, seen, gain, bend)


class Solution(NamedTuple):
    """The levels for each row of a batch. Arrays are batch x site."""

    levels: np.ndarray
    penalty: np.ndarray  # all that the levels add to the nll, summed over sites
    cells: Cells
    split: Split
    ridge: np.ndarray  # k, the penalty's precision
    by_information: np.ndarray  # the adjustment's derivative by j
    drift: np.ndarray  # the nll's derivative by a level, over its curvature

    def scores(self, excess: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nll's derivatives by each cell's log odds and ln F, with the levels following."""
        by_information, drift = map(self.cells.of_pools, (self.by_information, self.drift))
        skew = self.split.seen - self.split.hooked
        by_odds = excess + variance * (by_information * skew - drift * self.split.gain)
        return by_odds, -drift * excess * self.split.bend

    def precision(self, variance: np.ndarray) -> np.ndarray:
        return self.cells.pool_sums(variance * self.split.gain**2) + self.ridge


class Levels:
    """Finds the levels by Newton's method, starting from those of some reference curves."""

    tolerance, most_steps = 1e-4, 60

    def __init__(
        self, cells: Cells, hooked: np.ndarray, recorded: np.ndarray, *odds: np.ndarray
    ) -> None:
        self.cells = cells
        self.reference = self.following = np.zeros((1, cells.pool[-1] + 1))
        self.weights = 1 / (odds[-1] * np.bincount(cells.pool)[cells.pool])
        shares, solution = self.solve(hooked, recorded, np.ones((1, 1)), *odds)
        variance = recorded * shares.hooked * shares.seen * shares.gain**2 + 1e-12
        information = cells.pool_sums(variance)
        self.reference, self.following = (
            solution.levels,
            information / (information + solution.ridge),
        )
        self.weights = variance / cells.of_pools(information) / odds[-1]

    def rough(self, tolerance: float) -> "Levels":
        """A step within the tolerance is not taken, but allowed for to second order."""
        other = copy(self)
        other.tolerance, other.most_steps = tolerance, 3
        return other

    def solve(
        self, hooked: np.ndarray, recorded: np.ndarray, site_weights: np.ndarray, *odds: np.ndarray
    ) -> tuple[Split, Solution]:
        sums, ridge = self.cells.pool_sums, site_weights / LEVEL_SD**2
        # A level mostly offsets how far these rates stand above the reference's.
        levels = self.reference - self.following * np.log(sums(self.weights * odds[-1])).clip(
            -20, 20
        )
        for number in range(1, self.most_steps + 1):
            shares = split(self.cells.of_pools(np.exp(levels)), *odds)
            expected = recorded * shares.hooked
            excess, variance = expected - hooked, expected * shares.seen
            weighted = variance * shares.gain
            slope = sums(excess * shares.gain) + ridge * levels
            second = sums(weighted * shares.gain + excess * shares.bend)
            curvature = second.clip(0) + ridge
            # Shorter steps as they go on, so that none can cycle.
            longest = LONGEST_STEP * min(1, 8 / number)
            step = np.clip(-slope / curvature, -longest, longest)
            if number == self.most_steps or not (np.abs(step) > self.tolerance).any():
                break
            levels = levels + step
        information = sums(variance)
        share = information / (information + ridge)
        adjustment = site_weights * (np.log1p(information / ridge) - share) / -2
        by_information = site_weights * share / (information + ridge) / -2
        by_level = by_information * sums(weighted * (shares.seen - shares.hooked))
        # The last step is not taken, but allowed for.
        rest = step * (slope + by_level + step * curvature / 2)
        penalty = (ridge * levels**2 / 2 + adjustment + rest).sum(axis=1)
        drift = by_level / np.maximum(second + ridge, ridge / 10) - step
        return shares, Solution(
            levels + step, penalty, self.cells, shares, ridge, by_information, drift
        )
