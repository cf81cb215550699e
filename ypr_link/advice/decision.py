"""Which option is recommended, why, and what could change that. Words and figures read this."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd

from ypr_link.advice.criteria import Criteria, has_percent_change
from ypr_link.advice.options import Options
from ypr_link.advice.sources import LARGE, RELEASE, SOURCES
from ypr_link.common import documented
from ypr_link.equilibrium.grid import EFFORT, LANDINGS, PEAK
from ypr_link.fishery.rule_options import CHOICES

CHANGE, KEEP = RECOMMENDING = "change", "keep"
UNSAFE, COLLAPSE, NO_LANDINGS, NO_QUOTA = "unsafe", "collapse", "no landings", "no quota"
MOST_ASSUMPTIONS = 6  # other sets of them that are reported
SETTLED = 0.1  # a chance of missing the floor that is no cause for more data
Variants = Mapping[tuple[str, str], pd.DataFrame]  # the advice with an input at another value


class Alternative(NamedTuple):
    """The decision again, with one thing assumed otherwise."""

    kind: str  # "assumptions", "basis", or an input that was varied, such as "tail"
    value: int | str  # the number of the set of assumptions, or that input's other value
    outcome: str
    option: pd.Series  # the one recommended then, or the nearest
    same_option: pd.Series  # the decision's own option, as it would then do
    changes_advice: bool  # not counting a switch to an option that is only as good


class Doubt(NamedTuple):
    """What most keeps the advice from being settled."""

    source: str  # one of sources.SOURCES
    option: pd.Series  # whose safety is in question
    share: float | None  # of the variance in its SPR; None if another assumption overturns it
    large_from: float  # the length from which fish count as large


@documented
@dataclass(frozen=True, eq=False, repr=False)
class Decision:
    """The advice as data. Its rows are those of `advice`, with medians in place of estimates."""

    outcome: Annotated[
        str,
        '"change" the rule, or "keep" today\'s. Or why nothing is recommended: "unsafe", '
        '"collapse", "no landings", or "no quota" if today\'s rule has no landings to match.',
    ]
    today: Annotated[pd.Series, "Today's rule, which is the baseline."]
    option: Annotated[pd.Series, "The recommended option. If there is none, the nearest."]
    as_good: Annotated[pd.DataFrame, "Other safe options, within the tolerance of the best."]
    objective: Annotated[str, "The column that was maximised."]
    gain: Annotated[str | None, "The column that a change improves: objective, SPR or discards."]
    chance_of_gain: Annotated[float | None, "The share of draws in which it does."]
    reasons: Annotated[pd.DataFrame, "The change from `today`, split among curve, F and rules."]
    alternatives: Annotated[
        tuple[Alternative, ...], "The decision under each other assumption, varied input and basis."
    ]
    doubt: Annotated[Doubt | None, "If the advice is unsettled, the chief source of doubt."] = None

    @property
    def recommends(self) -> bool:
        """Whether any option is recommended, be it today's rule."""
        return self.outcome in RECOMMENDING

    def __repr__(self) -> str:
        rules = ", ".join(f"{n}={self.option[n]}" for n in ("hook", *CHOICES) if n in self.option)
        return f"<Decision: {self.outcome}; {'option' if self.recommends else 'nearest'}: {rules}>"


def decide(
    options: Options, criteria: Criteria, variants: Variants, shares: pd.DataFrame | None
) -> Decision:
    rows = options.rows()
    outcome, option = _outcome(rows, options.landings)
    today = rows[rows["is_baseline"]].iloc[0]
    objective = criteria.maximised(options.basis, options.landings)
    gain = _gain(options, today, option, objective, criteria) if outcome == CHANGE else None
    chance = option.get(f"chance_{gain}_beats_baseline")
    decision = Decision(
        outcome=outcome,
        today=today,
        option=option,
        as_good=rows[rows["tied_with_best"]],
        objective=objective,
        gain=gain,
        chance_of_gain=None if chance is None else float(chance),
        reasons=_reasons(options, today, option, objective),
        alternatives=tuple(_alternatives(options, outcome, option, variants)),
    )
    return replace(decision, doubt=_doubt(options, decision, criteria, shares))


def _doubt(
    options: Options, decision: Decision, criteria: Criteria, shares: pd.DataFrame | None
) -> Doubt | None:
    """The advice is unsettled if a better option may be safe, or its own may not be."""
    rows, option = options.rows(), decision.option
    overturning = [other for other in decision.alternatives if other.changes_advice]
    for other in (other for other in overturning if other.kind == "assumptions"):
        if not other.same_option[["release_survival"]].equals(option[["release_survival"]]):
            return Doubt(RELEASE, option, None, np.nan)
    if shares is None or "chance_spr_below_floor" not in rows:
        return None
    risk, gains = rows["chance_spr_below_floor"], rows[decision.objective]
    better = gains > (1 + criteria.tolerance) * option[decision.objective] * decision.recommends
    may_be_safe = ~rows["is_safe"] & risk.between(criteria.spr_risk, 1 - criteria.spr_risk)
    contested = rows[better & may_be_safe & rows.get("is_option", True)]
    if len(contested):
        option = contested.loc[gains[contested.index].idxmax()]
    own = options.rows_of(shares, option).iloc[0]
    source, large_from = own[list(SOURCES)].astype(float).idxmax(), float(own["large_from"])
    if any(other.kind == "tail" for other in overturning):
        return Doubt(LARGE, option, None, large_from)
    at_risk = decision.recommends and option["chance_spr_below_floor"] > SETTLED
    if (len(contested) or at_risk) and own[source] > 0:
        return Doubt(str(source), option, float(own[source]), large_from)
    return None


def _outcome(rows: pd.DataFrame, landings: str) -> tuple[str, pd.Series]:
    rows = rows[rows["is_option"]] if "is_option" in rows else rows
    if rows["is_recommended"].any():
        option = rows[rows["is_recommended"]].iloc[0]
        return KEEP if option["is_baseline"] else CHANGE, option
    today = rows[rows["is_baseline"]].iloc[0]
    if today["basis"] == LANDINGS and today[landings] == 0 and len(rows) > 1:
        return NO_QUOTA, today
    landing = rows[rows["ypr"] > 0]
    order = landing if len(landing) else rows
    order = order.sort_values("spr", ascending=False, kind="stable")
    if "chance_spr_below_floor" in order:
        # Among options that probably miss the floor, a lower chance is only a wider interval.
        risk = order["chance_spr_below_floor"].clip(upper=0.5).to_numpy()
        order = order.iloc[risk.argsort(kind="stable")]
    if rows["is_safe"].any() or (not len(landing) and today["ypr"] == 0):
        return NO_LANDINGS, order.iloc[0]
    return COLLAPSE if collapses(rows[rows["spr"].notna()]).all() else UNSAFE, order.iloc[0]


def collapses(rows: pd.DataFrame | pd.Series) -> pd.Series:
    """Whether no recruits are left at equilibrium, in most draws."""
    return rows.get("relative_recruitment", rows["spr"] * 0 + 1) == 0


def _gain(
    options: Options, today: pd.Series, option: pd.Series, objective: str, criteria: Criteria
) -> str:
    """What the change is for."""
    if today["tied_with_best"]:
        return options.discards
    if not has_percent_change(today, objective):
        return objective if today["is_safe"] else "spr"
    rises = option[f"{objective}_change_percent"] > 100 * criteria.tolerance
    return objective if rises or today["is_safe"] else "spr"


def _reasons(options: Options, today: pd.Series, option: pd.Series, objective: str) -> pd.DataFrame:
    """Walk from today to the option, one factor at a time. The steps sum to the whole change."""

    def new_hook(basis: str) -> pd.Series:
        rows = options.rows(basis)
        return rows[rows["has_baseline_rules"] & (rows["hook"] == option["hook"])].iloc[0]

    steps = {}
    if option["hook"] != today["hook"]:
        steps["curve"] = new_hook(PEAK)
        if options.basis == EFFORT:
            steps["fishing power"] = new_hook(EFFORT)
    at_quota = options.basis == LANDINGS and not option["is_baseline"]
    if not option["has_baseline_rules"]:
        steps["rules"] = options.rows(PEAK).loc[option.name] if at_quota else option
    if at_quota:
        steps["effort"] = option
    names = dict.fromkeys([options.landings, options.discards, objective])
    changes = {f"{name}_change_percent": f"{name}_change_percent" for name in names}
    changes |= {"spr": "spr_change"}
    path = pd.DataFrame([today, *steps.values()])[list(changes)].astype(float)
    effects = path.diff().iloc[1:].rename(columns=changes)
    return effects.set_axis(pd.Index(list(steps), name="factor")).reset_index()


def _agreement(other: Alternative) -> tuple[bool, bool]:
    return not other.changes_advice, not other.same_option["tied_with_best"]


def _alternatives(
    options: Options, outcome: str, option: pd.Series, variants: Variants
) -> Iterator[Alternative]:
    def under(kind: str, value: int | str, rows: pd.DataFrame) -> Alternative:
        other_outcome, other_option = _outcome(rows, options.landings)
        same = rows.loc[option.name]
        changes = other_outcome in RECOMMENDING
        if outcome in RECOMMENDING:
            changes = not (same["is_recommended"] or same["tied_with_best"])
        # At equal landings the goal is SPR, so the winner there is not comparable with the others'.
        if kind == "basis" and LANDINGS in (value, options.basis):
            changes = outcome == NO_QUOTA
        return Alternative(kind, value, other_outcome, other_option, same, bool(changes))

    listed = options.sets // (2 if "tail" in options.advice else 1)  # the rest are the other tail's
    assumed = [under("assumptions", n, options.rows(assumed=n)) for n in range(1, listed)]
    yield from sorted(assumed, key=_agreement)[:MOST_ASSUMPTIONS]
    for (key, value), advice in variants.items():
        yield under(key, value, Options(advice, options.basis).rows())
    for basis in options.bases[1:]:
        yield under("basis", basis, options.rows(basis))
