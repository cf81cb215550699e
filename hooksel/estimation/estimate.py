"""The maximum-likelihood estimate of one model, with its covariance and dispersion."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hooksel.errors import InputError, check_choice
from hooksel.estimation import starts as start_values
from hooksel.estimation.conditional import Conditional
from hooksel.estimation.likelihood import Comparison, Likelihood
from hooksel.estimation.model import Model, Spec
from hooksel.estimation.optimiser import Objective, Optima, minimise, minimise_with_scipy
from hooksel.estimation.panel import Panel
from hooksel.estimation.patterson import Patterson
from hooksel.study.data import Study

LIKELIHOODS = ("conditional", "patterson")
# Added to the information, so that what the data leave undetermined has a huge, finite error.
RIDGE = 1e-6
RACE_TOLERANCE = 1e-3  # enough to rank optima; the winner is then polished


def make_likelihood(
    study: Study,
    name: str = "conditional",
    omega: float | None = None,
    effective_n: float | Mapping[str, float] | None = None,
) -> Likelihood:
    check_choice("likelihood", name, LIKELIHOODS)
    if name == "patterson":
        return Patterson(study, omega, effective_n)
    if omega is not None or effective_n is not None:
        raise InputError(
            "omega and effective_n belong to the patterson likelihood. Choose it, or drop them."
        )
    return Conditional(study)


def make_objective(spec: Spec, likelihood: Likelihood) -> Objective:
    model = Model(spec, likelihood.extent, likelihood.typical_power)
    if not model.size:
        raise InputError("fixed holds every parameter, so there is nothing to fit. Free one.")
    return Objective(model, likelihood)


@dataclass(frozen=True, eq=False)
class Estimate:
    objective: Objective[Model]
    x: np.ndarray
    nll: float
    converged: bool

    @property
    def p(self) -> int:
        return len(self.x)

    @cached_property
    def natural(self) -> np.ndarray:
        return self.objective.model.natural(self.x[None])[0]

    @cached_property
    def information(self) -> np.ndarray:
        return self.objective.derivatives(self.x[None])[2][0] + RIDGE * np.eye(self.p)

    @cached_property
    def on_bound(self) -> np.ndarray:
        return (self.x <= self.objective.lower + 1e-9) | (self.x >= self.objective.upper - 1e-9)

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the working vector, with any parameter on a bound held there."""
        free = np.ix_(~self.on_bound, ~self.on_bound)
        covariance = np.zeros((self.p, self.p))
        covariance[free] = np.linalg.inv(self.information[free])
        return covariance

    @cached_property
    def comparison(self) -> Comparison:
        return self.objective.likelihood.compare(self.objective.log_rates(self.x[None])[0])

    @property
    def residual_df(self) -> int:
        return self.comparison.free_cells - self.objective.model.size

    @property
    def dispersion(self) -> float:
        """Pearson's chi-square over its degrees of freedom; 1 if there are none."""
        return self.comparison.pearson / self.residual_df if self.residual_df > 0 else 1.0

    @property
    def inflation(self) -> float:
        """The dispersion if it is more than chance gives one time in 20, and otherwise 1."""
        if self.dispersion <= 1:
            return 1.0
        from scipy.special import chdtrc

        chance = chdtrc(self.residual_df, self.comparison.pearson)
        return self.dispersion if chance < 0.05 else 1.0

    def criterion(self, inflation: float = 1.0) -> float:
        """AICc; or QAICc, which counts the dispersion as a parameter, if `inflation` is over 1."""
        p, n = self.p + (inflation > 1), self.objective.likelihood.n
        if n <= p + 1:
            return np.inf
        return 2 * self.nll / inflation + 2 * p + 2 * p * (p + 1) / (n - p - 1)


def estimate(
    objective: Objective, starts: np.ndarray | None = None, tolerance: float = 1e-8
) -> Estimate:
    """The best optimum from the given starts, or from a thorough search."""
    thorough = starts is None
    found = _race(objective, start_values.data_starts(objective) if starts is None else starts)
    best = int(found.nll.argmin())
    if thorough and len(mixed := start_values.recombined(objective, found.x[best], found.x)):
        found = Optima.joined([found, _race(objective, mixed)])
        best = int(found.nll.argmin())
    if not np.isfinite(found.nll[best]):
        raise InputError(
            "No curve of this kind can explain these counts. Check the lengths, their unit and "
            "any fixed values."
        )
    found = minimise(objective, found.x[[best]], tolerance=tolerance, damping=1e-7)
    if not found.converged[0]:
        fallback = minimise_with_scipy(objective, found.x[0])
        found = fallback if fallback.nll[0] <= found.nll[0] else found
    return Estimate(objective, found.x[0], float(found.nll[0]), bool(found.converged[0]))


def _race(objective: Objective, starts: np.ndarray) -> Optima:
    size = objective.chunk_size
    parts = [
        minimise(
            objective, starts[at : at + size], tolerance=RACE_TOLERANCE, rivals=np.zeros(size, int)
        )
        for at in range(0, len(starts), size)
    ]
    return Optima.joined(parts)


def estimate_together(
    objectives: Sequence[Objective], starts: Sequence[np.ndarray], iterations: int
) -> list[Estimate]:
    """Several models of the same data, each from its own starts, closely enough to rank them."""
    models, likelihood = [o.model for o in objectives], objectives[0].likelihood
    owner = np.repeat(np.arange(len(models)), [len(x) for x in starts])
    widest, size, parts = max(m.size for m in models), objectives[0].chunk_size, []
    padded = np.vstack(
        [np.insert(x, [m.size] * (widest - m.size), 0, 1) for m, x in zip(models, starts)]
    )
    for at in range(0, len(owner), size):
        rows = slice(at, at + size)
        together = Objective(Panel(models, owner[rows]), likelihood)
        parts.append(
            minimise(
                together,
                padded[rows],
                tolerance=RACE_TOLERANCE,
                iterations=iterations,
                rivals=owner[rows],
            )
        )
    found, results = Optima.joined(parts), []
    for number, objective in enumerate(objectives):
        best = np.flatnonzero(owner == number)[found.nll[owner == number].argmin()]
        x = np.delete(found.x[best], slice(objective.model.size, widest))
        results.append(Estimate(objective, x, float(found.nll[best]), bool(found.converged[best])))
    return results
