"""Refits of resampled sites, or of resampled fish."""

import numpy as np

from hooksel.estimation.estimate import Estimate
from hooksel.estimation.optimiser import Objective, Optima, minimise
from hooksel.progress import Report, silent
from hooksel.study.data import Study

FEWEST_SPARE_SITES = 5  # beyond one for each hook combination
REFITS_PER_TASK = 250
TOLERANCE = 1e-5  # leaves each refit within 0.005 standard errors of its optimum


def site_strata(study: Study) -> list[np.ndarray]:
    """Sites by hook combination. Those alone in theirs are resampled together."""
    sizes = np.bincount(study.combination)
    stratum = np.where(sizes[study.combination] > 1, study.combination, -1)
    return [np.flatnonzero(stratum == number) for number in np.unique(stratum)]


def spare_sites(study: Study) -> int:
    return len(study.sites) - len(study.combination_names)


def _site_weights(study: Study, count: int, random: np.random.Generator) -> np.ndarray:
    """Rao and Wu's bootstrap: n - 1 sites, scaled up, so that few sites do not understate."""
    weights = np.ones((count, len(study.sites)))
    for sites in site_strata(study):
        if (n := len(sites)) > 1:
            weights[:, sites] = random.multinomial(n - 1, np.full(n, 1 / n), count) * n / (n - 1)
    return weights


def _refit(
    found: Estimate, inflation: float, count: int, seed: np.random.SeedSequence, by_site: bool
) -> Optima:
    random, likelihood = np.random.default_rng(seed), found.objective.likelihood
    size, parts = found.objective.chunk_size, []
    for batch in np.diff([*range(0, count, size), count]):
        if by_site:
            resampled = likelihood.with_site_weights(_site_weights(likelihood.study, batch, random))
        else:
            # Fish come in clumps of `inflation`, which multiplies each count's variance by it.
            catch, survey = (
                inflation * random.poisson(counts / inflation, (batch, *counts.shape[1:]))
                for counts in (likelihood.catch, likelihood.survey)
            )
            resampled = likelihood.with_counts(catch.astype(float), survey.astype(float))
        objective = Objective(found.objective.model, resampled)
        starts = np.tile(found.x, (batch, 1))
        parts.append(minimise(objective, starts, tolerance=TOLERANCE, damping=1e-5))
    return Optima.joined(parts)


def refit_resamples(
    found: Estimate,
    inflation: float,
    count: int,
    seed: int,
    by_site: bool,
    workers: int = 1,
    report: Report = silent,
) -> Optima:
    """Each task has its own stream of random numbers, so workers do not change the result."""
    size = min(REFITS_PER_TASK, 10 * found.objective.chunk_size)
    sizes = np.diff([*range(0, count, size), count])
    seeds = np.random.SeedSequence(seed).spawn(len(sizes))
    tasks = [(found, inflation, n, stream, by_site) for n, stream in zip(sizes, seeds)]
    if workers == 1:
        results = (_refit(*task) for task in tasks)
    else:
        from joblib import Parallel, delayed

        results = Parallel(workers, return_as="generator")(delayed(_refit)(*t) for t in tasks)
    parts = []
    for part in results:
        parts.append(part)
        report(len(parts) / len(tasks))
    return Optima.joined(parts)
