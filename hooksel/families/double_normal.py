"""Two half-normal limbs that meet at the peak. The falling one levels off at a plateau.

S = exp(-z^2 / 2), with z = (l - peak) / sd1, below the peak; and
S = plateau + (1 - plateau) exp(-z^2 / 2), with z = (l - peak) / sd2, above it.
"""

import numpy as np

from hooksel.families import parameter_types as types
from hooksel.families.base import Family, RoughCurve, Shape, Values


def _double_normal(values: Values, lengths: np.ndarray) -> Shape:
    peak, sd1, sd2, plateau = values
    gap = lengths - peak
    below, above = np.minimum(gap, 0) / sd1, np.maximum(gap, 0) / sd2
    bell = np.exp(np.maximum(above * above / -2, -600))
    fall = plateau + (1 - plateau) * bell

    def derivatives() -> list[np.ndarray]:
        by_peak = (1 - plateau / fall) * above / sd2
        return [below / sd1 + by_peak, below * below / sd1, by_peak * above, (1 - bell) / fall]

    return np.log(fall) - below * below / 2, derivatives


def _guess(rough: RoughCurve) -> Values:
    """A step down to the plateau is an optimum of its own, so one rough curve starts near it."""
    step = rough.fall > 0.75
    return (
        rough.mode + step * rough.width,
        rough.sd,
        rough.sd * np.where(step, 0.1, 2 - rough.fall),
        np.where(step, 0.6, 0.7 * (1 - rough.fall) ** 2),
    )


DOUBLE_NORMAL = Family(
    "double-normal",
    {
        "peak": types.RISE,
        "sd1": types.SPREAD,
        "sd2": types.FALLING_SPREAD,
        "plateau": types.PLATEAU,
    },
    _double_normal,
    lambda values: values[0],
    _guess,
)
