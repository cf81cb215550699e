"""A tagging database, with columns about each fish's release and recapture, as plain tables."""

import re
from datetime import date

import numpy as np
import pandas as pd

from hooksel.study.settings import Settings
from hooksel.tables import cells, headers
from hooksel.tables.dates import date_readings
from hooksel.tables.headers import AT_RECAPTURE, AT_RELEASE
from hooksel.tables.table import Column, Table

RELEASED = re.compile(r"(n|no|num|number)?(released|releases|tagged|marked)")
RECAPTURED = re.compile(r"(n|no|num|number)?(recaptured|recaptures|recaps|returned|returns)")
TAG = re.compile(r"tag(id|no|num|number|code)?")
ANSWERS = dict.fromkeys(["y", "yes", "t", "true"], "1") | dict.fromkeys(
    ["n", "no", "f", "false"], "0"
)
KINDS = {
    "length": lambda rest: headers.length_header(rest).strength,
    "site": lambda rest: headers.has_role(rest, "site"),
    "hook": lambda rest: headers.has_role(rest, "hook") or rest in ("gear", "gear type"),
    "date": lambda rest: rest == "date",
}
DAYS = "days at large"


def _columns_at(table: Table, moment: set[str], kind: str) -> list[Column]:
    """Such as 'Release Length (in)', or 'date_recaptured'. With no moment, the plain headers."""

    def matches(column: Column) -> bool:
        words = headers.words(column.header)
        named = set(words) & (moment or AT_RELEASE | AT_RECAPTURE)
        rest = " ".join(word for word in words if word not in {*moment, "at", "of"})
        return bool(named) == bool(moment) and bool(KINDS[kind](rest))

    return list(filter(matches, table.columns))


def column_at(table: Table, moment: set[str], kind: str) -> Column | None:
    return next(iter(_columns_at(table, moment, kind)), None)


def recapture_columns(table: Table) -> list[Column]:
    return list(filter(None, (column_at(table, AT_RECAPTURE, kind) for kind in KINDS)))


def _named(table: Table, name: re.Pattern[str]) -> Column | None:
    matches = (c for c in table.columns if name.fullmatch(headers.header_key(c.header)))
    return next((column for column in matches if not table.is_ignored(column)), None)


def mark_recaptures(table: Table) -> None:
    """Give a table with a row for each tagged fish a column `recaptured` of 0 and 1."""
    if column := _named(table, RECAPTURED):
        texts = [ANSWERS.get(text.casefold(), text) for text in column.texts]
        table.columns[table.columns.index(column)] = Column(column.header, texts, column.codes)
    elif filled := recapture_columns(table):
        returned = ~np.all([column.missing for column in filled], axis=0)
        table.columns.append(Column("recaptured", ["0", "1"], returned.astype(int)))
        names = " or ".join(f"'{column.header}'" for column in filled)
        table.notes.append(f"{table.name}: a fish was recaptured if its {names} is filled in.")


def drop_repeated_tags(table: Table, within: set[str]) -> None:
    """A fish counts once for a release. A second release has another length or date."""
    if not (tag := _named(table, TAG)) or not _is_unique_label(tag):
        return
    about = [column_at(table, within, kind) for kind in ("length", "date")]
    rows = pd.DataFrame([column.ids for column in (tag, *filter(None, about))]).T[table.in_use]
    repeats = np.zeros(len(table.in_use), bool)
    repeats[rows.index[rows.duplicated() & (rows[0] >= 0)]] = True
    advice = "Each fish counts once, by its first row. If these are other fish, correct the tags."
    table.leave_out(repeats, "a tag number that is listed already", advice)


def _is_unique_label(column: Column) -> bool:
    """A column named tag may instead hold the kind of tag."""
    return len(column.keys) > (~column.missing).sum() / 3


def join_by_tag(releases: Table, recaptures: Table, settings: Settings) -> None:
    """Give recaptures that lack a length at release the length, site and date of their tag's."""
    released, returned = (_named(table, TAG) for table in (releases, recaptures))
    if settings["catch_length"] or column_at(recaptures, AT_RELEASE, "length"):
        return
    if not (released and returned and _is_unique_label(released)):
        return
    row_of = {released.keys[n]: row for row, n in reversed([*enumerate(released.ids)]) if n >= 0}
    rows = np.array([*(row_of.get(key, -1) for key in returned.keys), -1])[returned.ids]
    advice = "Correct those tag numbers, or add their releases."
    recaptures.leave_out(rows < 0, "a tag number that is not among the releases", advice)
    # Whatever the recaptures say of a fish, they say of it when it was caught again.
    own = [c for kind in ("length", "site", "date") for c in _columns_at(recaptures, set(), kind)]
    recaptures.columns = [
        Column(f"recapture {c.header}", c.texts, c.codes) if c in own else c
        for c in recaptures.columns
    ]
    for kind in ("length", "site", "date"):
        if name := settings.get(f"survey_{kind}"):
            columns = releases.several(name, f"--survey-{kind}")
        else:
            columns = _columns_at(releases, AT_RELEASE, kind) or _columns_at(releases, set(), kind)
        copies = [Column(_at_release(c.header), c.texts, c.codes[rows]) for c in columns]
        recaptures.columns += copies
        if name:
            settings[f"catch_{kind}"] = ",".join(map(recaptures.address, copies)) or name
    recaptures.notes.append(f"{recaptures.name} is joined to the releases by '{returned.header}'.")


def _at_release(header: str) -> str:
    return header if AT_RELEASE & set(headers.words(header)) else f"release {header}"


def lists_events(recaptures: Table) -> bool:
    """Whether it is a log of recaptures, whose lengths are likely to have been measured then."""
    dated = any(column.holds_dates for column in recaptures.columns)
    return bool(dated or _named(recaptures, TAG) or recapture_columns(recaptures))


def add_days_at_large(table: Table) -> None:
    """Where day and month could be either way round, the way with fewest negative times serves."""
    first, last = (column_at(table, moment, "date") for moment in (AT_RELEASE, AT_RECAPTURE))
    if not (first and last):
        return

    def days(column: Column) -> list[np.ndarray]:
        ways = (
            {t: date.fromisoformat(d).toordinal() for t, d in r.items()}
            for r in date_readings(column)
        )
        return [
            np.array([way.get(text, np.nan) for text in column.texts])[column.codes] for way in ways
        ]

    spans = [end - start for start in days(first) for end in days(last)]
    if spans:
        codes, values = pd.factorize(min(spans, key=lambda span: (span < 0).sum()))
        table.columns.append(
            Column(DAYS, [*(f"{v:g}" for v in values), ""], codes % (len(values) + 1))
        )
        table.ignored.append(headers.header_key(DAYS))


def name_columns(table: Table, side: str, settings: Settings) -> None:
    """Lengths and sites are those at release, and hooks those at recapture. Dates are no sites."""
    wanted = {"length": AT_RELEASE, "site": AT_RELEASE} | (
        {"hook": AT_RECAPTURE} if side == "catch" else {}
    )
    for role, moment in wanted.items():
        if (columns := _columns_at(table, moment, role)) and not settings[f"{side}_{role}"]:
            flag = f"--{side}-{role}"
            settings[f"{side}_{role}"] = table.address(table.only(columns, f"the {role}", flag))
    named = {cells.label_key(settings.get(f"{side}_{role}") or "") for role in KINDS}
    aside = [
        c for c in table.columns if c.holds_dates or TAG.fullmatch(headers.header_key(c.header))
    ]
    aside += [*_columns_at(table, AT_RECAPTURE, "site"), *_columns_at(table, AT_RELEASE, "hook")]
    aside += table.having("hook") if column_at(table, AT_RECAPTURE, "hook") else []
    keys = (headers.header_key(c.header) for c in aside if cells.label_key(c.header) not in named)
    table.ignored = [*table.ignored, *keys]
