"""One simulated study, analysed as `hooksel fit` and `hooksel project` would by default."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hooksel.curves.curve_set import CurveSet
from hooksel.errors import InputError
from hooksel.planning.grid import Settings
from hooksel.planning.information import Quick, Ruler, pair_contrasts, quick_analysis
from hooksel.projection.run import Adviser
from hooksel.results.fitting import default_curves
from hooksel.simulation.run import simulate
from ypr_link import Projection
from ypr_link.advice.options import Options
from ypr_link.common import quietly, unusable

ONE_TAIL = 0.025  # of a 95% interval
DOMED = 0.95  # the band's upper limit must be under this
SOUND = 0.9  # of the best that a truly safe option gives
PROJECTED_DRAWS = 200
Outcomes = dict[str, np.ndarray]  # by column of the design table: a value for each hook or pair


class Trial(NamedTuple):
    quick: Quick | None
    outcomes: Outcomes | None  # None where the study could not be analysed, or is unusable
    open_ended: bool = False  # whether an interval on L50 ran beyond the lengths sampled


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


def curve_outcomes(curves: CurveSet) -> tuple[Outcomes, bool]:
    """An interval that runs beyond the sampled lengths is cut at their end."""
    marks, (shortest, longest) = curves.landmarks(), curves.observed_range or (0, np.inf)
    l50, power = (
        marks[marks["quantity"] == name].set_index("hook").reindex(list(curves))
        for name in ("rising_l50", "relative_power")
    )
    ends = l50[["lower", "upper"]].fillna({"lower": -np.inf, "upper": np.inf}).to_numpy()
    draws = np.array([curve.landmark_draws() for curve in curves.curves])
    differences = pair_contrasts(len(curves)) @ draws[..., 0].clip(shortest, longest).round(6)
    doubt = np.minimum((differences <= 0).mean(axis=1), (differences >= 0).mean(axis=1))
    domed = []
    for curve, peaks in zip(curves.curves, draws[..., 1]):
        large = (curve.supported_range or (0, longest))[1]
        domed.append(np.median(peaks) < large and curve.band([large])[1, 0] < DOMED)
    outcomes = {
        "l50_width": np.diff(ends.clip(shortest, longest))[:, 0],
        "power_width": (power["upper"] - power["lower"]).to_numpy()[1:],
        "chance_hooks_differ": 1.0 * (doubt < ONE_TAIL),
        "chance_dome": np.array(domed, float),
    }
    return outcomes, bool(np.isinf(ends).any())


def advice_outcomes(curves: CurveSet, truth: CurveSet, adviser: Adviser) -> Outcomes:
    advised = adviser(curves, PROJECTED_DRAWS)
    rows = Options(advised.advice, advised.basis).rows()
    width = (rows["spr_upper"] - rows["spr_lower"]).mean()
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
