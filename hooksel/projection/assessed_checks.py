"""Where a projection from an assessment does not describe that assessment's fishery."""

from collections.abc import Iterator

from hooksel.errors import Diagnostic, caution
from hooksel.projection.assessed import AssessedScenario
from ypr_link import Projection

NOTABLE_SPR_GAP = 0.1  # as a share of the assessment's


def departures(
    scenario: AssessedScenario, result: Projection, length_type: str | None
) -> Iterator[Diagnostic]:
    """`length_type` is that of the curves."""
    assessment, fleet, fishery = scenario.assessment, scenario.fleet, scenario.document["fishery"]
    if length_type and not result.stock.length_type:
        yield Diagnostic(
            "assessment-length-type",
            "note",
            f"The curves are by {length_type} length, and the assessment does not say which kind "
            "it uses. They are taken to be the same. To have that checked, give length_type in "
            "[stock].",
        )
    if result.transition is not None:
        yield caution(
            "assessment-at-equilibrium",
            f"The yearly projection starts from equilibrium at the F of {assessment.year}, and not "
            "from the assessment's numbers at age. Use it to compare options, and not as a "
            "forecast of this stock.",
        )
    if not result.decision:
        return
    today = result.decision.today
    if "current_f" in fishery and abs(today["spr"] / assessment.spr - 1) > NOTABLE_SPR_GAP:
        yield caution(
            "unlike-assessment-today",
            f"Today's SPR is {today['spr']:.3g} here, and {assessment.spr:.3g} in the assessment. "
            "current_f counts every fish hooked at the peak of today's hook, so it need not be "
            "the model's F. Leave it out to keep the assessment's SPR.",
        )
    released = today["live_release_weight"] + today["dead_release_weight"]
    if fleet.dead_discard.any() and not released:
        yield caution(
            "unlike-assessment-today",
            f"No fish are released under today's rule here, but fleet {fleet.name} has discards in "
            "the assessment. Your size limits replace its retention. List today's limit first.",
        )
