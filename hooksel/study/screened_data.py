"""From files to screened fish and their design."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hooksel.errors import Diagnostic
from hooksel.study import screening
from hooksel.study.covariates import CovariateRows, find_covariates
from hooksel.study.data import POPULATION, SURVEY
from hooksel.study.design import Design, make_design
from hooksel.study.fractions import read_fractions
from hooksel.study.layout import Layout, code_labels, lay_out
from hooksel.study.options import ReadingOptions
from hooksel.study.records import Records, check_readable, read_records
from hooksel.study.settings import Settings
from hooksel.study.sources import open_tables
from hooksel.study.spare_columns.labels import label_warnings
from hooksel.study.spare_columns.numbers import judge_numbers
from hooksel.study.spare_columns.rows import Fish, SharedLabels
from hooksel.study.spare_columns.sites_and_hooks import complete_sites_and_hooks
from hooksel.study.species import names_in
from hooksel.tables.ledger import Ledger
from hooksel.tables.table import Table


@dataclass(frozen=True)
class Tables:
    """A study's tables, with what their columns stand for. It is the same for every species."""

    layouts: list[Layout]
    shared: list[SharedLabels]
    notes: list[str]
    diagnostics: list[Diagnostic]


def read_tables(options: ReadingOptions, settings: Settings) -> Tables:
    diagnostics: list[Diagnostic] = []
    return laid_out(open_tables(options, settings, diagnostics), settings, diagnostics)


def laid_out(tables: list[Table], settings: Settings, diagnostics: list[Diagnostic]) -> Tables:
    notes: list[str] = []
    layouts = lay_out(tables, settings)
    shared = complete_sites_and_hooks(layouts, settings["pool"] == "all")
    code_labels(layouts, settings, notes)
    return Tables(layouts, shared, notes, diagnostics)


@dataclass(frozen=True)
class ScreenedData:
    """Screened fish and their design, before any binning."""

    records: Records
    design: Design
    effort: Layout | None
    fractions: pd.DataFrame  # those stated for whole samples
    species: str | None

    @property
    def tables(self) -> list[Table]:
        return [*self.records.tables, *([self.effort.table] if self.effort else [])]

    @property
    def ledgers(self) -> tuple[Ledger, ...]:
        return tuple(table.ledger() for table in self.tables)

    @property
    def notes(self) -> tuple[str, ...]:
        of_tables = dict.fromkeys(note for table in self.tables for note in table.notes)
        return (*of_tables, *self.records.notes)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        left_out = (d for ledger in self.ledgers for d in ledger.diagnostics)
        return (*left_out, *self.records.diagnostics)

    def fish(self, by: Sequence[str] = (), weights: pd.Series | float = 1.0) -> pd.DataFrame:
        """Counts by gear, site and length, in a fixed order. `weights` are for each record."""
        site, hook = self.design.of_fish(self.records)
        frame = self.records.frame.assign(
            count=self.records.frame["count"] * weights,
            gear=pd.Categorical.from_codes(hook + 1, [SURVEY, *self.design.hooks]),
            site=pd.Categorical.from_codes(site, pd.Index(self.design.sites, dtype=object)),
        )
        groups = frame.groupby([*by, "gear", "site", "length"], observed=True, dropna=False)
        return groups["count"].sum().reset_index()

    def covariates(self) -> tuple[dict[str, np.ndarray], dict[str, str]]:
        """The spare columns that formulas can use, and why they cannot use the others."""
        parts = [(self.effort, self.effort.table.in_use)] if self.effort else []
        parts += [self.records.samples(side) for side in sorted(self.records.unit_stated)]
        spares = []
        for layout, rows in parts:
            site, hook = self.design.of_rows(layout)
            by_hook = layout.side != "effort" or bool(layout.parts("hook"))
            by_hook &= not layout.survey[rows].all()
            labels = [c for p in (layout.parts("site"), layout.parts("hook")) if p[1:] for c in p]
            columns = [*layout.table.unused, *labels]
            if self.design.by_site and not layout.parts("site"):  # so a row is about every site
                rows = np.flatnonzero(rows & (hook >= 0))
                site = np.repeat(np.arange(len(self.design.sites)), len(rows))
                rows = np.tile(rows, len(self.design.sites))
            else:
                rows = np.flatnonzero(rows & (site >= 0) & ((hook >= 0) | (not by_hook)))
                site = site[rows]
            spares.append(
                CovariateRows(layout.table, columns, rows, site, hook[rows] if by_hook else None)
            )
        return find_covariates(spares, self.design.sites, self.design.hooks)


def screen_tables(tables: Tables, settings: Settings, one_species: bool) -> ScreenedData:
    layouts = [layout.copy() for layout in tables.layouts]
    effort = layouts.pop() if layouts[-1].side == "effort" else None
    records = read_records(layouts, settings, one_species)
    records.notes[:0], records.diagnostics[:0] = tables.notes, tables.diagnostics
    for table in records.tables:
        check_readable(table, settings, int(table.in_use.sum()))
    records.check_not_empty()
    if settings.get("_known") == POPULATION:
        # Known only up to a factor, so it is scaled to weigh as much as the catch in the bins.
        count, known = records.frame["count"], records.side("survey")
        records.frame["count"] = count * np.where(
            known, count[~known].sum() / count[known].sum(), 1
        )
    names = names_in(settings["species"])
    species = names[0] if names else screening.check_one_species(records) if one_species else None
    screening.screen_outliers(records, settings, by_species=not one_species)
    screening.check_units(records, settings)
    screening.prepare_lengths(records, settings)
    design = make_design(records, effort, settings)
    fractions = read_fractions(records, effort, settings)
    gears = _measured_fish(records, design, one_species)
    amounts = list(judge_numbers(gears, effort, settings))
    records.diagnostics += [warning for _, warning in amounts if warning]
    records.diagnostics += label_warnings(
        gears, tables.shared, records.notes, dict(amounts), settings["pool"] == "all", bool(effort)
    )
    return ScreenedData(records, design, effort, fractions, species)


def _measured_fish(records: Records, design: Design, one_species: bool) -> dict[str, Fish]:
    """The catch's and the survey's. Of several species, the commonest stands for them all."""
    frame = records.frame
    measured = frame["length"].notna().to_numpy()
    if not one_species:
        species = frame["species"].cat.codes.to_numpy().astype(int)
        measured = measured & (species == np.bincount(species[measured] + 1).argmax() - 1)
    row, length, count = (frame[name].to_numpy() for name in ("row", "length", "count"))
    columns = row, *design.of_fish(records), length, count
    return {
        side: Fish(records.samples(side)[0], *columns).only(measured & records.side(side))
        for side in records.unit_stated
    }
