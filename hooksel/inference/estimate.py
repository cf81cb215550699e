"""The maximum-likelihood estimate of one model, with its covariance and dispersion."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hooksel.errors import InputError
from hooksel.inference import starts as start_values
from hooksel.inference.centring import Centred
from hooksel.inference.jackknife import Jackknife, pooled_replicates, site_counts
from hooksel.inference.objective import Loss, Objective, Problem
from hooksel.inference.optimiser import Optima, minimise, minimise_with_scipy
from hooksel.model.curve_map import CurveMap, stacked
from hooksel.model.likelihoods.approximation import Approximation
from hooksel.model.likelihoods.goodness import Goodness
from hooksel.model.likelihoods.total import Likelihood
from hooksel.model.model import Model
from hooksel.study.data import Study

# Added to the information, so that what the data leave undetermined has a huge, finite error.
RIDGE = 1e-6
SEARCH_TOLERANCE = 1e-3  # enough to rank optima; the best is then refined
ROUGH_TOLERANCE = 1e-2
CONTENDING = 3.0  # in nll: an optimum of the approximation this close to its best may be the best
# Models are fitted in step only while their design matrices are quicker to copy than to call.
LARGEST_STACKED_DESIGN, MODELS_IN_A_BATCH = 4000, 50


@dataclass(frozen=True, eq=False)
class Estimate:
    problem: Problem
    x: np.ndarray
    nll: float
    converged: bool
    curvature: np.ndarray | None = None  # the Fisher information, if it is at hand

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def likelihood(self) -> Likelihood:
        return self.problem.likelihood

    @property
    def objective(self) -> Objective:
        return self.problem.objective

    @property
    def study(self) -> Study:
        return self.likelihood.study

    @cached_property
    def log_rates(self) -> np.ndarray:
        return self.objective.log_rates(self.x[None])[0]

    @property
    def p(self) -> int:
        return len(self.x)

    @property
    def shape_coefficients(self) -> list[int]:
        return [number for number in range(self.model.size) if number not in self.model.power]

    @cached_property
    def natural(self) -> np.ndarray:
        return self.model.natural(self.x[None])[0]

    @cached_property
    def information(self) -> np.ndarray:
        known = self.curvature
        curvature = self.objective.derivatives(self.x[None])[2][0] if known is None else known
        return curvature + RIDGE * np.eye(self.p)

    @cached_property
    def on_bound(self) -> np.ndarray:
        return (self.x <= self.model.lower + 1e-9) | (self.x >= self.model.upper - 1e-9)

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the working vector, with any parameter on a bound held there."""
        free = np.ix_(~self.on_bound, ~self.on_bound)
        covariance = np.zeros((self.p, self.p))
        covariance[free] = np.linalg.inv(self.information[free])
        return covariance

    @cached_property
    def goodness(self) -> list[Goodness]:
        """Of each data component."""
        return [component.goodness(self.log_rates) for component in self.likelihood.components]

    @property
    def pearson(self) -> float:
        return sum(part.pearson for part in self.goodness)

    @property
    def residual_df(self) -> int:
        return sum(part.free_cells for part in self.goodness) - self.model.size

    @property
    def dispersion(self) -> float:
        """Pearson's chi-square over its degrees of freedom; 1 if there are none."""
        return self.pearson / self.residual_df if self.residual_df > 0 else 1.0

    @cached_property
    def pooled_jackknife(self) -> Jackknife | None:
        """Over the sites that fish are labelled with, where they are fitted as one pool."""
        component = site_counts(self.likelihood)
        replicates = pooled_replicates(component) if component else None
        return Jackknife.of(self.problem, self.x, replicates) if replicates else None

    @property
    def inflation(self) -> float:
        """The overdispersion; or the design effect of pooled sites on shape, if that is larger."""
        jackknife, shape = self.pooled_jackknife, self.shape_coefficients
        return max(self.overdispersion, jackknife.design_effect(shape) if jackknife else 1.0)

    @cached_property
    def overdispersion(self) -> float:
        """The dispersion if it is significant at 5%, and otherwise 1.

        Schools overdisperse the survey's counts and not the hooks', and the curves' shape depends
        on the survey. So that part is also tested alone, and the larger dispersion is used.
        """
        parts = [(self.pearson, float(total := self.residual_df))]
        for chi_square, cells in filter(None, (part.reference_part for part in self.goodness)):
            parts += [(chi_square, cells * total / (total + self.model.size))] if total > 0 else []
        if not (over := [(chi_square, df) for chi_square, df in parts if chi_square > df >= 1]):
            return 1.0
        from scipy.special import chdtrc

        return max((value / df for value, df in over if chdtrc(df, value) < 0.05), default=1.0)

    def criterion(self, inflation: float = 1.0) -> float:
        """AICc; or QAICc, which counts the dispersion as a parameter, if `inflation` is over 1."""
        p, n = self.p + (inflation > 1), self.likelihood.n
        if n <= p + 1:
            return np.inf
        return 2 * self.nll / inflation + 2 * p + 2 * p * (p + 1) / (n - p - 1)


def best_estimate(
    problem: Problem, starts: np.ndarray | None = None, tolerance: float = 1e-5
) -> Estimate:
    """The best optimum from the given starts, or from a thorough search."""
    thorough, objective = starts is None, problem.objective
    # The search solves site levels only roughly. With none, it can run to full precision.
    close = SEARCH_TOLERANCE if problem.likelihood.has_levels else tolerance
    first = start_values.data_starts(problem) if starts is None else starts
    optima = _multistart(problem, first, close)
    best = int(optima.nll.argmin())
    reached = optima.x[np.isfinite(optima.nll)]
    mixed = start_values.recombined(problem, optima.x[best], reached) if thorough else reached[:0]
    if len(reached) > 1 and len(mixed):
        optima = Optima.joined([optima, _multistart(problem, mixed, close)])
        best = int(optima.nll.argmin())
    if not np.isfinite(optima.nll[best]):
        raise InputError(
            "No curve of this kind can explain these counts. Check the lengths, their unit and "
            "any fixed values."
        )
    optima = Optima(*(part[best : best + 1] for part in optima))
    if close > tolerance or not optima.converged[0]:
        optima = minimise(objective, optima.x, tolerance=tolerance, damping=1e-7)
    if not optima.converged[0]:
        fallback = minimise_with_scipy(objective, optima.x[0])
        optima = fallback if fallback.nll[0] <= optima.nll[0] else optima
    value, _, curvature = objective.derivatives(optima.x)
    return Estimate(problem, optima.x[0], float(value[0]), bool(optima.converged[0]), curvature[0])


def rough_estimates(
    problems: Sequence[Problem], starts: Sequence[np.ndarray], iterations: int
) -> list[Estimate]:
    """Close enough to rank models of the same data, and never slow, however badly they fit."""
    loss, tolerance = problems[0].likelihood.rough(), ROUGH_TOLERANCE
    optima = _minimise_together(problems, loss, starts, iterations=iterations, tolerance=tolerance)
    return [*map(_best, problems, optima)]


def _best(problem: Problem, optima: Optima) -> Estimate:
    best = int(optima.nll.argmin())
    return Estimate(problem, optima.x[best], float(optima.nll[best]), bool(optima.converged[best]))


def _minimise_centred(
    curves: CurveMap, likelihood: Likelihood, loss: Loss, starts: np.ndarray, **options: Any
) -> Optima:
    centred, nodes = Centred.of(curves, likelihood), likelihood.bins.nodes
    with np.errstate(all="ignore"):
        optima = minimise(Objective(centred, loss), centred.from_working(starts, nodes), **options)
        return optima._replace(x=centred.to_working(optima.x, nodes))


def _multistart(problem: Problem, starts: np.ndarray, tolerance: float) -> Optima:
    size, likelihood = problem.objective.chunk_size, problem.likelihood
    options = {"tolerance": tolerance, "groups": np.zeros(size, int)}
    return Optima.joined(
        _minimise_centred(problem.model.map, likelihood, likelihood.rough(), chunk, **options)
        for chunk in np.split(starts, range(size, len(starts), size))
    )


def estimate_together(
    problems: Sequence[Problem],
    starts: Sequence[np.ndarray],
    iterations: int,
    anchor: Estimate | None = None,
) -> list[Estimate]:
    """Several models of the same data, closely enough to rank them.

    Given an `anchor`, the starts explore an approximation around that fit. Only the optima that
    could be a model's best are then taken on to the likelihood itself.
    """
    if not problems:
        return []
    likelihood, options = (
        problems[0].likelihood,
        {"iterations": iterations, "tolerance": SEARCH_TOLERANCE},
    )
    if anchor is None:
        return [*map(_best, problems, _explored(problems, likelihood.rough(), starts, **options))]
    approximation = Approximation(likelihood, anchor.log_rates)
    rough = _explored(
        problems, approximation, starts, iterations=iterations, tolerance=ROUGH_TOLERANCE
    )
    loss, contenders = likelihood.rough(anchor.log_rates), [*map(_contenders, rough)]
    optima = _minimise_together(problems, loss, contenders, damping=1e-4, **options)
    fits = [*map(_best, problems, optima)]
    nuisance = np.array([fit.x[fit.model.size :] for fit in fits])
    with np.errstate(all="ignore"):
        exact = likelihood.value(np.array([fit.log_rates for fit in fits]), nuisance)
    return [replace(fit, nll=nll) for fit, nll in zip(fits, np.fmin(exact, np.inf).tolist())]


def _explored(
    problems: Sequence[Problem], loss: Loss, starts: Sequence[np.ndarray], **options: Any
) -> list[Optima]:
    """As in `best_estimate`: from each model's starts, and then from mixtures of their optima."""
    optima, mixtures = _minimise_together(problems, loss, starts, **options), {}
    for number, (problem, (x, nll, _)) in enumerate(zip(problems, optima)):
        best = x[nll.argmin()]
        if len(mixed := start_values.recombined(problem, best, x[np.isfinite(nll)])):
            mixtures[number] = mixed
    mixed_problems = [problems[number] for number in mixtures]
    further = _minimise_together(mixed_problems, loss, [*mixtures.values()], **options)
    for number, more in zip(mixtures, further):
        optima[number] = Optima.joined([optima[number], more])
    return optima


def _contenders(optima: Optima) -> np.ndarray:
    """The distinct optima that are nearly as good as the best."""
    order = np.argsort(optima.nll)
    nll = optima.nll[order].clip(None, 1e300)
    distinct = np.diff(nll, prepend=-np.inf) > 5 * ROUGH_TOLERANCE
    return optima.x[order[distinct & (nll <= nll[0] + CONTENDING)]]


def _minimise_together(
    problems: Sequence[Problem], loss: Loss, starts: Sequence[np.ndarray], **options: Any
) -> list[Optima]:
    small = all(problem.model.map.design.size <= LARGEST_STACKED_DESIGN for problem in problems)
    size = MODELS_IN_A_BATCH if small else 1
    batches = (slice(at, at + size) for at in range(0, len(starts), size))
    return [
        optima
        for b in batches
        for optima in _minimise_batch(problems[b], loss, starts[b], **options)
    ]


def _minimise_batch(
    problems: Sequence[Problem], loss: Loss, starts: Sequence[np.ndarray], **options: Any
) -> Iterator[Optima]:
    owner = np.repeat(np.arange(len(problems)), [len(x) for x in starts])
    curves, slots = stacked([problem.model.map for problem in problems], owner)
    padded = np.zeros((len(owner), curves.lower.shape[1]))
    for number, (x, at) in enumerate(zip(starts, slots)):
        padded[np.ix_(owner == number, at)] = x
    likelihood = problems[0].likelihood
    x, nll, converged = _minimise_centred(curves, likelihood, loss, padded, groups=owner, **options)
    for number, at in enumerate(slots):
        rows = owner == number
        yield Optima(x[rows][:, at], nll[rows], converged[rows])
