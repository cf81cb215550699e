"""A projection's options, assumptions and results, named in words."""

import re
from functools import cached_property
from typing import Any

import pandas as pd

from ypr_link.advice.decision import Alternative, Decision
from ypr_link.advice.intervals import with_medians
from ypr_link.advice.options import Options, Row, assumption_sets
from ypr_link.advice.projection_data import ProjectionData
from ypr_link.common import length_factor, length_unit
from ypr_link.common.options import LENGTH
from ypr_link.common.phrases import (
    beside,
    chance_text,
    change_text,
    hook_name,
    listing,
    rounded,
    with_interval,
)
from ypr_link.equilibrium.grid import EFFORT, LANDINGS, PEAK
from ypr_link.fishery.gear import FITTED
from ypr_link.fishery.rule_options import ASSUMPTIONS, RULES

BASES = {
    PEAK: "the same F for every hook",
    EFFORT: "the same effort for every hook",
    LANDINGS: "landings held to today's",
}
OTHER_BASES = {
    PEAK: "if anglers adjust effort to keep today's F",
    EFFORT: "if anglers keep the same effort with every hook",
    LANDINGS: "if a quota holds landings at today's",
}
TAILS = {"fitted": "the curves as fitted", "level": "constant selectivity for the largest fish"}
SPAWNERS = {"female": "females", "male": "males", "combined": "both sexes"}
AT_BAG_LIMIT = {
    "release": "fish on and release once their bag is full",
    "stop": "stop once their bag is full",
    "keep largest": "fish on and keep their largest fish",
}
QUANTITIES = {
    "catch_per_trip": "catch per trip",
    "kept_per_trip": "catch kept per trip",
    "ypr": "landings",
    "equilibrium_yield": "landings",
    "total_ypr": "all fleets' landings",
    "total_equilibrium_yield": "all fleets' landings",
    "dead_release_weight": "dead discards",
    "equilibrium_dead_releases": "dead discards",
    "spr": "SPR",
    "upr": "utility",
    "net_upr": "net utility",
}


def worded(row: Row, name: str, unit: str = "") -> str:
    """A column's value, with any interval."""
    lower, upper = (row.get(f"{name}_{end}", float("nan")) for end in ("lower", "upper"))
    return with_interval(row[name], lower, upper, "%" if name.endswith("percent") else unit)


def is_unused(value: Any) -> bool:
    return bool(pd.isna(value) or not value)


def _when(wait: Row, name: str) -> str:
    low, high = (wait.get(f"{name}_{end}") for end in ("lower", "upper"))
    if pd.isna(low) or low == high:
        return f"in year {wait[name]:.0f}"
    ends = f"{low:g} or later" if pd.isna(high) else f"{low:g} to {high:g}"
    return f"in year {wait[name]:.0f} ({ends})"


class NamedOptions(Options):
    def __init__(self, projection: ProjectionData, unit: str | None = None) -> None:
        super().__init__(projection.advice, projection.basis)
        self.projection, self.unit = projection, length_unit(unit or projection.stock.length_unit)
        self._to_unit = length_factor(projection.stock.length_unit, self.unit)

    @property
    def decision(self) -> Decision:
        assert self.projection.decision, "unusable curves get no advice"
        return self.projection.decision

    @property
    def total_landings(self) -> str | None:
        """The column of all fleets' landings, in the same measure as the fishery's own."""
        name = f"total_{self.landings}"
        return name if name in self.advice else None

    def spr(self, option: Row) -> str:
        value = option["spr"]
        return beside(value, self.projection.spr_floor, 3) if value >= 0.1 else rounded(value)

    def risk(self, option: Row) -> str:
        return chance_text(option["chance_spr_below_floor"], self.projection.spr_risk)

    def last_sampled_length(self) -> str:
        """Above it, few fish support the curve of today's hook or of the proposed one."""
        hooks, decision = self.projection.hooks, self.decision
        ends = hooks.drop_duplicates("hook").set_index("hook")["supported_to"]
        own = ends[[decision.today["hook"], decision.option["hook"]]].min()
        length = ends.min() if pd.isna(own) else own
        if pd.isna(length):
            return "the sampled lengths"
        return f"{rounded(length * self._to_unit)} {self.unit}"

    def condition(self, other: Alternative) -> str:
        """Such as "with release survival 0.9"."""
        if other.kind == "assumptions":
            return f"with {self.assumptions(int(other.value), against=0)}"
        if other.kind == "basis":
            if self.basis == LANDINGS and len(self.hooks) == 1:
                return "with no quota"
            weaker = self.basis == EFFORT and self.decision.option["f_percent_of_baseline"] < 95
            if weaker and other.value == PEAK:
                return "if anglers fish harder to offset the weaker hook"
            return OTHER_BASES[str(other.value)]
        if other.kind == "at_bag_limit":
            return f"if anglers {AT_BAG_LIMIT[str(other.value)]}"
        if other.kind == "spawning":
            alone = " alone" if other.value != "combined" else ""
            return f"if the floor applies to {SPAWNERS[str(other.value)]}{alone}"
        if other.value == FITTED:
            return f"with {TAILS[FITTED]}"
        return f"if selectivity stays constant above {self.last_sampled_length()}"

    def value(self, rule: str, value: Any) -> str:
        if rule == "hook":
            return str(value)
        if show := RULES[rule].show:
            return show(None if is_unused(value) else value)
        if is_unused(value):
            return "none"
        if RULES[rule].unit != LENGTH:
            return value if isinstance(value, str) else f"{value:g}"
        sizes = [self._to_unit * float(size) for size in str(value).split(" to ")]
        digits = 6 if self._to_unit == 1 else 3
        return " to ".join(f"{float(f'{size:.{digits}g}'):g}" for size in sizes) + f" {self.unit}"

    def name(self, option: Row, choices: list[str] | None = None) -> str:
        """Such as "hook 12/0 with a minimum size of 370 mm"; or with only some `choices`."""
        choices = self.choices if choices is None else choices
        rules = [rule for rule in choices if rule != "hook"]
        in_use = [rule for rule in rules if not is_unused(option[rule])]
        phrases = [RULES[rule].phrase.format(self.value(rule, option[rule])) for rule in in_use]
        if rules and not phrases:
            first = RULES[rules[0]]
            phrases = [first.absent or f"no {first.heading.lower()}"]
        parts = [self._hook_name(option["hook"])] if "hook" in choices else []
        return " with ".join(parts + ([listing(phrases)] if phrases else [])) or "the fishery"

    def _hook_name(self, hook: str) -> str:
        knife_edge = re.fullmatch(r"from [\d.]+", hook)
        return f"first capture {hook} {self.unit}" if knife_edge else hook_name(hook)

    def baseline_points(self) -> pd.DataFrame:
        """Each hook's reference points, under the baseline's rules and the first assumptions."""
        points = self.rows_of(self.projection.reference_points, self.decision.today, by_hook=True)
        return with_medians(points.drop_duplicates(["hook", "reference_point"]))

    def waits(self, option: Row) -> pd.Series | None:
        """An option's row of `recovery`, where the advice is given."""
        projection, waits = self.projection, self.projection.recovery
        if waits is None:
            return None
        waits = waits[(waits["basis"] == projection.basis) & (waits["f"] == projection.advice_f)]
        return with_medians(self.rows_of(waits[assumption_sets(waits) == 0], option)).iloc[0]

    @cached_property
    def _horizon(self) -> int:
        assert self.projection.transition is not None
        return int(self.projection.transition["year"].max())

    def landings_by_year(self, wait: Row) -> str:
        name = "years_until_yield_recovers"
        if wait[name] == 0 or pd.isna(worst := wait["worst_yield_change_percent"]):
            return "landings never fall below the baseline's"
        last = change_text(wait["last_yield_change_percent"])
        recovers = not pd.isna(wait[name])
        after = f"back {_when(wait, name)}" if recovers else f"{last} in year {self._horizon}"
        return f"landings are {change_text(worst)} in the worst year, and {after}"

    def rebuilding(self, wait: Row) -> str:
        """The F that rebuilds the stock in time, on the scale of today's F."""
        name = "effort_rebuild" if self.basis == EFFORT else "f_rebuild"
        year = self.projection.settings.set_index("key")["value"]["rebuild_by"]
        aim = f"{100 * wait['target']:g}% of the unfished level by year {year}"
        if pd.isna(wait[name]):
            return f"spawning cannot reach {aim}, even if this fishery closes"
        if wait[name] == float("inf"):
            return f"spawning reaches {aim} at any F"
        return f"spawning reaches {aim} at an F of up to {worded(wait, name)}"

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
        elif wait[name]:
            spawning = f"reaches {target} {_when(wait, name)}"
        else:
            spawning = f"stays above {target}"
        return f"{self.landings_by_year(wait)}; spawning {spawning}"

    def short_name(self, option: Row) -> str:
        """Such as "12/0, 370 mm"."""
        hook = [str(option["hook"])] if len(self.hooks) > 1 else []
        return ", ".join(hook + self.short_rules(option)) or self.name(option)

    def short_rules(self, option: Row) -> list[str]:
        in_use = [rule for rule in self.rules if not is_unused(option[rule])]
        parts = [RULES[rule].label.format(self.value(rule, option[rule])) for rule in in_use]
        parts += ["no bag"] if "bag_limit" in self.rules and not option["bag_limit"] else []
        no_minimum = "min_size" in self.rules and not option["min_size"]
        return ["no minimum", *parts] if no_minimum else parts

    @cached_property
    def _assumed(self) -> pd.DataFrame:
        """For each set, the words for each assumption that differs among the sets."""

        def words(column: pd.Series) -> str:
            texts = [
                "none" if pd.isna(v) else v if isinstance(v, str) else f"{v:g}" for v in column
            ]
            if column.name == "at_bag_limit":
                return f"anglers who {AT_BAG_LIMIT[texts[0]]}"
            if column.name == "tail":
                return TAILS[texts[0]]
            values = listing(dict.fromkeys(texts)) + (" by hook" if len(set(texts)) > 1 else "")
            return f"{str(column.name).replace('_', ' ')} {values}"

        names = [name for name in ASSUMPTIONS if name in self.advice]
        one_each = self.advice.drop_duplicates(["assumed", "hook"])
        sets = [{n: words(rows[n]) for n in names} for _, rows in one_each.groupby("assumed")]
        table = pd.DataFrame(sets)
        return table.loc[:, table.nunique() > 1]

    def assumptions(self, number: int, against: int | None = None, without: str = "") -> str:
        """What sets one set apart from the rest, or from one other; "" if there is only one."""
        own = self._assumed.iloc[number]
        own = own if against is None else own[own != self._assumed.iloc[against]]
        if len(own):
            own = own.drop(without, errors="ignore")
            return listing(own) if len(own) else ""
        return f"assumption set {number + 1}" if len(self._assumed) > 1 else ""

    def label(self, quantity: str) -> str:
        """A result's name, with its unit."""
        return quantity_label(quantity, self.projection.stock.weight_unit)

    def year_labels(self) -> dict[str, str]:
        """Of a transition's columns."""
        return {
            "yield": self.label(self.landings).replace("Equilibrium y", "Y"),
            "dead_release_weight": self.label(self.discards).replace("Equilibrium d", "D"),
            "spawning_ratio": "Spawning, as a share of unfished",
        } | {name: self.label(name) for name in ["catch_per_trip"] if name in self.advice}


def quantity_label(name: str, weight_unit: str) -> str:
    return {
        "ypr": f"Yield per recruit ({weight_unit})",
        "total_ypr": f"Yield per recruit of all fleets ({weight_unit})",
        "total_equilibrium_yield": f"Equilibrium yield of all fleets ({weight_unit})",
        "dead_release_weight": f"Dead discards per recruit ({weight_unit})",
        "equilibrium_yield": f"Equilibrium yield ({weight_unit})",
        "equilibrium_dead_releases": f"Equilibrium dead discards ({weight_unit})",
        "spr": "SPR",
        **{f"spr_{sexes}": f"SPR of {words}" for sexes, words in SPAWNERS.items()},
        "catch_per_trip": "Legal fish hooked per trip",
        "kept_per_trip": "Fish kept per trip",
        "male_share": "Male share of mature fish",
        "upr": "Utility per recruit",
        "net_upr": "Net utility per recruit",
    }.get(name, name.replace("_", " ").capitalize())
