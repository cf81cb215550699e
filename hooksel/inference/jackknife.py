"""The one-step jackknife over sites: how far the estimate moves when each site is left out.

A move is one Fisher scoring step from the estimate, so nothing is refitted.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hooksel.inference.objective import Problem
from hooksel.model.likelihoods.conditional import Conditional
from hooksel.model.likelihoods.total import Likelihood

MOST_GROUPS = 80  # more sites are left out in groups, which keeps the time linear in their number
FEWEST_SITES = 3
SIGNIFICANCE = 0.05  # of the tests of whether sites differ


class Replicates(NamedTuple):
    """The counts without each site in turn, as replicate x pool x the rest."""

    catch: np.ndarray
    survey: np.ndarray
    weights: np.ndarray | None  # replicate x site, where the likelihood has sites
    factors: np.ndarray  # (n - 1) / n, for each replicate
    df: int


def site_counts(likelihood: Likelihood) -> Conditional | None:
    """The component whose sites can be left out. A study with known numbers has none."""
    if likelihood.study.known:
        return None
    return next((c for c in likelihood.components if isinstance(c, Conditional)), None)


def with_site_counts(likelihood: Likelihood, component: Conditional) -> Likelihood:
    old = site_counts(likelihood)
    return likelihood._with(component if c is old else c for c in likelihood.components)


def _groups(sites: int) -> np.ndarray:
    """Group x site: whether the site is in the group."""
    return np.arange(sites) % MOST_GROUPS == np.arange(min(sites, MOST_GROUPS))[:, None]


def pooled_replicates(component: Conditional) -> Replicates | None:
    """A gear's other sites are scaled up to stand for the one left out, as its effort is fixed."""
    study, sites = component.study, component.study.pooled_sites
    whole = study._samples.measured
    if sites is None or sites.raised.shape[1:] != whole.shape[1:]:
        return None
    whole, raised = whole[..., study.occupied], sites.raised[..., study.occupied]
    member = _groups(len(raised))[:, None] & (sites.pool == np.arange(len(whole))[:, None])
    # Group x pool x gear, and bin. A site's part in its pool's counts goes by its raised fish.
    counts, sampled = (np.tensordot(1.0 * member, a, 1) for a in (raised, raised.any(axis=2)))
    counts *= whole / np.maximum(counts.sum(axis=0), whole + 1e-100)
    sampled *= sampled < (total := sampled.sum(axis=0))  # a gear's only site cannot be left out
    share = (sampled / np.maximum(total, 1))[..., None]
    left = whole + (share > 0) * (share * counts.sum(axis=0) - counts) / (1 - share)
    used = sampled.any(axis=(1, 2))
    strata = np.concatenate([sampled[..., 0], sampled[..., 1:].sum(axis=2)], axis=1)[used] > 0
    if (df := len(strata) - len(np.unique(strata, axis=0))) < FEWEST_SITES - 1:
        return None
    left = component.pooled(left[used].swapaxes(0, 1))[0].swapaxes(0, 1)
    factors = 1 - np.where(share > 0, share, 1).min(axis=(1, 2, 3))[used]
    return Replicates(left[:, :, 1:], left[:, :, 0], None, factors, df)


def paired_replicates(component: Conditional) -> Replicates:
    weights = 1.0 - _groups(len(component.study.sites))
    catch, survey = (
        component.pooled(counts, weights)
        for counts in (component.site_catch, component.site_survey)
    )
    count = len(weights)
    return Replicates(catch, survey, weights, np.full(count, 1 - 1 / count), count - 1)


@dataclass(frozen=True, eq=False)
class Jackknife:
    """The nll's gradient and information, without each site in turn."""

    gradients: np.ndarray  # less that of all the data
    informations: np.ndarray
    information: np.ndarray  # of all the data
    other_information: np.ndarray  # of what is not counts at sites, such as tags
    prior: np.ndarray  # the weak priors' precision, which bounds a step along a flat ridge
    factors: np.ndarray
    df: int

    @classmethod
    def of(cls, problem: Problem, x: np.ndarray, replicates: Replicates) -> "Jackknife":
        likelihood, model = problem.likelihood, problem.model
        component = site_counts(likelihood)
        assert component

        def derivatives(
            catch: np.ndarray, survey: np.ndarray, weights: np.ndarray | None
        ) -> tuple[np.ndarray, ...]:
            changed = with_site_counts(likelihood, component.with_counts(catch, survey, weights))
            objective = replace(problem.objective, likelihood=changed)
            return objective.derivatives(np.tile(x, (len(catch), 1)))[1:]

        gradient, information = derivatives(component.catch, component.survey, None)
        other = derivatives(0 * component.catch, 0 * component.survey, None)[1][0]
        gradients, informations = derivatives(*replicates[:3])
        prior = np.array([c.prior_sd**-2 for c in model.coefficients])
        prior = np.diag(np.maximum(prior, 12 / (model.upper - model.lower) ** 2))
        return cls(
            gradients - gradient, informations, information[0], other, prior, *replicates[3:]
        )

    def covariance(self, inflation: float, free: np.ndarray, plain: np.ndarray) -> np.ndarray:
        """Of the `free` coefficients, whose covariance among fish is `plain`.

        It is scaled so that normal intervals match Student's.
        """
        from scipy.special import ndtri, stdtrit

        block = np.ix_(free, free)
        precisions = (self.informations / inflation + self.prior)[:, *block]
        moves = np.linalg.solve(precisions, self.gradients[:, free, None] / inflation)[..., 0]
        moves -= moves.mean(axis=0)
        other = plain @ (self.other_information / inflation + self.prior)[block] @ plain
        student = (stdtrit(self.df, 0.975) / ndtri(0.975)) ** 2
        return student * moves.T * self.factors @ moves + other

    def design_effect(self, numbers: list[int]) -> float:
        """Variance among sites over that among fish, averaged over these coefficients.

        This is the first-order correction of Rao and Scott (1981). It is 1 unless significant.
        """
        from scipy.special import chdtrc

        if not numbers:
            return 1.0
        plain, block = np.linalg.inv(self.information + self.prior), np.ix_(numbers, numbers)
        of_fish = plain @ (self.information - self.other_information) @ plain
        scores = (self.gradients - self.gradients.mean(axis=0)) @ plain
        of_sites = scores.T * self.factors @ scores
        informed, observed = (
            np.trace(np.linalg.solve(plain[block], part[block])) for part in (of_fish, of_sites)
        )
        differ = informed > 0 and chdtrc(self.df * informed, self.df * observed) < SIGNIFICANCE
        return max(float(observed / informed), 1.0) if differ else 1.0
