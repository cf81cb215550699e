"""Regressions of the full analyses on the quick ones, which carry a few studies to every design.

Widths have a gamma regression with a log link, and chances a logistic one. Normal priors, centred
on what the quick analysis says, keep the coefficients finite and stable.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

STEPS = 60
FACTOR_SD = 0.08  # of the change in a log width, for an e-fold change in effort that theory misses
PART_SD = 0.3  # of log widths among the hooks
LARGEST_RATIO = 4.0  # of a width to its mean, so that one freak study cannot set a design's
LOGIT_SCALE = 5.0  # the same two are this much wider for chances


class Term(NamedTuple):
    """A covariate, as study x part; and as design x sample x part, over which it is averaged."""

    observed: np.ndarray
    wanted: np.ndarray
    prior_mean: float
    prior_sd: float


class Estimates(NamedTuple):
    """Each is design x (each part, and then the mean of those that count)."""

    value: np.ndarray
    se: np.ndarray


def calibrated(
    outcomes: np.ndarray,
    binary: bool,
    terms: Sequence[Term],
    design: np.ndarray,
    factors: np.ndarray,
    counted: np.ndarray,
) -> Estimates:
    """`outcomes` is study x part, with NaN for none. A part is a hook or a pair of hooks.

    `design` is each study's row of `factors`, which hold the designs' centred log efforts.
    """
    parts, scale = outcomes.shape[1], LOGIT_SCALE if binary else 1
    terms = [
        *terms,
        *(Term(f[design, None], f[:, None, None], 0, FACTOR_SD * scale) for f in factors.T),
        *(Term(own, own, 0, PART_SD * scale) for own in np.eye(parts) - 1 / parts),
    ]
    shape = np.broadcast_shapes((len(factors), 1, parts), *(np.shape(t.wanted) for t in terms))
    x = np.stack([np.broadcast_to(term.observed, outcomes.shape) for term in terms], axis=2)
    wanted = np.stack([np.broadcast_to(term.wanted, shape) for term in terms], axis=3)
    prior = np.array([(term.prior_mean, term.prior_sd) for term in terms]).T
    coefficients, covariance = _regression(x, outcomes, binary, prior[0], np.diag(prior[1] ** -2))
    means, slopes = _inverse_link(wanted @ coefficients, binary)
    to_results = np.vstack([np.eye(parts), counted / counted.sum()])
    gradients = to_results @ (slopes[..., None] * wanted).mean(axis=1)
    samples = means @ to_results.T
    variance = np.vecdot(gradients @ covariance, gradients) + samples.var(axis=1) / shape[1]
    return Estimates(samples.mean(axis=1), np.sqrt(variance))


def _inverse_link(linear: np.ndarray, binary: bool) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and its derivative."""
    odds = np.exp(linear.clip(-30, 30))
    return (odds / (1 + odds), odds / (1 + odds) ** 2) if binary else (odds, odds)


def _regression(
    x: np.ndarray, y: np.ndarray, binary: bool, centre: np.ndarray, precision: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior's mode by Fisher scoring, and its covariance. statsmodels has no such priors.

    A study's hooks share its fish, so the covariance also allows for clustering by study.
    """
    known = np.isfinite(y) & np.isfinite(x).all(axis=2)
    x, y, coefficients = np.where(known[..., None], x, 0), np.where(known, y, 1), centre.copy()
    for _ in range(STEPS):
        means, slopes = _inverse_link(x @ coefficients, binary)
        ratios = np.minimum(y / means, LARGEST_RATIO)
        residuals, weights = (y - means, slopes) if binary else (ratios - 1, 1.0)
        dispersion = 1 if binary else np.clip((residuals[known] ** 2).mean(), 1e-3, 1)
        scores = (x * residuals[..., None]).sum(axis=1) / dispersion
        information = (
            np.tensordot(x * np.expand_dims(weights, -1), x, ((0, 1), (0, 1))) / dispersion
        )
        covariance = np.linalg.inv(information + precision)
        step = covariance @ (scores.sum(axis=0) - precision @ (coefficients - centre))
        coefficients += step / max(1, np.abs(x @ step).max() / 2)
    # No direction is taken as more certain than if the hooks were independent.
    root = np.linalg.cholesky(covariance)
    sizes, axes = np.linalg.eigh(root.T @ (scores.T @ scores + precision) @ root)
    return coefficients, root @ axes * np.maximum(sizes, 1) @ axes.T @ root.T
