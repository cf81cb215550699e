"""Today's hook beside the assessment's curve for its fleet, and hooks as ratios to that curve."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import ypr_link
from hooksel.assessments.by_length import ByLength
from hooksel.errors import InputError, check_choice, listed
from hooksel.projection.assessed import AssessedScenario
from hooksel.projection.files import LengthConverter, ScenarioFiles
from ypr_link import Hook
from ypr_link.fishery.hooks import ByAge, LazyDraws, as_hooks, support

LARGE_GAP = 0.25  # between curves that peak at 1
LEAST_COMMON = 0.8  # of its peak, that a curve must reach among the common lengths
LEAST_HEIGHT = 0.05  # of today's hook. Below it, a ratio to that hook is mostly error.


def against_the_assessment(
    scenario: AssessedScenario, stock: ypr_link.Stock, options: dict[str, Any], files: ScenarioFiles
) -> tuple[Any, pd.DataFrame | None]:
    """The hooks to project, and a table of the two curves."""
    hooks = {hook.name: hook for hook in as_hooks(options["hooks"], stock)}
    name = str(options.get("baseline_hook") or next(iter(hooks)))
    check_choice("baseline_hook", name, hooks)
    relative = scenario.document["fishery"].get("relative_to_assessment", False)
    if not isinstance(relative, bool):
        raise InputError("[fishery] relative_to_assessment must be true or false, with no quotes.")
    if not scenario.has_curves and "length" in scenario.assessment.schedules:
        return [_as_in_the_model(hooks[name], scenario, stock)], None
    by_age = any(isinstance(hook.curve, ByAge) for hook in hooks.values())
    if by_age or "length" not in scenario.assessment.schedules:
        if relative:
            raise InputError(
                "[fishery] relative_to_assessment needs curves by length, and an assessment that "
                "has lengths. Drop it."
            )
        return options["hooks"], None
    by_length = ByLength(scenario.assessment, scenario.fleet)
    lengths = LengthConverter(stock)(by_length.lengths, scenario.assessment.length_unit)
    assessed, today = by_length.capture(), hooks[name](lengths)
    today = today / max(today.max(), 1e-300)
    gaps = np.abs(assessed - today) * by_length.common
    if gaps.max() > LARGE_GAP and not relative:
        at = gaps.argmax()
        files.caution(
            "unlike-assessment",
            f"Today's hook, {name}, is unlike the assessment's curve for fleet "
            f"{scenario.fleet.name}. At {lengths[at]:.0f} {stock.length_unit} they are "
            f"{today[at]:.2f} and {assessed[at]:.2f}. A fleet's curve also reflects where it "
            "fishes, and its other gears. To keep that curve, and apply each hook's ratio to it, "
            "add relative_to_assessment = true to [fishery].",
        )
    table = pd.DataFrame({"length": lengths, "assessment": assessed, "baseline_hook": today})
    if not relative:
        return options["hooks"], table
    scaled = {
        n: replace(_relative(hook, hooks[name], lengths, assessed), age_factor=scenario.age_factor)
        for n, hook in hooks.items()
    }
    message = (
        f"Each curve is the assessment's, times that hook's ratio to {name}. They are in "
        "projected_curves.csv; hooksel export writes the hooks' own curves, and not these."
    )
    if rare := [n for n, h in scaled.items() if h(lengths)[by_length.common].max() < LEAST_COMMON]:
        files.caution(
            "relative-to-assessment",
            f"F overstates the fishing by hook {listed(rare)}, whose curve peaks where the stock "
            "has almost no fish. Quote landings and SPR at equal effort, and not F, fishing power "
            "or results at equal peak F.",
        )
    files.note("relative-to-assessment", message)
    return scaled, table


def _as_in_the_model(hook: Hook, scenario: AssessedScenario, stock: ypr_link.Stock) -> Hook:
    """A curve by length gains the model's part by age, and one by age its part by length."""
    if not isinstance(hook.curve, ByAge):
        return replace(hook, age_factor=scenario.age_factor)
    by_length = ByLength(scenario.assessment, scenario.fleet)
    lengths = LengthConverter(stock)(by_length.lengths, scenario.assessment.length_unit).tolist()
    landed, released = (
        ypr_link.tabulated_curve(lengths, np.clip(shape / (shape.max() or 1), 1e-6, 1).tolist())
        for shape in by_length.shapes()
    )
    return replace(hook, curve=replace(hook.curve, landed_shape=landed, discard_shape=released))


def _relative(hook: Hook, today: Hook, lengths: np.ndarray, assessed: np.ndarray) -> Hook:
    """The assessment's curve, times the hook's catch rate over that of today's hook."""

    def scaled(own: Hook, base: Hook) -> Hook:
        rate = base.power * base(lengths)
        caught = rate >= LEAST_HEIGHT * rate.max()
        ratio = own.power * own(lengths[caught]) / rate[caught]
        heights = assessed * np.interp(lengths, lengths[caught], ratio)
        curve = ypr_link.tabulated_curve(lengths.tolist(), (heights / heights.max()).tolist())
        return Hook(curve, hook.name, float(heights.max()))

    @cache
    def draw(number: int) -> Hook:
        return scaled(*(h.draws[number % len(h.draws)] if h.draws else h for h in (hook, today)))

    return replace(
        scaled(hook, today),
        draws=LazyDraws(max(len(hook.draws), len(today.draws)), draw),
        supported_range=None if hook is today else support(hook),
        diagnostics=hook.diagnostics,
        origin=hook.origin,
        place=hook.place,
    )
