"""Field preparation of lengths and counts, after Patterson and others (2012)."""

import numpy as np
from numpy.typing import ArrayLike

from hooksel.curves.curve_set import check_regression
from hooksel.errors import InputError, check_number, check_seed


def positive(name: str, values: ArrayLike, zero: bool = False) -> np.ndarray:
    """The values as an array, if all are above zero (or at it, with `zero`)."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only.") from None
    bad = ~np.isfinite(array) | (array < 0 if zero else array <= 0)
    if bad.any():
        at = int(np.flatnonzero(bad)[0])
        wanted = "0 or more" if zero else "above 0"
        raise InputError(f"{name}, value {at + 1}, is {array.flat[at]:g}. Give values {wanted}.")
    return array


def laser_length(fish: ArrayLike, lasers: ArrayLike, spacing: float = 100.0) -> np.ndarray:
    """Length, in the unit of `spacing`, from the fish's and the laser dots' extent in a frame."""
    check_number("spacing", spacing, above=0)
    return positive("fish", fish) / positive("lasers", lasers) * spacing


def fork_to_total(lengths: ArrayLike, intercept: float, slope: float) -> np.ndarray:
    """Total length = intercept + slope x fork length, with the intercept in the lengths' unit."""
    check_regression(intercept, slope, "fork", "total")
    return positive("total length", intercept + slope * positive("lengths", lengths))


def correct_laser_bias(
    lengths: ArrayLike, mean: float = 0.03, sd: float = 0.006, *, seed: int = 1
) -> np.ndarray:
    """Each length divided by 1 - b, where b is a normal draw of the share it was short by."""
    check_number("the bias's mean, a share (3% is 0.03),", mean, least=-0.3, most=0.3)
    check_number("the bias's sd, a share (0.6% is 0.006),", sd, least=0, most=0.1)
    measured = positive("lengths", lengths)
    return measured / (1 - np.random.default_rng(check_seed(seed)).normal(mean, sd, measured.shape))


def point_count_density(counts: ArrayLike, diameter: float = 15.0) -> np.ndarray:
    """Fish per square metre, from counts in a cylinder of this diameter in metres."""
    check_number("diameter", diameter, "m", above=0)
    return positive("counts", counts, zero=True) / (np.pi * diameter**2 / 4)


def transect_density(
    counts: ArrayLike, length: ArrayLike = 25.0, width: ArrayLike = 10.0
) -> np.ndarray:
    """Fish per square metre, from counts along transects measured in metres."""
    area = positive("length", length) * positive("width", width)
    return positive("counts", counts, zero=True) / area
