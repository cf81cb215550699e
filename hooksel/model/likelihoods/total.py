"""The likelihood of a study: the sum of its data components."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from typing import Self

import numpy as np

from hooksel.model.likelihoods.base import DataComponent, Derivatives, Resampling
from hooksel.model.likelihoods.bins import Bins
from hooksel.model.support import extent_of, well_sampled
from hooksel.study.data import Study


class Likelihood:
    """The components share the curves. Each has its own nuisance parameters."""

    def __init__(
        self, study: Study, bins: Bins, components: Sequence[DataComponent], identifies_shape: bool
    ) -> None:
        self.study, self.bins, self.components = study, bins, tuple(components)
        self.identifies_shape = identifies_shape
        self.lengths, self.extent = bins.midpoints, extent_of(study)
        self.name = " + ".join(c.name for c in components)
        self.n = sum(c.n for c in components)
        self.cells_in_row = sum(c.cells_in_row for c in components)
        self.has_levels = any(c.has_levels for c in components)
        self.nuisance = tuple(parameter for c in components for parameter in c.nuisance)
        # Each is hook x bin.
        self.catch = np.sum([c.counts[1:] for c in components], axis=0)
        self.reference_counts = np.sum([c.reference_counts for c in components], axis=0)
        self.exposure = np.sum([c.exposure for c in components], axis=0)
        self.supported = [well_sampled(study, row) for row in self.catch + self.reference_counts]
        self.typical_power = self.catch.sum() / self.exposure.sum() if identifies_shape else 1.0

    def split(self, nuisance: np.ndarray) -> Iterator[tuple[DataComponent, np.ndarray]]:
        """Each component, with its own columns of the nuisance parameters."""
        end = 0
        for component in self.components:
            start, end = end, end + len(component.nuisance)
            yield component, nuisance[:, start:end]

    def value(self, log_rates: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
        first, *others = (c.value(log_rates, columns) for c, columns in self.split(nuisance))
        return sum(others, first)

    def derivatives(
        self, log_rates: np.ndarray, jacobian: np.ndarray, nuisance: np.ndarray
    ) -> Derivatives:
        parts = [c.derivatives(log_rates, jacobian, columns) for c, columns in self.split(nuisance)]
        if len(parts) == 1:
            return parts[0]
        batch, groups, size = parts[0][1].shape
        shared = end = size - len(self.components[0].nuisance)
        nll, gradient = np.zeros(batch), np.zeros((batch, groups, shared + len(self.nuisance)))
        information = np.zeros((*gradient.shape, gradient.shape[2]))
        for component, part in zip(self.components, parts):
            start, end = end, end + len(component.nuisance)
            columns = np.r_[:shared, start:end]
            nll += part[0]
            gradient[..., columns] += part[1]
            information[..., columns[:, None], columns] += part[2]
        return nll, gradient, information

    def _with(self, components: Iterable[DataComponent]) -> Self:
        if (changed := tuple(components)) == self.components:
            return self
        other = copy(self)
        other.components = changed
        other.cells_in_row = sum(c.cells_in_row for c in changed)
        return other

    def resampled(self, resampling: Resampling) -> Self:
        return self._with(c.resampled(resampling) for c in self.components)

    def with_length_error(self, cv: float) -> Self:
        return self._with(c.with_length_error(cv) for c in self.components)

    def rough(self, near: np.ndarray | None = None) -> Self:
        return self._with(c.rough(near) for c in self.components)

    def subset(self, rows: np.ndarray) -> Self:
        return self._with(c.subset(rows) for c in self.components)
