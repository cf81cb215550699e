"""Where the uncertainty in each option's SPR comes from, by regression on the draws' inputs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ypr_link.advice.spread import DrawnInputs
from ypr_link.equilibrium.grid import Grid
from ypr_link.fishery.gear import Gear

ORDINARY, LARGE, RELEASE, LIFE_HISTORY = SOURCES = (
    "from_ordinary_fish",
    "from_large_fish",
    "from_release_survival",
    "from_life_history",
)
LARGE_FROM = 0.75  # of the way through a curve's well-sampled lengths
VISIBLE = 0.02  # an sd, on the scale of selectivity
FEWEST_DRAWS = 100


def variance_shares(spr: np.ndarray, drawn: Grid, inputs: DrawnInputs) -> pd.DataFrame | None:
    """`spr` is draw x hook x case. What no source explains, as when two interact, is left out."""
    if len(spr) < FEWEST_DRAWS:
        return None
    scores, uncertain = inputs.scores, inputs.spreads
    life = [name for name in uncertain if name != "release_survival"]
    stated = [
        np.reshape([[z[name] for name in names] for z in scores], (len(spr), -1))
        for names in ([name for name in uncertain if name not in life], life)
    ]
    curves, shares = [_curve_inputs(gear, len(spr)) for gear in drawn.gears], []
    for number, (_, *own) in enumerate(curves):
        # Today's hook sets F, and any catch that the others must match.
        ordinary, large = (_visible(np.hstack(p)) for p in zip(own, curves[drawn.reference][1:]))
        # The two parts of a curve move together, so what both explain is shared equally.
        one = _explained(spr[:, number], [ordinary, large, *stated])
        other = _explained(spr[:, number], [large, ordinary])
        one[:2] = (one[:2] + other[::-1]) / 2
        shares.append(one)
    cases = spr.shape[2]
    columns = dict(zip(SOURCES, np.hstack(shares)))
    columns["large_from"] = np.repeat([length for length, *_ in curves], cases)
    return pd.DataFrame(drawn.labels(np.arange(len(curves) * cases)) | columns)


def _curve_inputs(gear: Gear, draws: int) -> tuple[float, np.ndarray, np.ndarray]:
    """The length from which fish are large; and the curve below and above it, as draw x length."""
    if not (gear.support and any(len(hook.draws) for hook in gear.members)):
        return np.nan, np.empty((draws, 0)), np.empty((draws, 0))
    low, high = gear.support
    start = low + LARGE_FROM * (high - low)
    ordinary = np.linspace(low, low + 0.55 * (high - low), 5)
    large = np.linspace(start, max(gear.stock.largest, high), 4)
    rates = sum(gear.rates(np.append(ordinary, large), np.arange(draws)).values())
    below, above = np.split(np.asarray(rates), [len(ordinary)], axis=1)
    return start, np.column_stack([below, np.log(gear.power)]), above


def _visible(curves: np.ndarray) -> np.ndarray:
    """The principal components that a study could measure.

    A formula ties all of a curve together, so any part of it would otherwise explain the rest.
    """
    scores, sizes, _ = np.linalg.svd(curves - curves.mean(axis=0), full_matrices=False)
    return scores[:, sizes > VISIBLE * np.sqrt(len(curves))]


def _explained(spr: np.ndarray, inputs: Sequence[np.ndarray]) -> np.ndarray:
    """What each group of inputs adds to the adjusted R squared, as group x case."""
    spr = np.ma.masked_invalid(spr.astype(float)).anom(axis=0).filled(0)
    total, left = (spr**2).sum(axis=0) / (len(spr) - 1) + 1e-20, []
    for count in range(1, len(inputs) + 1):
        x = np.column_stack([np.ones(len(spr)), *inputs[:count]])
        coefficients, _, rank, _ = np.linalg.lstsq(x, spr, rcond=1e-6)
        left.append(((spr - x @ coefficients) ** 2).sum(axis=0) / (len(spr) - rank))
    return (-np.diff([total, *left], axis=0) / total).clip(0, 1) * (total > 1e-10) + 0.0
