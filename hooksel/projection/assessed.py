"""A scenario that names an assessment, written out as one that gives its stock and fleets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import ypr_link
from hooksel.assessments.assessment import AssessedFleet, Assessment
from hooksel.assessments.by_length import ByLength
from hooksel.assessments.reading import assessment_file, read_assessment
from hooksel.errors import InputError, located
from hooksel.projection.files import ScenarioFiles
from hooksel.projection.fleets import read_other_fleets
from hooksel.projection.keys import KEYS, SOURCES
from hooksel.projection.scenario import read_stock
from hooksel.tables.toml import check_keys, relative_path
from ypr_link.common import quietly
from ypr_link.common.phrases import listing
from ypr_link.fishery.rules import as_list

MOST_ERROR = 0.01  # of the model's own SPR
NOTABLE_YIELD_ERROR = 0.02
FLEET_COLUMNS = ("landed", "dead_discard", "landed_weight", "discard_weight")


@dataclass(frozen=True)
class AssessedScenario:
    document: Mapping[str, Any]
    assessment: Assessment
    fleet: AssessedFleet
    check: pd.DataFrame  # the model's own results, beside hooksel's


def assessed_scenario(
    document: Mapping[str, Any], files: ScenarioFiles, curves_given: bool
) -> AssessedScenario | None:
    """What the scenario itself gives takes the place of what the assessment would."""
    stock = check_keys(document["stock"], "[stock]", KEYS["stock"])
    fishery = check_keys(document["fishery"], "[fishery]", KEYS["fishery"])
    if "assessment" not in stock:
        if needless := fishery.keys() & {"fleet", "relative_to_assessment"}:
            raise InputError(f"[fishery] {min(needless)} needs an assessment in [stock]. Give one.")
        return None
    if both := stock.keys() & {"preset", "at_age", "male", "formula_unit"}:
        raise InputError(f"[stock] has both assessment and {min(both)}. Drop one.")
    path = assessment_file(relative_path(str(stock.pop("assessment")), "assessment", files.folder))
    files.inputs.append(path)
    assessment = read_assessment(path)
    with located(f"The assessment {path.name}"):
        check = _check(assessment, files)
    with located("[fishery]"):
        fleet = assessment.fleet(fishery.pop("fleet", None))
    others = [other for other in assessment.fleets if other is not fleet and other.f * other.peak]
    if has_curves := curves_given or bool(fishery.keys() & SOURCES):
        today = {"current_spr": check["hooksel"][0]}
        fishery = _release_rules(assessment, fleet, fishery, files) | fishery
        if not fleet.f and not fishery.keys() & {"current_f", "current_spr"}:
            raise InputError(
                f"[fishery] fleet {fleet.name} did not fish in {assessment.year}, so it has no F "
                "today. Name another fleet, or give current_f."
            )
    else:
        today = {"current_f": fleet.f * fleet.peak}
        fishery["at_age"] = {"hook": fleet.name, **_columns(fleet)}
    if not fishery.keys() & {"current_f", "current_spr"}:
        fishery |= today
    by_age = others if has_curves else [*others, fleet]
    sections = {"stock": _stock_section(assessment, by_age) | stock, "fishery": fishery}
    if fleets := [*map(_fleet_section, others), *as_list(document.get("other_fleets", []))]:
        sections["other_fleets"] = fleets  # type: ignore[assignment]
    default = {"recruitment": assessment.recruitment} if assessment.recruitment else {}
    return AssessedScenario({**default, **document, **sections}, assessment, fleet, check)


def _columns(fleet: AssessedFleet) -> dict[str, str]:
    return {column: f"fleet_{fleet.number}_{column}" for column in FLEET_COLUMNS}


def _fleet_section(fleet: AssessedFleet) -> dict[str, Any]:
    name = "fishery fleet" if fleet.name == "fishery" else fleet.name  # "fishery" is reserved
    return {"name": name, "f": fleet.f * fleet.peak, "at_age": _columns(fleet)}


def _stock_section(assessment: Assessment, fleets: list[AssessedFleet]) -> dict[str, Any]:
    units = {"length": assessment.length_unit, "weight": assessment.weight_unit}
    columns = {
        f"{name}_{units[name]}" if name in units else name: values
        for name, values in assessment.schedules.items()
    }
    for fleet in fleets:
        for name, header in _columns(fleet).items():
            if name.endswith("weight"):
                columns[f"{header}_{units['weight']}"] = getattr(fleet, name)
            else:
                columns[header] = getattr(fleet, name) / (fleet.peak or 1)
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


def _release_rules(
    assessment: Assessment, fleet: AssessedFleet, fishery: Mapping[str, Any], files: ScenarioFiles
) -> dict[str, Any]:
    """The model's retention includes today's size limit, so it is dropped if a limit is given."""
    if "length" not in assessment.schedules or "at_age" in fishery:
        return {}
    by_length = ByLength(assessment, fleet)
    if (survival := by_length.release_survival()) is None:
        return {}
    rules: dict[str, Any] = {}
    if not fishery.keys() & {"release_survival", "release_methods"}:
        rules["release_survival"] = survival
    if not fishery.keys() & {"min_size", "max_size", "protected_slot", "retention"}:
        points = {"lengths": by_length.lengths.tolist(), "unit": assessment.length_unit}
        rules["retention"] = points | {"retention": by_length.retention().tolist()}
    if rules:
        message = f"The {listing(list(rules))} of fleet {fleet.name} in the assessment is used."
        if "release_survival" in rules:
            message += f" Survival is one mean, {survival:g}, over all the fish that it releases."
        files.note("assessment-rules", message)
    return rules


def _check(assessment: Assessment, files: ScenarioFiles) -> pd.DataFrame:
    """The last year as we read it must give the model's own SPR."""
    scratch, fleets = ScenarioFiles(files.folder), assessment.fleets
    fleets = [fleet for fleet in fleets if fleet.f * fleet.peak] or fleets[:1]
    stock = read_stock(_stock_section(assessment, fleets), scratch)
    first, *others = read_other_fleets([*map(_fleet_section, fleets)], stock, scratch, {})
    ours = quietly(ypr_link.per_recruit, stock, first.hook, first.f, other_fleets=others).iloc[0]
    dead = sum(ours.get(f"total_{name}", ours[name]) for name in ("ypr", "dead_release_weight"))
    rows = {"spr": (assessment.spr, ours["spr"]), "dead_ypr": (assessment.dead_ypr, dead)}
    check = pd.DataFrame(
        [(name, assessment.year, *pair) for name, pair in rows.items() if pair[0] is not None],
        columns=["quantity", "year", "assessment", "hooksel"],
    )
    errors = np.nan_to_num(np.abs(check["hooksel"] / check["assessment"] - 1), nan=0)
    sprs = f"Its SPR in {assessment.year} is {assessment.spr:.4g}"
    sprs += f", and hooksel's is {ours['spr']:.4g}."
    causes = "; ".join(assessment.approximations)
    if not abs(ours["spr"] - assessment.spr) <= MOST_ERROR * assessment.spr:
        unread = "The model has a feature that hooksel does not read"
        cause = f"Here, {causes}" if causes else unread
        raise InputError(
            f"{sprs} That is over {MOST_ERROR:.0%} apart. {cause}. Describe the stock with a "
            "table by age (at_age), and give its SPR as current_spr."
        )
    message = f"The stock is from {assessment.model}. {sprs}"
    message += f" Here, {causes}." if causes else ""
    if yield_is_off := len(errors) > 1 and errors[1] > NOTABLE_YIELD_ERROR:
        gap = f"The assessment's dead catch per recruit is {errors[-1]:.0%} from hooksel's."
        message = f"{gap} {message}"
    (files.caution if yield_is_off else files.note)("assessment-read", message)
    return check
