"""[fishery], with whatever it leaves out taken from the assessment's fleet."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hooksel.assessments.assessment import AssessedFleet, Assessment
from hooksel.assessments.by_length import ByLength
from hooksel.errors import InputError
from hooksel.projection.assessed_tables import column_names, fleet_columns, release_survival
from hooksel.projection.files import ScenarioFiles
from ypr_link.fishery.rule_options import RULES

AGE_FACTOR = "fleet_age_factor"
SIZE_RULES = {"min_size", "max_size", "protected_slot", "retention"}
SURVIVALS = {"release_survival", "release_methods"}
TODAY = {"current_f", "current_spr"}

Section = tuple[dict[str, Any], dict[str, np.ndarray]]  # keys, and the stock's columns for them


def fishery_section(
    assessment: Assessment,
    fleet: AssessedFleet,
    given: dict[str, Any],
    has_curves: bool,
    spr: float,
    files: ScenarioFiles,
) -> Section:
    """To replace the fleet's curve, retention or survival, its catch is taken apart into them."""
    has_lengths = "length" in assessment.schedules
    replacing = SIZE_RULES | SURVIVALS | {"availability"} if has_lengths else SIZE_RULES
    if not (has_curves or given.keys() & replacing):
        return _as_assessed(assessment, fleet, given, spr, files)
    if not fleet.f and not given.keys() & TODAY:
        raise InputError(
            f"[fishery] fleet {fleet.name} did not fish in {assessment.year}, so it has no F "
            "today. Name another fleet, or give current_f."
        )
    keys, columns = ({}, {}) if has_curves else _capture(assessment, fleet)
    if "at_age" not in given:
        keys |= _survival(assessment, fleet, given, files)
        keys |= _retention(assessment, fleet, given, files)
    if has_curves and has_lengths and given.get("relative_to_assessment"):
        by_length = ByLength(assessment, fleet)
        columns[AGE_FACTOR] = by_length.age_factor(by_length.capture())
    return keys | given | ({} if given.keys() & TODAY else {"current_spr": spr}), columns


def _as_assessed(
    assessment: Assessment,
    fleet: AssessedFleet,
    given: dict[str, Any],
    spr: float,
    files: ScenarioFiles,
) -> Section:
    """The model's landings and discards at age. Any rule acts on the fish that it lands."""
    keys: dict[str, Any] = {"at_age": {"hook": fleet.name, **column_names(fleet)}}
    if not given.keys() & TODAY:
        # The model's F is already net of today's rules, so it would count them twice.
        has_rules = fleet.f and any(RULES[key].releases for key in given.keys() & RULES)
        keys |= {"current_spr": spr} if has_rules else {"current_f": fleet.f * fleet.peak}
    keys |= _survival(assessment, fleet, given, files)
    return keys | given, fleet_columns(assessment, [fleet])


def _capture(assessment: Assessment, fleet: AssessedFleet) -> Section:
    """The fleet's curve before any release."""
    if "length" not in assessment.schedules:
        keys = {"hook": fleet.name, "landed": "fleet_caught"}
        return {"at_age": keys}, {"fleet_caught": fleet.caught / fleet.caught.max()}
    by_length = ByLength(assessment, fleet)
    curve = by_length.selectivity()
    keys = {"hook": fleet.name, "unit": assessment.length_unit}
    points = {"lengths": by_length.lengths.tolist(), "selectivity": curve.tolist()}
    return {"curve": keys | points}, {AGE_FACTOR: by_length.age_factor(curve)}


def _survival(
    assessment: Assessment, fleet: AssessedFleet, given: Mapping[str, Any], files: ScenarioFiles
) -> dict[str, Any]:
    if given.keys() & SURVIVALS or not (keys := release_survival(assessment, fleet)):
        return {}
    survival = keys["release_survival"]
    amount = f"is {survival:g}" if isinstance(survival, float) else "varies with length"
    message = f"The release_survival of fleet {fleet.name} in the assessment is used. It {amount}."
    files.note("assessment-rules", message)
    return keys


def _retention(
    assessment: Assessment, fleet: AssessedFleet, given: Mapping[str, Any], files: ScenarioFiles
) -> dict[str, Any]:
    """The model's retention includes today's size limit, so it is dropped if a limit is given."""
    releases = assessment.release_survival(fleet) is not None
    if given.keys() & SIZE_RULES or "length" not in assessment.schedules or not releases:
        return {}
    if "catch_per_trip" in given:
        raise InputError(
            "[fishery] catch_per_trip counts legal fish, and the assessment does not say which of "
            f"the fish that fleet {fleet.name} hooks are legal. Give today's min_size, or 0."
        )
    message = f"The retention of fleet {fleet.name} in the assessment is used."
    files.note("assessment-rules", message)
    by_length = ByLength(assessment, fleet)
    points = {"lengths": by_length.lengths.tolist(), "retention": by_length.retention().tolist()}
    return {"retention": points | {"unit": assessment.length_unit}}
