"""Which studies are simulated, and the work of analysing them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hooksel.curves.curve_set import CurveSet
from hooksel.errors import InputError
from hooksel.planning.forecast import Effects, Forecast, stacked
from hooksel.planning.grid import FACTORS, Settings, design_name
from hooksel.planning.information import Quick, Ruler
from hooksel.planning.trials import full_trial, quick_trials
from hooksel.progress import Report
from hooksel.projection.run import Adviser
from hooksel.workers import mapped

# Quick analyses come in batches: one for each design's standard errors, and these for the errors.
BATCH, SAMPLE_BATCHES = 8, 24
BATCHES_IN_A_FULL = 12  # their ratio of costs, for the progress shown
FEWEST_ANALYSED = 6
LARGER = "Give larger designs, and check that the population's median_length suits the curves."


def simulated_forecast(
    designs: Sequence[Settings],
    truth: CurveSet,
    adviser: Adviser | None,
    studies: int,
    random: np.random.Generator,
    workers: int,
    report: Report,
) -> Forecast:
    ruler = Ruler.of(designs[0]["median_length"], designs[0]["length_sd"])
    order = random.permutation(len(designs))
    chosen, tried = np.resize(order, studies), _truths(truth, studies)
    sampled = _truths(truth, BATCH * SAMPLE_BATCHES)

    def seeds(count: int) -> list[int]:
        return random.integers(2**62, size=count).tolist()

    # The designs' standard errors share their seeds, so that chance cannot reverse their order.
    common = _truths(truth, BATCH), seeds(BATCH)
    tasks: list[partial] = [partial(quick_trials, each, *common, ruler) for each in designs]
    for batch, number in enumerate(np.resize(order, SAMPLE_BATCHES).tolist()):
        some = sampled[batch * BATCH :][:BATCH]
        tasks.append(partial(quick_trials, designs[number], some, seeds(BATCH), ruler))
    batches = len(tasks)
    for number, curves, seed in zip(chosen.tolist(), tried, seeds(studies)):
        tasks.append(partial(full_trial, designs[number], curves, seed, ruler, adviser))
    work = np.cumsum([1] * batches + [BATCHES_IN_A_FULL] * studies)
    results: list[Any] = []
    for number, result in enumerate(mapped(_call, zip(tasks), workers)):
        if number < len(designs) and not any(result):
            name = design_name(designs[number])
            raise InputError(f"The design with {name} catches too few fish to fit. {LARGER}")
        results.append(result)
        report(work[number] / work[-1])
    trials = results[batches:]
    if sum(trial.outcomes is not None for trial in trials) < FEWEST_ANALYSED:
        raise InputError(f"Hardly any of the simulated studies could be analysed. {LARGER}")
    sample = [quick for batch in results[len(designs) : batches] for quick in batch]
    return Forecast(
        tuple(truth),
        _centred_logs(pd.DataFrame(designs)[list(FACTORS)].to_numpy(float)),
        stacked([*map(_typical, results[: len(designs)])]),
        stacked([*filter(None, sample)]),
        Effects.of([curves for curves, quick in zip(sampled, sample) if quick], ruler),
        trials,
        chosen,
        Effects.of(tried, ruler),
    )


def _call(task: Callable[[], Any]) -> Any:
    return task()


def _truths(curves: CurveSet, count: int) -> list[CurveSet]:
    """Draws that are spread over all that the curves have; or else the curves themselves."""
    if not curves.n_draws:
        return [curves] * count
    numbers = ((np.arange(count) + 0.5) * curves.n_draws / count).astype(int)
    return [replace(curves, curves=tuple(c.draw(n) for c in curves.curves)) for n in numbers]


def _typical(batch: Sequence[Quick | None]) -> Quick:
    """The geometric means of its standard errors."""
    parts = stacked([*filter(None, batch)])
    return Quick(*(np.exp(np.log(abs(part) + 1e-300).mean(axis=0)) for part in parts))


def _centred_logs(factors: np.ndarray) -> np.ndarray:
    """Of those that vary. No tags, or no survey, counts as a twentieth of the least tried."""
    factors = factors[:, np.ptp(factors, axis=0) > 0]
    logs = np.log(np.maximum(factors, np.where(factors > 0, factors, np.inf).min(axis=0) / 20))
    return logs - logs.mean(axis=0)
