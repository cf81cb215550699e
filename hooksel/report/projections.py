"""The report's account of a projection."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hooksel.report.document import Document
from hooksel.report.explorer import explorer
from hooksel.report.items import Item, Picture, Table
from hooksel.report.options import fleet_table, option_table, reason_table, reference_table
from hooksel.report.page import FirstScreen
from ypr_link import Projection, plots
from ypr_link.advice.options import assumption_sets
from ypr_link.plots.style import source_note
from ypr_link.words import verdict
from ypr_link.words.options import NamedOptions
from ypr_link.words.verdict_table import conditions, verdict_table

ADVICE = ("best_options.csv", "advice.csv")
MOST_PRINTED = 24  # options in a terminal
BASES = {
    "equal peak F": "every hook has the stated F at its most selected length, whatever its power",
    "equal effort": "F is the baseline hook's, and the others' follow their fishing power",
    "equal landings": "each option takes the lowest F that lands what the baseline does",
}


def projection_document(projection: Projection) -> Document:
    document = Document("Hook and size-limit options", subject=projection.species)
    document.simulated |= projection.simulated
    document.diagnostics += projection.diagnostics
    document.seeds.add(projection.seed)
    document.record_inputs(projection.inputs)
    document.inputs += projection.settings.itertuples(index=False, name=None)
    document.methods["projection"] = projection.methods
    document.tables |= projection.tables()
    sentences = verdict.verdict(projection)
    if not projection.usable:
        document.first_screen = FirstScreen(sentences, None, refused=True)
        document.tables |= {name: document.tables[name].head(0) for name in ADVICE}
        return document
    options = NamedOptions(projection)
    caption = "Each option against today's rule, with any medians and 95% intervals."
    figures = plots.plot_options(projection), plots.plot_options(projection, narrow=True)
    picture = Picture("options", figures[0], caption, narrow=figures[1])
    kind = projection.stock.length_type
    key = f"{verdict.KEY} Sizes are {kind} lengths." if kind else verdict.KEY
    summary, basis = verdict_table(options), conditions(options)
    document.first_screen = FirstScreen(sentences, picture, False, key, summary, basis)
    document.findings += verdict.details(projection)
    table = option_table(options)
    rest = f" The first {MOST_PRINTED} of {len(table):,}:" if len(table) > MOST_PRINTED else ""
    heading = f"Every option at F = {projection.advice_f:.3g} and {projection.basis}."
    document.for_terminal = [heading + rest, table.head(MOST_PRINTED)]
    assumed = f" Shown for {options.assumptions(0)}." if options.sets > 1 else ""
    curves = (
        "The selectivity curves that the advice rests on, with any medians and 95% bands. A curve "
        "is faint at poorly sampled lengths."
    )
    document.sections = {
        "Explore the options": [item for item in [explorer(projection)] if item],
        "Options": [
            " ".join(f"At {basis}, {BASES[basis]}." for basis in options.bases),
            Table(table, heading + assumed, "advice.csv"),
            *_evidence(options),
        ],
        "The curves and the stock": [
            Picture("projected-curves", plots.plot_selectivity(projection), curves)
        ],
    }
    return document


def _evidence(options: NamedOptions) -> Iterator[Item]:
    projection = options.projection
    if len(options.decision.reasons) > 1:
        caption = (
            f"The change to {options.name(options.decision.option)}, made one step at a time in "
            "this order. Percentages are of today's value, and the steps sum to the whole change."
        )
        yield Table(reason_table(options), caption, "reasons.csv")
    best_model = ", by the best model's curves" if projection.draws else ""
    if (fleets := fleet_table(options)) is not None:
        yield Table(fleets, f"Each fleet's catch per recruit{best_model}.", "fleets.csv")
    if projection.transition is not None:
        caption = "The years after the change, with any medians and 95% intervals."
        yield Picture("transition", plots.plot_transition(projection), caption)
    if projection.by_length is not None:
        caption = f"The fish that are kept, released alive and released to die{best_model}."
        yield Picture("fates", plots.plot_fates(projection), caption)
    stock, floor, (table, note) = projection.stock, projection.spr_floor, _first_assumed(options)
    if table["f"].nunique() > 1:
        size, today = projection.baseline[1], projection.current_f
        figure = plots.plot_against_f(table, stock, floor, note, min_size=size, current_f=today)
        caption = "Each hook against F, under the baseline's rules, with any 95% intervals."
        if len(options.hooks) > 1 and projection.basis != "equal peak F":
            caption += " F is the baseline hook's, and each of the others has its own."
        yield Picture("against-f", figure, caption)
    if max(table["hook"].nunique(), table["min_size"].nunique()) > 1:
        figure = plots.plot_comparison(projection, note=source_note(projection.simulated))
        caption = "Each hook by each minimum size, on each basis, with any 95% intervals."
        yield Picture("comparison", figure, caption)


def _first_assumed(options: NamedOptions) -> tuple[pd.DataFrame, str]:
    """The grid under the first set of assumptions, and a figure's note that says so."""
    table, note = options.projection.table, source_note(options.projection.simulated)
    assumed = options.assumptions(0)
    return table[assumption_sets(table) == 0], f"With {assumed}. {note}" if assumed else note


def background_document(projection: Projection) -> Document | None:
    """The stock and its reference points: a part that another process can draw."""
    if not projection.usable:
        return None
    document = Document("Background")
    figure = plots.plot_schedules(projection.stock)
    caption = "The stock by age, as it was projected."
    document.add("The curves and the stock", Picture("schedules", figure, caption))
    if projection.assessment is not None:
        heading = "The assessment's last year, by its own report and as hooksel reads it."
        document.add("The assessment", Table(projection.assessment, heading, "assessment.csv"))
    if projection.assessed_curve is not None:
        caption = "The fleet's capture before any release, and today's hook. Each peaks at 1."
        figure = plots.plot_assessed_curve(projection)
        document.add("The assessment", Picture("assessed-curve", figure, caption))
    document.add("Reference points", *_reference_points(projection))
    return document


def _reference_points(projection: Projection) -> Iterator[Item]:
    options, stock = NamedOptions(projection), projection.stock
    assumed = f" Shown for {options.assumptions(0)}." if options.sets > 1 else ""
    caption = (
        f"Reference points under the baseline's rules. F is each hook's own.{assumed} Intervals "
        "are over the draws in which a point is found."
    )
    yield Table(reference_table(options), caption, "reference_points.csv")
    table, note = _first_assumed(options)
    if min(table["f"].nunique(), table["min_size"].nunique()) > 2:
        sizes = np.unique(table["min_size"])
        if sizes[0] == 0 and sizes[1] > 2 * np.diff(sizes[1:]).max():
            table = table[table["min_size"] > 0]  # contours across that gap would be invented
        figure = plots.plot_isopleths(table, stock, "ypr", projection.spr_floor, note)
        count = table["min_size"].nunique()
        caption = f"Yield isopleths, on one scale, interpolated between {count} minimum sizes."
        if any(line.get_label() == "Eumetric line" for ax in figure.axes for line in ax.lines):
            caption += " The eumetric line is the best size at each F."
        yield Picture("isopleths", figure, caption)
