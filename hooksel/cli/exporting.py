"""The export command."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hooksel.cli import flags
from hooksel.export import options
from hooksel.study.options import flag
from ypr_link.common import SEVERITIES, Diagnostic, InputError, unusable
from ypr_link.common.options import REQUIRED, keys_of, options_of

if TYPE_CHECKING:
    from hooksel.curves.curve_set import CurveSet

TARGETS: dict[str, type] = {"ss3": options.FragmentOptions, "csv": options.TableOptions}
TARGETS |= dict.fromkeys(["age", "fims", "bam"], options.AgeOptions)
PUBLISHED = Diagnostic(
    "published-curves",
    "note",
    "These are the red snapper curves in Table 2 of Patterson and others (2012), with no draws.",
)


@click.command(cls=flags.ByTopic)
@click.argument("curves", type=flags.PATH)
@click.option("--to", required=True, type=click.Choice(list(TARGETS), case_sensitive=False))
@click.option("--out", type=flags.PATH, help="The file to write; with --model, the copy's folder.")
@flags.from_options(options.LengthTypeOptions)
@flags.from_options(options.ModelOptions, ["curves"], unit={"help": options.UNIT.help})
@flags.from_options(options.FragmentOptions, keys_of(options.ModelOptions))
@flags.from_options(options.AgeOptions, [*keys_of(options.ModelOptions), "to"])
@flags.option(
    options.BY_AGE,
    "--fims-columns",
    type=click.Choice(["release", "development", "full"]),
    help="For FIMS 0.7 to 0.9, for its development branch, or every column.  [default: release]",
)
@flags.from_options(options.TableOptions, ["curves"])
def export(curves: Path, to: str, out: Path | None, **values: Any) -> None:
    """Export curves to Stock Synthesis, FIMS, BAM or R.

    CURVES is a curves.json, a table of curves, or the word `published` for those of the
    circle-hook paper.
    """
    from hooksel.export.notes import as_length_type
    from hooksel.output import write_file

    conversion = values.pop("length_type"), values.pop("length_regression")
    given = {name: value for name, value in values.items() if value is not None}
    _check_flags(to, given)
    fitted = as_length_type(_loaded(curves), *conversion)
    if "model" in given:
        _export_model(fitted, out, given)
        return
    text, notes, diagnostics = _exported(fitted, to, given)
    if out:
        write_file(out, text, [curves], "export")
        if notes:
            write_file(out.with_name(f"{out.stem}.notes.txt"), notes, [curves], "export")
    else:
        print(text.removeprefix("\ufeff"), end="")
    _report(diagnostics)


def _check_flags(to: str, given: dict[str, Any]) -> None:
    with_model = to == "ss3" and "model" in given
    target = f"--to {to}" + (" with --model" if with_model else "")
    declared = options_of(options.ModelOptions if with_model else TARGETS[to])
    needed = [name for name, d in declared.items() if d.default is REQUIRED and name != "curves"]
    if missing := [flag(name) for name in needed if name not in given]:
        other = ", or else --model and --fleet" if to == "ss3" and not with_model else ""
        raise InputError(f"{target} needs {', '.join(missing)}{other}. See hooksel export --help.")
    allowed = {*declared, "hook", "unit", *["fims_columns"] * (to == "fims")}
    if unused := sorted(map(flag, given.keys() - allowed)):
        raise InputError(f"{target} has no use for {', '.join(unused)}. Drop it.")


def _loaded(path: Path) -> "CurveSet":
    from hooksel.curves.published import published_curves
    from hooksel.curves.storage import load_curves
    from hooksel.simulation.sources import as_curve_set

    if str(path) == "published" and not path.is_file():
        curves = published_curves()
        return curves.with_diagnostics([*curves.diagnostics, PUBLISHED])
    is_table = path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".ods")
    return as_curve_set(path) if is_table else load_curves(path)


def _export_model(curves: "CurveSet", out: Path | None, given: dict[str, Any]) -> None:
    from hooksel.cli import terminal
    from hooksel.export.notes import difference_text
    from hooksel.export.ss3_model import UnpatchableModelError, export_ss3_model

    try:
        copy = export_ss3_model(curves, **given)
    except UnpatchableModelError as error:
        print(error.fragment, end="")
        raise
    if out:
        copy.write(out)
    terminal.show([repr(copy)])
    difference = difference_text(copy.curve.largest_difference)
    terminal.say(f"Largest difference from the fitted curve, as SS3 evaluates it: {difference}.")
    ready = "" if unusable(copy.diagnostics) else ", ready to run"
    terminal.say(
        f"Wrote {out}{ready}. {copy.model} is unchanged."
        if out
        else "Nothing was written. Add --out NEW_FOLDER to make this copy."
    )
    _report(copy.diagnostics)


def _exported(
    curves: "CurveSet", to: str, given: dict[str, Any]
) -> tuple[str, str, Iterable[Diagnostic]]:
    """The text, notes for which it has no room, and its diagnostics."""
    from hooksel.cli import terminal
    from hooksel.export.at_age import export_at_age, timing
    from hooksel.export.ss3 import export_ss3
    from hooksel.export.tidy import export_table, table_text
    from hooksel.output import csv_text

    if to == "ss3":
        fragment = export_ss3(curves, **given)
        return fragment.text, "", fragment.diagnostics
    if to == "csv":
        curves = curves.to_unit(given.pop("unit", curves.unit))
        curves = curves.only(given.pop("hook")) if "hook" in given else curves
        return table_text(export_table(curves, **given), curves.simulated), "", curves.diagnostics
    columns = given.pop("fims_columns", "release")
    by_age = export_at_age(curves, to=to, **given)
    if to == "fims" and columns != "full":
        # rows_update refuses any column of ours, so the notes go in a second file.
        for line in by_age.fims_notes.splitlines():
            if not line.startswith(("# Note", "# Warning")):
                terminal.say(line.removeprefix("# "))
        names = {"fleet_name": "fleet"} if columns == "development" else {}
        text = csv_text(by_age.fims_update.rename(columns=names))
        return text, by_age.fims_notes, by_age.diagnostics
    time_of_year = by_age.table["bam_time_of_year" if to == "bam" else "time_of_year"].iloc[0]
    terminal.say(timing(time_of_year))
    table = by_age.fims if to == "fims" else by_age.table
    text = by_age.bam if to == "bam" else table_text(table, curves.simulated)
    return text, "", by_age.diagnostics


def _report(diagnostics: Iterable[Diagnostic]) -> None:
    """The most severe comes last, where it stays on the screen."""
    from hooksel.cli import terminal
    from hooksel.export.notes import UNUSABLE, labelled

    in_order = sorted(diagnostics, key=lambda d: SEVERITIES.index(d.severity))
    for line in dict.fromkeys(map(labelled, in_order)):
        terminal.say(line)
    if unusable(in_order):
        terminal.say(UNUSABLE)
