"""study.toml: every stage of an analysis, from one file."""

import inspect
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from signal import SIG_IGN, SIGINT, signal
from typing import Any

from hooksel.analysis import FIT_KEYS, UNCERTAINTY_KEYS, analyse
from hooksel.curves.curve_set import CurveSet
from hooksel.errors import HookselWarning, check_seed, located
from hooksel.experiment.comparison import compare
from hooksel.experiment.field_tables import read_densities
from hooksel.export.at_age import export_at_age
from hooksel.export.notes import as_length_type
from hooksel.export.ss3 import export_ss3
from hooksel.export.tidy import export_table
from hooksel.output import file_names
from hooksel.projection.run import project
from hooksel.report.document import Code, Document
from hooksel.report.pages import make_document
from hooksel.study.options import OPTIONS, TABLES
from hooksel.study.read import read_study
from hooksel.study.settings import checked_settings
from hooksel.tables.toml import check_keys, read_toml, relative_path


def _keywords(function: Callable[..., Any]) -> tuple[list[str], list[str]]:
    """A function's keyword-only arguments, and those of them that have no default."""
    named = [p for p in inspect.signature(function).parameters.values() if p.kind == p.KEYWORD_ONLY]
    return [p.name for p in named], [p.name for p in named if p.default is p.empty]


# Each section's known keys, and those that it needs.
SECTIONS: dict[str, tuple[list[str], list[str]]] = {
    "data": ([*TABLES, *(option.name for option in OPTIONS)], []),
    "fit": (list(FIT_KEYS), []),
    "uncertainty": (list(UNCERTAINTY_KEYS), []),
    "projection": (["scenario"], ["scenario"]),
    "compare": (["size_limit", "ages", "age_bin_width", "permutations"], []),
    "density": (["counts", "diameter", "length", "width"], ["counts"]),
    "export": (["ss3", "at_age", "table", "length_type", "length_regression"], []),
}
EXPORTS = {
    "ss3": _keywords(export_ss3),
    "at_age": _keywords(export_at_age),
    "table": (["lengths", "draws"], []),
}
PATH_KEYS = {
    "data": list(TABLES),
    "projection": ["scenario"],
    "compare": ["ages"],
    "density": ["counts"],
}


@dataclass(frozen=True)
class StudyFile:
    path: Path
    sections: dict[str, dict[str, Any]]
    seed: int
    out: Path
    inputs: list[Path]


def read_study_file(path: Path) -> StudyFile:
    """Every key is checked before any work starts."""
    document, inputs = read_toml(path), [path]
    with located(str(path)):
        check_keys(document, "The study", ["seed", "out", *SECTIONS], ["data"])
        sections = {
            n: check_keys(document[n], f"[{n}]", *SECTIONS[n]) for n in SECTIONS if n in document
        }
        for name, section in sections.items():
            for key in (key for key in PATH_KEYS.get(name, ()) if key in section):
                section[key] = relative_path(section[key], key, path.parent)
                inputs.append(section[key])
        for name in EXPORTS.keys() & sections.get("export", {}).keys():
            check_keys(sections["export"][name], f"[export.{name}]", *EXPORTS[name])
        out = relative_path(document.get("out", "results"), "out", path.parent)
        return StudyFile(path, sections, check_seed(document.get("seed", 1)), out, inputs)


def run_study(plan: StudyFile, seed: int, say: Callable[[str], None]) -> Document:
    sections, data = plan.sections, {**plan.sections["data"], "seed": seed}
    with located(f"{plan.path.name}, [data]"):
        study = read_study(**data)
    say(study.summary())
    # Gear comparisons need no fit, so a second process makes them meanwhile.
    with ProcessPoolExecutor(1, get_context("spawn"), signal, (SIGINT, SIG_IGN)) as helper:
        compared = (
            helper.submit(_compared, data, sections["compare"]) if "compare" in sections else None
        )
        say("Fitting...")
        with located(plan.path.name):
            options = {**sections.get("fit", {}), **sections.get("uncertainty", {})}
            analysis = analyse(study, options, seed)
        projection = None
        if "projection" in sections:
            say("Projecting...")
            projection = project(sections["projection"]["scenario"], analysis.curves, seed=seed)
        say("Drawing figures...")
        document = make_document(analysis, projection)
        if compared:
            with located(f"{plan.path.name}, [compare]"):
                document.extend(compared.result())
    document.record_inputs([plan.path])
    if "density" in sections:
        with located(f"{plan.path.name}, [density]"):
            _add_densities(document, dict(sections["density"]), data)
    with located(f"{plan.path.name}, [export]"):
        _add_exports(document, analysis.curves, sections.get("export", {}))
    return document


def _compared(data: dict[str, Any], options: dict[str, Any]) -> Document:
    warnings.simplefilter("ignore", HookselWarning)  # they travel in the document
    return make_document(comparison=compare(**data, **options))


def _add_densities(document: Document, section: dict[str, Any], data: dict[str, Any]) -> None:
    settings = checked_settings({key: value for key, value in data.items() if key not in TABLES})
    table, ledger = read_densities(section.pop("counts"), settings, **section)
    document.record_ledgers([ledger])
    document.warnings += ledger.warnings
    document.tables["density.csv"] = table
    document.add("Density", Code(ledger.summary()), table)


def _add_exports(document: Document, curves: CurveSet, section: dict[str, Any]) -> None:
    curves = as_length_type(curves, section.get("length_type"), section.get("length_regression"))
    if "table" in section:
        document.tables["export/selectivity.csv"] = export_table(curves, **section["table"])
    for hook, name in file_names(curves).items():
        if "ss3" in section:
            fragment = export_ss3(curves, hook, **section["ss3"])
            document.other_files[f"export/ss3-{name}.txt"] = fragment.text
            document.warnings += fragment.warnings
            document.add(
                "Exports",
                f"export/ss3-{name}.txt holds hook {hook} as Stock Synthesis pattern"
                f" {fragment.pattern}. Its largest difference from the fitted curve is"
                f" {fragment.largest_difference:.2g}.",
            )
        if "at_age" in section:
            by_age = export_at_age(curves, hook, **section["at_age"])
            document.tables |= {
                f"export/at-age-{name}.csv": by_age.table,
                f"export/fims-{name}.csv": by_age.fims,
            }
            document.other_files[f"export/bam-{name}.txt"] = by_age.bam
            document.warnings += by_age.warnings
            document.add(
                "Exports",
                f"export/at-age-{name}.csv holds hook {hook} by age. Its FIMS and BAM curves differ"
                f" from it by at most {max(by_age.largest_difference.values()):.2g}.",
            )
