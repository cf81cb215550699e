"""Coefficients in which fishing power is independent of the curve's shape.

A change of shape moves a curve's height where the fish are, and q must move to make up for it.
That gives the likelihood long curved valleys, which an optimiser follows slowly. So the search
replaces log q by the hook's mean log rate over the fish that it caught, which the data fix.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hooksel.model.curve_map import CurveMap
from hooksel.model.likelihoods.total import Likelihood


@dataclass(frozen=True, eq=False)
class Centred:
    """Takes the place of a CurveMap. Only a curve with a q of its own is centred."""

    curves: CurveMap
    weights: np.ndarray  # curve x length x 1
    own_power: np.ndarray  # (1 or batch) x curve x coefficient

    @classmethod
    def of(cls, curves: CurveMap, likelihood: Likelihood) -> Self:
        catch = likelihood.catch.repeat(len(likelihood.bins.nodes) // len(likelihood.lengths), 1)
        weights = np.tile(catch / catch.sum(axis=1, keepdims=True), (curves.groups, 1))
        power = curves.design[:, :, 0]
        own = (power == 1) & (np.count_nonzero(power, axis=1, keepdims=True) == 1)
        return cls(curves, weights[..., None], 1.0 * (own & (curves.limits is None)))

    @property
    def nuisance(self) -> int:
        return self.curves.nuisance

    @property
    def lower(self) -> np.ndarray:
        return self.curves.lower

    @property
    def upper(self) -> np.ndarray:
        return self.curves.upper

    @property
    def chain(self) -> np.ndarray:
        return self.curves.chain

    def subset(self, rows: np.ndarray) -> "Centred":
        if len(self.own_power) == 1:
            return self
        return Centred(self.curves.subset(rows), self.weights, self.own_power[rows])

    def _heights(self, x: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """Each curve's mean log selectivity, at the place of its q among the coefficients."""
        mean = (rates[:, :, None] @ self.weights)[..., 0] - np.log(self.curves.origin[:, :, :1])
        return (self.own_power * (mean - x[:, None])).sum(axis=1)

    def from_working(self, x: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        return x + self._heights(x, self.curves.log_rates(x, lengths)[0])

    def to_working(self, y: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        x = y - self._heights(y, self.curves.log_rates(y, lengths)[0])
        return x.clip(self.lower, self.upper)

    def log_rates(
        self, x: np.ndarray, lengths: np.ndarray, derivatives: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        rates, jacobian = self.curves.log_rates(x, lengths, derivatives)
        wanted = x - self._heights(x, rates)
        possible = np.minimum(wanted, self.upper)
        rates += self.own_power @ (possible - x)[..., None]
        if derivatives:
            follows = self.own_power @ (wanted == possible)[..., None]
            means = (jacobian @ self.weights) * follows[..., None]
            means[:, :, 0] = self.own_power.sum(axis=2, keepdims=True) - follows  # q on its bound
            jacobian -= means
        return rates, jacobian
