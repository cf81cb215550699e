"""A scenario that names an assessment, written out as one that gives its stock and fleets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import ypr_link
from hooksel.assessments.assessment import AssessedFleet, Assessment
from hooksel.assessments.reading import assessment_file, read_assessment
from hooksel.errors import InputError, located
from hooksel.projection.assessed_fishery import AGE_FACTOR, fishery_section
from hooksel.projection.assessed_tables import fleet_columns, fleet_section, stock_section
from hooksel.projection.files import ScenarioFiles
from hooksel.projection.fleets import read_other_fleets
from hooksel.projection.keys import KEYS, SOURCES
from hooksel.projection.scenario import read_stock
from hooksel.tables.toml import check_keys, relative_path
from ypr_link.common import quietly
from ypr_link.fishery.rules import as_list

MOST_ERROR = 0.01  # of the model's own SPR
NOTABLE_YIELD_ERROR = 0.02


@dataclass(frozen=True)
class AssessedScenario:
    document: Mapping[str, Any]
    assessment: Assessment
    fleet: AssessedFleet
    check: pd.DataFrame  # the model's own results, beside hooksel's
    last_year: pd.Series  # the fleet's results per recruit, in the model's units
    has_curves: bool  # of the user's own
    age_factor: str | None  # the stock's column for it, where the fleet's own curve is kept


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
    with located("[fishery]"):
        fleet = assessment.fleet(fishery.pop("fleet", None))
    others = [other for other in assessment.fleets if other is not fleet and other.f * other.peak]
    with located(f"The assessment {path.name}"):
        check, last_year = _check(assessment, [fleet, *others], files)
    has_curves = curves_given or bool(fishery.keys() & SOURCES)
    fishery, columns = fishery_section(
        assessment, fleet, fishery, has_curves, check["hooksel"][0], files
    )
    stock = stock_section(assessment, fleet_columns(assessment, others) | columns) | stock
    sections = {"stock": stock, "fishery": fishery}
    own = [fleet_section(assessment, other) for other in others]
    if fleets := [*own, *as_list(document.get("other_fleets", []))]:
        sections["other_fleets"] = fleets  # type: ignore[assignment]
    default = {"recruitment": assessment.recruitment} if assessment.recruitment else {}
    factor = AGE_FACTOR if AGE_FACTOR in columns else None
    document = {**default, **document, **sections}
    return AssessedScenario(document, assessment, fleet, check, last_year, has_curves, factor)


def _check(
    assessment: Assessment, fleets: list[AssessedFleet], files: ScenarioFiles
) -> tuple[pd.DataFrame, pd.Series]:
    """The last year as read must give the model's SPR. Also the first fleet's results."""
    scratch = ScenarioFiles(files.folder)
    fleets = [fleet for fleet in fleets if fleet.f * fleet.peak] or fleets[:1]
    stock = read_stock(stock_section(assessment, fleet_columns(assessment, fleets)), scratch)
    sections = [fleet_section(assessment, fleet) for fleet in fleets]
    first, *others = read_other_fleets(sections, stock, scratch, {})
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
    return check, ours
