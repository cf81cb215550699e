"""Where a projection from an assessment does not describe that assessment's fishery."""

from collections.abc import Iterator

from hooksel.errors import Diagnostic, caution
from hooksel.projection.assessed import AssessedScenario
from ypr_link import Projection
from ypr_link.common.units import GRAMS

NOTABLE_SPR_GAP = 0.1  # as a share of the assessment's
NOTABLE_CATCH_GAPS = (0.1, 0.25)  # in landings and dead discards, as shares of the assessment's
LEAST_CATCH_GAP = 0.005  # as a share of their sum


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
    if abs(today["spr"] / assessment.spr - 1) > NOTABLE_SPR_GAP:
        if "current_f" in fishery:
            yield caution(
                "unlike-assessment-today",
                f"Today's SPR is {today['spr']:.3g} here, and {assessment.spr:.3g} in the "
                "assessment. current_f counts every fish hooked at the peak of today's hook, so it "
                "need not be the model's F. Leave it out to keep the assessment's SPR.",
            )
    elif fleet.f:
        unit, names = result.stock.weight_unit, ["ypr", "dead_release_weight"]
        theirs = scenario.last_year[names] * GRAMS[assessment.weight_unit] / GRAMS[unit]
        yield from _about_the_catch(today[names].tolist(), theirs.tolist(), unit, fleet.name)


def _about_the_catch(
    ours: list[float], theirs: list[float], unit: str, fleet: str
) -> Iterator[Diagnostic]:
    """Each is landings and dead discards, per recruit."""
    notable = (
        abs(own - model) > max(gap * model, LEAST_CATCH_GAP * sum(theirs))
        for own, model, gap in zip(ours, theirs, NOTABLE_CATCH_GAPS)
    )
    if any(notable) or (theirs[1] > 1e-4 * theirs[0] and not ours[1]):
        yield caution(
            "unlike-assessment-today",
            f"Today's rule gives landings of {ours[0]:.3g} and dead discards of {ours[1]:.3g} "
            f"{unit} per recruit, and the assessment gives fleet {fleet} {theirs[0]:.3g} and "
            f"{theirs[1]:.3g}. Its curve and weights may differ. Size limits replace its "
            "retention, and other rules add to its discards, so list today's rules first, and "
            "quote changes and not amounts.",
        )
