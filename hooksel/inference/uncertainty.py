"""The covariance of a fit, widened for overdispersion and for variation among sites."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hooksel.inference.estimate import Estimate
from hooksel.inference.jackknife import FEWEST_SITES, Jackknife, paired_replicates, site_counts
from hooksel.inference.site_shifts import shift_p_value
from hooksel.inference.sites import PowerSds, SiteEffects
from ypr_link.common import stream, stream_name

# The test for shifts has little power, and a miss costs more than a false alarm.
PRETEST = 0.25


@dataclass(frozen=True, eq=False)
class FitUncertainty:
    estimate: Estimate
    inflation: float
    best: "FitUncertainty | None" = None  # the best candidate, whose findings on sites all use

    @cached_property
    def sites(self) -> SiteEffects | None:
        return SiteEffects.of(self.estimate) if self.estimate.likelihood.has_levels else None

    @cached_property
    def power_sds(self) -> PowerSds | None:
        if self.best:
            return self.best.power_sds
        return self.sites.power_sds(self.inflation) if self.sites else None

    @property
    def _power_terms(self) -> list[tuple[tuple[int, ...], str | None]]:
        model = self.estimate.model
        return [(model.coefficients[n].hooks, model.coefficients[n].term) for n in model.power]

    @cached_property
    def _power(self) -> tuple[np.ndarray, np.ndarray]:
        """The covariance of q's coefficients given the shape: model-based, and sandwich."""
        power = self.estimate.model.power
        if self.best and self.best._power_terms == self._power_terms:
            return self.best._power
        plain = self.inflation * np.linalg.inv(self.estimate.information[np.ix_(power, power)])
        if not (self.sites and self.power_sds and power):
            return plain, plain
        return plain, self.sites.power_covariance(self.power_sds, self.inflation)

    @cached_property
    def power_stretch(self) -> np.ndarray:
        """Shrinks a change in q, so that the likelihood has the sandwich covariance along q."""
        if not self.estimate.likelihood.has_levels:
            return np.eye(len(self.estimate.model.power))
        plain, wanted = self._power
        return _power_of(plain, 0.5) @ _power_of(wanted, -0.5)

    @cached_property
    def sites_are_replicates(self) -> bool:
        """Whether pooled sites differ in their fish, or paired sites in their curves."""
        if self.best:
            return self.best.sites_are_replicates
        estimate = self.estimate
        if jackknife := estimate.pooled_jackknife:
            parts = (estimate.shape_coefficients, estimate.model.power)
            return any(jackknife.design_effect(numbers) > 1 for numbers in parts)
        if estimate.model.map.groups > 1:  # a site's covariate is replicated only by sites
            return len(estimate.study.sites) >= FEWEST_SITES
        return shift_p_value(estimate, self.inflation) < PRETEST

    @cached_property
    def jackknife(self) -> Jackknife | None:
        estimate, component = self.estimate, site_counts(self.estimate.likelihood)
        if not (component and self.sites_are_replicates):
            return None
        return estimate.pooled_jackknife or Jackknife.of(
            estimate.problem, estimate.x, paired_replicates(component)
        )

    def _design_effects(self, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Directions of unit variance among fish, as columns; and their variances among sites.

        None is taken as less than 1, since a few sites can agree by chance.
        """
        assert self.jackknife
        information, power = self.estimate.information, self.estimate.model.power
        stretch = np.eye(len(information))
        given_shape = np.linalg.solve(information[np.ix_(power, power)], information[power])
        stretch[power] += (self.power_stretch - np.eye(len(power))) @ given_shape
        precision = stretch.T @ information @ stretch / self.inflation + self.jackknife.prior
        root = np.linalg.cholesky(precision := precision[np.ix_(free, free)])
        among_sites = self.jackknife.covariance(self.inflation, free, np.linalg.inv(precision))
        variances, axes = np.linalg.eigh(root.T @ among_sites @ root)
        return np.linalg.solve(root.T, axes), np.maximum(variances, 1)

    @cached_property
    def site_stretch(self) -> np.ndarray | None:
        """Shrinks a change in the working vector, so that its error is that among sites."""
        if not self.jackknife:
            return None
        directions, variances = self._design_effects(np.arange(self.estimate.p))
        return directions / np.sqrt(variances) @ np.linalg.inv(directions)

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the working vector, with any parameter on a bound held there."""
        estimate, power = self.estimate, self.estimate.model.power
        covariance, block = self.inflation * estimate.covariance, np.ix_(power, power)
        if estimate.likelihood.has_levels:
            plain = self.inflation * np.linalg.inv(estimate.information[block])
            widen, free = np.linalg.inv(self.power_stretch), ~estimate.on_bound[power]
            covariance[block] += (widen @ plain @ widen.T - plain) * np.outer(free, free)
        if self.jackknife and len(inside := np.flatnonzero(~estimate.on_bound)):
            directions, variances = self._design_effects(inside)
            covariance[np.ix_(inside, inside)] += directions * (variances - 1) @ directions.T
        return covariance

    @cached_property
    def _key(self) -> str:
        """The counts and the model's structure, which no unit or row order changes."""
        likelihood, model = self.estimate.likelihood, self.estimate.model
        counts = np.vstack([component.counts for component in likelihood.components])
        structure = [(c.parameter, c.hooks, c.term) for c in model.coefficients]
        return repr((counts.round(6).tolist(), model.spec.curves, structure, likelihood.name))

    def stream(self, seed: int, purpose: str) -> np.random.Generator:
        return stream(seed, purpose, self._key)

    def origin(self, seed: int, purpose: str) -> str:
        return stream_name(seed, purpose, self._key)


def _power_of(matrix: np.ndarray, exponent: float) -> np.ndarray:
    sizes, axes = np.linalg.eigh(matrix)
    return (axes * np.maximum(sizes, 1e-300) ** exponent) @ axes.T
