"""The result of `design`, in tables and words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import pandas as pd

from hooksel.curves.curve_set import CurveSet
from hooksel.display import Block, Shown
from hooksel.errors import Diagnostic
from hooksel.planning.grid import FACTORS, margins
from hooksel.planning.options import CHANCES, WIDTHS
from ypr_link.common import documented, warning_texts
from ypr_link.common.phrases import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LABELS = {
    "sites": "Sites",
    "effort": "Effort of a hook at a site",
    "hook_hours": "Hook-hours of a hook at a site",
    "survey_effort": "Survey effort",
    "hooks_at_site": "Hooks at a site",
    "tags": "Tags",
    "fish_per_site": "Fish at a site",
    "fish_caught": "Fish caught",
    "fish_seen": "Fish seen",
    "tags_returned": "Tags returned",
    "cost": "Cost",
    "l50_width": "Width on L50",
    "spr_width": "Width on SPR",
    "chance_hooks_differ": "Chance that hooks are told apart",
    "chance_dome": "Chance that a dome is found",
    "chance_sound_advice": "Chance of sound advice",
    "meets_target": "Meets the target",
}
PHRASES = {
    "sites": "{} sites",
    "effort": "an effort of {}",
    "hook_hours": "{} hook-hours",
    "survey_effort": "a survey effort of {}",
    "hooks_at_site": "{} at a site",
    "tags": "{} tags",
    "fish_per_site": "{} fish at a site",
}
TOO_CLOSE = 2.0  # of the simulation's standard errors


@documented
@dataclass(frozen=True, eq=False, repr=False)
class StudyPlan(Shown):
    """Designs compared, by simulation. Make one with `design`. docs/design.md has the columns."""

    table: Annotated[
        pd.DataFrame,
        "A row for each design: the fish expected, the widths of 95% intervals, and the chances. "
        "A column that ends in _se is the simulation's standard error.",
    ]
    by_hook: Annotated[pd.DataFrame, "The same widths and chances, for each hook or pair of hooks."]
    curves: Annotated[CurveSet, "The true curves."]
    target: Annotated[Mapping[str, float], "As it was given."]
    conditions: Annotated[Mapping[str, Any], "The simulator's settings that all designs share."]
    studies: Annotated[int, "How many simulated studies were analysed in full."]
    seed: Annotated[int, "Of every random step."]
    diagnostics: Annotated[tuple[Diagnostic, ...], "Each note and warning, with its code."] = ()
    inputs: Annotated[tuple[Path, ...], "The files that a scenario names."] = ()
    domed: Annotated[bool, "Whether any true curve falls for the large fish of the sites."] = True
    in_hours: Annotated[bool, "Whether effort was given in hook-hours."] = False

    @property
    def warnings(self) -> list[str]:
        """The messages of the diagnostics that are graver than notes."""
        return warning_texts(self.diagnostics)

    @property
    def cheapest(self) -> pd.Series | None:
        """The row that meets the target at the least cost; with no costs, with the fewest fish."""
        if not self.target or not self.table["meets_target"].any():
            return None
        return self._by_cost(self.table[self.table["meets_target"]]).iloc[0]

    def _by_cost(self, rows: pd.DataFrame) -> pd.DataFrame:
        fish = rows[["fish_caught", "fish_seen", "tags"]].sum(axis=1)
        return rows.loc[rows.get("cost", fish).sort_values(kind="stable").index]

    @property
    def _varied(self) -> list[str]:
        """The factors that differ among the designs. For a lone design, what sets its size."""
        varied = [name for name in FACTORS if self.table[name].nunique() > 1]
        varied = ["hook_hours" if n == "effort" and self.in_hours else n for n in varied]
        return varied or ["sites" if self.table["survey_effort"].all() else "tags"]

    @property
    def _shared(self) -> pd.DataFrame:
        return self.table[[name for name in FACTORS if self.table[name].nunique() == 1]]

    @property
    def _quantities(self) -> list[str]:
        return [name for name in (*WIDTHS, *CHANCES) if name in self.table]

    def _name(self, row: pd.Series, factors: list[str] | None = None) -> str:
        def phrase(name: str) -> str:
            hooks = f" hook{'s' * int(row[name] > 1)}" * (name == "hooks_at_site")
            return PHRASES[name].format(f"{row[name]:,.5g}{hooks}")

        return listing(map(phrase, self._varied if factors is None else factors))

    def _label(self, name: str) -> str:
        if name == "chance_dome" and not self.domed:
            return "Chance of a false dome"
        if name == "power_width":
            return f"Width on power over {self.curves.curves[0].hook}"
        return LABELS[name] + f" ({self.curves.unit})" * (name == "l50_width")

    @property
    def verdict(self) -> str:
        """The design that meets the target, or else the range of precision, in a few sentences."""
        return " ".join(self._sentences())

    def _sentences(self) -> Iterator[str]:
        table, best, goals = self.table, self.cheapest, dict(self.target)
        budget = goals.pop("cost", np.inf)
        affordable = table[table["cost"] <= budget] if "cost" in table else table
        if affordable.empty:
            yield f"Every design tried costs more than {budget:,.0f}."
        elif not goals:
            widths, within = affordable["l50_width"], "cost" in self.target
            ends = [widths.idxmin()] if within else [widths.idxmax(), widths.idxmin()]
            lead = f"The most precise design tried within {budget:,.0f}," if within else "A study"
            for number in dict.fromkeys(ends):
                row = table.loc[number]
                yield f"{lead} with {self._priced(row)}{',' * within} gives {self._promise(row)}."
        elif best is not None:
            kind = "cheapest" if "cost" in table else "smallest"
            yield f"The {kind} design tried that meets the target has {self._priced(best)}."
            yield f"It gives {self._promise(best)}. The target is {self._goals()}."
        else:
            nearest = table.loc[margins(affordable, goals).idxmax()]
            yield f"No design tried meets the target, which is {self._goals()}."
            yield f"The nearest has {self._priced(nearest)}, and gives {self._promise(nearest)}."
        if goals and len(close := self._close_calls()):
            names = "; ".join(self._name(row) for _, row in close.head(3).iterrows())
            yield f"The simulation cannot tell for sure whether these meet it: {names}."
            yield "More simulated studies (--studies) would."

    def _priced(self, row: pd.Series) -> str:
        return self._name(row) + (f" (cost {row['cost']:,.0f})" if "cost" in row else "")

    def _goals(self) -> str:
        def goal(name: str, value: float) -> str:
            if name in CHANCES:
                return f"{name} at least {value:.0%}"
            return f"{name} at most {value:,.8g}" + f" {self.curves.unit}" * (name == "l50_width")

        return listing(goal(*item) for item in self.target.items())

    def _close_calls(self) -> pd.DataFrame:
        """Those no dearer than the first design that clearly meets the target."""
        rows = self._by_cost(self.table)
        margin = margins(rows, dict(self.target))
        return rows[~(margin >= TOO_CLOSE).cummax() & (margin > -TOO_CLOSE)]

    def _promise(self, row: pd.Series) -> str:
        words = {
            "l50_width": f"95% intervals on L50 about {{}} {self.curves.unit} wide",
            "power_width": "intervals on relative power about {} wide",
            "spr_width": "intervals on SPR about {} wide",
            "chance_hooks_differ": "a chance of {} of telling two hooks apart",
            "chance_dome": "a chance of {} of finding a dome",
            "chance_sound_advice": "a chance of {} of sound advice",
        }
        usual = [
            "l50_width",
            "chance_sound_advice" if "spr_width" in row else "chance_hooks_differ",
        ]
        names = [name for name in self.target if name in words] or [n for n in usual if n in row]
        return listing(words[name].format(_text(name, row[name])) for name in names)

    def _shown(self) -> pd.DataFrame:
        """The table as people read it, with each result's standard error in brackets."""
        table, columns = self.table, {}
        for name in [*self._varied, "fish_caught", "fish_seen", "tags_returned", "cost"]:
            if name in table and (name in self._varied or table[name].any()):
                columns[LABELS[name]] = table[name].map(
                    "{:,.0f}".format if name == "cost" else "{:,.6g}".format
                )
        for name in self._quantities:
            columns[self._label(name)] = [
                f"{_text(name, value)} ({max(100 * se, 1):.0f})"
                if name in CHANCES
                else f"{_text(name, value)} ({_two_figures(se)})"
                for value, se in zip(table[name], table[f"{name}_se"])
            ]
        return pd.DataFrame(columns | {LABELS[n]: table[n] for n in ["meets_target"] if n in table})

    @property
    def _conditions(self) -> str:
        world = self.conditions["world"]
        where = {None: "Patterson and others (2012)", "pilot": "the pilot"}.get(
            world, f"the world '{world}'"
        )
        truth = "draws of the curves" if self.curves.n_draws else "curves that are taken as exact"
        cautious = (
            " Some draws are hard to estimate, so the widths tend to be cautious, often by a third."
            " To plan for the best curves alone, give --exact-curves."
        )
        return (
            f"Simulated with the field conditions of {where}, and {truth}. In brackets is the "
            f"simulation's standard error, from {self.studies:,} studies analysed in full."
        ) + cautious * bool(self.curves.n_draws)

    def _blocks(self) -> list[Block]:
        return [
            self.verdict,
            self._shown(),
            self._conditions,
            *(f"Warning: {w}" for w in self.warnings),
        ]

    def plot(self) -> "Figure":
        """Draw each width and chance against effort, with two of the simulation's standard errors.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from hooksel.planning.figure import Line, plot_precision

        first, *others = self._varied
        groups = [rows for _, rows in self.table.groupby(others)] if others else [self.table]
        lines = [Line(self._name(rows.iloc[0], others) if others else "", rows) for rows in groups]
        labels = {name: self._label(name) for name in (first, *self._quantities)}
        return plot_precision(lines, labels, self.target)


def _two_figures(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"


def _text(name: str, value: float) -> str:
    if name not in CHANCES:
        return _two_figures(value)
    return ">99%" if value >= 0.995 else "<1%" if value < 0.005 else f"{value:.0%}"
