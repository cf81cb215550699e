"""A table of curves: long, as our own selectivity.csv is; or wide, with a column for each hook."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hooksel.errors import InputError
from hooksel.tables import headers
from hooksel.tables.table import Column, Table
from ypr_link.common import length_unit

COLUMNS = ["length", "selectivity"]
# Of our own selectivity.csv, and so never the name of a hook in a wide table.
NOT_HOOKS = ("lower", "upper", "q", "draw", "unit", "extrapolated", "simulated")


class CurveTable(NamedTuple):
    hooks: dict[str, pd.DataFrame]  # length and selectivity; any q, draw and remarks of ours
    unit: str | None
    length_type: str | None
    simulated: bool


def read_curve_rows(table: Table, unit: str | None = None) -> CurveTable:
    """`unit` is one that was stated elsewhere, with which the table must agree."""
    by_key = {headers.header_key(column.header): column for column in table.columns}

    def texts(key: str) -> np.ndarray:
        return np.array(by_key[key].texts, object)[by_key[key].codes][table.in_use]

    def numbers(column: Column) -> np.ndarray:
        values = table.numbers(column)
        if (bad := np.isnan(values) & table.in_use).any():
            raise InputError(f"{table.place(column, bad)}: not a number. Fill it in.")
        return values[table.in_use]

    lengths = [c for c in table.columns if headers.length_header(c.header).strength]
    if not lengths:
        raise InputError(f"{table.name} has no column 'length'. Give length and selectivity.")
    column = table.only(lengths, "the length", "one header that says length")
    header = headers.length_header(column.header)
    stated = [unit, header.unit, *(set(texts("unit")) if "unit" in by_key else ())]
    if len(units := sorted({length_unit(unit) for unit in stated if unit})) > 1:
        raise InputError(f"{table.name} is said to be in {' and in '.join(units)}. Give one unit.")
    frame = pd.DataFrame({"length": numbers(column)})
    for key in {"q", "draw"} & by_key.keys():
        frame[key] = numbers(by_key[key])
    for key in {"extrapolated", "diagnostics", "warnings"} & by_key.keys():
        frame[key] = texts(key)
    if heights := by_key.get("selectivity") or by_key.get("sel"):
        frame["selectivity"] = numbers(heights)
        labels = texts("hook") if "hook" in by_key else np.full(len(frame), "all")
        # We write an apostrophe before a label that a spreadsheet would run.
        parts = {str(h).removeprefix("'"): rows for h, rows in frame.groupby(labels, sort=False)}
    else:
        rest = [c for k, c in by_key.items() if c is not column and k and k not in NOT_HOOKS]
        parts = {c.header: frame.assign(selectivity=numbers(c)) for c in rest}
    if not parts:
        raise InputError(f"{table.name} has no column 'selectivity'. Add it.")
    simulated = "simulated" in by_key and "true" in map(str.lower, texts("simulated"))
    return CurveTable(parts, units[0] if units else None, header.length_type, simulated)
