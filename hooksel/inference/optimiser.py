"""Damped Fisher scoring within bounds, on a whole batch at once.

No library minimises many small problems in step, and doing so is what makes starts and refits
cheap (docs/performance.md). SciPy's L-BFGS-B takes over where scoring stalls.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hooksel.inference.objective import Objective

LONGEST_STEP = 2.0  # in working units, in which 1 is a large change
SHORT_STEP = 0.01
LEAST_CURVATURE = 0.1  # along a valley that is worth following
NEAR = 0.5  # a gain in nll under which the objective is nearly quadratic
DAMPING_CHANGES = np.array([3, 1, 0.5, 0.1])  # after a step that failed, was poor, fair or good


class Optima(NamedTuple):
    x: np.ndarray
    nll: np.ndarray
    converged: np.ndarray

    @classmethod
    def joined(cls, parts: Iterable["Optima"]) -> "Optima":
        return cls(*map(np.concatenate, zip(*parts)))


def _bounded_step(
    gradient: np.ndarray, curvature: np.ndarray, down: np.ndarray, up: np.ndarray, eye: np.ndarray
) -> np.ndarray:
    """Minimise each quadratic, with its step kept between `down` and `up`."""
    # A step to a bound can end a rounding error short of it, in one unit and not in another.
    held = np.abs(np.where(gradient > 0, down, up)) < 1e-12
    step = np.zeros(gradient.shape)
    rows: slice | np.ndarray = slice(None)  # those still to be solved
    for _ in range(4):
        matrix = np.where(held[rows, :, None], eye, curvature[rows])
        target = np.where(held[rows], step[rows], -gradient[rows])
        step[rows] = np.linalg.solve(matrix, target[..., None])[..., 0]
        solved, step = step, np.minimum(np.maximum(step, down), up)
        crossed = (step != solved) > held
        if not np.count_nonzero(crossed):
            break
        held, rows = held | crossed, crossed.any(axis=1)
    return step


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def _add_secant(
    information: np.ndarray, step: np.ndarray, change: np.ndarray, near: np.ndarray
) -> None:
    """Correct the information along the last step, by how the gradient changed (BFGS).

    Near an optimum, scoring alone closes in slowly wherever the counts differ from what is
    expected.
    """
    expected = _times(information, step)
    along, actual = np.vecdot(step, expected), np.vecdot(step, change)
    used = near & (actual > 0.05 * along) & (actual < 20 * along)
    for vector, length in ((change, actual), (expected, -along)):
        scaled = vector * np.where(used, 1 / length, 0)[:, None]
        information += scaled[:, :, None] * vector[:, None]


def _with_missed_curvature(
    missed: np.ndarray, step: np.ndarray, predicted: np.ndarray, gain: np.ndarray, grade: np.ndarray
) -> np.ndarray:
    """A step that gains too little is blamed on the coefficients that moved most.

    They alone are held back, by the curvature that would have predicted that gain. Damping all
    alike makes a fit crawl along any ridge.
    """
    shortfall = np.fmin(predicted - gain, 5 * predicted).clip(0) * (grade < 2)
    squares = step * step
    added = 2 * shortfall / (np.vecdot(squares, squares) + 1e-300)
    return missed * np.where(grade == 3, 0.5, 1)[:, None] + added[:, None] * squares


class _Pruning:
    """Drops a start that cannot beat the best of its group, or that has nearly reached it."""

    def __init__(self, groups: np.ndarray, size: int) -> None:
        self.groups, self.entered = groups, np.bincount(groups)
        self.best, self.joined = np.full(len(self.entered), np.inf), np.zeros(len(self.entered))
        self.best_x = np.zeros((len(self.entered), size))

    def dropped(
        self,
        running: np.ndarray,
        x: np.ndarray,
        nll: np.ndarray,
        information: np.ndarray,
        reach: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Those given up on their way, and those that have all but reached a worse optimum."""
        group = self.groups[running]
        np.minimum.at(self.best, group, nll)
        behind = nll - self.best[group]
        self.best_x[group[behind == 0]] = x[behind == 0]
        apart = x - self.best_x[group]
        joins = (behind > 0) & (np.vecdot(apart, _times(information, apart) + apart) < 2)
        np.add.at(self.joined, group, joins)
        outnumbered = (behind > 5) & (self.joined >= np.maximum(self.entered // 2 - 1, 2))[group]
        return joins | outnumbered, (reach < 0.1) & (reach * 100 < behind)


def minimise(
    objective: Objective,
    starts: np.ndarray,
    *,
    tolerance: float = 1e-9,
    damping: float = 1e-2,
    iterations: int = 200,
    groups: np.ndarray | None = None,
) -> Optima:
    """Minimise from each start, until a step's predicted gain is under `tolerance`.

    Of the starts with one number in `groups`, only the best need reach its optimum. One that is
    dropped on its way has an infinite nll.
    """
    x = np.clip(starts, objective.curves.lower, objective.curves.upper)
    nll, gradient, information = objective.derivatives(x)
    result = Optima(x.copy(), nll.copy(), np.zeros(len(x), bool))
    running, dampings = np.arange(len(x)), np.full(len(x), damping)
    missed = np.zeros(x.shape)  # curvature that the information lacks, by coefficient
    identity = np.eye(x.shape[1])
    pruning = None if groups is None else _Pruning(groups[: len(x)], x.shape[1])
    with np.errstate(invalid="ignore", divide="ignore"):  # a start can be infinitely bad
        for iteration in range(iterations + 1):
            lower, upper = objective.curves.lower, objective.curves.upper
            scale = information.trace(axis1=1, axis2=2) / x.shape[1] + 1e-3
            added = dampings * scale
            curvature = information + (added[:, None] + missed)[:, :, None] * identity
            step = _bounded_step(gradient, curvature, lower - x, upper - x, identity)
            length = np.abs(step).max(axis=1)
            step *= (LONGEST_STEP / np.maximum(length, LONGEST_STEP))[:, None]
            trial = np.minimum(np.maximum(x + step, lower), upper)
            predicted = -np.vecdot(step, gradient + _times(information, step) / 2)
            # Damping shrinks the predicted gain, which must not pass for convergence.
            held_back = added + np.vecdot(missed * step, step) / (np.vecdot(step, step) + 1e-300)
            reach = np.abs(predicted) * (1 + held_back / LEAST_CURVATURE)
            converged = reach < tolerance + 1e-14 * np.abs(nll)
            stop = converged | (dampings > 1e8) | (iteration == iterations)
            if pruning and iteration:
                given_up, beaten = pruning.dropped(running, x, nll, information, reach)
                nll[given_up & ~stop] = np.inf
                stop |= given_up | beaten
            if stopped := np.count_nonzero(stop):
                done = running[stop]
                # A short last step is accepted without being evaluated.
                accepted = converged & (length < SHORT_STEP)
                result.x[done] = np.where(accepted[:, None], trial, x)[stop]
                result.nll[done] = (nll - predicted * accepted)[stop]
                result.converged[done] = (converged & np.isfinite(nll))[stop]
                if stopped == len(x):
                    break
                keep = np.flatnonzero(~stop)
                running, x, nll, gradient = running[keep], x[keep], nll[keep], gradient[keep]
                information, dampings, missed = information[keep], dampings[keep], missed[keep]
                step, trial, predicted = step[keep], trial[keep], predicted[keep]
                objective = objective.subset(keep)
            trial_nll, trial_gradient, trial_information = objective.derivatives(trial)
            gain = nll - trial_nll
            better = gain > 0
            if np.count_nonzero(near := better & (gain < NEAR)):
                _add_secant(trial_information, step, trial_gradient - gradient, near)
            if np.count_nonzero(better) == len(x):
                x, nll, gradient, information = trial, trial_nll, trial_gradient, trial_information
            else:
                x[better], nll[better] = trial[better], trial_nll[better]
                gradient[better] = trial_gradient[better]
                information[better] = trial_information[better]
            grade = better * (1 + (gain >= 0.25 * predicted) + (gain > 0.6 * predicted) * 1)
            dampings = np.maximum(dampings * DAMPING_CHANGES[grade], 1e-10)
            missed = _with_missed_curvature(missed, step, predicted, gain, grade)
    return result


def minimise_with_scipy(objective: Objective, start: np.ndarray) -> Optima:
    from scipy.optimize import minimize

    def value_and_gradient(x: np.ndarray) -> tuple[float, np.ndarray]:
        nll, gradient, _ = objective.derivatives(x[None])
        return min(nll[0], 1e100), gradient[0]

    result = minimize(
        value_and_gradient,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=list(zip(objective.curves.lower[0], objective.curves.upper[0])),
        options={"ftol": 1e-13, "gtol": 1e-6, "maxiter": 2000, "maxcor": 30},
    )
    converged = result.success and result.fun < 1e100
    return Optima(result.x[None], np.array([result.fun]), np.array([converged]))
