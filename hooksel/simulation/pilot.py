"""A fitted study's field conditions, as settings of the simulator, to store with its curves."""

from typing import Any

import numpy as np
import pandas as pd

from hooksel.curves.curve_set import CurveSet
from hooksel.errors import InputError
from hooksel.inference.estimate import Estimate
from hooksel.inference.uncertainty import FitUncertainty
from hooksel.simulation.fishing import hook_combinations, multiplier_for
from hooksel.study.data import RELEASES, Study
from ypr_link.common import length_factor

CLASSES = 40  # of equal numbers, which together have the pilot's lengths
SMOOTHING = 0.3  # the sd within a class, as a share of that within a site
LEAST_SEEN = 0.05  # of a selective survey's peak, so that no one fish stands for very many
LIGHT_DEPLETION = 0.1  # the most of a site's fish that is taken, where detection is not known


def conditions_of(uncertainty: FitUncertainty) -> dict[str, Any] | None:
    """None unless the reference is a survey or tags. Only the fish that were measured count."""
    study = uncertainty.estimate.study
    if study.survey is not None:
        settings = _surveyed(uncertainty)
    elif study.known and study.known.kind == RELEASES:
        tags = study.known.numbers.sum()
        settings = _lengths(study, study.known.numbers.sum(axis=0)[None], 1.0)
        settings |= {"survey_effort": 0.0, "tags": round(tags), "patchiness": 0.0}
        settings |= {
            "tag_returns": min(study.n_catch / tags, 0.9),
            "tag_sites": min(len(study.sites), 1000),
        }
        if np.ptp(efforts := study.known.numbers.sum(axis=1) @ study.effort / tags):
            settings["tag_effort"] = dict(zip(study.hooks, efforts.tolist()))
        if sds := uncertainty.power_sds:
            settings |= {"power_sd": sds.site.estimate, "angler_sd": sds.angler.estimate}
    else:
        return None
    return {"unit": study.unit, "length_type": study.length_type, "settings": settings}


def pilot_settings(curves: CurveSet) -> dict[str, Any]:
    if not (stored := curves.fit.get("conditions")):
        raise InputError(
            "world 'pilot' needs curves that were fitted against a survey or tags, and these hold "
            "no field conditions. Fit them again, or name another world."
        )
    if stored["length_type"] != curves.length_type:
        raise InputError("The pilot's kind of length was converted. Give the curves as fitted.")
    factor, settings = length_factor(stored["unit"], curves.unit), stored["settings"]
    if curve := settings.get("survey_selectivity"):
        table = pd.DataFrame(curve).rename(columns={"length": f"length_{stored['unit']}"})
        settings = settings | {"survey_selectivity": table}
    return {**settings, "median_length": [factor * each for each in settings["median_length"]]}


def _survey_curve(estimate: Estimate) -> np.ndarray:
    """By bin, as it was given or estimated, with a peak of 1."""
    study, lengths = estimate.study, estimate.study.midpoints
    curve = np.ones(len(lengths))
    if study.survey_selectivity is not None:
        curve = curve * study.survey_selectivity[0]
    if (basis := getattr(estimate.likelihood.components[0], "survey_basis", None)) is not None:
        logs = estimate.x[estimate.model.size :] @ basis
        curve *= np.exp(np.interp(lengths, lengths[study.occupied], logs))
    return (curve / curve[study.occupied].max()).clip(LEAST_SEEN, 1)


def _surveyed(uncertainty: FitUncertainty) -> dict[str, Any]:
    estimate, study = uncertainty.estimate, uncertainty.estimate.study
    seen, fished, coverage = (
        study.seen,
        study.effort > 0,
        study.survey_effort * study.survey_measured,
    )
    total_effort, unpaired = study.effort.sum(), False
    if pooled := study.pooled_sites:
        surveyed, fished = pooled.raised[:, 0].any(axis=1), pooled.raised[:, 1:].sum(axis=2) > 0
        unpaired = not (surveyed & fished.any(axis=1)).any()
        seen = pooled.raised[surveyed, 0] * study.n_survey / pooled.raised[:, 0].sum()
        total_effort = study.effort[pooled.pool[fished.any(axis=1)]].sum()  # pools hold means
        fished, coverage = fished[fished.any(axis=1)], np.full(len(seen), coverage.mean())
    school, sites = min(estimate.overdispersion, 100), len(fished)
    curve = _survey_curve(estimate)
    missed = (seen / curve).sum() / seen.sum()  # the fish there, for each that the curve leaves
    seen_at_site, caught_at_site = missed * study.n_survey / len(seen), study.n_catch / sites
    detection = LIGHT_DEPLETION * min(seen_at_site / caught_at_site, 1)
    if study.detection and not pooled:
        detection = min(study.detection * coverage.mean(), 1, 0.8 * seen_at_site / caught_at_site)
    sds = uncertainty.power_sds
    settings = _lengths(study, seen / curve / missed, 2 * school - 1) | {
        "sites": sites,
        "unpaired": unpaired,
        "fish": sites * seen_at_site / detection,
        "detection": detection,
        "hooks_at_site": max(round(fished.sum() / sites), 1),
        "effort": total_effort / fished.sum(),
        "hours_per_effort": study.hours_per_effort,
        "patchiness": 0.0,
        "number_sd": _number_sd(seen.sum(axis=1), coverage, 2 * school - 1),
        "power_sd": sds.site.estimate if sds else 0.0,
        "angler_sd": sds.angler.estimate if sds and fished.sum() > sites else 0.0,
        "school": school,
        "survey_length_cv": min(study.survey_length_cv or 0.0, 0.3),
    }
    if np.ptp(curve):
        points = {"length": study.midpoints.tolist(), "selectivity": curve.tolist()}
        settings["survey_selectivity"] = points
    share = caught_at_site * detection / seen_at_site
    return settings | {"catchability": _catchability(uncertainty, settings, share)}


def _lengths(study: Study, seen: np.ndarray, clustering: float) -> dict[str, Any]:
    """By a one-way analysis of variance of log length among sites. `seen` is site x bin."""
    seen, logs = seen[seen.any(axis=1)], np.log(study.midpoints)
    counts, shares = seen.sum(axis=1), seen.sum(axis=0) / seen.sum()
    mean, error = shares @ logs, (study.survey_length_cv or 0) ** 2
    total = shares @ (logs - mean) ** 2
    among = counts @ (seen @ logs / counts - mean) ** 2
    within = (counts.sum() * total - among) / max(counts.sum() - len(counts), 1)
    spare = max(counts.sum() - counts @ counts / counts.sum(), 1)
    total = max(total - error, total / 4, 1e-4)
    of_sites = np.clip((among - (len(counts) - 1) * clustering * within) / spare, 0, 0.8 * total)
    of_class = of_sites + SMOOTHING**2 * (total - of_sites)
    edges = np.log(np.maximum(study.edges, study.edges[1] / 2))
    classes = np.interp((np.arange(CLASSES) + 0.5) / CLASSES, np.r_[0, shares.cumsum()], edges)
    classes = mean + (classes - classes.mean()) * np.sqrt((total - of_class) / classes.var())
    sds = {"size_sd": float(of_sites**0.5), "length_sd": float(of_class**0.5)}
    return {"median_length": np.exp(classes).tolist(), **sds}


def _number_sd(counts: np.ndarray, coverage: np.ndarray, clustering: float) -> float:
    """Of log abundance among sites, beyond the error of counting."""
    expected = coverage * counts.sum() / coverage.sum()
    excess = ((counts - expected) ** 2 - clustering * expected).sum() / (expected @ expected)
    return float(np.sqrt(np.log1p(max(excess, 0))))


def _catchability(uncertainty: FitUncertainty, settings: dict[str, Any], share: float) -> float:
    """What q must be multiplied by, for the hooks to take this share of a site's fish."""
    estimate = uncertainty.estimate
    nodes, weights = np.polynomial.hermite_e.hermegauss(7)
    lengths = np.outer(settings["median_length"], np.exp(settings["length_sd"] * nodes))
    rates = np.exp(estimate.model.typical_map.log_rates(estimate.x[None], lengths.ravel())[0][0])
    together = hook_combinations(len(rates), settings["hooks_at_site"])
    levels = np.exp(settings["power_sd"] * nodes - settings["power_sd"] ** 2 / 2)
    totals = rates[together].sum(axis=1).reshape(-1, len(nodes), 1) * levels * settings["effort"]
    return multiplier_for(share, totals, np.outer(weights, weights) + 0 * totals)
