"""hooksel design."""

from pathlib import Path
from typing import Any

import click

from hooksel.cli import flags
from hooksel.cli.simulating import condition_flags
from hooksel.planning.options import DesignOptions
from hooksel.simulation.worlds import Conditions
from ypr_link.common.options import keys_of


@click.command(cls=flags.ByTopic)
@flags.out("hooksel-design")
@flags.seed()
@flags.from_options(DesignOptions, ["progress", *keys_of(Conditions)])
@condition_flags(Conditions)
def design(out: Path, **values: Any) -> None:
    """Plan a study: how many sites, hook-hours or tags are needed.

    For example: hooksel design --curves fit/curves.json --sites 20,40,80

    Every combination of the values under Designs is tried. Curves from a fit make it the pilot,
    with its lengths, catch rates and variation among sites.
    """
    from hooksel.cli import terminal
    from hooksel.output import check_destination
    from hooksel.planning import run
    from hooksel.report.planning import plan_document

    given = flags.given(DesignOptions, values)
    inputs = [value for value in given.values() if isinstance(value, Path)]
    check_destination(out, ["design.csv", "report.html"], inputs)
    plan = run.design(**given)
    document = plan_document(plan, inputs)
    terminal.show([plan.verdict, *document.key_results])
    terminal.finish(document, out, [*inputs, *plan.inputs], "design", False)
