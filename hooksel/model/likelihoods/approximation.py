"""A quick approximation to a likelihood, with which to explore many start values.

All sites are summed, and a bin's fish are multinomial among the reference and the hooks. Each
gear has an offset in each bin, which makes the expected counts exact for one fitted set of curves.
"""

from typing import Self

import numpy as np

from hooksel.model.likelihoods.base import Derivatives
from hooksel.model.likelihoods.total import Likelihood


class Approximation:
    def __init__(self, likelihood: Likelihood, log_rates: np.ndarray) -> None:
        """`log_rates` is hook x bin: curves must not differ among sites."""
        fits = [component.goodness(log_rates) for component in likelihood.components]
        observed, expected = np.concatenate([fit[:2] for fit in fits], axis=1).sum(axis=1)
        self.bins, self.cells_in_row = likelihood.bins, 4 * observed.size
        self.caught, self.recorded = observed[1:], observed.sum(axis=0)
        self.offsets = np.log(expected[1:] + 1e-300) - np.log(expected[0] + 1e-100) - log_rates

    def subset(self, rows: np.ndarray) -> Self:
        return self

    def _fitted(self, log_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nll, and each hook's share of a bin's fish."""
        odds = np.exp(log_rates + self.offsets)
        total = 1 + odds.sum(axis=1)
        nll = np.log(total) @ self.recorded - log_rates.reshape(len(odds), -1) @ self.caught.ravel()
        return nll, odds / total[:, None]

    def value(self, log_rates: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        return self._fitted(log_rates)[0]

    def derivatives(
        self, log_rates: np.ndarray, jacobian: np.ndarray, nuisance: np.ndarray
    ) -> Derivatives:
        """Those by nuisance parameters are zero."""
        nll, shares = self._fitted(log_rates)
        batch, hooks, columns, bins = jacobian.shape
        score = (jacobian @ (shares * self.recorded - self.caught)[..., None]).reshape(batch, -1)
        by_share = jacobian * shares[:, :, None]
        by_count = by_share * self.recorded
        flat = (batch, -1, bins)
        information = -by_count.reshape(flat) @ by_share.reshape(flat).swapaxes(1, 2)
        blocks = np.einsum("bhihj->bhij", information.reshape(batch, *(hooks, columns) * 2))
        blocks += by_count @ jacobian.swapaxes(2, 3)
        if extra := nuisance.shape[1]:
            score = np.pad(score, ((0, 0), (0, extra)))
            information = np.pad(information, ((0, 0), (0, extra), (0, extra)))
        return nll, score[:, None], information[:, None]
