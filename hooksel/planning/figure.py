"""The figure of precision against effort."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from hooksel.planning.options import CHANCES
from ypr_link.plots import style as look

MOST_LINES = 12


class Line(NamedTuple):
    label: str
    rows: pd.DataFrame


def plot_precision(
    lines: Sequence[Line], labels: Mapping[str, str], target: Mapping[str, float]
) -> Figure:
    """The first of the `labels` is of the column along the bottom. Each other has a panel."""
    across, *quantities = labels
    note = "Simulated studies. Bars are two standard errors of the simulation."
    if len(lines) > MOST_LINES:
        note += f" The first {MOST_LINES} of {len(lines)} lines are drawn."
    figure, axes = look.panels(len(quantities), 3 if len(quantities) > 4 else 2, 2.7, note)
    for ax, name in zip(axes, quantities):
        for number, (label, rows) in enumerate(lines[:MOST_LINES]):
            rows, style = rows.sort_values(across), look.line_style(number)
            style |= {"marker": look.MARKERS[number % len(look.MARKERS)], "markersize": 4}
            ax.plot(rows[across], rows[name], label=label, **style)
            ends = (rows[name] + side * 2 * rows[f"{name}_se"] for side in (-1, 1))
            ax.vlines(rows[across], *ends, color=style["color"], linewidth=1, alpha=0.5)
        if name in target:
            ax.axhline(target[name], color=look.GREY, linewidth=1, label="Target")
        ax.set(xlabel=labels[across], ylim=(0, 1.03 if name in CHANCES else None))
        ax.set_title(labels[name], fontsize=10)
        if name in CHANCES:
            ax.yaxis.set_major_formatter(PercentFormatter(1))
    look.add_legend(figure)
    return figure
