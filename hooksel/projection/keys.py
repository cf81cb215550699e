"""The keys of a scenario file. Those that ypr_link takes as they are, it declares itself."""

from dataclasses import dataclass
from typing import Annotated, Any

import ypr_link
from ypr_link.advice.arguments import ProjectArguments
from ypr_link.common.options import LENGTH, Option, keys_of
from ypr_link.fishery.rule_options import RULES


@dataclass
class StockSource:
    preset: Annotated[
        str | None, "A published stock to start from. Any other key overrides it."
    ] = None
    assessment: Annotated[
        str | None,
        "A Stock Synthesis Report.sso or its folder, or a BAM .rdat: the stock and fleets.",
    ] = None
    temperature: Annotated[
        float | None, Option("Water temperature, for Pauly's M in place of `m`.", "Celsius")
    ] = None
    formula_unit: Annotated[
        str | None,
        "The unit of the lengths in this section, if it is not `length_unit`. So growth can be "
        "in mm, and size limits and results in inches.",
    ] = None


@dataclass
class CurveSource:
    curves: Annotated[
        str | None,
        'A curves.json; a table of curves; or "published", for the circle-hook paper\'s.',
    ] = None
    curve: Annotated[Any, "A curve by parameters; several in [[fishery.curve]]."] = None
    first_capture: Annotated[Any, Option("A knife edge at this length.", LENGTH)] = None
    at_age: Annotated[
        Any,
        "{ landed = ..., dead_discard = ... }, each a column of the stock's table or a list. "
        "Z = M + F (landed + dead_discard). Rules act on the fish that would be landed. "
        "`landed_weight` and `discard_weight` may name columns of this fleet's own weights. "
        "`live_discard` counts fish that are released and live.",
    ] = None


@dataclass
class HookChoice:
    hooks: Annotated[Any, "Which hooks to run. By default all of them."] = None
    mix: Annotated[Any, "Named mixtures of hooks, by shares of effort."] = None
    length_regression: Annotated[
        Any, "[a, b], where the stock's kind of length = a + b x the curves' kind."
    ] = None


@dataclass
class AssessedFleet:
    fleet: Annotated[
        str | int | None, "The assessment's fleet whose options are compared, by name or number."
    ] = None
    relative_to_assessment: Annotated[
        bool, "Whether that fleet's curve is kept, and each hook's ratio applied to it."
    ] = False


SOURCES = keys_of(CurveSource)
HOOK_KEYS = [*SOURCES, *keys_of(HookChoice)]
# Rules come in this order, whatever the file's, which sets the order of a table's rows.
FISHERY_ARGUMENTS = keys_of(ProjectArguments, "fishery")
FISHERY_ONLY = ("bag_limit", "at_bag_limit", "release_method")
FLEET_KEYS = ["name", *HOOK_KEYS, "f", *(key for key in RULES if key not in FISHERY_ONLY), "tail"]
KEYS = {
    "stock": [*keys_of(ypr_link.Stock), *keys_of(StockSource)],
    "fishery": [*HOOK_KEYS, *keys_of(AssessedFleet), *FISHERY_ARGUMENTS],
    "recruitment": keys_of(ypr_link.Recruitment),
    "transition": keys_of(ypr_link.Transition),
    "comparison": keys_of(ProjectArguments, "comparison"),
    "uncertainty": [*keys_of(ProjectArguments, "uncertainty"), *ypr_link.UNCERTAIN],
}
SECTIONS = [*KEYS, "other_fleets", "utility"]
