"""The arguments of `design`. No heavy library is loaded here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

from hooksel.simulation.worlds import Conditions
from ypr_link.common.options import Option, Range

Values: TypeAlias = float | Sequence[float] | str | None
CROSSED, GOALS = "Designs", "Goals"
WIDTHS = ("l50_width", "power_width", "spr_width")
CHANCES = ("chance_hooks_differ", "chance_dome", "chance_sound_advice")
STUDIES, ADVISED_STUDIES = 60, 180  # a study has several hooks, but gives only one recommendation
COSTS = ("site", "effort", "hook_hour", "survey_effort", "tag")


def _crossed(help: str) -> Option:
    return Option(help, topic=CROSSED, metavar="A[,B...]")


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignOptions(Conditions):
    sites: Annotated[
        Values, _crossed("Numbers of sites. By default half, once and twice the world's.")
    ] = None
    effort: Annotated[Values, _crossed("Each hook's effort at a site, in the unit of q.")] = None
    hook_hours: Annotated[Values, _crossed("The same in hook-hours, in place of `effort`.")] = None
    survey_effort: Annotated[
        Values,
        _crossed("The survey's effort at a site. 1 is the pilot's or world's, and 0 is no survey."),
    ] = None
    hooks_at_site: Annotated[Values, _crossed("The numbers of hooks fished together.")] = None
    tags: Annotated[Values, _crossed("The numbers of fish tagged.")] = None
    fish_per_site: Annotated[
        Values, _crossed("The mean number of fish that live at a site, seen or not.")
    ] = None
    exact_curves: Annotated[
        bool,
        Option("Take a pilot's best curves as true, and leave out their uncertainty.", topic=GOALS),
    ] = False
    scenario: Annotated[
        Any,
        Option(
            "A scenario, for the width on SPR and the chance of sound advice.",
            topic=GOALS,
            metavar="FILE",
        ),
    ] = None
    target: Annotated[
        Mapping[str, float] | str | None,
        Option(
            "The most for any of l50_width (in the curves' unit), power_width, spr_width and cost; "
            "and the least for any of chance_hooks_differ, chance_dome and chance_sound_advice.",
            topic=GOALS,
            metavar="NAME=N[,...]",
        ),
    ] = None
    costs: Annotated[
        Mapping[str, float] | str | None,
        Option(
            "The cost of any of: a site, a hook_hour (or a unit of effort), a unit of "
            "survey_effort, and a tag.",
            topic=GOALS,
            metavar="NAME=N[,...]",
        ),
    ] = None
    studies: Annotated[
        int | None,
        Option(
            f"Simulated studies that are analysed in full, over all designs: by default {STUDIES}, "
            f"or {ADVISED_STUDIES} with a scenario. Four times as many halve the simulation's "
            "error.",
            valid=Range(least=12, most=10_000, whole=True),
            metavar="N",
        ),
    ] = None
    workers: Annotated[
        int | None,
        Option(
            "Processes. By default one for each core, up to 8. The result is the same.",
            valid=Range(least=1, most=256, whole=True),
            metavar="N",
        ),
    ] = None
    progress: Annotated[bool, "Whether to show progress."] = True
