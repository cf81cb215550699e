"""The effort table."""

import numpy as np
import pandas as pd

from hooksel.errors import InputError
from hooksel.study.records import ONLY_HOOK, refuse_dates
from hooksel.study.settings import Settings
from hooksel.tables import cells, headers
from hooksel.tables.table import Column, Table


def read_effort(table: Table, settings: Settings) -> pd.DataFrame:
    """Columns row, hook, site, effort, hook_hours and survey_effort; labels as their keys."""
    hook = table.find("hook", settings["effort_hook"])
    if hook is None and settings["effort_hook"] is None:
        hook = table.find("gear", flag="--effort-hook")
    site = table.find("site", settings["effort_site"])
    effort = table.find("effort", settings["effort_column"], "--effort-column")
    if effort is None:
        raise InputError(f"{table.name} has no effort column. Name it with --effort-column.")
    rows = len(table.alive)
    frame = pd.DataFrame({"row": np.arange(rows), "hook": ONLY_HOOK, "site": ""})
    for name, column in (("hook", hook), ("site", site)):
        if column:
            table.leave_out(column.missing, f"no {name}", "Fill it in to use them.")
            frame[name] = np.array([cells.label_key(t) for t in column.texts], object)[column.codes]
            frame[f"{name}_label"] = np.array(column.texts, object)[column.codes]
    table.leave_out(effort.missing, "no effort", "Fill it in, with 0 if the hook was not fished.")
    frame["effort"] = _amounts(table, effort)
    hours = table.find("hook_hours", flag="--effort-column")
    frame["hook_hours"] = _amounts(table, hours) if hours else frame["effort"]
    surveyed = table.find(
        "survey_effort", settings["survey_effort_column"], "--survey-effort-column"
    )
    frame["survey_effort"] = _amounts(table, surveyed) if surveyed else np.nan
    if hook:
        refuse_dates(table, hook, table.alive)
        label = cells.label_key(settings["survey_gear"] or "")
        is_survey = hook.where(lambda t: headers.is_survey_gear(t) or cells.label_key(t) == label)
        frame.loc[is_survey, "survey_effort"] = frame["effort"]
        frame.loc[is_survey, "hook"] = ""
    frame = frame[table.alive]
    _refuse(table, effort, frame, frame.duplicated(["hook", "site"], keep=False), _DUPLICATE)
    differing = frame.groupby("site")["survey_effort"].transform("nunique") > 1
    _refuse(table, surveyed or effort, frame, differing, _DIFFERING)
    return frame


_DUPLICATE = (
    "the same hook and site have more than one row. Delete the copy, or add the efforts into one "
    "row. If a column tells them apart, name it with --effort-site or --effort-hook."
)
_DIFFERING = "one site has different survey efforts. Give the same value on each of its rows."


def _refuse(table: Table, column: Column, frame: pd.DataFrame, bad: pd.Series, why: str) -> None:
    if bad.any():
        raise InputError(f"{table.place(column, frame['row'][bad].to_numpy())}: {why}")


def _amounts(table: Table, column: Column) -> np.ndarray:
    amounts = table.numbers(column)
    if (bad := ~(amounts >= 0) & ~column.missing & table.alive).any():
        raise InputError(
            f"{table.place(column, bad)}: {table.examples(column, bad)} is not an effort. Give a "
            "plain number of 0 or more."
        )
    return amounts
