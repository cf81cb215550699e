"""Tables of fish whose numbers are known: tagged fish released, or a population at length.

Such a table is read as a survey is, so it has the same layouts, units, species and sites.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hooksel.errors import Diagnostic, InputError, caution, listed
from hooksel.study import tag_records as tags
from hooksel.study.data import POPULATION, RELEASES, KnownNumbers, Study
from hooksel.study.lengths import plain_lengths
from hooksel.study.options import ReadingOptions
from hooksel.study.settings import Settings, of_other_tables
from hooksel.study.sources import open_table, open_tables
from hooksel.study.tag_records import RECAPTURED, RELEASED, column_at
from hooksel.tables import cells, headers
from hooksel.tables.headers import AT_RECAPTURE, AT_RELEASE
from hooksel.tables.load import File
from hooksel.tables.table import Column, Table
from ypr_link.common import length_factor
from ypr_link.common.phrases import UNNAMED

MOST_GROWTH = 0.03  # of length, with no warning
MOST_DAYS = 90  # at large, with no warning


def with_tag_book(options: ReadingOptions) -> ReadingOptions:
    """A workbook of releases and recaptures may be `data`, and may hold the other tables too."""
    if options.releases is None and not options.data_sheet and _holds_recaptures(options.data, []):
        has_survey = _sheet_for("survey", options.data, options)
        options = replace(options, data=options.data if has_survey else None, releases=options.data)
    alone = options.data is None and options.survey is None and options.effort is None
    if alone and _holds_recaptures(book := options.releases, []):
        return replace(options, effort=book) if _sheet_for("effort", book, options) else options
    return options


def _sheet_for(role: str, book: Any, options: ReadingOptions) -> str | None:
    named = getattr(options, f"{role}_sheet")
    return None if named == "none" else named or File(Path(book), []).sheet_for(role)


def _unread_sheets(options: ReadingOptions) -> Iterator[Diagnostic]:
    """Of a workbook that is read for its tags alone."""
    if options.survey_sheet == "none" or not _holds_recaptures(book := options.releases, []):
        return
    if titles := [title for r in ("catch", "survey") if (title := _sheet_for(r, book, options))]:
        yield caution(
            "unused-sheet",
            f"Only the tags are fitted, and not the sheet {listed(titles)}. To fit them all, give "
            "--data a workbook with the sheets catch, survey, releases and recaptures. To fit the "
            "tags alone, give --survey-sheet none.",
        )


def open_sampled(
    options: ReadingOptions, settings: Settings, diagnostics: list[Diagnostic]
) -> tuple[list[Table], Table | None]:
    """The tables that go with no known numbers; and `data`, if it is a table of tags."""
    if options.recaptures is not None and options.releases is None:
        raise InputError("recaptures are given with no releases. Give those too (--releases).")
    third = None if options.catch is None or options.survey is None else options.data
    if third is not None and _holds_tags(table := open_table(third, "data", settings), settings):
        return open_tables(replace(options, data=None), settings, diagnostics), table
    has_known = options.releases is not None or options.population is not None
    if has_known and options.data is None and options.survey is None:
        diagnostics += _unread_sheets(options) if options.catch is None else ()
        return [], None
    if options.releases is not None and options.data is None and options.catch is None:
        raise InputError(
            "A survey is compared with the fish that the hooks caught at its sites. Give those as "
            "--catch; or leave the survey out, and fit the tags alone."
        )
    tables = open_tables(options, settings, diagnostics)
    is_tags = tables[0].role == "data" and _holds_tags(tables[0], settings)
    return ([], tables[0]) if is_tags else (tables, None)


def _holds_tags(table: Table, settings: Settings) -> bool:
    """Whether it has both releases and recaptures, and no rows of a survey."""
    gears = (text for c in [*table.having("gear"), *table.having("hook")] for text in c.texts)
    if (
        settings["survey_gear"]
        or settings["gear_column"]
        or any(map(headers.is_survey_gear, gears))
    ):
        return False
    by_fish = column_at(table, AT_RELEASE, "length") and tags.recapture_columns(table)
    return bool(by_fish or (_counts(table, RECAPTURED) and _counts(table, RELEASED)))


def _counts(table: Table, name: re.Pattern[str]) -> Column | None:
    columns = [
        column
        for column in table.columns
        if name.fullmatch(headers.header_key(column.header)) and not table.is_ignored(column)
        if any(map(cells.is_number, column.texts))
    ]
    return table.only(columns, "the count", "--ignore-columns") if columns else None


def open_known_numbers(
    options: ReadingOptions, settings: Settings, data: Table | None, beside_survey: bool
) -> tuple[list[Table], Settings]:
    """The fish caught, the known numbers and any effort; and the settings that read them.

    `data` is the table given as `data`, if it holds tags.
    """
    kind = RELEASES if options.population is None else POPULATION
    if sum(source is not None for source in (options.releases, options.population, data)) > 1:
        raise InputError("Give known numbers once: as --releases, --population or --data.")
    if beside_survey and kind == POPULATION:
        raise InputError("survey and population both say what fish were there. Give one of them.")
    settings = (of_other_tables(settings) if beside_survey else settings) | {"_known": kind}
    for name in ("detection", "survey_length_cv", "laser_bias", "laser_spacing"):
        if settings[name] is not None:
            raise InputError(f"{name} is given, but there is no survey. Give one, or drop it.")
    known = data or open_table(getattr(options, kind), kind, settings)
    sources = [options.recaptures] if beside_survey else [options.recaptures, options.catch]
    given = [source for source in sources if source is not None]
    if in_one_book := _holds_recaptures(options.releases, given):
        given = [options.releases]
    if kind == RELEASES:
        tags.drop_repeated_tags(known, AT_RELEASE)
        if not given:
            tags.mark_recaptures(known)
    recaptured = _counts(known, RECAPTURED) if kind == RELEASES else None
    if len(given) + bool(recaptured) != 1:
        raise InputError(_where_recaptures_go(kind, beside_survey))
    if recaptured:
        caught, known = _split(known, recaptured)
        for role in ("length", "site"):
            settings[f"catch_{role}"] = settings[f"catch_{role}"] or settings[f"survey_{role}"]
    else:
        caught = open_table(given[0], "recaptures" if in_one_book else "catch", settings)
        if kind == RELEASES:
            tags.drop_repeated_tags(caught, AT_RELEASE)
            tags.join_by_tag(known, caught, settings)
            settings["_apart"] = True
    known.role, caught.role = "survey", "catch"
    if kind == RELEASES:
        tags.add_days_at_large(caught)
        for side, table, header in (("survey", known, RELEASED), ("catch", caught, RECAPTURED)):
            if (column := _counts(table, header)) and not settings[f"{side}_count"]:
                settings[f"{side}_count"] = table.address(column)
            tags.name_columns(table, side, settings)
    effort = None if beside_survey else options.effort
    efforts = [] if effort is None else [open_table(effort, "effort", settings)]
    return [caught, known, *efforts], settings


def _holds_recaptures(releases: Any, given: list[Any]) -> bool:
    """Whether the releases' workbook has a sheet of recaptures, and no others are given."""
    if not isinstance(releases, str | os.PathLike):
        return False
    if any(not isinstance(s, str | os.PathLike) or Path(s) != Path(releases) for s in given):
        return False
    return bool(File(Path(releases), []).sheet_for("recaptures"))


def _where_recaptures_go(kind: str, beside_survey: bool) -> str:
    if kind == POPULATION:
        return "population needs one table of the fish caught. Give it as --catch."
    flag = "--recaptures" if beside_survey else "--catch"
    return (
        f"Give the recaptures once: as {flag}, or in a column of the releases named recaptured, "
        "with 1 or 0 for each fish."
        + " With a survey, --catch is every fish that the hooks caught at its sites."
        * beside_survey
    )


def _split(table: Table, recaptured: Column) -> tuple[Table, Table]:
    """One table as two: the recaptures, and the releases."""
    caught, known, released = table.copy(), table.copy(), _counts(table, RELEASED)
    hooks = table.having("hook")
    caught.ignored, known.ignored = [*table.ignored], [*table.ignored]
    of_recaptures = [recaptured, *hooks, *tags.recapture_columns(table)]
    caught.columns = [c for c in table.columns if c is not released]
    known.columns = [c for c in table.columns if c not in of_recaptures]
    if not released and table.having("count"):
        raise InputError(f"{table.name}: name its column of the numbers released 'released'.")
    if released and hooks and len(hooks[0].keys) > 1:
        _count_releases_once(known, released, hooks[0])
    advice = "Their releases are kept, with no recaptures. If that is right, write 0."
    caught.leave_out(recaptured.missing, "no number recaptured", advice if released else "")
    unread = ~(table.numbers(recaptured, whole=True) >= 0) & ~recaptured.missing
    known.leave_out(unread, "a number recaptured that cannot be read")
    return caught, known


def _count_releases_once(table: Table, released: Column, hook: Column) -> None:
    """With a row for each hook, the number released is repeated."""
    rows = pd.DataFrame({n: column.ids for n, column in enumerate(table.columns)})[table.in_use]
    alike = rows.assign(hook=hook.ids[table.in_use]).groupby(list(rows))["hook"]
    if not (alike.size().eq(len(hook.keys)) & alike.nunique().eq(len(hook.keys))).all():
        raise InputError(
            f"{table.place(released)} is not the same in each hook's row, so it is unclear how "
            "many fish were released. Give two tables: --releases, and the recaptures by hook."
        )
    repeats = np.zeros(len(table.in_use), bool)
    repeats[rows.index[rows.duplicated()]] = True
    table.leave_out(repeats, "the same release, repeated for another hook")


def growth_diagnostics(recaptures: Table, settings: Settings) -> Iterator[Diagnostic]:
    """A fish is selected at its length at recapture, and the fit uses that at release."""
    first, last = recaptures.chosen["length"][0], column_at(recaptures, AT_RECAPTURE, "length")
    unit = settings["unit"]
    days = [c for c in recaptures.columns if re.match("daysat", headers.header_key(c.header))]

    def median(values: np.ndarray) -> float:
        return float(pd.Series(values[recaptures.in_use]).dropna().median())

    if settings.get("_apart") and not AT_RELEASE & set(headers.words(first.header)):
        yield Diagnostic(
            "tags-length",
            "caution" if tags.lists_events(recaptures) else "note",
            f"The recaptures' '{first.header}' is taken as the length at release. If it was "
            "measured at recapture, any growth moves the curves towards large fish. Name the "
            "column 'release length' if it is that; or else give tag numbers in both tables.",
        )
    finding, growth = "", np.nan
    if last and last is not first:
        (after, its_unit), (before, first_unit) = (
            plain_lengths(recaptures, c) for c in (last, first)
        )
        factor = length_factor(its_unit or first_unit or unit, first_unit or unit)
        with np.errstate(all="ignore"):
            growth = median(after * factor / before) - 1
    if growth > MOST_GROWTH:
        finding = f"Tagged fish grew by a median of {growth:.0%} while at large"
    elif np.isnan(growth) and days and (time := median(recaptures.numbers(days[0]))) > MOST_DAYS:
        finding = f"Tagged fish were at large for a median of {time:.0f} days"
    if finding:
        yield caution(
            "tags-grew",
            f"{finding}, so the curves lie too far towards small fish. They are by length at "
            "release. Keep every release, and count the late recaptures as not recaptured.",
        )


def effort_diagnostics(study: Study) -> Iterator[Diagnostic]:
    if len(study.hooks) > 1 and not any("effort" in ledger.parts for ledger in study.ledgers):
        yield caution(
            "tag-effort-unknown",
            "A hook's fishing power here includes how much it was fished, since no effort is "
            "given. The curves' shapes are unaffected. Give each hook's effort, or share of "
            "anglers, as --effort (with --effort-sheet, for a workbook); or compare hooks on the "
            'basis "equal peak F".',
        )


def reworded(text: str, kind: str) -> str:
    """What reading says of a survey, said of known numbers."""
    table = "release table" if kind == RELEASES else "population"
    text = re.sub(r"\b([Tt]he|a) survey\b(?! table)", rf"\1 {table}", text)
    text = text.replace("Survey and catch", f"The {table} and the catch")
    return text.replace("that was not surveyed", f"that is not in the {table}")


def as_known_numbers(study: Study, kind: str) -> Study:
    """From a study that was read with the known numbers in the survey's place."""
    numbers = study.seen if kind == RELEASES else study._raised[:, 0]
    share = study._samples.share[:, 1:]
    effort = study.effort[..., None] * share * np.ones(len(study.midpoints))
    known = KnownNumbers(kind, study.sites, numbers, study.catch, effort)
    _check_catch(known, study)
    fish: Any = study.fish
    return replace(
        study,
        survey=None,
        known=known,
        fish=fish.assign(gear=fish["gear"].cat.rename_categories({"survey": kind})),
        ledgers=tuple(replace(x, role=kind) if x.role == "survey" else x for x in study.ledgers),
        notes=tuple(reworded(note, kind) for note in study.notes),
        warnings=(),
        diagnostics=tuple(replace(d, message=reworded(d.message, kind)) for d in study.diagnostics),
    )


def _check_catch(known: KnownNumbers, study: Study) -> None:
    caught = known.caught.sum(axis=1)
    most = known.numbers if known.kind == RELEASES else np.where(known.numbers > 0, np.inf, 0)
    if not (caught > most).any():
        return
    site, at = np.argwhere(caught > most)[0]
    where = f"From {study.edges[at]:g} to {study.edges[at + 1]:g} {study.unit}"
    where += f" at site {study.sites[site]}" * (len(study.sites) > 1)
    if known.kind == POPULATION:
        raise InputError(
            f"{where}, {caught[site, at]:,.0f} fish were caught, and the population has none. "
            "Check its unit, or limit --bins to the lengths that it covers."
        )
    raise InputError(
        f"{where}, {caught[site, at]:,.0f} fish were recaptured, of {most[site, at]:,.0f} "
        "released. List each fish once, by its length and site at release, not at recapture."
    )


def with_tags(study: Study, tags: Study) -> Study:
    """A study with a survey, and tags in the same bins."""
    assert tags.known
    places = {cells.label_key(hook): place for place, hook in enumerate(study.hooks)}
    if len(study.hooks) == 1 and tags.hooks == (UNNAMED,):
        places[cells.label_key(UNNAMED)] = 0
    if absent := [hook for hook in tags.hooks if cells.label_key(hook) not in places]:
        raise InputError(
            f"The recaptures' hook {listed(absent)} is not among the catch's "
            f"({listed(study.hooks)}). Give both tables a hook column, with the same labels."
        )
    if len({study.length_type, tags.length_type} - {None}) > 1:
        raise InputError(
            f"The tags have {tags.length_type} lengths, and the catch {study.length_type} "
            "lengths. Convert the tags' lengths in their tables."
        )
    to_hooks = np.eye(len(study.hooks))[[places[cells.label_key(hook)] for hook in tags.hooks]].T
    known = tags.known._replace(
        caught=to_hooks @ tags.known.caught, effort=to_hooks @ tags.known.effort
    )
    recaptures = (replace(x, role="recaptures") if x.role == "catch" else x for x in tags.ledgers)
    return replace(
        study,
        known=known,
        simulated=study.simulated or tags.simulated,
        ledgers=(*study.ledgers, *recaptures),
        notes=(*study.notes, *(f"Tags: {note}" for note in tags.notes if note not in study.notes)),
        diagnostics=(*study.diagnostics, *tags.diagnostics),
    )
