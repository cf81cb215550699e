"""One simulated study, analysed as `hooksel fit` and `hooksel project` would by default."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hooksel.curves.curve import Curve
from hooksel.curves.curve_set import CurveSet
from hooksel.errors import InputError
from hooksel.planning.grid import Settings
from hooksel.planning.information import Quick, Ruler, quick_analysis
from hooksel.projection.run import Adviser
from hooksel.results.fitting import default_curves
from hooksel.simulation.run import simulate
from ypr_link import Projection
from ypr_link.advice.options import Options
from ypr_link.common import quietly, unusable

COMPARED_LENGTHS = 20
DOMED = 0.95  # the band's upper limit must be under this
SOUND = 0.9  # of the best that a truly safe option gives
PROJECTED_DRAWS = 200
Outcomes = dict[str, np.ndarray]  # by column of the design table: a value for each hook or pair


class Trial(NamedTuple):
    quick: Quick | None
    outcomes: Outcomes | None  # None where the study could not be analysed, or is unusable
    open_ended: np.ndarray | bool = False  # by hook: its interval on L50 left the sampled lengths


def quick_trials(
    design: Settings, truths: Sequence[CurveSet], seeds: Sequence[int], ruler: Ruler
) -> list[Quick | None]:
    trials = (simulate(truth, seed=seed, **design) for truth, seed in zip(truths, seeds))
    return [quick_analysis(trial, truth, ruler) for trial, truth in zip(trials, truths)]


def full_trial(
    design: Settings, truth: CurveSet, seed: int, ruler: Ruler, adviser: Adviser | None
) -> Trial:
    trial = simulate(truth, seed=seed, **design)
    quick = quick_analysis(trial, truth, ruler)
    try:
        curves = quietly(lambda: default_curves(trial.study()))
    except InputError:
        return Trial(quick, None)
    if quick is None or len(curves) < len(truth) or unusable(curves.diagnostics):
        return Trial(quick, None)
    # The simulator calls every fish a red snapper, by total length.
    curves = replace(curves.only(*truth), length_type=truth.length_type, settings={})
    outcomes, open_ended = curve_outcomes(curves)
    if adviser:
        outcomes |= advice_outcomes(curves, truth, adviser)
    return Trial(quick, outcomes, open_ended)


def curve_outcomes(curves: CurveSet) -> tuple[Outcomes, np.ndarray]:
    """And whether an interval on L50 was open. It is then cut at the sampled lengths' end.

    Where the estimate lies beyond them too, the width is their whole range.
    """
    marks, (shortest, longest) = curves.landmarks(), curves.observed_range or (0, np.inf)
    l50, power = (
        marks[marks["quantity"] == name].set_index("hook").reindex(list(curves))
        for name in ("rising_l50", "relative_power")
    )
    ends = l50[["lower", "upper"]].to_numpy(copy=True)
    ends[~l50["estimate"].between(shortest, longest)] = -np.inf, np.inf
    pairs = combinations(curves.curves, 2)
    outcomes = {
        "l50_width": np.diff(ends.clip(shortest, longest))[:, 0],
        "power_width": (power["upper"] - power["lower"]).to_numpy()[1:],
        "chance_hooks_differ": np.array([_differ(curves, *pair) for pair in pairs], float),
        "chance_dome": np.array([*map(_is_domed, curves.curves)], float),
    }
    return outcomes, np.isinf(ends).any(axis=1)


def _differ(curves: CurveSet, one: Curve, other: Curve) -> bool:
    """Whether the simultaneous band on their difference leaves zero, at well-sampled lengths."""
    assert one.supported_range and other.supported_range
    lows, highs = zip(one.supported_range, other.supported_range)
    lengths = np.linspace(max(lows), min(highs), COMPARED_LENGTHS)
    band = curves.difference(one.hook, other.hook, lengths, simultaneous=True)
    return bool(((band["lower"] > 0) | (band["upper"] < 0)).any())


def _is_domed(curve: Curve) -> bool:
    assert curve.supported_range
    large = curve.supported_range[1]
    return bool(np.median(curve._peak_draws) < large and curve.band([large])[1, 0] < DOMED)


def advice_outcomes(curves: CurveSet, truth: CurveSet, adviser: Adviser) -> Outcomes:
    advised = adviser(curves, PROJECTED_DRAWS)
    rows = Options(advised.advice, advised.basis).rows()
    width = (rows["spr_upper"] - rows["spr_lower"]).max()
    sound = _is_sound(advised, adviser(truth, 0))
    return {"spr_width": np.array([width]), "chance_sound_advice": np.array([float(sound)])}


def _is_sound(advised: Projection, exact: Projection) -> bool:
    """The option meets the floor in truth, and gives nearly the most; or rightly, none is given."""
    decision, true = advised.decision, Options(exact.advice, exact.basis).rows()
    assert decision and exact.decision
    if not (decision.recommends and exact.decision.recommends):
        return decision.recommends == exact.decision.recommends
    gains, option = true[decision.objective], decision.option.name
    safe = true["is_safe"] & true.get("is_option", True)
    return bool(safe[option] and gains[option] >= SOUND * gains[safe].max())
