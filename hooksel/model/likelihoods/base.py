"""A data component: one source of data, with its likelihood, goodness of fit and resampling."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from hooksel.errors import Diagnostic
from hooksel.model.design import Coefficient
from hooksel.model.likelihoods.goodness import Goodness

Derivatives = tuple[np.ndarray, np.ndarray, np.ndarray]  # nll, gradient, Fisher information


class Terms(NamedTuple):
    """A component's likelihood by gear and bin."""

    observed: np.ndarray  # pool x gear x bin
    expected: np.ndarray  # batch x pool x gear x bin
    log_likelihood: np.ndarray  # batch x gear x bin
    axis: int  # of `expected`, along which the total is fixed


class Interval(NamedTuple):
    estimate: float
    lower: float
    upper: float


class Resampling(NamedTuple):
    """A batch of bootstrap resamples. Every component is given the same sites."""

    size: int
    drawn: np.ndarray  # whether each site is drawn whole; if not, its fish are resampled
    site_weights: np.ndarray | None  # resample x site; None if no site is drawn
    inflation: float  # of the variance of resampled fish
    random: np.random.Generator


class DataComponent(ABC):
    """The negative log-likelihood (nll) of one source of data, as a function of log(q S).

    Log rates are batch x curve x bin, over the study's occupied bins. A curve is a hook, or a hook
    at a site. Gear 0 is the reference that the hooks' catch is compared with; the hooks follow.
    """

    name: str  # of its likelihood
    reference: str  # such as "survey"
    n: int  # measured fish that enter the likelihood
    n_reference: int  # measured fish in the reference
    strata: Sequence[str]  # the labels of the first axis of its `Goodness`
    counts: np.ndarray  # gear x bin
    reference_counts: np.ndarray  # hook x bin: the fish that each hook's catch is compared with
    cells_in_row: int  # the size of its arrays for one row of a batch
    batched: tuple[str, ...] = ()  # its arrays whose first axis is 1, or the size of the batch
    nuisance: tuple[Coefficient, ...] = ()  # its parameters that are not the curves'
    has_levels = False  # whether each site has a level of fishing power
    ignores_length_error = False  # whether `with_length_error` could change its fit

    @property
    @abstractmethod
    def exposure(self) -> np.ndarray:
        """Roughly what each hook would catch in each bin if q S were 1. It sets start values."""

    @abstractmethod
    def value(self, log_rates: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        """The nll."""

    @abstractmethod
    def derivatives(
        self, log_rates: np.ndarray, jacobian: np.ndarray, nuisance: np.ndarray
    ) -> Derivatives:
        """For each group of sites: by each hook's columns in turn, and then by `nuisance`."""

    @abstractmethod
    def terms(self, log_rates: np.ndarray, nuisance: np.ndarray) -> Terms:
        """For posterior predictive checks, and for ArviZ."""

    @abstractmethod
    def goodness(self, log_rates: np.ndarray) -> Goodness:
        """Goodness of fit of one set of curves (curve x bin)."""

    @abstractmethod
    def resampled(self, resampling: Resampling) -> Self:
        """The same component, with a batch of bootstrap resamples as its data."""

    @abstractmethod
    def describe(self) -> str:
        """The data and their likelihood, for the report's paragraph of methods."""

    def sample_sizes(self) -> list[str]:
        """For the report's findings."""
        fish, name = self.n_reference, self.reference
        caught = f"{self.counts[1:].sum():,.0f} fish caught"
        return [caught, f"{fish:,.0f} in the {name}" if fish else f"no {name}"]

    def data_diagnostics(self) -> Iterable[Diagnostic]:
        return ()

    def fit_diagnostics(self, log_rates: np.ndarray) -> Iterable[Diagnostic]:
        return ()

    def residual_variance(self, expected: np.ndarray) -> np.ndarray:
        """Of the counts in its `Goodness`. By default, Poisson."""
        return expected

    def abundance_exponent(self, log_rates: np.ndarray) -> Interval | None:
        """b, where the share of a site's fish that is caught goes as abundance ** b."""
        return None

    def site_scores(self, log_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """If it `has_levels`: the levels, information and score of `SiteEffects`."""
        raise NotImplementedError

    def with_length_error(self, cv: float) -> Self:
        """The same, allowing for this CV of error in the reference's lengths."""
        return self

    def rough(self, near: np.ndarray | None = None) -> Self:
        """The same, but free to give up decimals for speed; more, if used only `near` a fit."""
        return self

    def subset(self, rows: np.ndarray) -> Self:
        """The same, for some rows of the batch."""
        many = [name for name in self.batched if len(getattr(self, name)) > 1]
        other = copy(self) if many else self
        for name in many:
            setattr(other, name, getattr(self, name)[rows])
        return other


def poisson_terms(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return observed * np.log(np.maximum(expected, 1e-300)) - expected
