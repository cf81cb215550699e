"""study.toml: every stage of an analysis, from one file, for one species or several."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import ypr_link
from hooksel.analysis import Analysis, curves_or_ratios
from hooksel.curves.curve_set import CurveSet
from hooksel.errors import Diagnostic, InputError, caution, check_number, check_seed, located
from hooksel.experiment.comparison import compare
from hooksel.experiment.field_tables import read_densities
from hooksel.experiment.options import COMPARISON, CompareOptions, DensityOptions
from hooksel.export.stage import check_export_section, export_stage
from hooksel.fit_options import FIT_KEYS, RATIO_KEYS, UNCERTAINTY_KEYS, RelativeOptions
from hooksel.output import file_names
from hooksel.projection.run import baseline_named, run_file
from hooksel.relative.result import RelativeSelectivity
from hooksel.report.document import Document
from hooksel.report.items import Code
from hooksel.report.pages import fit_document, joined, make_document
from hooksel.report.projections import background_document, projection_document
from hooksel.report.trade_off import add_trade_off
from hooksel.study.data import Study
from hooksel.study.options import DATA_KEYS, FILE, ReadingOptions
from hooksel.study.read import StudyReader, read_study
from hooksel.study.settings import checked_settings
from hooksel.study.species import TooFewFishError
from hooksel.tables.toml import check_keys, read_toml, relative_path
from hooksel.workers import Submit
from ypr_link.common import quietly
from ypr_link.common.options import REQUIRED, Option, keys_of, options_of

Sections = dict[str, dict[str, Any]]


@dataclass
class ProjectionKeys:
    scenario: Annotated[
        Path, Option("A scenario file, run with the new curves and the study's seed.", metavar=FILE)
    ]


@dataclass
class SpeciesKeys:
    name: Annotated[str, "The species' name. Join its other names with =."]
    scenario: Annotated[Path | None, "Its scenario file."] = None
    least_fish: Annotated[
        float, "Skip it if the catch or the survey has fewer measured fish than this."
    ] = 30


# Each section's keys. [export] is checked by its own stage.
SECTIONS = {
    "data": DATA_KEYS,
    "fit": [*FIT_KEYS, *RATIO_KEYS],
    "uncertainty": UNCERTAINTY_KEYS,
    "projection": keys_of(ProjectionKeys),
    "compare": keys_of(CompareOptions, COMPARISON),
    "density": keys_of(DensityOptions),
}
_DECLARED = options_of(CompareOptions) | options_of(DensityOptions) | options_of(ProjectionKeys)
_DECLARED |= {key: options_of(RelativeOptions)[key] for key in RATIO_KEYS}
PATH_KEYS = [key for key, declared in _DECLARED.items() if declared.option.metavar == FILE]
NEEDED_KEYS = [key for key, declared in _DECLARED.items() if declared.default is REQUIRED]


class Log(NamedTuple):
    """Where a run reports its progress."""

    read: Callable[[Study], None]
    step: Callable[[str], None]


class Species(NamedTuple):
    name: str
    sections: Sections  # the study's, with this species' own keys in their place
    least_fish: float


@dataclass(frozen=True)
class StudyFile:
    path: Path
    sections: Sections
    seed: int
    out: Path
    inputs: list[Path]  # a run adds the files that its scenarios name
    species: tuple[Species, ...] = ()  # if there are several


def read_study_file(path: Path) -> StudyFile:
    """Every key is checked before any work starts."""
    document, inputs = read_toml(path), [path]
    with located(str(path)):
        check_keys(document, "The study", ["seed", "out", "species", *SECTIONS, "export"], ["data"])
        sections = _sections(document, {}, path.parent, inputs)
        if isinstance(sections["data"].get("species"), list):
            raise InputError(
                "[data] species takes one name. For several, give each a [[species]] table, with "
                "its name and scenario."
            )
        species = _species(document, sections, path.parent, inputs) if "species" in document else ()
        out = relative_path(document.get("out", "results"), "out", path.parent)
        return StudyFile(path, sections, check_seed(document.get("seed", 1)), out, inputs, species)


def _sections(
    given: dict[str, Any], shared: Sections, folder: Path, inputs: list[Path]
) -> Sections:
    sections = dict(shared)
    for name in (name for name in SECTIONS if name in given):
        needed = [key for key in NEEDED_KEYS if key in SECTIONS[name] and name not in shared]
        section = check_keys(given[name], f"[{name}]", SECTIONS[name], needed)
        for key in (key for key in PATH_KEYS if key in section):
            section[key] = relative_path(section[key], key, folder)
            inputs.append(section[key])
        sections[name] = shared.get(name, {}) | section
    if "export" in given:
        check_export_section(given["export"])
        sections["export"] = shared.get("export", {}) | given["export"]
    return sections


def _species(
    document: dict[str, Any], shared: Sections, folder: Path, inputs: list[Path]
) -> tuple[Species, ...]:
    if not isinstance(document["species"], list) or not document["species"]:
        raise InputError("Write each species as [[species]], with double brackets, and its name.")
    if "species" in shared["data"] or "projection" in shared:
        raise InputError(
            "With [[species]], each has its own name and scenario. Drop species from [data], and "
            "drop [projection]."
        )
    species: list[Species] = []
    for table in document["species"]:
        known = [*keys_of(SpeciesKeys), *(n for n in SECTIONS if n != "projection"), "export"]
        keys = check_keys(table, "[[species]]", known, ["name"])
        name = str(keys["name"]).partition("=")[0].strip()  # other names for it may follow
        with located(f"[[species]] {name}"):
            if "scenario" in keys:
                keys["projection"] = {"scenario": keys["scenario"]}
            sections = _sections(keys, shared, folder, inputs)
            sections["data"] = sections["data"] | {"species": str(keys["name"])}
            least = keys.get("least_fish", SpeciesKeys.least_fish)
            check_number("least_fish", least, least=0)
        if name.casefold() in (other.name.casefold() for other in species):
            raise InputError(f"[[species]] lists {name} twice. Keep one.")
        species.append(Species(name, sections, least))
    return tuple(species)


def run_study(plan: StudyFile, seed: int, log: Log, submit: Submit) -> Document:
    """`submit` gives work to a second process: gear comparisons, the fit's figures and exports."""
    if plan.species:
        return _run_several(plan, seed, log)
    sections = plan.sections
    with located(f"{plan.path.name}, [data]"):
        study = read_study(**sections["data"], seed=seed)
    log.read(study)
    compared = None
    if "compare" in sections:
        compared = submit(_compared, sections["data"] | {"seed": seed}, sections["compare"])
    log.step("Fitting...")
    with located(plan.path.name):
        analysis = _fitted(study, sections, seed)
    _ = analysis.diagnostics  # once, and not in both processes
    drawn = submit(quietly, fit_document, analysis, "projection" not in sections)
    rest = submit(quietly, _densities_and_exports, plan, sections, _to_export(analysis, sections))
    projection = _projected(plan, sections, analysis, seed, log)
    log.step("Drawing figures...")
    if projection:
        background = submit(background_document, projection)
        document = joined(projection_document(projection), background.result(), drawn.result())
    else:
        document = drawn.result()
    if compared:
        with located(f"{plan.path.name}, [compare]"):
            document.extend(compared.result())
    return joined(document, rest.result())


def _fitted(study: Study, sections: Sections, seed: int) -> Analysis | RelativeSelectivity:
    return curves_or_ratios(study, sections.get("fit", {}) | sections.get("uncertainty", {}), seed)


def _to_export(analysis: Analysis | RelativeSelectivity, sections: Sections) -> CurveSet | None:
    return analysis.curves if "export" in sections else None  # ratios may have no curves


def _projected(
    plan: StudyFile,
    sections: Sections,
    analysis: Analysis | RelativeSelectivity,
    seed: int,
    log: Log,
    baseline_hook: str | None = None,
) -> ypr_link.Projection | None:
    if "projection" not in sections:
        return None
    log.step("Projecting...")
    scenario = sections["projection"]["scenario"]
    projection = run_file(scenario, analysis.curves, seed, baseline_hook=baseline_hook)
    plan.inputs.extend(projection.inputs)
    return projection


def _densities_and_exports(
    plan: StudyFile, sections: Sections, curves: CurveSet | None
) -> Document:
    document = Document("Exports")
    document.record_inputs([plan.path])
    if "density" in sections:
        with located(f"{plan.path.name}, [density]"):
            settings = checked_settings(ReadingOptions(**sections["data"]))
            table, ledger = read_densities(DensityOptions(**sections["density"]), settings)
        document.record_ledgers([ledger])
        document.diagnostics += ledger.diagnostics
        document.tables["density.csv"] = table
        document.add("Density", Code(ledger.summary()), table)
    if curves is None:
        return document
    with located(f"{plan.path.name}, [export]"):
        made = export_stage(curves, sections["export"])
    document.other_files |= made.files
    document.diagnostics += made.diagnostics
    document.add("Exports", *made.summaries)
    return document


def _compared(data: dict[str, Any], options: dict[str, Any]) -> Document:
    return make_document(comparison=quietly(compare, **data, **options))


# Several species


def _run_several(plan: StudyFile, seed: int, log: Log) -> Document:
    """Each species gets a folder of its own, and the report sets them side by side."""
    baseline = _shared_baseline(plan)
    skipped: dict[str, str] = {}
    studies = _read_species(plan, seed, skipped)
    every_hook = {hook for study in studies.values() for hook in study.hooks}
    document, projections = Document("Hook selectivity of several species"), {}
    folders = file_names(studies)
    for name, sections, _ in (species for species in plan.species if species.name in studies):
        log.read(studies[name])
        log.step(f"Fitting {name}...")
        try:
            analysis = _fitted(studies[name], sections, seed)
        except InputError as error:
            skipped[name] = f"It could not be fitted: {error}"
            continue
        try:
            projection = _projected(plan, sections, analysis, seed, log, baseline)
        except InputError as error:
            if not (absent := sorted(every_hook - set(studies[name].hooks))):
                raise
            skipped[name] = f"None were caught on hook {', '.join(absent)}: {error}"
            continue
        part = make_document(analysis, projection)
        if "compare" in sections:
            with located(f"{plan.path.name}, [compare] for {name}"):
                part.extend(_compared(sections["data"] | {"seed": seed}, sections["compare"]))
        part.extend(_densities_and_exports(plan, sections, _to_export(analysis, sections)))
        if projection:
            projections[name], baseline = projection, projection.baseline[0]
        document.add_folder(folders[name], name, part)
    if len(skipped) == len(plan.species):
        reasons = " ".join(f"{name}: {why}" for name, why in skipped.items())
        raise InputError(f"{plan.path.name}: no species could be fitted. {reasons}")
    diagnostics = [
        caution("species-skipped", f"{n} is skipped. {why}") for n, why in skipped.items()
    ]
    if projections:
        table = quietly(ypr_link.trade_off, projections)
        diagnostics += [Diagnostic(**diagnostic) for diagnostic in table.attrs["diagnostics"]]
        if len(table):
            add_trade_off(document, table)
            document.sections["Species"] = document.sections.pop("Species")  # after the trade-offs
    document.findings += [diagnostic.message for diagnostic in diagnostics]
    document.diagnostics[:0] = diagnostics
    return document


def _shared_baseline(plan: StudyFile) -> str | None:
    """Anglers use one hook today, whatever they catch."""
    projected = [species for species in plan.species if "projection" in species.sections]
    scenarios = {s.name: s.sections["projection"]["scenario"] for s in projected}
    named = {name: hook for name, path in scenarios.items() if (hook := baseline_named(path))}
    if len(set(named.values())) > 1:
        each = ", ".join(f"{hook} for {name}" for name, hook in named.items())
        raise InputError(f"The scenarios' baseline hooks differ: {each}. Give them all one.")
    return next(iter(named.values()), None)


def _read_species(plan: StudyFile, seed: int, skipped: dict[str, str]) -> dict[str, Study]:
    studies = {}
    readers: dict[str, StudyReader] = {}
    for name, sections, least in plan.species:
        data: dict[str, Any] = sections["data"] | {"seed": seed}
        wanted = data.pop("species")
        with located(f"{plan.path.name}, [data] for {name}"):
            if (key := repr(data)) not in readers:  # species that are read alike share one reading
                readers[key] = StudyReader(ReadingOptions(**data))
            try:
                study = readers[key].study(wanted)
            except TooFewFishError as error:
                skipped[name] = str(error)
                continue
        counts = {"catch": study.catch, "survey": study.survey}
        totals = {gear: fish.sum() for gear, fish in counts.items() if fish is not None}
        few = [f"{total:,.0f} in the {gear}" for gear, total in totals.items() if total < least]
        if few:
            skipped[name] = (
                f"It has too few measured fish: {' and '.join(few)}, and {least:g} are needed. To "
                "fit it anyway, lower its least_fish."
            )
        else:
            studies[name] = study
    return studies
