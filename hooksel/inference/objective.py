"""What is minimised: a likelihood of the curves that some coefficients give, and any penalty."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from hooksel.errors import InputError
from hooksel.fit_options import LikelihoodOptions
from hooksel.model.design_rows import DesignRows
from hooksel.model.likelihoods import make_likelihood
from hooksel.model.likelihoods.base import Derivatives
from hooksel.model.likelihoods.bins import Bins
from hooksel.model.likelihoods.total import Likelihood
from hooksel.model.model import Model, design_rows_for
from hooksel.model.spec import Spec
from hooksel.study.data import Study

CELLS_PER_CHUNK = 120_000  # keeps a batch's arrays within the processor's cache

# glibc returns freed memory to the system after nearly every array operation, until it has seen one
# large block freed. With this line, the default selection of a simulated study takes 2.6 CPU
# seconds and 27,000 page faults. Without it, that takes 3.7 seconds and 580,000 (mean of 3 runs).
np.empty(30_000_000, np.uint8)


class RateMap(Protocol):
    """From a batch of coefficients to log rates. See CurveMap."""

    @property
    def nuisance(self) -> int: ...
    @property
    def lower(self) -> np.ndarray: ...
    @property
    def upper(self) -> np.ndarray: ...
    @property
    def chain(self) -> np.ndarray: ...
    def subset(self, rows: np.ndarray) -> "RateMap": ...
    def log_rates(
        self, x: np.ndarray, lengths: np.ndarray, derivatives: bool = False
    ) -> tuple[np.ndarray, np.ndarray]: ...


class Loss(Protocol):
    """From log rates to an nll: a `Likelihood`, or its `Approximation`."""

    bins: Bins
    cells_in_row: int

    def subset(self, rows: np.ndarray) -> "Loss": ...
    def value(self, log_rates: np.ndarray, nuisance: np.ndarray) -> np.ndarray: ...
    def derivatives(
        self, log_rates: np.ndarray, jacobian: np.ndarray, nuisance: np.ndarray
    ) -> Derivatives: ...


class Penalty(NamedTuple):
    """Half the weighted squares of how far `x @ combine` lies outside a range.

    With `low` equal to `high` it is quadratic. The first three are (1 or batch) x term.
    """

    low: np.ndarray
    high: np.ndarray
    weight: np.ndarray
    combine: np.ndarray  # coefficient x term

    def _excess(self, x: np.ndarray) -> np.ndarray:
        terms = x @ self.combine
        return terms - np.minimum(np.maximum(terms, self.low), self.high)

    def value(self, x: np.ndarray) -> np.ndarray:
        return (self.weight * self._excess(x) ** 2).sum(axis=1) / 2

    def derivatives(self, x: np.ndarray) -> Derivatives:
        excess = self._excess(x)
        active = self.weight * ((excess != 0) | (self.low == self.high))
        curvature = (self.combine * active[:, None]) @ self.combine.T
        return np.vecdot(active, excess**2) / 2, (active * excess) @ self.combine.T, curvature

    def subset(self, rows: np.ndarray) -> "Penalty":
        low, high, weight = (part[rows] if len(part) > 1 else part for part in self[:3])
        return Penalty(low, high, weight, self.combine)


@dataclass(frozen=True, eq=False)
class Objective:
    """A function of working vectors (batch x p)."""

    curves: RateMap
    likelihood: Loss
    penalty: Penalty | None = None

    @property
    def chunk_size(self) -> int:
        return max(1, CELLS_PER_CHUNK // self.likelihood.cells_in_row)

    def subset(self, rows: np.ndarray) -> "Objective":
        penalty = self.penalty and self.penalty.subset(rows)
        return Objective(self.curves.subset(rows), self.likelihood.subset(rows), penalty)

    def rates(self, x: np.ndarray, derivatives: bool = False) -> tuple[np.ndarray, ...]:
        """Log rates by bin, and their derivatives."""
        bins = self.likelihood.bins
        return bins.from_nodes(*self.curves.log_rates(x, bins.nodes, derivatives))

    def log_rates(self, x: np.ndarray) -> np.ndarray:
        return self.rates(x)[0]

    def nuisance(self, x: np.ndarray) -> np.ndarray:
        return x[:, x.shape[1] - self.curves.nuisance :]

    def value_at(self, x: np.ndarray, log_rates: np.ndarray) -> np.ndarray:
        value = self.likelihood.value(log_rates, self.nuisance(x))
        if self.penalty:
            value += self.penalty.value(x)
        return np.where(np.isfinite(value), value, np.inf)

    def value(self, x: np.ndarray) -> np.ndarray:
        size = self.chunk_size
        with np.errstate(all="ignore"):
            parts = [x[at : at + size] for at in range(0, len(x), size)]
            return np.concatenate([self.value_at(part, self.log_rates(part)) for part in parts])

    def derivatives(self, x: np.ndarray) -> Derivatives:
        if len(x) <= 3 * self.chunk_size:
            return self._derivatives(x)
        chunks = np.array_split(np.arange(len(x)), len(x) // (2 * self.chunk_size) + 1)
        parts = [self.subset(rows)._derivatives(x[rows]) for rows in chunks]
        value, gradient, information = map(np.concatenate, zip(*parts))
        return value, gradient, information

    def _derivatives(self, x: np.ndarray) -> Derivatives:
        chain = self.curves.chain
        flat = chain.reshape(len(chain), -1, x.shape[1])
        with np.errstate(all="ignore"):
            log_rates, jacobian = self.rates(x, True)
            value, score, information = self.likelihood.derivatives(
                log_rates, jacobian, self.nuisance(x)
            )
            gradient = (score.reshape(len(x), 1, -1) @ flat)[:, 0]
            information = flat.swapaxes(1, 2) @ (information @ chain).reshape(
                len(x), -1, x.shape[1]
            )
            if self.penalty:
                for total, part in zip((value, gradient, information), self.penalty.derivatives(x)):
                    total += part
            if not np.isfinite(value.sum() + gradient.sum() + information.sum()):
                broken = ~np.isfinite(value + information.sum(axis=(1, 2)) + gradient.sum(axis=1))
                value[broken], gradient[broken], information[broken] = np.inf, 0, 0
        return value, gradient, information


@dataclass(frozen=True, eq=False)
class Problem:
    """One model of one study's counts."""

    model: Model
    likelihood: Likelihood

    @cached_property
    def objective(self) -> Objective:
        return Objective(self.model.map, self.likelihood)


def problem_for(
    spec: Spec, likelihood: Likelihood, design_rows: DesignRows | None = None
) -> Problem:
    design_rows = design_rows or design_rows_for(spec, likelihood.study)
    model = Model(
        spec, design_rows, likelihood.extent, likelihood.typical_power, likelihood.nuisance
    )
    return Problem(model, likelihood)


def build_problem(study: Study, spec: Spec, options: LikelihoodOptions) -> Problem:
    design_rows = design_rows_for(spec, study)
    likelihood = make_likelihood(study, options, len(design_rows.hook) > len(study.hooks))
    problem = problem_for(spec, likelihood, design_rows)
    if not problem.model.size:
        raise InputError("fixed holds every parameter, so there is nothing to fit. Free one.")
    return problem
