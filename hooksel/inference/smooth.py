"""A check on shape: each hook's log rate as a penalised spline, which assumes only smoothness."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hooksel.inference.estimate import Estimate
from hooksel.inference.objective import Objective, Penalty
from hooksel.inference.optimiser import minimise
from hooksel.inference.reported import Z_95
from hooksel.inference.uncertainty import FitUncertainty

MOST_SPLINES = 14  # cubic B-splines for each hook
SMOOTHNESSES = np.array([0.1, 0.5, 2.5, 12.5])  # weights on second differences; AIC picks one
RARE, VISIBLE = 0.01, 0.1  # a departure's chance, and its size on the scale of selectivity
NEGLIGIBLE = 8.0  # this far under the log of a curve's top, its shape does not matter


@dataclass(frozen=True, eq=False)
class _Splines:
    """Takes the place of a model's CurveMap."""

    basis: np.ndarray  # spline x length
    hooks: int
    shifts: np.ndarray  # curve x length: how the fit makes each site differ from a typical one
    nuisance: int
    lower: np.ndarray
    upper: np.ndarray

    @property
    def chain(self) -> np.ndarray:
        size = self.lower.shape[1]
        return np.broadcast_to(np.eye(size), (1, len(self.shifts) // self.hooks, size, size))

    def subset(self, rows: np.ndarray) -> "_Splines":
        return self

    def log_rates(
        self, x: np.ndarray, lengths: np.ndarray, derivatives: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        weights = x[:, : x.shape[1] - self.nuisance].reshape(len(x), self.hooks, -1)
        rates = np.tile(weights @ self.basis, (1, len(self.shifts) // self.hooks, 1)) + self.shifts
        jacobian = np.broadcast_to(self.basis, (*rates.shape[:2], *self.basis.shape))
        return rates, jacobian if derivatives else jacobian[..., :0]


class ShapeCheck(NamedTuple):
    table: pd.DataFrame
    chance: float  # that the spline would gain so much, were the fitted curves true
    # By hook: the length, and the smooth less the fitted curve there.
    departures: dict[str, tuple[float, float]]


def check_shape(uncertainty: FitUncertainty) -> ShapeCheck | None:
    """Of the curves at a typical site. None if the data cannot show their shape."""
    from scipy.interpolate import BSpline
    from scipy.special import chdtrc

    estimate, inflation = uncertainty.estimate, uncertainty.inflation
    model, likelihood, study = estimate.model, estimate.likelihood, estimate.study
    if not likelihood.identifies_shape:
        return None
    hooks, nuisance, lengths = len(study.hooks), model.map.nuisance, likelihood.lengths
    count = int(np.clip(len(lengths), 4, MOST_SPLINES))
    knots = model.extent.low + model.extent.span / (count - 3) * np.arange(-3, count + 1)
    at_nodes, basis = (
        BSpline.design_matrix(at, knots, 3).toarray().T for at in (likelihood.bins.nodes, lengths)
    )
    centre = np.log(model.typical_power)
    bounds = [
        np.r_[np.full(hooks * count, centre + s * 60), b[model.size :]][None]
        for s, b in ((-1, model.lower), (1, model.upper))
    ]
    bends = np.kron(np.eye(hooks), np.diff(np.eye(count), 2))
    zero, weights = np.zeros((1, 1)), inflation * SMOOTHNESSES[:, None]
    penalty = Penalty(zero, zero, weights, np.pad(bends, ((0, nuisance), (0, 0))))
    splines = _Splines(at_nodes, hooks, _site_shifts(estimate), nuisance, *bounds)
    objective = Objective(splines, likelihood.rough(), penalty)
    typical = Objective(model.typical_map, likelihood).log_rates(estimate.x[None])[0]
    floored = np.maximum(typical, typical.max(axis=1, keepdims=True) - NEGLIGIBLE)
    stiff = basis @ basis.T + 0.1 * bends[:count, : count - 2] @ bends[:count, : count - 2].T
    start = np.r_[np.linalg.solve(stiff, basis @ floored.T).T.ravel(), estimate.x[model.size :]]
    optima = minimise(objective, np.tile(start, (len(weights), 1)), tolerance=1e-3, iterations=40)
    roughness, _, stiffness = penalty.derivatives(optima.x)
    inverse = np.linalg.inv(objective.derivatives(optima.x)[2] + 1e-6 * np.eye(len(start)))
    free = len(start) - np.trace(inverse @ stiffness, axis1=1, axis2=2)
    nll = optima.nll - roughness
    best = int(np.argmin(nll / inflation + free))
    gain = 2 * (estimate.nll - nll[best]) / inflation
    # The splines keep the fit's differences among sites, and replace the rest of it.
    replaced = (
        np.linalg.matrix_rank(model.typical_map.design.reshape(-1, estimate.p), 1e-8) + nuisance
    )
    chance = float(chdtrc(max(free[best] - replaced, hooks), max(gain, 0)))

    unshifted = replace(splines, shifts=np.zeros((hooks, 1)))
    smooth = Objective(unshifted, likelihood).log_rates(optima.x[[best]])[0]
    tables, departures = [], {}
    for h, (hook, (low, high)) in enumerate(zip(study.hooks, likelihood.supported)):
        # Shape is at issue and not power, so the two are matched where the hook caught its fish.
        caught = likelihood.catch[h] / likelihood.catch[h].sum()
        contrast, block = basis - (basis @ caught)[:, None], slice(h * count, (h + 1) * count)
        spread = inverse[best, block, block] @ contrast
        variance = inflation * (contrast * spread).sum(axis=0)
        fitted = typical[h] - np.log(estimate.natural[h, 0])
        log_smooth = smooth[h] - caught @ (smooth[h] - fitted)
        lower, upper = (
            np.exp(np.minimum(log_smooth + s * Z_95 * np.sqrt(variance), 50)) for s in (-1, 1)
        )
        curve, gap = np.exp(fitted), np.exp(np.minimum(log_smooth, 50)) - np.exp(fitted)
        supported = (low < lengths) & (lengths < high)
        clear = supported & ((curve < lower) | (curve > upper)) & (np.abs(gap) > VISIBLE)
        if chance < RARE and clear.any():
            worst = np.abs(gap * clear).argmax()
            departures[hook] = float(lengths[worst]), float(gap[worst])
        columns = {"hook": hook, "length": lengths, "fitted": curve, "smooth": curve + gap}
        columns |= {"lower": lower, "upper": upper, "supported": supported}
        tables.append(pd.DataFrame(columns | _observed(estimate, h, curve)))
    return ShapeCheck(pd.concat(tables, ignore_index=True), chance, departures)


def _site_shifts(fit: Estimate) -> np.ndarray:
    model, nodes = fit.model, fit.likelihood.bins.nodes
    by_site, typical = (
        np.logaddexp(rates, rates.max(axis=1, keepdims=True) - NEGLIGIBLE)
        for rates in (m.log_rates(fit.x[None], nodes)[0][0] for m in (model.map, model.typical_map))
    )
    return by_site - typical[model.design_rows.hook]


def _observed(estimate: Estimate, hook: int, curve: np.ndarray) -> dict[str, np.ndarray]:
    """Each bin's ratio of catch to reference, on the curve's scale; NaN where nothing was seen."""
    counts = np.concatenate([part[:2] for part in estimate.goodness], axis=1)
    fished = counts[1, :, 1 + hook].any(axis=1)
    (seen, caught), expected = counts[:, fished].sum(axis=1)[:, [0, 1 + hook]]
    with np.errstate(all="ignore"):
        ratio = curve * caught / seen / (expected[1] / expected[0])
    return {"caught": caught, "seen": seen, "observed": np.where(np.isfinite(ratio), ratio, np.nan)}
