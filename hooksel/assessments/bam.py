"""The last year of a Beaufort Assessment Model (BAM), from its .rdat file."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from hooksel.assessments.assessment import AssessedFleet, Assessment, ratio
from hooksel.assessments.r_text import parse_r
from hooksel.errors import InputError
from hooksel.tables.text import read_text

# Columns of t.series, such as F.cHL, F.cHL.D and F.L.cHL.
FLEET_F = re.compile(r"F\.(?:(?P<before>[LD])\.)?(?P<fleet>[^.]+)(?:\.(?P<after>[LD]))?")
NOT_FLEETS = re.compile(r"full|F[\dm].*|sum|tot.*|[LD]")
ENDINGS = ("", ".endyr")


def read_bam(path: Path) -> Assessment:
    model = parse_r(read_text(path))
    for part in ("parms", "a.series", "t.series", "sel.age"):
        if not isinstance(model, dict) or not isinstance(model.get(part), dict):
            raise InputError(f"it has no list '{part}'. Give the .rdat file that BAM wrote.")
    parameters, by_age, info = model["parms"], model["a.series"], model.get("info", {})
    year, ages = int(_first(parameters, "parms", "endyr")), _vector(by_age, "age")
    at = list(_first(model["t.series"], "t.series", "year")).index(year)
    last = {name: column[at] for name, column in model["t.series"].items()}
    schedules, stock = _stock(by_age, parameters)
    units = [str(info.get(f"units.{kind}", "")).split() for kind in ("length", "weight")]
    if not all(units):
        raise InputError("its list 'info' lacks units.length or units.weight. Add them.")
    gutted = "gut" in str(info.get("units.ypr", ""))
    fleets = _fleets(model, last, year, schedules["weight"])
    return Assessment(
        "BAM",
        year,
        float(_first(last, "t.series", "SPR.static", "spr.static", "SPR")),
        None,
        ages,
        schedules,
        units[0][0],
        units[1][0].removesuffix("s"),
        stock,
        _recruitment(parameters),
        fleets,
        approximations=["its landings are gutted weight, and a hook's are whole"] * gutted,
    )


def _first(values: dict[str, Any], part: str, *names: str) -> Any:
    """Names vary among stocks."""
    for name in names:
        if name in values:
            return values[name]
    raise InputError(
        f"its list '{part}' has no {names[0]}. Add it to the model's output; or describe the "
        "stock with a table by age (at_age)."
    )


def _vector(by_age: dict[str, Any], *names: str) -> np.ndarray:
    return np.array(_first(by_age, "a.series", *names), float)


def _stock(
    by_age: dict[str, Any], parameters: dict[str, Any]
) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    stock = {"spawn_time": _first(parameters, "parms", "spawn.time"), "plus_group": True}
    stock |= {"weight_b": parameters["wgt.b"]} if "wgt.b" in parameters else {}
    columns = {
        "m": _vector(by_age, "M"),
        "weight": _vector(by_age, "weight"),
        "spawning_output": _vector(by_age, "reprod", "reprod.endyr"),
    }
    optional = {
        "length": ("length",),
        "length_cv": ("length.cv",),
        "maturity": ("mat.female", "mat.fem"),
        "male_maturity": ("mat.male",),
        "proportion_female": ("prop.female",),
    }
    for key, names in optional.items():
        if given := [name + end for name in names for end in ENDINGS if name + end in by_age]:
            columns[key] = _vector(by_age, *given)
    if np.ptp(female := columns.get("proportion_female", np.zeros(1))) == 0:
        columns.pop("proportion_female", None)
        columns.pop("male_maturity", None)
    elif {"maturity", "male_maturity"} <= columns.keys():
        mature = female * columns["maturity"] + (1 - female) * columns["male_maturity"]
        both, output = mature * columns["weight"], columns["spawning_output"]
        if np.allclose(both / both.max(), output / output.max(), atol=1e-3):
            stock["spawning"] = "combined"
    return {key: values[None] for key, values in columns.items()}, stock


def _fleets(
    model: dict[str, Any], last: dict[str, Any], year: int, weight: np.ndarray
) -> list[AssessedFleet]:
    """BAM gives a fleet's landings and its dead discards each an F and a curve."""
    rates: dict[str, dict[str, np.ndarray]] = {}
    for column, f in last.items():
        if (match := FLEET_F.fullmatch(column)) and not NOT_FLEETS.fullmatch(match["fleet"]):
            name, fate = match["fleet"], match["before"] or match["after"] or "L"
            if f > 0:
                curve = _selectivity(model["sel.age"], name, fate, year)
                rates.setdefault(name, {})[fate] = f * curve[None]
    if not rates:
        raise InputError(f"its list 't.series' gives no fleet an F in {year}, as F.cHL would.")
    weights = {}
    for fate in "LD":
        given = [key for key in model["a.series"] if key.endswith(f"wgted.{fate}.klb")]
        weights[fate] = 1000 * _vector(model["a.series"], *given)[None] if given else weight
    fleets = []
    for number, (name, by_fate) in enumerate(rates.items(), start=1):
        landed, dead = (by_fate.get(fate, 0 * weight) for fate in "LD")
        # Where it changed over the years, the periods are numbered.
        label = re.compile(rf"D\.mort\.{name}(\d|\.\w+)?")
        deaths = [value for key, value in model["parms"].items() if label.fullmatch(key)]
        caught = landed + ratio(dead, np.array(deaths[-1] if deaths else 1.0))
        arrays = caught, landed, dead, weights["L"], weights["D"]
        fleets.append(AssessedFleet(name, number, 1.0, *arrays, counts_live_discards=bool(deaths)))
    return fleets


def _selectivity(curves: dict[str, Any], fleet: str, fate: str, year: int) -> np.ndarray:
    labels = [f"{fleet}.{fate}", f"{fate}.{fleet}", "D" if fate == "D" else fleet]
    curve = _first(curves, "sel.age", *(f"sel.{kind}.{label}" for label in labels for kind in "mv"))
    values = list(curve.values()) if isinstance(curve, dict) else curve
    return np.array([v[str(year)] if isinstance(v, dict) else v for v in values], float)


def _recruitment(parameters: dict[str, Any]) -> dict[str, Any] | None:
    if not {"BH.steep", "BH.R0"} <= parameters.keys():
        return None
    # BAM's equilibrium is of mean recruitment, which is the median times its bias correction.
    h, bias = parameters["BH.steep"], parameters.get("BH.biascorr", 1.0)
    r0 = parameters["BH.R0"] * (4 * h * bias - (1 - h)) / (5 * h - 1)
    return {"steepness": bias * h / (bias * h + 1 - h), "r0": r0}
