"""hooksel simulate."""

from pathlib import Path
from typing import Any

import click

from hooksel.cli import flags
from hooksel.simulation.worlds import PILOT, WORLDS, SimulationOptions
from hooksel.study.options import flag

CURVES = (
    "The true curves: a curves.json, or a table with hook, length, selectivity and q. By default "
    "the paper's, or the world's."
)


def _lengths(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"'{text}' is not a length, or a list such as 250,420.") from None


def condition_flags(cls: type) -> flags.Decorator:
    return flags.from_options(
        cls,
        ["seed"],
        curves={"type": flags.PATH, "metavar": "FILE", "help": CURVES},
        # As text, a misspelt world gets a suggestion.
        world={"type": str, "metavar": f"[{'|'.join([*WORLDS, PILOT])}]"},
        median_length={"type": _lengths},
    )


@click.command()
@flags.out("hooksel-simulated")
@flags.seed()
@condition_flags(SimulationOptions)
def simulate(out: Path, curves: Path | None, **values: Any) -> None:
    """Simulate a study, fish by fish, from known curves.

    Writes its tables, and the true curves. To compare designs, use `hooksel design`.
    """
    from dataclasses import replace
    from shlex import quote

    from hooksel.cli import terminal
    from hooksel.curves.storage import curves_text
    from hooksel.output import csv_text, write_files
    from hooksel.simulation import run

    given = flags.given(SimulationOptions, values)
    result = run.simulate(curves, **given)
    tables, known = result._to_read()
    names = {name: f"{name}.csv" for name in tables}
    names |= {"catch": "recaptures.csv"} if tables["catch"] is result.recaptures else {}
    files = {names[name]: csv_text(table) for name, table in tables.items()}
    truth = out / "true-curves.json"
    if result.curves and not (curves and truth.exists() and truth.samefile(curves)):
        files[truth.name] = curves_text(replace(result.curves, simulated=True))
    survey_curve = given.get("survey_selectivity")
    if "survey_selectivity" in known and not survey_curve:  # the pilot's
        seen = result.survey.filter(like="TL_").squeeze(axis=1).drop_duplicates().sort_values()
        table = seen.to_frame().assign(selectivity=known.pop("survey_selectivity")(seen.to_numpy()))
        names["survey_selectivity"] = "survey-curve.csv"
        files["survey-curve.csv"] = csv_text(table, simulated=True)
    write_files(out, files, [path for path in (curves, survey_curve) if path], "simulate")
    for note in result.diagnostics:
        terminal.say(f"Note: {note}")
    arguments = {name: out / file for name, file in names.items()} | known
    arguments |= {"survey_selectivity": survey_curve} if "survey_selectivity" in known else {}
    if len(tables) == 2 and "effort" in tables:
        arguments["reference_hook"] = result.effort["hook"].iloc[0]
    texts = {n: f"{v:g}" if isinstance(v, float) else str(v) for n, v in arguments.items()}
    line = " ".join(f"{flag(n)} {quote(v)}" for n, v in texts.items() if v != "mm")
    counts = f"{len(tables['catch']):,} simulated fish caught"
    counts += f" and {len(result.survey):,} seen" * ("survey" in tables)
    counts += f", with {len(tables['releases']):,} tagged," if "releases" in tables else ""
    terminal.say(f"Wrote {counts} to {out}. Fit them with: hooksel fit {line}")
