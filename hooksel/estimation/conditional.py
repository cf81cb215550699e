"""The conditional likelihood: how a bin's fish at a site split among the survey and the hooks.

The multinomial weights are e d for the survey and pi for each hook. Dividing all by
(1 - exp(-F)) / F leaves f q S for a hook, so depletion touches the survey's weight alone.
"""

import numpy as np

from hooksel.estimation.likelihood import (
    Comparison,
    Derivatives,
    Likelihood,
    depletion,
    deviance,
    pearson,
)
from hooksel.study.data import Study

LOWEST_LOG_RATE = -300.0  # keeps squared weights above underflow


class Conditional(Likelihood):
    name = "conditional"
    batched = ("caught", "seen", "recorded", "constant")

    def __init__(self, study: Study) -> None:
        # Sites of identical design have identical probabilities, so summing them loses nothing.
        sight = study.survey_effort * study.survey_measured
        design = np.column_stack([study.effort, study.effort * study.catch_measured, sight])
        _, first, pool = np.unique(design, axis=0, return_index=True, return_inverse=True)
        super().__init__(study, pool.ravel())
        self.n = study.n_catch + study.n_survey
        self.effort = study.effort[first]
        self.measured_effort = self.effort * study.catch_measured[first]
        self.sight = self.site_sight[first, None]
        self.subsampled = self.depletes and bool((study.catch_measured != 1).any())
        self.pairs = _pairs(self.measured_effort, self.measured_effort)
        if self.subsampled:
            self.effort_pairs = _pairs(self.effort, self.effort)
            self.cross_pairs = _pairs(self.effort, self.measured_effort) + _pairs(
                self.measured_effort, self.effort
            )
        self.load(self.catch, self.survey, None)

    def load(self, catch: np.ndarray, survey: np.ndarray, weights: np.ndarray | None) -> None:
        self.caught, self.seen = catch.sum(axis=1), survey
        self.recorded = catch.sum(axis=2) + survey
        log_effort = np.log(np.where(self.measured_effort > 0, self.measured_effort, 1))
        self.constant = -(catch.sum(axis=3) * log_effort).sum(axis=(1, 2))
        self.constant -= (survey * np.log(self.sight)).sum(axis=(1, 2))

    def _weights(self, log_rates: np.ndarray) -> tuple[np.ndarray, ...]:
        """nll; q S; the survey's weight and its log's derivative by F; and all weights' sum."""
        direct = self.study.survey is not None
        if not direct:
            log_rates = log_rates - log_rates.max(axis=1, keepdims=True)
            log_rates = np.maximum(log_rates, LOWEST_LOG_RATE)
        rates = np.exp(log_rates)
        hooked = self.measured_effort @ rates
        nll = self.constant - (self.caught * log_rates).sum(axis=(1, 2))
        sight, by_rate = (self.sight if direct else np.array(1e-140)), np.array(0.0)
        if self.depletes:
            factor, by_rate = depletion(self.effort @ rates if self.subsampled else hooked)
            sight = sight * factor
            nll -= (self.seen * np.log(factor)).sum(axis=(1, 2))
        total = hooked + sight
        nll += (self.recorded * np.log(total)).sum(axis=(1, 2))
        return nll, rates, sight, by_rate, total

    def value(self, log_rates: np.ndarray, own: np.ndarray) -> np.ndarray:
        return self._weights(log_rates)[0]

    def derivatives(
        self, log_rates: np.ndarray, jacobian: np.ndarray, own: np.ndarray
    ) -> Derivatives:
        nll, rates, sight, by_rate, total = self._weights(log_rates)
        batch, hooks, columns, bins = jacobian.shape
        share = self.recorded / total
        expected = rates * (self.measured_effort.T @ share)
        score = expected - self.caught
        shared = share / total
        if not self.depletes:
            coupling = self.pairs @ -shared
        else:
            pull = sight * by_rate
            score += rates * (self.effort.T @ (share * pull - self.seen * by_rate))
            if self.subsampled:
                coupling = self.effort_pairs @ (pull * (share * by_rate - shared * pull))
                coupling -= self.cross_pairs @ (shared * pull) + self.pairs @ shared
            else:
                coupling = self.pairs @ (share * pull * by_rate - shared * (1 + pull) ** 2)
        # The information about log(q S) links hooks within a bin, but never two bins.
        by_bin = coupling.reshape(batch, hooks, hooks, bins) * rates[:, None] * rates[:, :, None]
        by_bin.reshape(batch, -1, bins)[:, :: hooks + 1] += expected
        right = (by_bin[:, :, :, None] * jacobian[:, None]).reshape(batch, hooks, -1, bins)
        information = (jacobian @ right.swapaxes(2, 3)).reshape(batch, hooks * columns, -1)
        return nll, (jacobian @ score[..., None]).reshape(batch, -1), information

    def by_site(self, log_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Observed and expected counts as site x gear x bin."""
        _, rates, sight, _, total = self._weights(log_rates[None])
        survey = np.broadcast_to(sight, total.shape)[0][:, None]
        weights = np.concatenate([survey, self.measured_effort[:, :, None] * rates], axis=1)
        observed = np.concatenate([self.site_survey[:, None], self.site_catch], axis=1)
        shares = (weights / total[0][:, None])[self.pool]
        return observed, shares * observed.sum(axis=1, keepdims=True)

    def compare(self, log_rates: np.ndarray) -> Comparison:
        by_site = self.by_site(log_rates)
        combination = self.study.combination
        member = (combination == np.arange(combination.max() + 1)[:, None]).astype(float)
        observed, expected = (np.tensordot(member, counts, 1) for counts in by_site)
        chi_square = pearson(observed.swapaxes(1, 2), expected.swapaxes(1, 2))
        return Comparison(observed, expected, deviance(*by_site), *chi_square)


def _pairs(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Products for every pair of hooks, as pair x pool."""
    return np.ascontiguousarray((left[:, :, None] * right[:, None]).reshape(len(left), -1).T)
