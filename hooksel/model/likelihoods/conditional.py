"""The conditional likelihood: how a bin's fish at a site split among the survey and the hooks.

equations.py has it written plainly. For speed, it is computed here in two steps.

1. A recorded fish was hooked rather than seen, with odds (A / F) (1 - exp(-F)) / (e d), where
   F is the sum of the hooks' rates f q S, and A the same sum with each hook's measured share.
   With no depletion the odds are A / (e d).
2. A hooked fish went to hook h, with chance proportional to that hook's part of A.

A site's level multiplies F and A, so it touches the first step alone.
"""

from collections.abc import Iterator
from copy import copy
from functools import cached_property, reduce
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from hooksel.errors import Diagnostic
from hooksel.model.likelihoods.base import Derivatives, Terms, poisson_terms
from hooksel.model.likelihoods.bins import Bins
from hooksel.model.likelihoods.cells import Cells
from hooksel.model.likelihoods.data_checks import catch_only_diagnostics
from hooksel.model.likelihoods.goodness import Goodness, deviance, pearson
from hooksel.model.likelihoods.levels import LEVEL_SD, Levels, Solution, Split, split
from hooksel.model.likelihoods.population import Population, fit_population
from hooksel.model.likelihoods.site_counts import SiteCounts
from hooksel.study.data import Study

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LEAST_RATE = 1e-100  # keeps squared rates above underflow
SPARSE = 0.03  # a share of the pairs of hooks that meet at a site, under which most are skipped


class State(NamedTuple):
    """What the likelihood's value and its derivatives both need. All but two are by cell."""

    nll: np.ndarray
    rates: np.ndarray  # q S, as batch x group x hook x bin
    measured_rate: np.ndarray  # A, at level 0
    total_rate: np.ndarray  # F, at level 0
    split: Split | None  # of fish between hooks and survey, if there is a survey
    levels: Solution | None


class Conditional(SiteCounts):
    name = "conditional"
    batched = ("caught", "hooked", "recorded", "constant", "site_weights")
    survey_basis: np.ndarray | None = None  # derivatives of the survey's log curve by `nuisance`

    def __init__(
        self, study: Study, bins: Bins, error_ratio: np.ndarray | None, levels: bool, by_site: bool
    ) -> None:
        """`error_ratio` corrects for length error. `by_site` says that sites differ in curves."""
        first = pool = np.arange(len(study.sites))
        if not (levels or by_site or error_ratio is not None):
            # Sites of identical design have identical probabilities, so summing them loses nothing.
            shares = study._samples.share.reshape(len(pool), -1)
            design = np.column_stack([study.effort, study.survey_effort, shares]).copy()
            rows = design.view(np.dtype((np.void, design[0].nbytes))).ravel()  # quicker than axis=0
            _, first, pool = np.unique(rows, return_index=True, return_inverse=True)
        super().__init__(study, bins, pool.ravel(), study.seen)
        self.n, self.has_levels = study.n_catch + study.n_survey, levels
        self.curves_by_site = by_site
        self.ignores_length_error = study.survey_length_cv is None and not study.known
        self.groups = self.pools if by_site else 1
        share = self.site_share[first]
        # Group x pool in it x hook x bin. The last axis is 1 unless hooks' shares depend on length.
        self.effort = study.effort[first].reshape(self.groups, -1, len(study.hooks), 1)
        of_hooks = share[:, 1:] if np.ptp(share[:, 1:], axis=2).any() else share[:, 1:, :1]
        self.measured_effort = self.effort * of_hooks.reshape(*self.effort.shape[:3], -1)
        self.subsampled = self.depletes and bool((of_hooks != 1).any())
        efforts = [self.measured_effort, self.effort][: 1 + self.subsampled]
        self._products = [_products(left, right) for left in efforts for right in efforts]
        coverage = study.survey_effort[first, None] * (study.detection or 1.0)
        self.coverage = coverage * share[:, 0] * np.ones(len(self.lengths))  # pool x bin
        if error_ratio is not None:
            self.coverage = self.coverage * error_ratio[:, study.occupied]
        self.cells = Cells(self.catch[0].sum(axis=1) + self.survey[0], self.groups)
        self.cell_coverage = self.cells.take(self.coverage[None])
        self.cells_in_row = 3 * self.cells.size + 8 * self.groups * self.catch[0, 0].size
        self.load(self.catch, self.survey, None)
        self.levels = self._make_levels() if levels else None

    def load(self, catch: np.ndarray, survey: np.ndarray, weights: np.ndarray | None) -> None:
        by_group = catch.reshape(len(catch), *self.effort.shape[:3], -1)
        self.caught = by_group.sum(axis=2)
        self.hooked = self.cells.take(catch.sum(axis=2))
        self.recorded = self.hooked + self.cells.take(survey)
        log_effort = np.log(np.where(self.measured_effort > 0, self.measured_effort, 1))
        counts = by_group if log_effort.shape[3] > 1 else by_group.sum(axis=4)
        self.constant = -_flat(counts) @ log_effort.ravel()
        self.site_weights = np.ones((1, 1)) if weights is None else np.maximum(weights, 1e-9)

    def _make_levels(self, rates: np.ndarray | None = None) -> Levels:
        """Solved once for these curves, or rough ones, to give later solutions a close start."""
        if rates is None:
            caught = self.catch[0].sum(axis=0)
            power = self.study.n_catch / self.exposure.sum()
            typical = power * self.exposure.mean(axis=1, keepdims=True) / 50
            rates = (caught + typical) / (self.exposure + typical / power)
        rates = np.broadcast_to(rates, self.caught.shape)
        return Levels(self.cells, self.hooked, self.recorded, *self._odds_parts(rates)[2:])

    def rough(self, near: np.ndarray | None = None) -> Self:
        other = copy(self)
        if self.levels and near is not None:
            other.levels = self._make_levels(np.exp(near).reshape(self.caught.shape)).rough(0.5)
        elif self.levels:
            other.levels = self.levels.rough(0.1)
        return other

    @cached_property
    def _population(self) -> Population:
        return fit_population(self.study)

    def with_length_error(self, cv: float) -> Self:
        ratio = self._population.length_error_ratio(cv)
        return type(self)(self.study, self.bins, ratio, self.has_levels, self.curves_by_site)

    def with_survey_ratio(self, ratio: np.ndarray) -> Self:
        """The same, if the survey records `ratio` times as many fish (1 or pool x occupied bin)."""
        other = copy(self)
        other.coverage = self.coverage * ratio
        other.cell_coverage = self.cells.take(other.coverage[None])
        other.levels = other._make_levels() if self.has_levels else None
        return other

    def _odds_parts(self, rates: np.ndarray) -> tuple[np.ndarray, ...]:
        """A and F; and what `split` takes: the odds' scale, and F if it depletes."""
        measured = total = self.cells.take(_over_hooks(self.measured_effort, rates)) + LEAST_RATE
        if not self.depletes:
            return measured, total, measured / self.cell_coverage
        if not self.subsampled:
            return measured, total, 1 / self.cell_coverage, total
        total = self.cells.take(_over_hooks(self.effort, rates)) + LEAST_RATE
        return measured, total, measured / total / self.cell_coverage, total

    def _state(self, log_rates: np.ndarray) -> State:
        log_rates = log_rates.reshape(len(log_rates), *self.caught.shape[1:])
        rates = np.exp(log_rates)
        measured, total, *odds = self._odds_parts(rates)
        nll = self.constant - np.vecdot(_flat(self.caught), _flat(log_rates))
        if self.levels:
            shares, levels = self.levels.solve(self.hooked, self.recorded, self.site_weights, *odds)
            nll += levels.penalty
        else:
            shares, levels = split(1.0, *odds), None
        nll += np.vecdot(self.hooked, np.log(measured / shares.odds))
        nll -= np.vecdot(self.recorded, np.log(shares.seen))
        return State(nll, rates, measured, total, shares, levels)

    def value(self, log_rates: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        return self._state(log_rates).nll

    def derivatives(
        self, log_rates: np.ndarray, jacobian: np.ndarray, nuisance: np.ndarray
    ) -> Derivatives:
        """By a hook's log rate, log odds move by its share of A, less `loss` times that of F."""
        nll, rates, measured, total, shares, levels = self._state(log_rates)
        expected = self.recorded
        variance = excess = loss = np.zeros(1)
        if shares:
            expected = self.recorded * shares.hooked
            variance, excess, loss = (
                expected * shares.seen,
                expected - self.hooked,
                1 - np.asarray(shares.gain),
            )
        by_odds, by_log_f = (excess, 0.0) if not levels else levels.scores(excess, variance)
        # Each term is a hook's effort and a factor by cell: their product with q S is a share.
        a, f = self.measured_effort, self.effort
        by_a = 1 / measured
        scores = [(a, (self.hooked + by_odds) * by_a)]
        slopes = [(a, by_a)]
        if self.depletes:
            by_f = 1 / total if self.subsampled else by_a
            scores = self._joined(scores[0], (f, (by_log_f - by_odds * loss) * by_f))
            slopes = self._joined(slopes[0], (f, -loss * by_f))
        score = rates * sum(self._summed(*term) for term in scores) - self.caught

        # The information about log(q S) links hooks within a bin, but never two bins.
        expected = expected * by_a
        pairs = [variance * x * y for _, x in slopes for _, y in slopes]
        pairs[0] = pairs[0] - expected * by_a
        coupling = reduce(np.add, map(self._summed, self._products, pairs))
        batch, groups, hooks, bins = rates.shape
        by_bin = coupling.reshape(batch, groups, hooks, hooks, bins)
        by_bin *= rates[:, :, None] * rates[:, :, :, None]
        by_bin.reshape(batch, groups, -1, bins)[:, :, :: hooks + 1] += rates * self._summed(
            a, expected
        )
        jacobian = jacobian.reshape(batch, groups, hooks, -1, bins)
        right = by_bin[..., None, :] * jacobian[:, :, None]
        information = jacobian @ right.reshape(batch, groups, hooks, -1, bins).swapaxes(3, 4)
        information = information.reshape(batch, groups, -1, information.shape[-1])
        gradient = (jacobian @ score[..., None]).reshape(batch, groups, -1)
        if (basis := self.survey_basis) is not None:
            # The survey's log selectivity takes as much off the log odds, and leaves F alone.
            by_curve = rates * sum(self._summed(e, variance * x) for e, x in slopes)
            cross = -((jacobian * by_curve[..., None, :]) @ basis.T)
            cross = cross.reshape(batch, groups, -1, len(basis))
            own = (basis * self.cells.spread(variance).sum(axis=2)[:, :, None]) @ basis.T
            information = np.block([[information, cross], [cross.swapaxes(2, 3), own]])
            by_basis = -self.cells.spread(by_odds).sum(axis=2) @ basis.T
            gradient = np.concatenate([gradient, by_basis], axis=2)
        if levels and shares:
            # What the levels could explain instead is not information about the curves.
            by_rate = rates[..., None, :] * jacobian
            shared = sum(
                _over_bins(e, self.cells.spread(variance * shares.gain * x), by_rate)
                for e, x in slopes
            )
            if basis is not None:
                by_basis = -self.cells.spread(variance * shares.gain) @ basis.T
                shared = np.concatenate([shared, by_basis], axis=3)
            precision = levels.precision(variance).reshape(batch, groups, -1, 1)
            information -= (shared / precision).swapaxes(2, 3) @ shared
        return nll, gradient, information

    def _joined(self, *terms: tuple[np.ndarray, np.ndarray]) -> list[tuple[np.ndarray, np.ndarray]]:
        """Where every fish was measured, A is F, and the two terms are one."""
        return list(terms) if self.subsampled else [(terms[0][0], terms[0][1] + terms[1][1])]

    def _summed(self, effort: "np.ndarray | csr_array", by_cell: np.ndarray) -> np.ndarray:
        """Effort times a factor, summed over each group's pools."""
        by_pool = self.cells.spread(by_cell)
        if not isinstance(effort, np.ndarray):
            return np.array([effort @ row for row in by_pool[:, 0]])[:, None]
        if effort.shape[3] == 1:
            return effort[..., 0].swapaxes(1, 2) @ by_pool
        return np.einsum("gphl,bgpl->bghl", effort, by_pool, optimize=True)

    def _shares(self, log_rates: np.ndarray) -> np.ndarray:
        """Of a bin's fish, as batch x pool x gear x bin."""
        state, shape = self._state(log_rates), (len(log_rates), self.pools, -1, len(self.lengths))
        parts = (self.measured_effort * state.rates[:, :, None]).reshape(shape)
        among_hooks = parts / (parts.sum(axis=2, keepdims=True) + LEAST_RATE)
        hooked = self.cells.spread(state.split.hooked if state.split else 1 + 0 * state.total_rate)
        hooked = hooked.reshape(shape)
        return np.concatenate([1 - hooked, hooked * among_hooks], axis=2)

    def by_site(self, log_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Observed and expected counts as site x gear x bin."""
        observed = np.concatenate([self.site_survey[:, None], self.site_catch], axis=1)
        shares = self._shares(log_rates[None])[0, self.pool]
        return observed, shares * observed.sum(axis=1, keepdims=True)

    def terms(self, log_rates: np.ndarray, nuisance: np.ndarray) -> Terms:
        observed = np.concatenate([self.survey[0, :, None], self.catch[0]], axis=1)
        expected = self._shares(log_rates) * observed.sum(axis=1, keepdims=True)
        log_likelihood = poisson_terms(observed, expected).sum(axis=1)
        if self.pools > 16:  # replicates of the sums serve as well, and are far quicker
            expected = expected.sum(axis=1, keepdims=True)
        return Terms(observed, expected, log_likelihood, 2)

    def level_solution(self, log_rates: np.ndarray) -> Solution:
        levels = self._state(log_rates[None]).levels
        assert levels
        return levels

    def site_scores(self, log_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        solution = self.level_solution(log_rates)
        observed, expected = self.by_site(log_rates)
        gain = self.cells.spread(solution.split.gain * np.ones_like(solution.split.odds))
        gain, by_hook = gain.reshape(len(observed), -1), expected[:, 1:]
        hooked, caught = by_hook.sum(axis=1), observed[:, 1:].sum(axis=1)
        shares = by_hook / np.maximum(hooked[:, None], 1e-100)
        variance = hooked * expected[:, 0] / np.maximum(observed.sum(axis=1), 1)
        information = (shares * (variance * gain**2 - hooked)[:, None]) @ shares.swapaxes(1, 2)
        information += by_hook.sum(axis=2)[..., None] * np.eye(by_hook.shape[1])
        surplus = observed[:, 1:] - shares * (caught + (hooked - caught) * gain)[:, None]
        levels = solution.levels[0]
        score = surplus.sum(axis=2) + information.sum(axis=2) * levels[:, None]
        return levels, information, score

    def residual_variance(self, expected: np.ndarray) -> np.ndarray:
        return expected * (1 - expected / np.maximum(expected.sum(axis=1, keepdims=True), 1e-300))

    def _site_dispersion(self, log_rates: np.ndarray) -> Iterator[Diagnostic]:
        if len(self.study.sites) < 8:
            return
        chi_square, df = pearson(*(n.sum(axis=2) for n in self.by_site(log_rates)))
        if df > 0 and chi_square > max(1.5 * df, df + 4 * np.sqrt(2 * df)):
            yield Diagnostic(
                "sites-differ",
                "caution",
                f"Sites differ: catches have {chi_square / df:.1f} times the variance that "
                "sampling explains. The curves may be biased, and their errors too small. Give "
                "each site an effect (--site-effect within), or quote the site bootstrap.",
            )

    def describe(self) -> str:
        return self._describe(
            "the multinomial likelihood of each length bin's split among the survey and the hooks"
        )

    def goodness(self, log_rates: np.ndarray) -> Goodness:
        by_site = self.by_site(log_rates)
        combination = self.study.combination
        in_stratum = (combination == np.arange(combination.max() + 1)[:, None]).astype(float)
        observed, expected = (np.tensordot(in_stratum, counts, 1) for counts in by_site)
        if not self.has_levels and self.groups == 1:
            chi_square = pearson(observed.swapaxes(1, 2), expected.swapaxes(1, 2))
            return Goodness(observed, expected, deviance(*by_site), *chi_square)
        # Sites differ in their chances, so the variance of a sum is built up site by site, less
        # the part that each site's level has absorbed.
        seen = by_site[1][:, 0]
        variance = seen * (1 - seen / np.maximum(by_site[0].sum(axis=1), 1))
        if self.has_levels:
            variance *= 1 - variance / (variance.sum(axis=1, keepdims=True) + LEVEL_SD**-2)
        counted = (expected[:, 0] >= 1) & (expected[:, 1:].sum(axis=1) >= 1)
        squares = (observed - expected)[:, 0][counted] ** 2 / (in_stratum @ variance)[counted]
        survey = float(squares.sum()), int(counted.sum())
        hooks = pearson(observed[:, 1:].swapaxes(1, 2), expected[:, 1:].swapaxes(1, 2))
        total = survey[0] + hooks[0], survey[1] + hooks[1]
        return Goodness(
            observed, expected, deviance(*by_site), *total, survey if self.has_levels else None
        )


class CatchOnly(Conditional):
    """With the survey's column dropped, it is the SELECT method of Millar (1992)."""

    def __init__(self, study: Study, bins: Bins, by_site: bool) -> None:
        super().__init__(study, bins, None, False, by_site)
        self.ignores_length_error = False
        all_hooks = (study.effort > 0).T @ self.site_catch.sum(axis=1)
        self.reference_counts = all_hooks - self.counts[1:]

    def _state(self, log_rates: np.ndarray) -> State:
        log_rates = log_rates.reshape(len(log_rates), *self.caught.shape[1:])
        # Only ratios among hooks matter.
        log_rates = np.maximum(log_rates - log_rates.max(axis=2, keepdims=True), -200)
        rates = np.exp(log_rates)
        measured, total, *_ = self._odds_parts(rates)
        nll = self.constant - np.vecdot(_flat(self.caught), _flat(log_rates))
        nll += np.vecdot(self.hooked, np.log(measured))
        return State(nll, rates, measured, total, None, None)

    def data_diagnostics(self) -> Iterator[Diagnostic]:
        return catch_only_diagnostics(self.study)

    def fit_diagnostics(self, log_rates: np.ndarray) -> Iterator[Diagnostic]:
        return iter(())

    def abundance_exponent(self, log_rates: np.ndarray) -> None:
        return None

    def describe(self) -> str:
        return (
            f"Selectivity was estimated from the lengths of {self.study.n_catch:,} "
            f"{'simulated ' * self.study.simulated}hooked fish by the SELECT method (Millar 1992), "
            "with curves that scale with hook size."
        )


def _flat(array: np.ndarray) -> np.ndarray:
    return array.reshape(len(array), -1)


def _products(left: np.ndarray, right: np.ndarray) -> "np.ndarray | csr_array":
    """For every pair of hooks, as group x pool x pair x bin; or, if sparse, as pair x pool."""
    pairs = left[:, :, :, None] * right[:, :, None]
    pairs = pairs.reshape(*left.shape[:2], -1, pairs.shape[4])
    if len(pairs) == pairs.shape[3] == 1 and np.count_nonzero(pairs) < SPARSE * pairs.size:
        from scipy.sparse import csr_array

        return csr_array(pairs[0, ..., 0].T)
    return pairs


def _over_hooks(effort: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """The sum of effort times rate, as batch x group x pool x bin."""
    if effort.shape[3] == 1:
        return effort[..., 0] @ rates
    return np.einsum("gphl,bghl->bgpl", effort, rates, optimize=True)


def _over_bins(effort: np.ndarray, by_pool: np.ndarray, by_rate: np.ndarray) -> np.ndarray:
    """The sum of effort times both factors, as batch x group x pool x each hook's columns."""
    batch, groups, _, columns, bins = by_rate.shape
    if effort.shape[3] == 1:
        flat = by_rate.reshape(batch, groups, -1, bins).swapaxes(2, 3)
        return (by_pool @ flat) * np.repeat(effort[..., 0], columns, axis=2)
    by_hook = (effort.swapaxes(1, 2) * by_pool[:, :, None]) @ by_rate.swapaxes(3, 4)
    return by_hook.swapaxes(2, 3).reshape(batch, groups, effort.shape[1], -1)
