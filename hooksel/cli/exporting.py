"""The export command."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hooksel.cli import flags
from hooksel.study.options import flag
from ypr_link.common import Diagnostic, InputError, unusable

if TYPE_CHECKING:
    from hooksel.curves.curve_set import CurveSet

SS3 = ["pattern", "priors", "min_size", "max_size", "release_survival"]
AGES, GROWTH = ["ages", "linf", "k"], ["t0", "cv", "time_of_year", "fleet"]
# For each target, the flags that it needs and those that it may have.
TARGETS = {
    "ss3": (["population_bins"], [*SS3, "first_data_bin", "fleet"]),
    "csv": ([], ["lengths", "draws"]),
    "age": (AGES, GROWTH),
    "fims": (AGES, [*GROWTH, "fims_columns"]),
    "bam": (AGES, GROWTH),
}
MODEL_FLAGS = (["model", "fleet"], [*SS3, "keep_age"])
PUBLISHED = Diagnostic(
    "published-curves",
    "note",
    "These are the red snapper curves in Table 2 of Patterson and others (2012), with no draws.",
)


@click.command()
@click.argument("curves", type=flags.PATH)
@click.option("--to", required=True, type=click.Choice(list(TARGETS), case_sensitive=False))
@click.option("--hook", help="Needed if there are several, except for csv.")
@click.option(
    "--unit", help="Of every length given or printed.  [default: cm for ss3, else the curves']"
)
@click.option("--length-type", help="Convert to total, fork or standard length...")
@click.option(
    "--length-regression",
    metavar="A,B",
    help="...by new = A + B x old, with A in the curves' unit.",
)
@click.option(
    "--out", type=flags.PATH, help="The file to write; with --model, the folder for the copy."
)
@click.option("--model", type=flags.PATH, metavar="FOLDER", help="ss3: patch a copy of this model.")
@click.option("--fleet", help="With --model, the fleet's name or number; else its name in labels.")
@click.option(
    "--keep-age", is_flag=True, default=None, help="With --model: keep the fleet's age curve."
)
@click.option(
    "--population-bins",
    metavar="FIRST:LAST:WIDTH",
    help="ss3, with no --model: lower edges; or a list.",
)
@click.option(
    "--pattern", type=int, help="ss3: 1, 9, 21, 24 or 25.  [default: the exact one, or 24, or 21]"
)
@click.option("--first-data-bin", type=float, help="ss3: its lower edge, for a closer pattern 24.")
@click.option(
    "--priors", is_flag=True, default=None, help="ss3: estimate under priors, and do not fix."
)
@click.option("--min-size", type=float, help="ss3: add retention lines.")
@click.option("--max-size", type=float, help="ss3: the top of a harvest slot.")
@click.option("--release-survival", type=float, help="ss3: for the discard mortality lines.")
@click.option(
    "--lengths", metavar="LOW:HIGH:STEP", help="csv: or a list.  [default: those observed]"
)
@click.option("--draws", is_flag=True, default=None, help="csv: every draw, in place of bands.")
@click.option("--ages", metavar="FIRST:LAST:1", help="age, fims, bam: the model's ages.")
@click.option("--linf", type=float, help="age, fims, bam: von Bertalanffy growth.")
@click.option("--k", type=float)
@click.option("--t0", type=float)
@click.option("--cv", type=float, help="Of length at age.  [default: 0.1]")
@click.option(
    "--time-of-year", type=float, help="Added to each age.  [default: 0.5 for bam, else 0]"
)
@click.option(
    "--fims-columns",
    type=click.Choice(["release", "development", "full"]),
    help="fims: for rows_update in FIMS 0.7 to 0.9, or in its development branch; or all that "
    "hooksel has.  [default: release]",
)
def export(
    curves: Path,
    to: str,
    out: Path | None,
    length_type: str | None,
    length_regression: str | None,
    **options: Any,
) -> None:
    """Export curves to Stock Synthesis, FIMS, BAM or R.

    CURVES is a curves.json, or the word `published` for those of the circle-hook paper.
    """
    from hooksel.export.notes import as_length_type
    from hooksel.output import write_file

    given = {name: value for name, value in options.items() if value is not None}
    _check_flags(to, given)
    fitted = as_length_type(_loaded(curves), length_type, length_regression)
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
    needed, optional = MODEL_FLAGS if with_model else TARGETS[to]
    if missing := [flag(name) for name in needed if name not in given]:
        other = ", or else --model and --fleet" if to == "ss3" and not with_model else ""
        raise InputError(f"{target} needs {', '.join(missing)}{other}. See hooksel export --help.")
    if unused := given.keys() - {*needed, *optional, "hook", "unit"}:
        raise InputError(
            f"{target} has no use for {', '.join(sorted(map(flag, unused)))}. Drop it."
        )


def _loaded(path: Path) -> "CurveSet":
    from hooksel.curves.published import published_curves
    from hooksel.curves.storage import load_curves

    if str(path) == "published" and not path.is_file():
        curves = published_curves()
        return curves.with_diagnostics([*curves.diagnostics, PUBLISHED])
    return load_curves(path)


def _export_model(curves: "CurveSet", out: Path | None, given: dict[str, Any]) -> None:
    from hooksel.cli import terminal
    from hooksel.export.notes import stated
    from hooksel.export.ss3_model import UnpatchableModelError, export_ss3_model

    try:
        copy = export_ss3_model(curves, **given)
    except UnpatchableModelError as error:
        print(error.fragment, end="")
        raise
    if out:
        copy.write(out)
    terminal.show([repr(copy)])
    difference = stated(copy.curve.largest_difference)
    terminal.say(f"Largest difference from the fitted curve, as SS3 evaluates it: {difference}.")
    terminal.say(
        f"Wrote {out}, ready to run. {copy.model} is unchanged."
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
    by_age = export_at_age(curves, to=to, **given)  # type: ignore[arg-type]
    if to == "fims" and columns != "full":
        # rows_update refuses any column of ours, so all else goes beside the table.
        for line in by_age.fims_notes.splitlines():
            if not line.startswith(("# Note", "# Warning")):
                terminal.say(line.removeprefix("# "))
        names = {"fleet_name": "fleet"} if columns == "development" else {}
        text = csv_text(by_age.fims_update.rename(columns=names))
        return text, by_age.fims_notes, by_age.diagnostics
    terminal.say(
        timing(by_age.table["bam_time_of_year" if to == "bam" else "time_of_year"].iloc[0])
    )
    table = by_age.fims if to == "fims" else by_age.table
    text = by_age.bam if to == "bam" else table_text(table, curves.simulated)
    return text, "", by_age.diagnostics


def _report(diagnostics: Iterable[Diagnostic]) -> None:
    """The gravest comes last, where it stays on the screen."""
    from hooksel.cli import terminal
    from hooksel.export.notes import UNUSABLE, labelled
    from ypr_link.common import SEVERITIES

    in_order = sorted(diagnostics, key=lambda d: SEVERITIES.index(d.severity))
    for line in dict.fromkeys(map(labelled, in_order)):
        terminal.say(line)
    if unusable(in_order):
        terminal.say(UNUSABLE)
