"""`design`: from the designs asked for to a plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hooksel.errors import Diagnostic, InputError, announce, caution, check_seed
from hooksel.planning import grid
from hooksel.planning.forecast import Forecast
from hooksel.planning.options import ADVISED_STUDIES, STUDIES, DesignOptions
from hooksel.planning.result import StudyPlan
from hooksel.planning.sampling import simulated_forecast
from hooksel.progress import track
from hooksel.projection.run import Adviser
from hooksel.simulation.run import simulate
from hooksel.simulation.truth import without_draws
from hooksel.workers import cores
from ypr_link.common import stream, unusable
from ypr_link.common.options import takes
from ypr_link.common.phrases import listing

MOST_FAILED = MOST_OPEN = 0.1  # of the studies, with no caution


@takes(DesignOptions)
def design(options: DesignOptions) -> StudyPlan:
    """Compare study designs by what the default analysis of each would be able to say.

    Curves from a fit make it the pilot, whose lengths, catch rates and variation among sites are
    used unless a `world` is named. Each simulated study then has its own draw of the curves.

    Returns
    -------
    StudyPlan
        Its `table` has a row for each design.

    Examples
    --------
    >>> import hooksel
    >>> plan = hooksel.design(sites=[10, 20], world="flat", studies=12, progress=False)
    >>> plan.table["sites"].tolist()
    [10, 20]
    """
    (costs, target), seed = grid.checked_goals(options), check_seed(options.seed)
    designs, truth, world = grid.designs_of(options)
    if faults := unusable(truth.diagnostics):
        raise InputError(f"No study can be planned on curves that are unusable. {faults[0]}")
    if len(truth) == 1 and (paired := target.keys() & {"power_width", "chance_hooks_differ"}):
        raise InputError(f"A target for {min(paired)} needs two or more hooks. Drop it.")
    notes = simulate(truth, **min(designs, key=lambda each: each["effort"])).diagnostics
    if unsuited := [note for note in notes if note.code == "simulated-lengths-unsuited"]:
        raise InputError(unsuited[0].message)
    if options.exact_curves:
        truth = replace(truth, curves=tuple(map(without_draws, truth.curves)))
    table = grid.design_table(designs, truth)
    if costs:
        table["cost"] = grid.cost_of(table, costs)
    adviser = None if options.scenario is None else Adviser(options.scenario)
    inputs = adviser(truth, 0).inputs if adviser else ()  # any error comes before the long work
    workers = int(options.workers or cores())
    studies = int(options.studies or (ADVISED_STUDIES if adviser else STUDIES))
    with track("Simulating studies", options.progress) as report:
        random = stream(seed, "design")
        forecast = simulated_forecast(designs, truth, adviser, studies, random, workers, report)
    table, by_hook = _with_results(table, forecast)
    if target:
        table["meets_target"] = grid.margins(table, target) >= 0
    diagnostics = (
        *_about_the_designs(designs, notes, costs),
        *_about_the_trials(designs, forecast),
    )
    announce(diagnostics)
    shared = {k: v for k, v in designs[0].items() if k not in grid.FACTORS and v is not None}
    return StudyPlan(
        table,
        by_hook,
        truth,
        target,
        {"world": world, **shared},
        studies,
        seed,
        diagnostics,
        inputs,
        domed=bool(forecast.domed.any()),
        in_hours=options.hook_hours is not None,
    )


def _with_results(table: pd.DataFrame, forecast: Forecast) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table of designs; and the same results for each hook, or pair of hooks."""
    designs, columns, errors, rows = table[list(grid.FACTORS)], {}, {}, []
    for name, parts, (value, se) in forecast:
        columns[name], errors[f"{name}_se"] = value[:, -1], se[:, -1]
        rows += [
            designs.assign(quantity=name, hooks=part, value=value[:, number], se=se[:, number])
            for number, part in enumerate(parts)
        ]
    by_hook = pd.concat(rows).sort_index(kind="stable", ignore_index=True)
    return table.assign(**columns, **errors), by_hook


def _about_the_designs(
    designs: Sequence[grid.Settings], notes: Sequence[Diagnostic], costs: dict[str, float]
) -> Iterator[Diagnostic]:
    # What is only a note on one simulated study would here mislead a plan.
    for note in notes:
        if note.code in ("simulated-sites-emptied", "simulated-curves-assumed"):
            yield replace(note, severity="caution")
    if (idle := sorted(costs.keys() - {"tag"})) and not any(d["survey_effort"] for d in designs):
        yield caution(
            "input-unused",
            f"The cost of {listing(idle)} had no effect, because designs with tags alone fish no "
            "sites. Include the cost of the releases in that of a tag.",
        )
    if any(d["survey_effort"] and d["survey_selectivity"] for d in designs):
        yield caution(
            "design-survey-curve-known",
            "The survey is selective, and the plan takes its curve as known exactly. Each study "
            "must be fitted with that curve, and any error in it will widen the intervals.",
        )
    if any(d["tags"] and d["survey_effort"] and not d["survey_selectivity"] for d in designs):
        yield Diagnostic(
            "design-tags-assume-less",
            "note" if all(d["tags"] for d in designs) else "caution",
            "With tags, the survey's own curve is estimated and not assumed flat, so a few tags "
            "can widen the intervals. To keep that assumption, give a flat survey_selectivity.",
        )


def _about_the_trials(designs: Sequence[grid.Settings], forecast: Forecast) -> Iterator[Diagnostic]:
    sizes = forecast.typical.l50_se.mean(axis=1)

    def how_many(flags: Sequence[bool]) -> str:
        largest = designs[min(forecast.design[flags], key=lambda number: sizes[number])]
        name = grid.design_name(largest)
        return f"{np.mean(flags):.0%} of the simulated studies (up to those with {name})"

    if np.mean(failed := [trial.outcomes is None for trial in forecast.trials]) > MOST_FAILED:
        yield caution(
            "design-studies-failed",
            f"{how_many(failed)} could not be analysed. They count as finding nothing, and are "
            "left out of the widths. Try larger designs.",
        )
    by_hook = np.array(
        [np.broadcast_to(t.open_ended, len(forecast.hooks)) for t in forecast.trials]
    )
    if np.mean(unbounded := [bool(row.any()) for row in by_hook]) > MOST_OPEN:
        hook = forecast.hooks[by_hook.sum(axis=0).argmax()]
        yield caution(
            "design-intervals-open",
            f"In {how_many(unbounded)}, an L50 could not be bounded, most often that of hook "
            f"{hook}. Its interval was cut at the sampled lengths, so the widths on L50 are "
            "rough. More effort helps only if the sites hold fish on both sides of that L50.",
        )
