"""How many fish each row of a table stands for."""

import numpy as np

from hooksel.errors import InputError
from hooksel.study.data import NO_FISH, POPULATION
from hooksel.study.settings import Settings
from hooksel.tables.table import Column, Table


def read_counts(table: Table, side: str, settings: Settings, length: np.ndarray) -> np.ndarray:
    name, flag = settings[f"{side}_count"], f"--{side}-count"
    column = table.find("count", name, flag)
    if column is None or column.missing[table.in_use].all():
        if side == "survey" and settings.get("_known") == POPULATION:
            raise InputError(f"{table.name} has no column of numbers. Name it with {flag}.")
        return np.ones(len(length))
    whole = not (side == "survey" and settings.get("_known") == POPULATION)
    counts = table.numbers(column, whole=whole)
    text = np.isnan(counts) & ~column.missing
    table.leave_out(
        text,
        f"text in the count cell: {table.examples(column, text)}",
        "Correct them to whole numbers to use them.",
        unreadable=True,
    )
    table.leave_out(counts < 0, "a negative count", "Correct them to use them.", unreadable=True)
    fractional = table.in_use & (np.abs(counts - np.round(counts)) > 1e-6)
    if whole and fractional.any():
        raise InputError(
            f"{table.place(column, fractional)}: {table.examples(column, fractional)} is not a "
            "whole number of fish. Raised counts and proportions would give wrong intervals. "
            "Give the numbers that were measured."
            + " If these are an assessment's numbers, give the table as --population."
            * (side == "survey" and not settings.get("_known"))
        )
    steps = np.diff(counts[table.in_use])
    if name is None and len(steps) >= 20 and np.mean(steps == 1) > 0.6:
        raise InputError(
            f"{table.place(column)} runs 1, 2, 3 like serial numbers. If each row is one fish, "
            f"use {flag} none; if these are counts, use {flag} '{column.header}'."
        )
    counts = np.where(column.missing, _blank_count(table, column, counts, length, settings), counts)
    table.leave_out(counts == 0, NO_FISH)
    return np.round(counts) if whole else counts


def _blank_count(
    table: Table, column: Column, counts: np.ndarray, length: np.ndarray, settings: Settings
) -> int:
    if table.entries == "cells":
        return 0
    measured = table.in_use & np.isfinite(length)
    blank, given = measured & column.missing, counts[measured & ~column.missing]
    if settings["blank_count"] is not None:
        return int(settings["blank_count"])
    if blank.any():
        if (given == 0).any() or (len(given) and np.mean(given == 1) < 0.8):
            raise InputError(
                f"{table.place(column, blank)}: a length with no count may be one fish or none. "
                "Say which with --blank-count 1 or --blank-count 0."
            )
        table.notes.append(
            f"{table.name}: {blank.sum():,} rows with a length and no count are one fish each."
        )
    return 1
