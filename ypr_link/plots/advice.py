"""Figures of a projection's options, at the F of its advice."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ypr_link.advice.projection import Projection
from ypr_link.common import InputError
from ypr_link.plots.intervals import as_change, draw_line, draw_points
from ypr_link.plots.style import (
    COLOURS,
    GREY,
    PALE,
    add_legend,
    distinct,
    length_label,
    line_style,
    literal,
    panels,
    source_note,
)
from ypr_link.words.options import Options, assumption_sets

MOST_OPTIONS = 16
STANDINGS: dict[str, dict] = {
    "Best option": {"color": COLOURS[0], "marker": "D", "markersize": 7},
    "Tied with it": {"color": COLOURS[0], "marker": "o", "markerfacecolor": "white"},
    "Ranks lower": {"color": "#888888", "marker": "o", "markersize": 4},
    "Under the floor": {"color": COLOURS[1], "marker": "x"},
}
FATES = {
    "kept_number": ("Kept", COLOURS[0]),
    "live_release_number": ("Released alive", PALE),
    "dead_release_number": ("Released, and died", COLOURS[1]),
}


def _note(options: Options, *more: str) -> str:
    projection, assumed = options.projection, options.assumptions(0)
    basis = f", at {projection.basis}" * (len(options.advice["basis"].unique()) > 1)
    head = f"F = {projection.advice_f:g}{basis}{f', with {assumed}' if assumed else ''}."
    unusable = "NOT USABLE: see the warnings." * (not projection.usable)
    return " ".join([unusable, literal(head, 200), *more, source_note(projection.simulated)])


def _labels(options: Options, rows: pd.DataFrame, width: int) -> list[str]:
    hooks = distinct(options.hooks, width, lines=1)
    return [
        ", ".join([hooks[row["hook"]]] * (len(hooks) > 1) + options.short_rules(row))
        or ("otherwise" if options.rules else "the fishery")
        for _, row in rows.iterrows()
    ]


def _standings(rows: pd.DataFrame) -> np.ndarray:
    first = [rows["is_best"], rows["tied_with_best"], rows["meets_floor"] | rows["spr"].isna()]
    best, tied, lower, under = STANDINGS
    return np.select(first, [best, tied, lower], under)


def _most_telling(rows: pd.DataFrame) -> pd.DataFrame:
    """The baseline, the best, each hook's best, each hook alone, and then the nearest to best."""
    ranked = rows.sort_values(["meets_floor", "against_best_percent"], ascending=False)
    groups = (
        rows[rows["is_baseline"] | rows["is_best"]],
        ranked.drop_duplicates("hook"),
        rows[rows["has_baseline_rules"]],
        ranked,
    )
    return rows.loc[pd.concat(groups).index.unique()[:MOST_OPTIONS].sort_values()]


def plot_options(projection: Projection, *, narrow: bool = False) -> Figure:
    """Each option's landings, dead discards and SPR against the baseline, at the advice's F.

    Parameters
    ----------
    projection : ypr_link.Projection
        It is shown on its chosen basis, under its first assumptions.
    narrow : bool
        Lay the figure out for a phone, or one column of a page.

    Returns
    -------
    matplotlib.figure.Figure
        With any 95% intervals. Of more than 16 options, it has those nearest to the best.
    """
    options = Options(projection)
    every = options.rivals()
    rows = _most_telling(every).reset_index(drop=True)
    some = f"{len(rows)} of {len(every):,} options." * (len(rows) < len(every))
    height, width = 1.0 + 0.2 * max(len(rows), 4), 4.6 if narrow else 9.4
    figure, axes = panels(3, height=height, note=_note(options, some), width=width)
    baseline, standings = rows[rows["is_baseline"]].iloc[0], _standings(rows)
    titles = {options.landings: "Landings", options.discards: "Dead discards", "spr": "SPR"}
    for ax, (quantity, title) in zip(axes, titles.items()):
        # Where the baseline has none, there is no percent change.
        relative = quantity != "spr" and len(rows) > 1 and baseline[quantity] > 0
        name = f"{quantity}_change_percent" if relative else quantity
        for standing, style in STANDINGS.items():
            if len(part := rows[standings == standing]):
                label = standing if len(rows) > 1 else None
                if standing == "Best option" and not rows["meets_floor"].any():
                    label = "Nearest to the floor"
                draw_points(ax, part, part.index, name, rows[name], label=label, **style)
        at = int(rows["is_baseline"].argmax())
        ax.axhspan(at - 0.5, at + 0.5, color="#e9e9e9", zorder=0, label="Baseline")
        for change in np.flatnonzero(rows["hook"] != rows["hook"].shift())[1:]:
            ax.axhline(change - 0.5, color=PALE, linewidth=0.5 * bool(options.rules))
        title = title.replace(" ", "\n") if narrow else title
        ax.set_title(title, fontsize=9 if narrow else 11, fontweight="bold")
        ax.set(ylim=(len(rows) - 0.5, -0.5), yticks=[])
        ax.tick_params(labelsize=8 if narrow else 9, left=False)
        ax.locator_params(axis="x", nbins=2 if narrow else 5)
        if relative:
            as_change(ax, 2 if narrow else 5)
            below = "change" if narrow else "Change from the baseline"
        else:
            ax.set_xlim(left=0)
            per = " per recruit" * (options.landings == "ypr")
            below = f"{projection.stock.weight_unit}{per}"
        if quantity == "spr":
            below = "share" if narrow else "Share of unfished spawning"
        ax.set_xlabel(below, fontsize=9)
    floor = projection.spr_floor
    axes[2].axvline(floor, color=COLOURS[1], linestyle=":", label=f"SPR floor, {floor:g}")
    axes[0].set_yticks(rows.index, _labels(options, rows, 14 if narrow else 30))
    add_legend(figure)
    return figure


def _best_and_baseline(options: Options) -> pd.DataFrame:
    rows = options.rivals()
    return pd.concat([rows[rows["is_baseline"]], rows[rows["is_best"] & ~rows["is_baseline"]]])


def plot_transition(projection: Projection) -> Figure:
    """Yield, dead discards and spawning in the years after a change to the best option.

    Parameters
    ----------
    projection : ypr_link.Projection
        One that was run with a transition.

    Returns
    -------
    matplotlib.figure.Figure
        Beside the path with no change, and with any 95% intervals.
    """
    if projection.transition is None or projection.recovery is None:
        raise InputError("This projection follows no years. Run it with a transition.")
    options, table = Options(projection), projection.transition
    table = table[(table["f"] == projection.advice_f) & (assumption_sets(table) == 0)]
    shown = _best_and_baseline(options)
    names = ["No change", *_labels(options, shown, 40)[1:]]
    figure, axes = panels(3, height=2.6, note=_note(options))
    styles = ({"color": GREY, "linestyle": "--"}, line_style(0))
    for ax, (name, label) in zip(axes, options.year_labels().items()):
        for (_, option), named, style in zip(shown.iterrows(), names, styles):
            draw_line(ax, options.rows_of(table, option), "year", name, label=named, **style)
        ax.set(xlabel="Years after the change", ylabel=label, ylim=(0, 1.05 * ax.get_ylim()[1]))
        ax.locator_params(axis="x", integer=True, nbins=5)
    target = projection.recovery["target"].iloc[0]
    axes[2].axhline(target, color=COLOURS[1], linestyle=":", label=f"Target, {target:g}")
    add_legend(figure)
    return figure


def plot_fates(projection: Projection) -> Figure:
    """The fish that are kept, released alive and released to die, by length.

    Parameters
    ----------
    projection : ypr_link.Projection
        Of a stock that has lengths.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for the baseline, the best option, and each hook under the baseline's rules. If
        those are all one, the next two options stand beside it.
    """
    if projection.by_length is None:
        raise InputError("This stock has no lengths, so its catch cannot be shown by length.")
    options, stock = Options(projection), projection.stock
    table, rows = projection.by_length, options.rivals()
    table = table[table["basis"] == projection.basis].dropna(subset=list(FATES))
    shown = pd.concat([_best_and_baseline(options), rows[rows["has_baseline_rules"]]])
    shown = shown[~shown.index.duplicated()].head(6)
    if len(shown) == 1:
        shown = pd.concat([shown, rows.drop(shown.index).nlargest(2, "against_best_percent")])
    parts = [
        (f"{name}{' (baseline)' if row['is_baseline'] else ' (best)' * row['is_best']}", part)
        for name, (_, row) in zip(_labels(options, shown, 20), shown.iterrows())
        if len(part := options.rows_of(table, row))
    ]
    columns = 2 if len(parts) == 4 else 3
    figure, axes = panels(len(parts), columns, 2.3, _note(options), share=True)
    for ax, (title, part) in zip(axes, parts):
        edges, below = [*part["length_from"], part["length_to"].iloc[-1]], np.zeros(len(part))
        for name, (label, colour) in FATES.items():
            top = below + 1000 * part[name].to_numpy()
            ax.stairs(top, edges, baseline=below, fill=True, color=colour, label=label)
            below = top
        ax.set_title(title if len(rows) > 1 else "", fontsize=10)
    for ax in axes[-columns:]:
        ax.set_xlabel(length_label(stock.length_unit, stock.length_type))
    for ax in axes[::columns]:
        ax.set_ylabel("Fish per 1,000 recruits")
    add_legend(figure)
    return figure
