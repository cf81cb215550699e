"""A table's lengths in the study's unit: single fish, or classes of binned counts."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hooksel.errors import Diagnostic, InputError, caution, listed
from hooksel.study import preparation
from hooksel.study.settings import Settings
from hooksel.tables import cells, headers
from hooksel.tables.ledger import Remark
from hooksel.tables.table import Column, Table
from ypr_link.common import MILLIMETRES, SPELLINGS, length_factor
from ypr_link.common.units import stated_length

PIXELS = ("fish_pixels", "laser_pixels")
EVENTMEASURE = {"opcode", "precision", "rms", "range"}  # its exports, which are in mm
# The usual limits for stereo-video lengths, as in GlobalArchive's CheckEM.
MOST_RMS_MM, MOST_PRECISION = 20.0, 0.1  # precision is a share of the length


class Lengths(NamedTuple):
    length: np.ndarray  # a class's midpoint; NaN for a fish that was not measured
    width: np.ndarray  # of the class; 0 for a fish's own length
    unit_stated: str | None  # the table's own
    length_type: str | None
    diagnostics: list[Diagnostic]


def read_lengths(table: Table, side: str, settings: Settings) -> Lengths:
    column, *lasers = length_columns(table, side, settings)
    if lasers:
        return _from_lasers(table, column, lasers[0], settings)
    header = headers.length_header(column.header)
    column, in_cells = _without_units(table, column)
    factor, stated = _unit_factors(table, column, side, settings, in_cells)
    column = replace(column, texts=[cells.as_decimal(text) for text in column.texts])
    values = table.numbers(column)
    diagnostics: list[Diagnostic] = []
    ranged = column.where(cells.length_range) & table.in_use
    labels = settings[f"{side}_labels"] or header.labels
    if ranged.sum() > np.isfinite(values[table.in_use]).sum():
        length, width = _from_ranges(table, column, diagnostics)
    elif labels in ("lower", "midpoint"):
        length, width = _from_labels(table, column, values, labels)
    elif labels and settings["bins"] is None:
        raise InputError(
            f"{table.name} holds binned counts, and does not say what its bin labels stand for. "
            f"Say so with --{side}-labels lower or --{side}-labels midpoint."
        )
    else:
        length, width = values, np.zeros(len(values))
    text = np.isnan(length) & ~column.missing
    table.leave_out(
        text,
        f"text in the length cell: {table.examples(column, text)}",
        "Correct them to plain numbers; or empty the cells, if those fish were not measured.",
        unreadable=True,
    )
    table.leave_out(
        length <= 0,
        "a zero or negative length",
        "Correct them, or leave them blank.",
        unreadable=True,
    )
    _remark_on_imprecise(table, length, factor * MILLIMETRES[settings["unit"]])
    kind = settings[f"{side}_length_type"] or header.length_type or _type_column(table, diagnostics)
    return Lengths(length * factor, width * factor, stated, kind, diagnostics)


def _remark_on_imprecise(table: Table, length: np.ndarray, to_mm: np.ndarray | float) -> None:
    """A stereo camera's RMS and precision are in the lengths' unit, unless they name another."""
    limits = {
        "rms": (MOST_RMS_MM, f"an RMS over {MOST_RMS_MM:g} mm"),
        "precision": (
            MOST_PRECISION * length * to_mm,
            f"a precision worse than {MOST_PRECISION:.0%} of the length",
        ),
    }
    advice = (
        "That is past EventMeasure's usual limit. To count them as unmeasured, blank the lengths."
    )
    for role, (most, what) in limits.items():
        for column in table.having(role):
            unit = headers.length_header(column.header).unit
            mark = table.decimal or ("," if table.delimiter == ";" else ".")
            values = cells.parse_numbers(column.texts, mark)[column.codes]
            past = (values * (MILLIMETRES[unit] if unit else to_mm) > most) & (length > 0)
            table.remarks.append(Remark(f"measured with {what}", table.row_numbers[past], advice))


def length_candidates(table: Table) -> list[Column]:
    columns = [column for column in table.columns if not table.is_ignored(column)]
    strengths = [headers.length_header(column.header).strength for column in columns]
    return [c for c, s in zip(columns, strengths) if s and s == max(strengths)]


def length_columns(table: Table, side: str, settings: Settings) -> list[Column]:
    """The column of lengths; or those of the fish's and the lasers' pixels."""
    if side == "survey" and settings["laser_spacing"]:
        columns = [table.likeliest(table.having(role), role, "one such column") for role in PIXELS]
        if None in columns:
            raise InputError(
                f"laser_spacing is given, so {table.name} needs the columns fish_pixels and "
                "laser_pixels. Add them, or drop laser_spacing."
            )
        table.use("length", *filter(None, columns))
    elif "length" not in table.chosen:
        table.use("length", _length_column(table, side, settings[f"{side}_length"]))
    return list(table.chosen["length"])


def _length_column(table: Table, side: str, name: str | None) -> Column:
    flag = f"--{side}-length"
    if name is not None:
        column = table.named(name, flag)
    elif candidates := length_candidates(table):
        column = table.only(candidates, "the length", flag)
    else:
        titles = [c.header for c in table.columns if c.header]
        likely = [t for t in titles if headers.length_header(t).unit or "len" in t.lower()]
        raise InputError(
            f"{table.name} has no column that is clearly a fish's length. Name it with {flag}."
            f" {'It may be one of' if likely else 'Its columns are'}:"
            f" {listed(likely or titles, 20)}."
        )
    return column


def plain_lengths(table: Table, column: Column) -> tuple[np.ndarray, str | None]:
    """A column's numbers, and any unit that its cells or its header state."""
    column, in_cells = _without_units(table, column)
    column = replace(column, texts=[cells.as_decimal(text) for text in column.texts])
    return table.numbers(column), in_cells or headers.length_header(column.header).unit


def _without_units(table: Table, column: Column) -> tuple[Column, str | None]:
    """If every length ends in the same unit, as in '312 mm': the bare numbers, and that unit."""
    ending = re.compile(r'(?<=[0-9¼-¾⅐-⅞]) ?(mm|cm|m|in|")\.?$', re.IGNORECASE)
    matches = (ending.search(text) for text in column.distinct(table.in_use & ~column.missing))
    units = {match and match[1].lower().replace('"', "in") for match in matches}
    if len(units) != 1 or None in units:
        return column, None
    return replace(column, texts=[ending.sub("", text) for text in column.texts]), units.pop()


def _unit_factors(
    table: Table, column: Column, side: str, settings: Settings, in_cells: str | None
) -> tuple[np.ndarray | float, str | None]:
    """What takes each row to the study's unit; and the table's own, if it is stated."""
    said = {settings[f"{side}_unit"], headers.length_header(column.header).unit, in_cells}
    unit_row = column.where(lambda text: text.lower().strip("()[]. ") in SPELLINGS)
    said |= {SPELLINGS[text.lower().strip("()[]. ")] for text in column.distinct(unit_row)}
    table.leave_out(unit_row, "a row of units")
    for units in table.having("unit"):
        by_row = [SPELLINGS.get(text.lower().strip(". ")) for text in units.texts]
        measured = table.in_use & ~column.missing
        in_column = {by_row[code] for code in np.unique(units.codes[measured])}
        if in_column - {None} and None in in_column:
            unknown = measured & np.array([unit is None for unit in by_row])[units.codes]
            raise InputError(f"{table.place(units, unknown)}: no known unit. Write mm, cm or in.")
        if len(in_column) > 1 and said == {None}:
            table.use("unit", units)
            factors = [length_factor(unit or "mm", settings["unit"]) for unit in by_row]
            return np.array(factors)[units.codes], by_row[
                np.bincount(units.codes[measured]).argmax()
            ]
        said |= in_column
    stated = sorted(unit for unit in said if unit)
    if len(stated) > 1:
        raise InputError(
            f"{table.place(column)} is said to be in both {' and '.join(stated)}. Correct its "
            f"header, its unit column or --{side}-unit."
        )
    if not stated and {headers.header_key(c.header) for c in table.columns} >= EVENTMEASURE:
        stated = ["mm"]
    unit = stated[0] if stated else settings["unit"]
    if unit != settings["unit"]:
        table.notes.append(
            f"{table.name}: lengths are converted from {unit} to {settings['unit']}."
        )
    return length_factor(unit, settings["unit"]), unit if stated else None


def _type_column(table: Table, diagnostics: list[Diagnostic]) -> str | None:
    for column in table.having("length_type"):
        types = {headers.length_header(text).length_type for text in column.distinct(table.in_use)}
        kinds = sorted(kind for kind in types if kind)
        if len(kinds) > 1:
            diagnostics.append(
                caution(
                    "mixed-length-types",
                    f"The types of length differ: {table.place(column)} mixes "
                    f"{' and '.join(kinds)} lengths. Convert them to one type first.",
                )
            )
        elif kinds:
            return kinds[0]
    return None


def _from_lasers(table: Table, of_fish: Column, of_lasers: Column, settings: Settings) -> Lengths:
    fish, lasers = table.numbers(of_fish), table.numbers(of_lasers)
    good = (fish > 0) & (lasers > 0)
    table.leave_out(
        ~good & ~of_fish.missing & ~of_lasers.missing,
        "pixel measurements that are not positive numbers",
        "Correct them, or leave them blank.",
        unreadable=True,
    )
    length = np.full(len(good), np.nan)
    spacing, stated = stated_length("laser_spacing", settings["laser_spacing"])
    stated = stated or settings["survey_unit"]
    spacing *= length_factor(stated or settings["unit"], settings["unit"])
    length[good] = preparation.laser_length(fish[good], lasers[good], spacing)
    return Lengths(length, np.zeros(len(good)), stated, settings["survey_length_type"], [])


def _from_ranges(
    table: Table, column: Column, diagnostics: list[Diagnostic]
) -> tuple[np.ndarray, ...]:
    ends = np.array([cells.length_range(text) or (np.nan, np.nan) for text in column.texts])
    low, high = ends.T
    closed = np.isfinite(low + high)
    if not closed.any():
        raise InputError(f"{table.place(column)} has only open-ended classes. Give both ends.")
    # In 200-219, 220-239 each class runs up to the start of the next.
    starts = np.unique(low[np.isfinite(low)])
    following = np.append(starts, np.inf)[np.searchsorted(starts, high[closed])]
    gap = (following - high[closed]).min()
    high = high + (gap if gap <= min(1, (high - low)[closed].min()) + 1e-9 else 0) * closed
    usual = np.median((high - low)[closed])
    if open_ended := [t for t, a, b in zip(column.texts, low, high) if np.isnan(a) != np.isnan(b)]:
        diagnostics.append(
            caution(
                "open-ended-classes",
                f"Open-ended classes in {table.name} ({listed(open_ended)}) are taken to be "
                f"{usual:g} wide, like the others. If they hold many fish, give their real ranges.",
            )
        )
    low, high = (
        np.where(np.isnan(low), high - usual, low),
        np.where(np.isnan(high), low + usual, high),
    )
    return ((low + high) / 2)[column.codes], (high - low)[column.codes]


def _from_labels(
    table: Table, column: Column, values: np.ndarray, labels: str
) -> tuple[np.ndarray, ...]:
    distinct = np.unique(values[table.in_use & (values >= 0)])
    if len(distinct) < 2:
        raise InputError(f"{table.place(column)} has too few bin labels to show the bins' width.")
    gaps = np.diff(distinct)
    step = gaps.min()
    even = np.allclose(gaps / step, np.round(gaps / step), atol=1e-3)
    # A table that lists its empty bins has none missing, so a wider gap is a wider bin.
    complete = table.entries == "cells" and not np.allclose(gaps, step, rtol=1e-3)
    if even and not (complete and labels == "lower"):
        width = np.full(len(values), step)
    elif labels == "lower":
        width = np.append(gaps, gaps[-1])[np.searchsorted(distinct, values).clip(0, len(gaps))]
    else:
        raise InputError(
            f"{table.place(column)}: these midpoints are unevenly spaced, so their bins are "
            "unknown. Label the bins by range (200-220) or by lower edge."
        )
    stands_for = "lower edges" if labels == "lower" else "midpoints"
    wide = f"{np.min(width):g}" + (f" to {np.max(width):g}" if np.ptp(width) else "")
    table.notes.append(f"{table.name}: lengths are the {stands_for} of bins {wide} wide.")
    return values + width / 2 * (labels == "lower"), width
