"""The export command."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hooksel.cli import flags
from hooksel.study.options import flag

if TYPE_CHECKING:
    from hooksel.curves.curve_set import CurveSet

BY_AGE = (["ages", "linf", "k"], ["t0", "cv", "time_of_year", "fleet"])
# For each target, the flags that it needs and those that it may have.
TARGETS = {
    "ss3": (
        ["population_bins"],
        [
            "pattern",
            "first_data_bin",
            "priors",
            "min_size",
            "max_size",
            "release_survival",
            "fleet",
        ],
    ),
    "csv": ([], ["lengths", "draws"]),
    "age": BY_AGE,
    "fims": BY_AGE,
    "bam": BY_AGE,
}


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
@click.option("--out", type=flags.PATH, metavar="FILE", help="Write here, and print nothing.")
@click.option("--fleet", help="The fleet's name in labels.")
@click.option("--population-bins", metavar="FIRST:LAST:WIDTH", help="ss3: lower edges; or a list.")
@click.option("--pattern", type=int, help="ss3: 1, 9, 24 or 25.  [default: the exact one]")
@click.option("--first-data-bin", type=float, help="ss3: its lower edge; matters for pattern 24.")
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
    "--time-of-year", type=float, help="Added to each age, as 0.5 for mid-year.  [default: 0]"
)
def export(
    curves: Path,
    to: str,
    out: Path | None,
    length_type: str | None,
    length_regression: str | None,
    **options: Any,
) -> None:
    """Print curves for Stock Synthesis, FIMS, BAM or R."""
    from hooksel.cli import terminal
    from hooksel.curves.storage import load_curves
    from hooksel.errors import InputError
    from hooksel.export.notes import as_length_type
    from hooksel.output import write_file

    given = {name: value for name, value in options.items() if value is not None}
    needed, optional = TARGETS[to]
    if missing := [name for name in needed if name not in given]:
        raise InputError(
            f"--to {to} needs {', '.join(map(flag, missing))}. See hooksel export --help."
        )
    if unused := given.keys() - {*needed, *optional, "hook", "unit"}:
        raise InputError(
            f"--to {to} has no use for {', '.join(sorted(map(flag, unused)))}. Drop it."
        )
    fitted = as_length_type(load_curves(curves), length_type, length_regression)
    text, warnings = _exported(fitted, to, given)
    if out:
        write_file(out, text, [curves])
    else:
        print(text.removeprefix("\ufeff"), end="")
    terminal.warn([*warnings, *(f"From the fit: {warning}" for warning in fitted.warnings)])


def _exported(curves: "CurveSet", to: str, given: dict[str, Any]) -> tuple[str, list[str]]:
    from hooksel.export.at_age import export_at_age
    from hooksel.export.ss3 import export_ss3
    from hooksel.export.tidy import export_table
    from hooksel.output import csv_text

    if to == "ss3":
        fragment = export_ss3(curves, **given)
        return fragment.text, fragment.warnings
    if to == "csv":
        curves = curves.to_unit(given.pop("unit", curves.unit))
        chosen = replace(curves, curves=(curves[given.pop("hook")],)) if "hook" in given else curves
        return csv_text(export_table(chosen, **given), curves.simulated), []
    by_age = export_at_age(curves, **given)
    table = by_age.fims if to == "fims" else by_age.table
    return by_age.bam if to == "bam" else csv_text(table, curves.simulated), by_age.warnings
