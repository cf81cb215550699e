"""A quick analysis of a simulated study, from its score and information at the true curves.

Each curve may move in four ways: in height, by a shift of its rising limb, by that limb's
steepness, and by a tilt beyond its top. No family is assumed, and nothing is fitted.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from hooksel.curves.curve import Curve
from hooksel.curves.curve_set import CurveSet
from hooksel.fit_options import LikelihoodOptions
from hooksel.inference.sites import SiteEffects
from hooksel.model.likelihoods import make_likelihood
from hooksel.simulation.run import Simulation
from hooksel.simulation.tagging import tag_efforts
from hooksel.study.data import RELEASES, KnownNumbers, Study

HEIGHT, SHIFT, TILT = (slice(start, None, 4) for start in (0, 1, 3))
PRIOR_SDS = (
    3.0,
    0.5,
    1.0,
    1.5,
)  # they keep errors finite. A shift is a share of the median length.
BINS, LEAST_SELECTIVITY, MOST_FALL = 30, 1e-4, 2.0


class Ruler(NamedTuple):
    """Lengths that are the same for every design."""

    edges: np.ndarray
    median: float
    large: float  # at which a dome's fall is measured

    @classmethod
    def of(cls, medians: tuple[float, ...], log_sd: float) -> "Ruler":
        from scipy.special import ndtri

        lengths = np.outer(medians, np.exp(log_sd * ndtri(np.arange(0.001, 1, 0.002))))
        low, median, large, high = np.quantile(lengths, [0.002, 0.5, 0.97, 0.998])
        return cls(np.linspace(low, 1.2 * high, BINS + 1), float(median), float(large))


class Quick(NamedTuple):
    """Standard errors; and this study's errors, in units of those."""

    l50_se: np.ndarray  # hook
    power_se: np.ndarray  # of the log ratio to the first hook, for the others
    difference_se: np.ndarray  # pair
    fall_se: np.ndarray  # hook
    difference_error: np.ndarray
    fall_error: np.ndarray


def pair_contrasts(hooks: int) -> np.ndarray:
    pairs = np.array(list(combinations(range(hooks), 2)), int).reshape(-1, 2)
    return np.eye(hooks)[pairs[:, 1]] - np.eye(hooks)[pairs[:, 0]]


def true_fall(curve: Curve, ruler: Ruler) -> float:
    """Minus the log of selectivity for large fish, if they lie beyond the peak; and else 0."""
    heights = curve(np.linspace(0, ruler.large, 50))
    return min(-np.log(heights[-1] / heights.max() + 1e-9), MOST_FALL) if heights.any() else 0.0


def _movements(curve: Curve, lengths: np.ndarray, ruler: Ruler) -> tuple[np.ndarray, np.ndarray]:
    """The log rate, and its derivatives by the four movements."""
    heights = curve(lengths) + LEAST_SELECTIVITY
    half, top = (lengths[np.argmax(heights >= share * heights.max())] for share in (0.5, 0.95))
    shift = -np.gradient(np.log(heights), lengths).clip(0) * (lengths <= top)
    tilt = ((lengths - top) / max(ruler.large - top, 0.15 * top)).clip(0, 2)
    columns = [1 + 0 * lengths, shift * ruler.median, shift * (lengths - half), -tilt]
    return np.log(curve.q * heights), np.array(columns)


def quick_analysis(trial: Simulation, truth: CurveSet, ruler: Ruler) -> Quick | None:
    """None if the study has too few fish to analyse."""
    study = _binned(trial, tuple(truth), ruler.edges)
    if study.occupied.sum() < 3 or not study.catch.any(axis=(0, 2)).all():
        return None
    if not (study.known or study.n_survey):
        return None
    likelihood = make_likelihood(study, LikelihoodOptions(average_bins=False)).rough()
    moved = [_movements(curve, study.midpoints, ruler) for curve in truth.curves]
    log_rates, jacobian = (np.array(part)[..., study.occupied] for part in zip(*moved))
    log_rates += np.log(likelihood.catch.sum() / (np.exp(log_rates) * likelihood.exposure).sum())
    nuisance = np.zeros((1, len(likelihood.nuisance)))
    _, score, information = likelihood.derivatives(log_rates[None], jacobian[None], nuisance)
    prior = np.r_[np.tile(PRIOR_SDS, len(truth)) ** -2, nuisance[0]]
    whole = np.linalg.inv(information[0, 0] + np.diag(prior))[: 4 * len(truth)]
    covariance, errors = whole[:, : len(whole)], -whole @ score[0, 0]
    power = covariance[HEIGHT, HEIGHT].copy()
    if likelihood.has_levels:
        component = next(c for c in likelihood.components if c.has_levels)
        levels, by_site, scores = component.site_scores(log_rates)
        sites = SiteEffects(levels, by_site, scores, np.eye(len(truth)) + 0 * by_site)
        power += sites.power_covariance(sites.power_sds(1.0), 0.0)
    pairs = pair_contrasts(len(truth))
    difference_se = np.sqrt(np.diag(pairs @ covariance[SHIFT, SHIFT] @ pairs.T))
    ses, to_first = np.sqrt(np.diag(covariance)), pairs[: len(truth) - 1]
    return Quick(
        ruler.median * ses[SHIFT],
        np.sqrt(np.diag(to_first @ power @ to_first.T)),
        ruler.median * difference_se,
        ses[TILT],
        pairs @ errors[SHIFT] / difference_se,
        errors[TILT] / ses[TILT],
    )


def _binned(trial: Simulation, hooks: tuple[str, ...], edges: np.ndarray) -> Study:
    """As `trial.study()` would give, but ten times as fast, since there is nothing to check."""
    settings = trial.settings
    surveyed, curve = bool(settings["survey_effort"]), settings["survey_selectivity"]

    def counted(table: pd.DataFrame, sites: tuple[str, ...]) -> np.ndarray:
        counts, nowhere = np.zeros((len(sites), len(hooks), BINS)), np.zeros(len(table), int)
        site = pd.Index(sites).get_indexer(table["site"]) if len(sites) > 1 else nowhere
        hook = pd.Index(hooks).get_indexer(table["hook"]) if "hook" in table else nowhere
        lengths = table.get(f"TL_{trial.unit}", nowhere)
        np.add.at(counts, (site, hook, np.searchsorted(edges[1:-1], lengths)), 1)
        return counts

    known, sites = None, ("all",) if settings["unpaired"] else tuple(trial.effort["site"].unique())
    effort = np.sign(counted(trial.effort, sites)[..., 0])
    catch, survey = counted(trial.catch, sites), counted(trial.survey, sites)[:, 0]
    if trial.releases is not None and trial.recaptures is not None:
        names = tuple(trial.releases["site"].unique())
        released, returned = counted(trial.releases, names)[:, 0], counted(trial.recaptures, names)
        fished = np.ones_like(returned) * tag_efforts(settings["tag_effort"], hooks)[:, None]
        known = KnownNumbers(RELEASES, names, released, returned, fished)
        if not surveyed:
            sites, catch, effort = names, returned, fished[..., 0]
    return Study(
        edges,
        hooks,
        sites,
        catch,
        survey if surveyed else None,
        effort,
        np.full(len(sites), settings["survey_effort"] or 1.0),
        np.ones_like(effort),
        np.ones(len(sites)),
        detection=trial.detection if surveyed and not settings["unpaired"] else None,
        survey_selectivity=None
        if curve is None
        else np.clip(curve((edges[1:] + edges[:-1]) / 2) * np.ones((1, BINS)), 1e-3, None),
        known=known,
    )
