"""The [export] section of a study file: its keys, and every hook's files."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from hooksel.curves.curve_set import CurveSet
from hooksel.errors import Diagnostic
from hooksel.export.at_age import export_at_age
from hooksel.export.notes import as_length_type, stated
from hooksel.export.ss3 import export_ss3
from hooksel.export.tidy import export_table, table_text
from hooksel.output import csv_text, file_names
from hooksel.tables.toml import check_keys
from ypr_link.common import gathered, quietly, warning_texts
from ypr_link.common.phrases import hook_name

TABLES: dict[str, Callable[..., Any]] = {
    "ss3": export_ss3,
    "at_age": export_at_age,
    "table": export_table,
}


@dataclass(frozen=True)
class Exported:
    files: dict[str, str]  # finished text, by path
    summaries: list[str]  # a sentence on each, for the report
    diagnostics: tuple[Diagnostic, ...]

    @property
    def warnings(self) -> list[str]:
        return warning_texts(self.diagnostics)


def check_export_section(section: Mapping[str, Any]) -> None:
    """Each table's keys are its function's arguments."""
    check_keys(section, "[export]", [*TABLES, "length_type", "length_regression"])
    for name in (name for name in TABLES if name in section):
        arguments = inspect.signature(TABLES[name]).parameters.values()
        keys = [a for a in arguments if a.name not in ("curves", "hook")]
        needed = [key.name for key in keys if key.default is key.empty]
        check_keys(section[name], f"[export.{name}]", [key.name for key in keys], needed)


def export_stage(curves: CurveSet, section: Mapping[str, Any]) -> Exported:
    """The files that a study's [export] section asks for. Diagnostics are returned, not raised."""
    curves = as_length_type(curves, section.get("length_type"), section.get("length_regression"))
    parts = []
    if "table" in section:
        text = table_text(quietly(export_table, curves, **section["table"]), curves.simulated)
        parts.append(Exported({"export/selectivity.csv": text}, [], curves.diagnostics))
    for hook, name in file_names(curves).items():
        if "ss3" in section:
            parts.append(quietly(_ss3, curves, hook, name, section["ss3"]))
        if "at_age" in section:
            parts.append(quietly(_at_age, curves, hook, name, section["at_age"]))
    return Exported(
        {path: text for part in parts for path, text in part.files.items()},
        [summary for part in parts for summary in part.summaries],
        gathered(*(part.diagnostics for part in parts)),
    )


def _ss3(curves: CurveSet, hook: str, name: str, options: Mapping[str, Any]) -> Exported:
    made, path = export_ss3(curves, hook, **options), f"export/ss3-{name}.txt"
    summary = (
        f"{path} holds {hook_name(hook)} as Stock Synthesis pattern {made.pattern}. Its largest "
        f"difference from the fitted curve is {stated(made.largest_difference)}."
    )
    return Exported({path: made.text}, [summary], made.diagnostics)


def _at_age(curves: CurveSet, hook: str, name: str, options: Mapping[str, Any]) -> Exported:
    made, path = export_at_age(curves, hook, **options), f"export/at-age-{name}.csv"
    models = {
        "fims": {
            f"export/fims-{name}.csv": table_text(made.fims, curves.simulated),
            f"export/fims-update-{name}.csv": csv_text(made.fims_update),
            f"export/fims-update-{name}.notes.txt": made.fims_notes,
        },
        "bam": {f"export/bam-{name}.txt": made.bam},
    }
    files = {path: table_text(made.table, curves.simulated)}
    summary = f"{path} holds {hook_name(hook)} by age."
    for model in (model for model in models if options.get("to") in (None, model)):
        files |= models[model]
        difference = stated(made.largest_difference[model])
        summary += f" {model.upper()}'s curve differs from it by at most {difference}."
    return Exported(files, [summary], made.diagnostics)
