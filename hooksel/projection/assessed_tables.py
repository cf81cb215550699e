"""An assessment's stock and fleets, as a scenario's tables by age."""

from typing import Any

import numpy as np

from hooksel.assessments.assessment import AssessedFleet, Assessment
from hooksel.assessments.by_length import ByLength

FLEET_COLUMNS = ("landed", "dead_discard", "live_discard", "landed_weight", "discard_weight")


def column_names(fleet: AssessedFleet) -> dict[str, str]:
    return {column: f"fleet_{fleet.number}_{column}" for column in FLEET_COLUMNS}


def release_survival(assessment: Assessment, fleet: AssessedFleet) -> dict[str, Any]:
    """The model's, if it has one, as a key of a scenario: one value, or a curve by length."""
    if (mean := assessment.release_survival(fleet)) is None:
        return {}
    if "length" in assessment.schedules:
        by_length = ByLength(assessment, fleet)
        if (survival := by_length.survival()) is not None:
            points = {"lengths": by_length.lengths.tolist(), "survival": survival.tolist()}
            return {"release_survival": points | {"unit": assessment.length_unit}}
    return {"release_survival": mean}


def fleet_section(assessment: Assessment, fleet: AssessedFleet) -> dict[str, Any]:
    name = "fishery fleet" if fleet.name == "fishery" else fleet.name  # "fishery" is reserved
    keys = {"name": name, "f": fleet.f * fleet.peak, "at_age": column_names(fleet)}
    return keys | release_survival(assessment, fleet)


def fleet_columns(assessment: Assessment, fleets: list[AssessedFleet]) -> dict[str, np.ndarray]:
    """These fleets' columns of the stock's table."""
    columns = {}
    for fleet in fleets:
        for name, header in column_names(fleet).items():
            if name.endswith("weight"):
                columns[f"{header}_{assessment.weight_unit}"] = getattr(fleet, name)
            else:
                columns[header] = getattr(fleet, name) / (fleet.peak or 1)
    return columns


def stock_section(assessment: Assessment, more: dict[str, np.ndarray]) -> dict[str, Any]:
    units = {"length": assessment.length_unit, "weight": assessment.weight_unit}
    columns = {
        f"{name}_{units[name]}" if name in units else name: values
        for name, values in (assessment.schedules | more).items()
    }
    females, *males = (
        {"age": assessment.ages, **{name: values[sex] for name, values in columns.items()}}
        for sex in range(len(assessment.schedules["m"]))
    )
    section = assessment.stock | {f"{kind}_unit": unit for kind, unit in units.items()}
    section |= {"at_age": females, "source": f"{assessment.model}, in {assessment.year}"}
    for table in males:
        del table["spawning_output"]
        section["male"] = {"at_age": table}
    return section
