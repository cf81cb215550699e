"""The last year of a Stock Synthesis 3.30 model, from its Report.sso.

A morph is Stock Synthesis's name for the fish of one sex, growth pattern, platoon and settlement.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hooksel.assessments.assessment import AssessedFleet, Assessment, ratio, unfished_survivors
from hooksel.assessments.report_sso import RERUN, Report, numbers
from hooksel.errors import InputError

BIOLOGY = "Biology_at_age_in_endyr"
BY_HAND = "Describe the stock with a table by age (at_age) and [[other_fleets]] instead."
FISHING = ("1", "2")  # the types of fleet that catch fish, and that only discard them
RICKER, BEVERTON_HOLT, CONSTANT = 2, 3, 4


def read_ss3(path: Path) -> Assessment:
    report = Report(path)
    counts = {kind: report.value("DEFINITIONS", f"N_{kind}:") for kind in ("areas", "seasons")}
    if several := [f"{count:g} {kind}" for kind, count in counts.items() if count > 1]:
        raise InputError(
            f"the model has {' and '.join(several)}, and hooksel follows one area in annual "
            f"steps. {BY_HAND}"
        )
    morphs = Morphs(report, int(report.value("DEFINITIONS", "End_year:")))
    own = morphs.this_year(report.table("SPR_SERIES", " YPR "))
    schedules, stock = _stock(morphs, own)
    by_length = pd.DataFrame(columns=["Factor", "Fleet"])
    if "length" in schedules:
        by_length = morphs.this_year(report.table("LEN_SELEX", "Factor ", f" {morphs.year} "))
    fleets, is_pope = _fleets(morphs, by_length)
    recruitment, unlike = _recruitment(report)
    approximations = {
        "its growth patterns, platoons or settlements are averaged": morphs.pooled,
        "the sex ratio at each age is held at its unfished value": morphs.changes_sex,
        "its mid-year harvest rates (Pope's method) are spread through the year": is_pope,
    }
    return Assessment(
        f"Stock Synthesis {report.version}",
        morphs.year,
        float(numbers(own["SPR"])[0]),
        float(numbers(own["YPR"])[0]),
        morphs.ages,
        schedules,
        "cm",
        "kg",
        stock,
        recruitment,
        fleets,
        np.array(by_length.columns[5:], float),
        [text for text, applies in approximations.items() if applies] + unlike,
    )


class Morphs:
    """The model's morphs, and their averages by sex, weighted by unfished numbers."""

    def __init__(self, report: Report, year: int) -> None:
        self.report, self.year = report, year
        self.biology = report.table(BIOLOGY, " int_Age ")
        self.labels = list(dict.fromkeys(self.biology["Morph"]))
        self.every_age = [str(a) for a in range(int(report.value("DEFINITIONS", "Max_age:")) + 1)]
        if not self.labels or len(self.biology) != len(self.labels) * len(self.every_age):
            raise InputError(f"its table {BIOLOGY} is cut short. {RERUN}")
        self.selectivity = self.this_year(report.table("AGE_SELEX", "Factor ", f" {year} "))
        self.next_year = report.table("AGE_SELEX", "Factor ", "_nums ")
        catch = report.table("DISCARD_AT_AGE", " Era ", f" {year} ")
        self.catch = catch[catch["Yr"] == str(year)]
        virgin = report.table("NUMBERS_AT_AGE", " Era ", " VIRG ")
        self.unfished = self.by_age(virgin[virgin["Beg/Mid"] == "B"], "NUMBERS_AT_AGE")
        self.first_age = int(np.argmax(self.unfished.sum(axis=0) > 0))
        self.ages = np.arange(self.first_age, len(self.every_age))
        self.female = self.column("Sex")[:, 0] == 1
        self.changes_sex = "Herma_Trans" in self.biology
        self.separate = not self.changes_sex and not self.female.all()
        self.sexes = (
            [self.female, ~self.female] if self.separate else [np.ones_like(self.female, bool)]
        )
        self.pooled = bool(self.female.sum() > 1)

    def this_year(self, table: pd.DataFrame) -> pd.DataFrame:
        rows = table[table["Yr"] == str(self.year)]
        if rows.empty:
            raise InputError(f"a table is cut short before the last year, {self.year}. {RERUN}")
        return rows

    def column(self, name: str) -> np.ndarray:
        """Of the table of biology, as morph x age."""
        return numbers(self.biology[name]).reshape(len(self.labels), -1)

    def by_age(self, rows: pd.DataFrame, what: str) -> np.ndarray:
        """A row for each morph, as morph x age."""
        rows = rows.drop_duplicates("Morph").set_index("Morph")
        if not set(self.labels) <= set(rows.index):
            raise InputError(f"it lacks rows of {what} for {self.year}. {RERUN}")
        return numbers(rows.loc[self.labels, self.every_age])

    def factor(self, name: str, fleet: str, rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """Rows of AGE_SELEX, by default for the last year."""
        rows = self.selectivity if rows is None else rows
        return rows[(rows["Factor"] == name) & (rows["Fleet"] == fleet)]

    def mean(self, values: np.ndarray, among: np.ndarray | None = None) -> np.ndarray:
        """As sex x age. Given `among`, over those morphs alone, and alike for each sex."""
        weights = self.unfished + 1e-200
        groups = self.sexes if among is None else [among] * len(self.sexes)
        means = [np.average(values[group], axis=0, weights=weights[group]) for group in groups]
        return np.array(means)[:, self.first_age :]


def _stock(morphs: Morphs, own: pd.DataFrame) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    report, female = morphs.report, morphs.female
    timing = [row for row in report.rows("DEFINITIONS") if row[0].startswith("Spawn_month")]
    stock: dict[str, Any] = {"spawn_time": (float(timing[0][1]) - 1) / 12, "plus_group": True}
    m = morphs.mean(morphs.column("M"))
    # Fish that settle late in the year are counted then, and escape that much of the year's M.
    recruits = morphs.unfished[:, morphs.first_age]
    escaped = np.log(recruits.sum() / _r0(report))
    m[:, 0] -= escaped * (1e-4 < escaped < m[:, 0].min() - 1e-4)
    eggs = morphs.column("Mat*Fecund") * female[:, None]
    rows = morphs.factor("Fecund", "NA").set_index("Morph")  # the last year's, and not a forecast's
    for at in np.flatnonzero(female):
        eggs[at] = numbers(rows.loc[morphs.labels[at], morphs.every_age])
    schedules = {"m": m, "weight": morphs.mean(morphs.column("Wt_Mid"))}
    schedules["spawning_output"] = morphs.mean(eggs)
    maturity = morphs.mean(morphs.column("Mat_F_Natage"), female)
    if report.value("DEFINITIONS", "Maturity:") not in (4, 5):  # which give fecundity alone
        schedules["maturity"] = maturity.clip(0, 1)
    if not report.value("DEFINITIONS", "Empirical_wt_at_age(0,1):"):  # else growth is a dummy
        schedules |= _lengths(morphs)
        stock |= _weight_exponent(report)
    if morphs.separate:
        stock["proportion_female"] = float(recruits[female].sum() / recruits.sum())
    if morphs.changes_sex:
        schedules["proportion_female"] = morphs.mean(np.ones_like(eggs) * female[:, None])
        schedules["male_maturity"] = np.ones_like(m)
        males = morphs.mean(morphs.column("Wt_Beg") * ~female[:, None])
        # The report does not say how much males count, and its unfished spawning shows it.
        alive = unfished_survivors(m) * np.exp(-m * stock["spawn_time"])
        unfished = numbers(own["SSBfished/R"])[0] / numbers(own["SPR"])[0]
        share = (unfished - (alive * schedules["spawning_output"]).sum()) / (alive * males).sum()
        if share > 0.01:
            schedules["spawning_output"] += share * males
            stock["spawning"] = "combined"
    return schedules, stock


def _lengths(morphs: Morphs) -> dict[str, np.ndarray]:
    length, sd = morphs.column("Len_Mid"), morphs.column("SD_Mid")
    if morphs.report.rows(BIOLOGY, "logSD="):
        sd = sd * length
    mean = morphs.mean(length)
    variance = np.maximum(morphs.mean(sd**2 + length**2) - mean**2, 0)
    return {"length": mean, "length_cv": ratio(np.sqrt(variance), mean).clip(0, 0.5)}


def _weight_exponent(report: Report) -> dict[str, float]:
    if not report.has("BIOLOGY"):
        return {}
    rows = np.array([row[3:5] for row in report.rows("BIOLOGY")[3:] if row[0] == "1"], float)
    log_length, log_weight = np.log(rows.T)
    return {"weight_b": round(float(np.polyfit(log_length, log_weight, 1)[0]), 4)}


def _fleets(morphs: Morphs, by_length: pd.DataFrame) -> tuple[list[AssessedFleet], bool]:
    """With whether the model takes its catch by Pope's method."""
    report = morphs.report
    listed = report.table("DEFINITIONS", " fleet_type ")
    listed = listed[listed["fleet_type"].isin(FISHING)]
    rates = morphs.this_year(report.table("EXPLOITATION", " Seas_dur "))
    is_pope = bool(report.rows("EXPLOITATION", "F_Method:=1"))
    f = np.nan_to_num(numbers(rates[listed["Fleet_name"]])[0])
    fates = [_fates(morphs, number) for number in listed["Fleet"]]
    scale = np.ones(1)
    if is_pope:  # the rates that leave as many survivors
        taken = np.tensordot(f, [fate["landed"] + fate["dead_discard"] for fate in fates], 1)
        scale = ratio(-np.log1p(-np.minimum(taken, 0.99)), taken, 1.0)
    fleets = []
    for rate, fate, number, name in zip(f, fates, listed["Fleet"], listed["Fleet_name"]):
        curves = {
            key: numbers(rows.iloc[:, 5:]).mean(axis=0)
            for key, rows in by_length[by_length["Fleet"] == number].groupby("Factor")
        }
        means = {key: morphs.mean(values * scale) for key, values in fate.items()}
        age_selectivity = numbers(morphs.factor("Asel", number)[morphs.every_age]).mean(axis=0)
        fleets.append(
            AssessedFleet(
                name,
                int(number),
                float(rate),
                means["caught"],
                means["landed"],
                means["dead_discard"],
                **_catch_weights(morphs, number, fate),
                age_selectivity=age_selectivity[morphs.first_age :],
                length_selectivity=curves.get("Lsel"),
                length_retention=curves.get("Ret"),
                length_mortality=curves.get("Mort"),
            )
        )
    return fleets, is_pope


def _fates(morphs: Morphs, fleet: str) -> dict[str, np.ndarray]:
    """As morph x age. Only the catch itself shows the last year's retention in every version."""
    caught = morphs.by_age(morphs.factor("Asel2", fleet), "Asel2 in AGE_SELEX")

    def next_year(name: str) -> np.ndarray:
        rows = morphs.factor(name, fleet, morphs.next_year)
        return morphs.by_age(rows, f"{name} in AGE_SELEX")

    shares = [
        ratio(next_year(n), next_year("sel_nums"), 1.0) for n in ("sel*ret_nums", "dead_nums")
    ]
    catch = morphs.catch[morphs.catch["Fleet"] == fleet]
    if len(catch):
        hooked, *fates = (
            morphs.by_age(catch[catch["Type"] == kind], "DISCARD_AT_AGE")
            for kind in ("sel", "ret", "dead")
        )
        shares = [ratio(fate, hooked, share) for fate, share in zip(fates, shares)]
    kept, dead = (share.clip(0, 1) * caught for share in shares)
    return {"caught": caught, "landed": kept, "dead_discard": np.maximum(dead - kept, 0)}


def _catch_weights(morphs: Morphs, fleet: str, fates: dict[str, np.ndarray]) -> dict[str, Any]:
    caught, landed = fates["caught"], fates["landed"]
    hooked = morphs.by_age(morphs.factor("bodywt", fleet), "bodywt in AGE_SELEX")
    hooked = np.where(hooked > 0, hooked, morphs.column("Wt_Mid"))
    kept = morphs.column(f"RetWt:_{fleet}")
    released = caught - landed
    kept = np.where((released > 1e-6 * caught) & (kept > 0), kept, hooked)
    discarded = ratio(
        caught * hooked - landed * kept, released * (released > 1e-3 * caught), hooked
    )
    return {
        key: ratio(morphs.mean(rate * weight), morphs.mean(rate), morphs.mean(hooked))
        for key, rate, weight in (
            ("landed_weight", landed, kept),
            ("discard_weight", fates["dead_discard"], discarded.clip(0)),
        )
    }


def _r0(report: Report) -> float:
    """In thousands."""
    return float(np.exp(_recruitment_parameters(report)[1][0]))


def _recruitment_parameters(report: Report) -> tuple[int, list[float]]:
    labelled = {row[1]: row[2] for row in report.rows("PARAMETERS", " SR_") if len(row) > 2}
    rows = report.rows("SPAWN_RECRUIT", "Function")[0]
    function = next(word for word in reversed(rows) if word.isdigit() and len(word) < 3)
    return int(function), [float(value) for value in labelled.values()]


def _recruitment(report: Report) -> tuple[dict[str, Any] | None, list[str]]:
    function, parameters = _recruitment_parameters(report)
    r0 = 1000 * _r0(report)
    if function == BEVERTON_HOLT:
        return {"steepness": parameters[1], "r0": r0}, []
    if function == RICKER:
        return {"model": "ricker", "compensation_ratio": float(np.exp(parameters[1])), "r0": r0}, []
    if function == CONSTANT:
        return {"steepness": 1.0, "r0": r0}, []
    return None, [f"its stock-recruit function, number {function}, is left out"]
