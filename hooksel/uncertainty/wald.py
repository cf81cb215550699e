"""Errors from the curvature of the likelihood, and the default draws."""

import numpy as np
import pandas as pd

from hooksel.estimation.estimate import Estimate
from hooksel.estimation.model import parameters_of
from hooksel.estimation.optimiser import bounded_step
from hooksel.uncertainty.bootstrap import refit_resamples

Z_95 = 1.959963984540054
DEFAULT_DRAWS = 1000
COLUMNS = ["hook", "parameter", "estimate", "se", "cv", "lower", "upper", "status"]


def reported(found: Estimate, x: np.ndarray) -> np.ndarray:
    """Every cell of the natural parameters, and then omega, for each working vector."""
    model = found.objective.model
    return np.hstack([model.natural(x).reshape(len(x), -1), np.exp(x[:, model.size :])])


def estimated(found: Estimate) -> tuple[list[str], list[int]]:
    """The label of each estimated number, and its place among the `reported` values."""
    model, hooks = found.objective.model, found.objective.likelihood.study.hooks
    ratios = model.spec.size_ratios
    labels = [model.label(slot, hooks) for slot in model.slots]
    # Curves that scale with hook size are quoted for the smallest hook.
    owners = [int(np.argmin(ratios)) if ratios else slot.hooks[0] for slot in model.slots]
    places = [h * model.slot_of.shape[1] + slot.column for h, slot in zip(owners, model.slots)]
    own = found.p - model.size
    return labels + ["omega"] * own, places + [model.slot_of.size] * own


def reported_covariance(found: Estimate, inflation: float) -> np.ndarray:
    """By the delta method."""
    room = np.minimum(found.x - found.objective.lower, found.objective.upper - found.x)
    step = np.where(found.on_bound, 0, np.minimum(1e-5, room / 100))
    values = reported(found, np.vstack([found.x + np.diag(step), found.x - np.diag(step)]))
    jacobian = (values[: found.p] - values[found.p :]) / np.where(step > 0, 2 * step, 1)[:, None]
    return jacobian.T @ found.covariance @ jacobian * inflation


def parameter_table(
    found: Estimate, value: np.ndarray, se: np.ndarray, ends: np.ndarray | None = None
) -> pd.DataFrame:
    """A row for each hook's parameters, from arrays over the `reported` values.

    With no `ends`, intervals are Wald's: on the log scale for a positive parameter.
    """
    model, hooks = found.objective.model, found.objective.likelihood.study.hooks
    cells = [
        (hooks[h], name, h * model.slot_of.shape[1] + column, model.slot_of[h, column], kind)
        for h, family in enumerate(model.families)
        for column, (name, kind) in enumerate(parameters_of(family).items())
    ]
    if found.p > model.size:
        cells.append(("all", "omega", model.slot_of.size, model.size, cells[0][-1]))
    rows = []
    for hook, name, place, slot, kind in cells:
        estimate, error, status = value[place], se[place], "free"
        if slot < 0:
            error, status = 0.0, "held"
        elif found.on_bound[slot] and ends is None:
            error, status = np.nan, "on bound"
        elif slot < model.size and len(model.slots[slot].hooks) > 1:
            scaled = model.spec.size_ratios and name in model.families[0].grows_with_hook
            status = "scaled" if scaled else "shared"
        reach = np.array([-Z_95, Z_95]) * error
        if ends is not None:
            interval = ends[:, place]
        elif kind.logged:
            interval = estimate * np.exp(np.clip(reach / estimate, -200, 200))
        else:
            interval = np.clip(estimate + reach, kind.floor, kind.ceiling)
        cv = error / max(abs(estimate), 1e-300)
        rows.append((hook, name, estimate, error, cv, *interval, status))
    return pd.DataFrame(rows, columns=COLUMNS)


def normal_draws(
    found: Estimate, inflation: float, count: int, random: np.random.Generator
) -> np.ndarray:
    """Draws from the normal approximation, each moved to the nearest point within bounds."""
    objective = found.objective
    half = random.standard_normal(((count + 1) // 2, found.p))
    unit_draws = np.vstack([half, -half])[:count]
    root = np.linalg.cholesky(found.information / inflation)
    steps = np.linalg.solve(root.T, unit_draws.T).T
    down, up = objective.lower - found.x, objective.upper - found.x
    outside = ((steps < down) | (steps > up)).any(axis=1)
    if n := int(outside.sum()):
        curvature = np.broadcast_to(found.information, (n, found.p, found.p))
        limits = (np.broadcast_to(edge, (n, found.p)) for edge in (down, up))
        steps[outside] = bounded_step(-steps[outside] @ found.information, curvature, *limits)
    return np.clip(found.x + steps, objective.lower, objective.upper)


def default_draws(
    found: Estimate, inflation: float, count: int, seed: int
) -> tuple[np.ndarray, str]:
    """Normal draws; or refits, where the likelihood is too far from normal for those to fit."""
    draws = normal_draws(found, inflation, count, np.random.default_rng(seed))
    trial = normal_draws(found, inflation, 100, np.random.default_rng(seed))
    misfit = 2 * (found.objective.value(trial) - found.nll) / inflation
    if np.quantile(misfit, 0.75, method="lower") > 3 * (found.p + 2):
        refits = refit_resamples(found, inflation, count, seed, by_site=False)
        if refits.converged.mean() > 0.8:
            return refits.x[refits.converged], "refits of resampled fish"
    return draws, "normal approximation"
