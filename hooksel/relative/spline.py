"""A natural cubic spline, whose coefficients are its values at the knots."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline


def _cardinal(knots: np.ndarray) -> "CubicSpline":
    """On a scale from 0 to 1, so that nothing depends on the unit of length."""
    from scipy.interpolate import CubicSpline

    return CubicSpline((knots - knots[0]) / np.ptp(knots), np.eye(len(knots)), bc_type="natural")


def basis(knots: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Length x knot. Beyond the outer knots, the spline is a straight line."""
    spline, scaled = _cardinal(knots), (lengths - knots[0]) / np.ptp(knots)
    inside = scaled.clip(0, 1)
    return spline(inside) + (scaled - inside)[:, None] * spline(inside, 1)


def roughness(knots: np.ndarray) -> np.ndarray:
    """The matrix R for which b'Rb is the integral of the squared second derivative."""
    spline = _cardinal(knots)
    steps = np.diff(spline.x)
    # Two Gauss points in each interval are exact, as the integrand is a quadratic.
    points = (spline.x[:-1] + steps * (1 + np.array([[-1], [1]]) / np.sqrt(3)) / 2).ravel()
    curvature = spline(points, 2)
    return curvature.T @ (np.tile(steps / 2, 2)[:, None] * curvature)
