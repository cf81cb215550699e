"""A table by whole age, as an assessment prints it."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ypr_link.common import MILLIMETRES, InputError, suggestion
from ypr_link.common.units import GRAMS

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]

# Each schedule's least and greatest value, and the units that may end its header.
SCHEDULES: dict[str, tuple[float, float, Mapping[str, float]]] = {
    "length": (0, np.inf, MILLIMETRES),
    "weight": (0, np.inf, GRAMS),
    "landed_weight": (0, np.inf, GRAMS),
    "discard_weight": (0, np.inf, GRAMS),
    "m": (1e-4, 20, {}),
    "maturity": (0, 1, {}),
    "male_maturity": (0, 1, {}),
    "proportion_female": (0, 1, {}),
    "fecundity": (0, np.inf, {}),
    "spawning_output": (0, np.inf, {}),
    "length_cv": (0, 0.5, {}),
}
OTHER_NAMES = {
    "proportion_female": ("prop_female", "share_female", "fraction_female"),
    "maturity": ("female_maturity", "maturity_female"),
    "male_maturity": ("maturity_male",),
}


def column_key(header: object) -> str:
    """'Landed weight (lb)' and 'landed_weight_lb' are one name."""
    return "_".join(re.findall(r"[^\W_]+", str(header).casefold()))


class AgeTable(Mapping[str, tuple[float, ...]]):
    """Columns by name, frozen so that a stock can be compared and hashed."""

    def __init__(self, source: TableSource) -> None:
        frame = _as_frame(source)
        keys = [column_key(header) for header in frame.columns]
        if twice := [key for key in keys if key and keys.count(key) > 1]:
            raise InputError(f"at_age has two columns called '{twice[0]}'. Keep one.")
        frame = frame.set_axis(keys, axis=1).dropna(how="all")
        if "age" not in keys:
            raise InputError(f"at_age has no column 'age'. It has: {', '.join(keys)}.")
        # The plus group is often printed as 20+.
        ages = pd.to_numeric(frame["age"].astype(str).str.rstrip("+ "), errors="coerce")
        frame = frame.assign(age=ages).sort_values("age").apply(pd.to_numeric, errors="coerce")
        _check_ages(frame["age"].to_numpy(float))
        self._columns = {key: tuple(frame[key].astype(float).tolist()) for key in keys if key}

    def __getitem__(self, key: str) -> tuple[float, ...]:
        return self._columns[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AgeTable) and repr(self._columns) == repr(other._columns)

    def __hash__(self) -> int:
        return hash(repr(self._columns))  # as text, since NaN equals nothing

    def __repr__(self) -> str:
        return f"<ages {self['age'][0]:g} to {self['age'][-1]:g}: {', '.join(self)}>"

    def with_columns(self, columns: Mapping[str, Any]) -> "AgeTable":
        """A copy with new values in some columns, and without those whose value is None."""
        table = object.__new__(AgeTable)
        merged = {**self._columns, **columns}
        table._columns = {k: tuple(map(float, v)) for k, v in merged.items() if v is not None}
        return table

    def column(self, header: str, least: float = 0, most: float = np.inf) -> np.ndarray:
        """A column's values, checked."""
        key = column_key(header)
        if key not in self:
            raise InputError(f"at_age has no column '{header}'. {suggestion(key, self)}")
        values = np.array(self[key])
        bad = ~((values >= least) & (values <= most) & np.isfinite(values))
        if bad.any():
            value, age = values[bad][0], np.array(self["age"])[bad][0]
            shown = "is blank or not a number" if np.isnan(value) else f"is {value:g}"
            wanted = f"from {least:g} to {most:g}" if np.isfinite(most) else "of 0 or more"
            raise InputError(f"at_age: '{key}' at age {age:g} {shown}. Give a value {wanted}.")
        return values

    def headers(self) -> dict[str, str]:
        """For each schedule that the table gives, the column that holds it."""
        by_name = {}
        for name, (_, _, units) in SCHEDULES.items():
            names = [name, *(f"{name}_{unit}" for unit in units)]
            given = [key for key in names if key in self]
            given = given or [key for key in OTHER_NAMES.get(name, ()) if key in self]
            if len(given) > 1:
                raise InputError(f"at_age gives {name} twice, as {' and '.join(given)}. Keep one.")
            if given:
                by_name[name] = given[0]
        return by_name

    def schedules(self, length_unit: str, weight_unit: str) -> dict[str, np.ndarray]:
        """The schedules that the table gives, in the stock's units."""
        by_name = {}
        for name, header in self.headers().items():
            least, most, units = SCHEDULES[name]
            by_name[name] = self.column(header, least, most)
            if units and header != name:
                wanted = length_unit if units is MILLIMETRES else weight_unit
                by_name[name] *= units[header.removeprefix(f"{name}_")] / units[wanted]
        return by_name


def _as_frame(source: TableSource) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source.reset_index() if column_key(source.index.name) == "age" else source
    if isinstance(source, Mapping):
        try:
            return pd.DataFrame({key: list(values) for key, values in source.items()})
        except (TypeError, ValueError):
            raise InputError("at_age needs lists of one length, with a value an age.") from None
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"at_age = {source!r} is not a table. Give a CSV file or a DataFrame.")
    try:
        with open(source, encoding="utf-8-sig") as file:
            return pd.read_csv(file, skipinitialspace=True, float_precision="round_trip")
    except (OSError, ValueError) as error:
        raise InputError(
            f"at_age: {source} cannot be read as a UTF-8 CSV file ({error}). Check the path, or "
            "read it yourself and give the DataFrame."
        ) from None


def _check_ages(ages: np.ndarray) -> None:
    if len(ages) < 2 or np.isnan(ages).any() or (ages % 1).any() or ages[0] < 0:
        raise InputError("at_age needs two or more rows, each with a whole age of 0 or more.")
    steps = np.diff(ages)
    if (steps == 0).any():
        raise InputError(
            f"at_age has age {ages[1:][steps == 0][0]:g} more than once. Give one stock, with a "
            "row for each age."
        )
    if (steps > 1).any():
        raise InputError(f"at_age lacks age {ages[:-1][steps > 1][0] + 1:g}. Add its row.")
