"""A projection's results as tables for reading, with each interval beside its estimate."""

import numpy as np
import pandas as pd

from ypr_link.common.phrases import chance_text
from ypr_link.words.options import RULES, Options, assumption_sets, worded


def _named(options: Options, rows: pd.DataFrame) -> dict[str, list[str]]:
    return {
        "Hook" if name == "hook" else RULES[name][0]: [options.value(name, v) for v in rows[name]]
        for name in options.choices
    }


def worded_columns(rows: pd.DataFrame, headings: dict[str, str]) -> dict[str, list[str]]:
    """Of the columns that the rows have, under their headings."""
    records = rows.to_dict("records")
    return {
        heading: [
            ("-" if pd.isna(row[name] + row["spr"]) else chance_text(row[name]))
            if name.startswith("chance")
            else worded(row, name)
            for row in records
        ]
        for name, heading in headings.items()
        if name in rows
    }


def option_table(options: Options) -> pd.DataFrame:
    """Every option at the F of the advice. If they are many, those nearest the best come first."""
    rows, objective = options.rivals(), options.projection.objective
    if len(rows) > 24:
        order = ["is_baseline", "is_best", "meets_floor", "against_best_percent"]
        rows = rows.sort_values(order, ascending=False, kind="stable")
    headings = {options.landings: options.label(options.landings)}
    baseline = rows[rows["is_baseline"]].iloc[0]
    if len(rows) > 1 and baseline[options.landings]:
        headings[f"{options.landings}_change_percent"] = "Change in yield"
    if len(rows) > 1 and baseline[options.discards]:
        headings[f"{options.discards}_change_percent"] = "Change in dead discards"
    else:
        headings[options.discards] = options.label(options.discards)
    headings |= {objective: options.label(objective), "spr": "SPR"}
    headings["chance_spr_below_floor"] = "Chance under the floor"
    table = pd.DataFrame(_named(options, rows) | worded_columns(rows, headings))
    if len(rows) > 1:
        marks = {
            "baseline": rows["is_baseline"],
            "best": rows["is_best"],
            "tied": rows["tied_with_best"],
        }
        marks["out of reach"] = rows["spr"].isna()
        standing = [
            ", ".join(np.array([*marks])[row]) for row in np.column_stack([*marks.values()])
        ]
        table.insert(len(options.choices), "Standing", standing)
    return table


def reference_table(options: Options) -> pd.DataFrame:
    points = options.baseline_points()
    headings = {"f": "F"}
    if len(options.hooks) > 1 and options.projection.basis == "equal effort":
        headings = {"f": "Its own F", "effort": "Baseline hook's F at that effort"}
    headings |= {options.landings: options.label(options.landings), "spr": "SPR"}
    notes = list(points["note"])
    for n, share in enumerate(points.get("chance_exists", ())):
        if (notes[n] and share > 0) or (not notes[n] and share < 1):
            notes[n] += f"{'; ' * bool(notes[n])}found in {chance_text(share)} of draws"
    last = {"Note": notes} if any(notes) else {}
    first = {"Hook": list(points["hook"]), "Point": list(points["reference_point"])}
    return pd.DataFrame(first | worded_columns(points, headings) | last)


def fleet_table(options: Options) -> pd.DataFrame | None:
    """Each fleet's catch under the baseline and the best option, at the F of the advice."""
    projection, rivals = options.projection, options.rivals()
    if (fleets := projection.fleets) is None or projection.advice_f not in set(fleets["f"]):
        return None
    fleets = fleets[(fleets["f"] == projection.advice_f) & (assumption_sets(fleets) == 0)]
    shown = rivals[rivals["is_baseline"] | rivals["is_best"]]
    rows = pd.concat([options.rows_of(fleets, option) for _, option in shown.iterrows()])
    headings = {"peak_f": "F"} | {n: options.label(n) for n in ("ypr", "dead_release_weight")}
    named = _named(options, rows) | {"Fleet": list(rows["fleet"])}
    return pd.DataFrame(named | worded_columns(rows, headings))
