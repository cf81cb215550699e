"""A projection's options as readers meet them: grouped by what is assumed, and named in words."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ypr_link.advice.projection import Projection
from ypr_link.common.phrases import change_text, hook_name, listing, with_interval
from ypr_link.equilibrium.grid import EFFORT, LANDINGS, PEAK
from ypr_link.fishery.rules import ASSUMPTIONS, CHOICES

Row: TypeAlias = pd.Series | Mapping[str, Any]
# For each rule: its heading, its phrase in a sentence, and its short form in a figure.
RULES = {
    "min_size": ("Minimum size", "a minimum size of {}", "{}"),
    "max_size": ("Maximum size", "a maximum size of {}", "up to {}"),
    "protected_slot": ("Protected slot", "a protected slot of {}", "not {}"),
    "catch_and_release": ("Catch and release", "catch and release", "all released"),
    "season": ("Season", "a season from {} of the year", "season {}"),
    "closed_season_share": (
        "Fishing in a closed season",
        "a closed season over {} of the fishing",
        "{} closed",
    ),
}
LENGTHS = ("min_size", "max_size", "protected_slot")
BASES = {
    PEAK: "the same F for every hook",
    EFFORT: "the same effort for every hook",
    LANDINGS: "landings held to the baseline's",
}
TAILS = {"fitted": "the curves as fitted", "level": "the curves held level beyond the data"}


def assumption_sets(table: pd.DataFrame) -> pd.Series:
    """Each row's set of assumptions, from 0.

    Labels cannot tell the sets apart, since one set can give each hook its own release survival.
    But every option meets the sets in the same order.
    """
    keys = [n for n in ("hook", "f", "basis", "year", "fleet", *CHOICES) if n in table]
    return table.groupby(keys, sort=False, dropna=False).cumcount()


def _by_size(advice: pd.DataFrame) -> pd.DataFrame:
    """With minimum sizes rising, since users list today's first."""
    keys = [n for n in ("basis", "hook", "assumed", *CHOICES) if n in advice and n != "min_size"]
    others = advice.groupby(keys, sort=False, dropna=False).ngroup()
    return advice.iloc[np.lexsort((advice["min_size"], others))]


def worded(row: Row, name: str, unit: str = "") -> str:
    """A column's value, with any interval."""
    lower, upper = (row.get(f"{name}_{end}", float("nan")) for end in ("lower", "upper"))
    return with_interval(row[name], lower, upper, "%" if name.endswith("percent") else unit)


def is_unused(value: Any) -> bool:
    return bool(pd.isna(value) or not value)


def _when(wait: Row, name: str) -> str:
    low, high = (wait.get(f"{name}_{end}") for end in ("lower", "upper"))
    if pd.isna(low) or low == high:
        return f"in year {wait[name]:g}"
    ends = f"{low:g} or later" if pd.isna(high) else f"{low:g} to {high:g}"
    return f"in year {wait[name]:g} ({ends})"


class Options:
    def __init__(self, projection: Projection) -> None:
        self.projection, self.unit = projection, projection.stock.length_unit
        advice = projection.advice.assign(assumed=assumption_sets(projection.advice))
        self.advice = advice = _by_size(advice)
        self.hooks, self.bases = (list(advice[name].unique()) for name in ("hook", "basis"))
        self.sets = int(advice["assumed"].max()) + 1
        self.rules = [n for n in CHOICES if n in advice and advice[n].nunique(dropna=False) > 1]
        recruited = "equilibrium_yield" in advice
        self.landings = "equilibrium_yield" if recruited else "ypr"
        self.discards = "equilibrium_dead_releases" if recruited else "dead_release_weight"

    @property
    def choices(self) -> list[str]:
        """The columns that tell one option from another."""
        return ["hook"] * (len(self.hooks) > 1) + self.rules

    def rivals(self, basis: str | None = None, assumed: int = 0) -> pd.DataFrame:
        """The advice's rows on one basis and set of assumptions. Option n is always row n."""
        advice = self.advice
        wanted = (advice["basis"] == (basis or self.projection.basis)) & (
            advice["assumed"] == assumed
        )
        return advice[wanted].reset_index(drop=True)

    def rows_of(self, table: pd.DataFrame, option: Row, by_hook: bool = False) -> pd.DataFrame:
        """A table's rows with one option's rules; and its hook, unless every hook is wanted."""
        for name in self.rules if by_hook else self.choices:
            value = option[name]
            table = table[table[name].isna() if pd.isna(value) else table[name] == value]
        return table

    def value(self, rule: str, value: Any) -> str:
        if rule == "hook":
            return str(value)
        if rule == "catch_and_release":
            return "yes" if value else "no"
        if is_unused(value):
            return "all year" if rule == "season" else "none"
        if rule == "closed_season_share":
            return f"{100 * value:g}%"
        text = value if isinstance(value, str) else f"{value:g}"
        return f"{text} {self.unit}" if rule in LENGTHS else text

    def name(self, option: Row) -> str:
        """Such as "hook 12/0 with a minimum size of 370 mm"."""
        phrases = [
            RULES[rule][1].format(self.value(rule, option[rule]))
            for rule in self.rules
            if not is_unused(option[rule])
        ]
        if not phrases and self.rules:
            unused = self.rules[0]
            phrases = [f"no {'closed season' if 'season' in unused else RULES[unused][0].lower()}"]
        return self._with_hooks([option["hook"]], listing(phrases) if phrases else "")

    def _with_hooks(self, hooks: list[str], rules: str) -> str:
        if len(self.hooks) == 1:
            return rules or "the fishery"
        subject = listing(map(self._hook_name, hooks), "or")
        return f"{subject} with {rules}" if rules else subject

    def _hook_name(self, hook: str) -> str:
        knife_edge = re.fullmatch(r"from [\d.]+", hook)
        return f"first capture {hook} {self.unit}" if knife_edge else hook_name(hook)

    def names(self, rows: pd.DataFrame) -> list[str]:
        """Options that differ only in their hook or their minimum size share a phrase."""
        if self.rules != ["min_size"]:
            return [self.name(row) for _, row in rows.iterrows()]
        hooks: dict[str, list[str]] = {}
        for (hook, limited), part in rows.groupby(["hook", rows["min_size"] > 0], sort=False):
            sizes = listing((f"{size:g}" for size in part["min_size"]), "or")
            rule = f"a minimum size of {sizes} {self.unit}" if limited else "no minimum size"
            hooks.setdefault(rule, []).append(hook)
        return [self._with_hooks(labels, rule) for rule, labels in hooks.items()]

    def baseline_points(self) -> pd.DataFrame:
        """Each hook's reference points, under the baseline's rules and the first assumptions."""
        rivals = self.rivals()
        baseline = rivals[rivals["is_baseline"]].iloc[0]
        points = self.rows_of(self.projection.reference_points, baseline, by_hook=True)
        return points.drop_duplicates(["hook", "reference_point"])

    def waits(self, option: Row) -> pd.Series | None:
        """An option's row of `recovery`, where the advice is given."""
        projection, waits = self.projection, self.projection.recovery
        if waits is None:
            return None
        waits = waits[(waits["basis"] == projection.basis) & (waits["f"] == projection.advice_f)]
        return self.rows_of(waits[assumption_sets(waits) == 0], option).iloc[0]

    @cached_property
    def _horizon(self) -> int:
        assert self.projection.transition is not None
        return int(self.projection.transition["year"].max())

    def landings_by_year(self, wait: Row) -> str:
        name = "years_until_yield_recovers"
        if wait[name] == 0 or pd.isna(worst := wait["worst_yield_change_percent"]):
            return "landings never fall below the baseline's"
        last = change_text(wait["last_yield_change_percent"])
        after = (
            f"{last} in year {self._horizon}"
            if pd.isna(wait[name])
            else f"back {_when(wait, name)}"
        )
        return f"landings are {change_text(worst)} in the worst year, and {after}"

    def recovery(self, wait: Row) -> str:
        name, target = "years_until_target_reached", f"{100 * wait['target']:g}%"
        if wait["first_spawning_ratio"] == 0:
            return "the baseline has no fish left, so there are none to rebuild from"
        if (settled := 100 * wait["long_run_spawning_ratio"]) < 100 * wait["target"]:
            spawning = f"settles at {settled:.1f}% of the unfished level, short of {target}"
            return f"{self.landings_by_year(wait)}; spawning {spawning}"
        target += " of the unfished level"
        if pd.isna(wait[name]):
            spawning = f"does not reach {target} within {self._horizon} years"
        else:
            spawning = (
                f"reaches {target} {_when(wait, name)}" if wait[name] else f"stays above {target}"
            )
        return f"{self.landings_by_year(wait)}; spawning {spawning}"

    def short_rules(self, option: Row) -> list[str]:
        parts = [
            RULES[rule][2].format(self.value(rule, option[rule]))
            for rule in self.rules
            if not is_unused(option[rule])
        ]
        return ["no minimum"] * ("min_size" in self.rules and not option["min_size"]) + parts

    @cached_property
    def _assumed(self) -> pd.DataFrame:
        """For each set, the words for each assumption that differs among the sets."""

        def words(column: pd.Series) -> str:
            texts = [
                "none" if pd.isna(v) else v if isinstance(v, str) else f"{v:g}" for v in column
            ]
            if column.name == "tail":
                return TAILS[texts[0]]
            values = listing(dict.fromkeys(texts)) + " by hook" * (len(set(texts)) > 1)
            return f"{str(column.name).replace('_', ' ')} {values}"

        names = [name for name in ASSUMPTIONS if name in self.advice]
        one_each = self.advice.drop_duplicates(["assumed", "hook"])
        table = pd.DataFrame(
            [{n: words(rows[n]) for n in names} for _, rows in one_each.groupby("assumed")]
        )
        return table.loc[:, table.nunique() > 1]

    def assumptions(self, number: int, against: int | None = None) -> str:
        """What sets one set apart from the rest, or from one other; "" if there is only one."""
        own = self._assumed.iloc[number]
        own = own if against is None else own[own != self._assumed.iloc[against]]
        if len(own):
            return listing(own)
        return f"assumption set {number + 1}" if len(self._assumed) > 1 else ""

    def label(self, quantity: str) -> str:
        """A result's name, with its unit."""
        return quantity_label(quantity, self.projection.stock.weight_unit)

    def year_labels(self) -> dict[str, str]:
        """Of a transition's columns."""
        return {
            "yield": self.label(self.landings).replace("Equilibrium y", "Y"),
            "dead_release_weight": self.label(self.discards).replace("Equilibrium d", "D"),
            "spawning_ratio": "Spawning, over unfished",
        }


def quantity_label(name: str, weight_unit: str) -> str:
    return {
        "ypr": f"Yield per recruit ({weight_unit})",
        "total_ypr": f"Yield per recruit of all fleets ({weight_unit})",
        "dead_release_weight": f"Dead discards per recruit ({weight_unit})",
        "equilibrium_yield": f"Equilibrium yield ({weight_unit})",
        "equilibrium_dead_releases": f"Equilibrium dead discards ({weight_unit})",
        "spr": "SPR",
        "upr": "Utility per recruit",
        "net_upr": "Net utility per recruit",
    }.get(name, name.replace("_", " ").capitalize())
