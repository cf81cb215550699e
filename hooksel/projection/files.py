"""The files that a scenario names: tables by age, and curves by length."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

import ypr_link
from hooksel.errors import Diagnostic, InputError, located
from hooksel.tables import headers
from hooksel.tables.curve_table import COLUMNS, read_curve_rows
from hooksel.tables.load import load_table
from hooksel.tables.table import Column, Table
from hooksel.tables.toml import relative_path
from ypr_link.common import Severity, length_factor


@dataclass
class ScenarioFiles:
    """A scenario's folder, and the inputs and diagnostics collected while reading it."""

    folder: Path
    inputs: list[Path] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    simulated: bool = False

    def path(self, value: object, key: str) -> Path:
        path = relative_path(str(value) if isinstance(value, Path) else value, key, self.folder)
        self.inputs.append(path)
        return path

    def table(self, value: object, key: str, columns: list[str]) -> Table:
        source = value if isinstance(value, pd.DataFrame) else self.path(value, key)
        return load_table(source, key, named_columns=columns)

    def caution(self, code: str, message: str) -> None:
        self.diagnostics.append(Diagnostic(code, "caution", message))

    def note(self, code: str, message: str) -> None:
        self.diagnostics.append(Diagnostic(code, "note", message))

    def unused(self, what: str, why: str) -> None:
        self.caution("input-unused", f"{what} had no effect, because {why}.")


@dataclass(frozen=True)
class LengthConverter:
    """From a curve's lengths to the stock's."""

    stock: ypr_link.Stock
    regression: tuple[float, float] = (0.0, 1.0)  # between kinds of length, in the stock's unit

    def __call__(self, lengths: Any, unit: str | None = None) -> Any:
        to = self.stock.length_unit
        return self.regression[0] + self.regression[1] * length_factor(unit or to, to) * lengths


def read_ages(value: object, files: ScenarioFiles) -> pd.DataFrame:
    """However the file was saved. ypr_link checks what the columns hold."""
    table = files.table(value, "at_age", ["age", "length", "weight", "m", "maturity"])
    columns = [column for column in table.columns if column.header]
    values = []
    for column in columns:
        if headers.has_role(column.header, "age"):  # a plus group may be printed as 20+
            column = Column("age", [text.rstrip("+ ") for text in column.texts], column.codes)
        values.append(pd.Series(table.numbers(column)[table.in_use], name=column.header))
    return pd.concat(values, axis=1)


def read_curve_table(
    value: object, unit: str | None, to_stock: LengthConverter, files: ScenarioFiles
) -> dict[str, ypr_link.Hook]:
    table = files.table(value, "curves", COLUMNS)
    parts, unit, length_type, simulated = read_curve_rows(table, unit)
    stock = to_stock.stock
    if not unit:
        message = (
            f"{table.name} names no unit, and its lengths are taken to be in the stock's "
            f"{stock.length_unit}. Say so with curve = {{ file = ..., unit = ... }}."
        )
        files.caution("curve-unit-assumed", message)
    kind = stock.length_type
    if kind and length_type not in (None, kind) and to_stock.regression == (0, 1):
        raise InputError(
            f"{table.name} is by {length_type} length, and the stock by {kind} length. Add "
            "length_regression = [a, b]."
        )
    files.simulated |= simulated
    if len(parts) > 1 and not any("q" in rows for rows in parts.values()):
        message = (
            f"{table.name} has no column q, so every hook is given the same fishing power, and "
            "results at equal effort are those at equal peak F. Add q, or use the fit's "
            "curves.json, which also gives intervals."
        )
        files.caution("power-unknown", message)
    hooks = {}
    for name, rows in parts.items():
        with located(table.name + (f", hook {name}" if len(parts) > 1 else "")):
            in_stock_unit = rows.assign(length=to_stock(rows["length"], unit))
            hooks[name] = _hook(name, in_stock_unit, table.checksum)
    return hooks


def _hook(name: str, rows: pd.DataFrame, origin: str | None) -> ypr_link.Hook:
    def one(part: pd.DataFrame) -> ypr_link.Hook:
        if part["length"].duplicated().any():
            raise InputError("a length is given twice. Give one row for each hook and length.")
        part = part.sort_values("length")
        curve = ypr_link.tabulated_curve(part["length"].tolist(), part["selectivity"].tolist())
        return ypr_link.Hook(curve, name, float(part["q"].median()) if "q" in part else 1.0)

    draws, middle = [], rows
    if "draw" in rows:  # such a table has no estimate, and the draws' median stands for it
        draws = [one(part) for _, part in rows.groupby("draw")]
        middle = rows.groupby("length", as_index=False).median(numeric_only=True)
    inside = rows["length"]
    if "extrapolated" in rows:
        inside = inside[rows["extrapolated"].str.lower() != "true"]
    diagnostics: tuple[Diagnostic, ...] = ()
    if "warnings" in rows and (text := " ".join(dict.fromkeys(filter(None, rows["warnings"])))):
        unusable = "diagnostics" in rows and rows["diagnostics"].str.contains("UNUSABLE").any()
        severity: Severity = "unusable" if unusable else "caution"
        diagnostics = (Diagnostic("curve-file-warning", severity, text, (name,)),)
    return replace(
        one(middle),
        supported_range=(inside.min(), inside.max()) if len(inside) else None,
        observed_range=(rows["length"].min(), rows["length"].max()),
        draws=draws,
        diagnostics=diagnostics,
        origin=origin,
    )
