"""An assessment's stock and fleets, as a scenario's tables by age."""

from typing import Any

import numpy as np

from hooksel.assessments.assessment import AssessedFleet, Assessment

FLEET_COLUMNS = ("landed", "dead_discard", "live_discard", "landed_weight", "discard_weight")


def column_names(fleet: AssessedFleet) -> dict[str, str]:
    return {column: f"fleet_{fleet.number}_{column}" for column in FLEET_COLUMNS}


def fleet_section(fleet: AssessedFleet) -> dict[str, Any]:
    name = "fishery fleet" if fleet.name == "fishery" else fleet.name  # "fishery" is reserved
    return {"name": name, "f": fleet.f * fleet.peak, "at_age": column_names(fleet)}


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
