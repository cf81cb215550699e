"""From tables to a Study."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hooksel import limits
from hooksel.errors import Diagnostic, InputError, announce, check_size, listed
from hooksel.study import known_numbers as known
from hooksel.study.binning import bin_of, choose_edges
from hooksel.study.codend import refuse_covered_codend
from hooksel.study.covariates import pooled_covariates
from hooksel.study.data import RELEASES, Study
from hooksel.study.options import ReadingOptions
from hooksel.study.pooling import PooledSites, Samples, whole_and_by_length
from hooksel.study.records import Records
from hooksel.study.samples import pooled_sites, tabulate
from hooksel.study.screened_data import ScreenedData, Tables, laid_out, screen_tables
from hooksel.study.screening import FAR_APART
from hooksel.study.settings import Settings, checked_settings
from hooksel.study.sources import is_simulated
from hooksel.study.species import TooFewFishError
from hooksel.study.survey_curve import with_survey_curve
from hooksel.tables import cells
from ypr_link.common.options import takes
from ypr_link.common.units import stated_length


@takes(ReadingOptions)
def read_study(options: ReadingOptions) -> Study:
    """Read a catch table, and perhaps survey and effort tables, from files or DataFrames.

    Print the study to see what was read, and what was left out. Name a column only if its header
    is not recognised; "none" means that the table has no such column. Each argument is also a
    flag of ``hooksel fit`` and a key of study.toml.

    Returns
    -------
    Study
        Counts by site, gear and length bin, ready to fit.

    Raises
    ------
    InputError
        If the tables cannot be read, or could mean two things. It is a `TooFewFishError` if the
        species has no measured fish in a gear.

    Examples
    --------
    >>> import hooksel
    >>> study = hooksel.read_study("catch.csv", "survey.csv", "effort.csv", "red snapper")
    >>> study.hooks
    ('9/0', '12/0', '15/0')
    """
    study = StudyReader(options).study()
    announce(study.diagnostics)
    return study


class StudyReader:
    """Reads the files once, for any number of species."""

    def __init__(self, options: ReadingOptions) -> None:
        self._options = options = known.with_tag_book(options)
        settings = checked_settings(options)
        self._tables = self._known = None
        diagnostics: list[Diagnostic] = []
        tables, tags = known.open_sampled(options, settings, diagnostics)
        if tags or options.releases is not None or options.population is not None:
            of_known, own = known.open_known_numbers(options, settings, tags, bool(tables))
            unread = [] if tables else diagnostics
            with _said_of(own["_known"]):
                self._known, self._known_settings = laid_out(of_known, own, unread), own
        if tables:
            refuse_covered_codend(tables)
            self._tables = laid_out(tables, settings, diagnostics)

    def study(self, species: str | None = None) -> Study:
        options = replace(self._options, species=species) if species else self._options
        settings = checked_settings(options)
        data = screen_tables(self._tables, settings, one_species=True) if self._tables else None
        if self._known:
            study = self._with_known_numbers(self._known, data, settings)
        else:
            assert data
            study = _study(data, settings)
        if options.survey_selectivity is not None:
            study = with_survey_curve(study, options.survey_selectivity, settings)
        return study

    def _with_known_numbers(
        self, tables: Tables, surveyed: ScreenedData | None, settings: Settings
    ) -> Study:
        own = self._known_settings | {"species": settings["species"]}
        kind, edges = own["_known"], None
        with _said_of(kind):
            data = screen_tables(tables, own, one_species=True)
        if surveyed:
            frames = (each.records.frame.dropna(axis=1, how="all") for each in (surveyed, data))
            frame = pd.concat(frames, ignore_index=True)
            _check_alike(surveyed, data, settings["unit"])
            both = replace(surveyed.records, frame=frame)
            edges = choose_edges(both, settings["bins"], settings["unit"])
        if kind == RELEASES:
            data.records.diagnostics += known.growth_diagnostics(data.tables[0], own)
        with _said_of(kind):
            study = known.as_known_numbers(_study(data, own, edges), kind)
        if surveyed:
            return known.with_tags(_study(surveyed, settings, edges), study)
        unknown = known.effort_diagnostics(study) if kind == RELEASES else ()
        return replace(study, diagnostics=(*study.diagnostics, *unknown))


@contextmanager
def _said_of(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(known.reworded(str(error), kind)) from None


def _check_alike(surveyed: ScreenedData, tags: ScreenedData, unit: str) -> None:
    caught, tagged = (data.records.frame["length"].median() for data in (surveyed, tags))
    if max(caught / tagged, tagged / caught) > FAR_APART:
        raise InputError(
            f"The median length is {tagged:.4g} {unit} for the tags and {caught:.4g} {unit} for "
            "the rest, so the units seem to differ. Put the unit in each header, as length_cm."
        )


def _study(data: ScreenedData, settings: Settings, edges: np.ndarray | None = None) -> Study:
    study = _binned(data, settings, edges)
    return pooled_by_combination(study) if settings["pool"] == "combination" else study


def _binned(data: ScreenedData, settings: Settings, edges: np.ndarray | None) -> Study:
    records, design, unit = data.records, data.design, settings["unit"]
    direct = "survey" in records.unit_stated
    for name in ("detection", "survey_length_cv", "survey_fraction"):
        if settings[name] not in (None, "none") and not direct:
            raise InputError(f"{name} is given, but there is no survey. Give one, or drop it.")
    if edges is None:
        edges = choose_edges(records, settings["bins"], unit)
    cells_needed = len(design.sites) * len(design.hooks) * (len(edges) - 1)
    check_size("sites x hooks x bins", cells_needed, limits.COUNT_CELLS, "Use wider bins.")
    samples = tabulate(records, design, data.fractions, edges, settings["unmeasured"])
    records.leave_out(records.frame["length"].isna(), "no length")
    bins = bin_of(records.frame["length"].to_numpy(), edges)
    outside = (bins < 0) | (bins >= len(edges) - 1)
    many = records.frame["count"][outside].sum() > 0.02 * records.frame["count"].sum()
    records.leave_out(
        outside,
        f"a length outside the bins ({edges[0]:g} to {edges[-1]:g} {unit})",
        "If that is not intended, widen the bins, or check their unit." if many else "",
    )
    records.check_not_empty()
    caught = samples.measured[:, 1:].sum(axis=(0, 2))
    if empty := [h for h, n in zip(design.hooks, caught) if not n]:
        raise TooFewFishError(
            f"Hook {listed(empty)} has no measured fish left to fit. Remove its rows, or check "
            "its lengths, its effort and the bins."
        )
    sizes = _hook_sizes(records, design.hooks, settings["hook_sizes"], direct)
    kinds = set(records.length_type.values()) - {None}
    if direct and settings["detection"] is None and not settings.get("_known"):
        records.notes.append("No detection is given, so depletion is ignored and q is relative.")
    covariates, not_covariates = data.covariates()
    if covariates:
        records.notes.append(
            f"These columns differ among sites or hooks, and are used only if a formula names "
            f"them: {listed(covariates, 12)}."
        )
    return Study(
        edges=edges,
        hooks=design.hooks,
        sites=design.sites,
        effort=design.effort,
        survey_effort=design.survey_effort,
        **_study_arrays(samples, direct),
        unit=unit,
        detection=settings["detection"],
        hook_sizes=sizes,
        length_type=kinds.pop() if len(kinds) == 1 else None,
        species=data.species,
        simulated=is_simulated(data.tables),
        fish=data.fish(),
        pooled_sites=None if design.by_site else pooled_sites(records, design, edges),
        hours_per_effort=_hours_per_effort(data) if design.by_site else None,
        ledgers=data.ledgers,
        notes=data.notes,
        diagnostics=data.diagnostics,
        covariates=covariates,
        not_covariates=not_covariates,
        survey_length_cv=settings["survey_length_cv"],
        settings={k: v for k, v in settings.items() if v is not None and k[0] != "_"}
        | ({"species": settings["species"] or data.species} if data.species else {})
        | {"bins": edges.tolist()},
    )


def _hours_per_effort(data: ScreenedData) -> float | None:
    """A design's hook-hours are its effort over again, unless a column says otherwise."""
    ratio = float(data.design.hook_hours.sum() / data.design.effort.sum())
    columns = " ".join(name for ledger in data.ledgers for name in ledger.parts.get("effort", ()))
    return ratio if ratio != 1 or re.search("hour|hrs", columns, re.IGNORECASE) else None


def _study_arrays(samples: Samples, direct: bool) -> dict[str, Any]:
    """The table of samples, as a Study holds it."""
    whole, by_length = whole_and_by_length(samples)
    return {
        "survey": samples.measured[:, 0] if direct else None,
        "catch": samples.measured[:, 1:],
        "survey_measured": whole[:, 0],
        "catch_measured": whole[:, 1:],
        "measured_by_length": by_length,
        "unmeasured": samples.unmeasured if samples.unmeasured.any() else None,
    }


def _hook_sizes(
    records: Records, hooks: Sequence[str], given: dict[str, float | str] | None, direct: bool
) -> tuple[float, ...] | None:
    if given is not None:
        by_key = {cells.label_key(hook): size for hook, size in given.items()}
        if absent := [hook for hook in hooks if cells.label_key(hook) not in by_key]:
            raise InputError(f"hook_sizes has no size for hook {listed(absent)}. Add it.")
        sizes = {hook: by_key[cells.label_key(hook)] for hook in hooks}
        shown = listed((f"{hook} = {size}" for hook, size in sizes.items()), limits.HOOKS)
        records.notes.append(f"Hook sizes are {shown}.")
        return tuple(stated_length("hook_sizes", size)[0] for size in sizes.values())
    plain = re.compile(r"[1-9][0-9]*([.,][0-9]+)?|0[.,][0-9]*[1-9][0-9]*")
    if direct or not all(plain.fullmatch(hook) for hook in hooks):
        return None
    records.notes.append(
        f"The hook labels ({listed(hooks)}) are taken as measured sizes. If they are only "
        "catalogue numbers, give real sizes with --hook-sizes."
    )
    return tuple(float(hook.replace(",", ".")) for hook in hooks)


def pooled_by_combination(study: Study) -> Study:
    """Counts summed, and efforts averaged, over the sites that fished the same hooks."""
    member = (study.combination == np.arange(len(study.combination_names))[:, None]).astype(float)

    def total(values: np.ndarray) -> np.ndarray:
        return np.tensordot(member, values, 1)

    sites = member.sum(axis=1)
    covariates = pooled_covariates(study.covariates, study.combination, study.effort > 0)
    merged = study.covariates.keys() - covariates.keys()
    return replace(
        study,
        covariates=covariates,
        not_covariates={
            **study.not_covariates,
            **dict.fromkeys(sorted(merged), "it varies among the sites that are pooled"),
        },
        sites=study.combination_names,
        pooled_sites=study.pooled_sites
        or PooledSites(study.sites, study.combination, study._raised),
        effort=total(study.effort) / sites[:, None],
        survey_effort=total(study.survey_effort) / sites,
        **_study_arrays(study._samples.pooled(total), study.survey is not None),
        notes=(*study.notes, "Sites are pooled by hook combination, with their mean efforts."),
    )
