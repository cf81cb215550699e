"""A projection's advice, in two or three sentences; and what it leaves for later ones."""

from collections.abc import Iterator

import pandas as pd

from ypr_link.advice.projection import Projection
from ypr_link.common import Diagnostic, unusable
from ypr_link.common.phrases import chance_phrase, listing, rounded, sentence
from ypr_link.equilibrium.grid import EFFORT, LANDINGS
from ypr_link.words.doubts import doubts_about
from ypr_link.words.options import BASES, Options, worded

MOST_TIES = 6  # that are named
AT_F = {
    "current_f": "At the current F of {:g}",
    "only_f": "At an F of {:g}",
    "m": "At an F of {:g} (set to natural mortality, as no current F was given)",
}
GOALS = {
    "ypr": "the most landings",
    "equilibrium_yield": "the most landings",
    "total_ypr": "the most landings by all fleets",
    "spr": "the highest SPR",
    "upr": "the most utility",
    "net_upr": "the most net utility",
}
COUNTS = {2: "two", 3: "three", 4: "four"}
KEY = (
    "F is the yearly rate of fishing. SPR is a fish's lifetime spawning, as a share of that with no"
    " fishing. Ranges in brackets are 95% intervals."
)


def refusal(diagnostics: tuple[Diagnostic, ...]) -> list[str]:
    causes = dict.fromkeys(d.message for d in unusable(diagnostics))
    return ["No advice can be given.", *causes]


def verdict(projection: Projection) -> list[str]:
    if not projection.usable:
        return refusal(projection.diagnostics)
    options = Options(projection)
    rows = options.rivals()
    best, baseline = (rows[rows[name]].iloc[0] for name in ("is_best", "is_baseline"))
    opening, risk = _conditions(options), _risk(best)
    if len(rows) == 1:
        side = "meets" if best["meets_floor"] else "is under"
        said = [
            f"{opening}, {_outcome(options, best)}",
            f"that {side} the SPR floor of {projection.spr_floor:g}"
            + f", with {risk}" * bool(risk),
        ]
    else:
        effect = (
            f"under the baseline, {_outcome(options, best)}"
            if best["is_baseline"]
            else _against(options, best, baseline)
        )
        said = [
            f"{opening}, {_answer(options, rows, best)}",
            effect + f", with {risk}" * bool(risk),
        ]
    doubts = doubts_about(options, rows, best, baseline)
    count = f"{COUNTS.get(len(doubts), 'several')} cautions: " * (len(doubts) > 1)
    return [sentence(text) for text in (*said, count + "; ".join(doubts)) if text]


def _conditions(options: Options) -> str:
    projection = options.projection
    matters = len(options.hooks) > 1 or projection.basis == LANDINGS
    given = [text for text in (BASES[projection.basis] * matters, options.assumptions(0)) if text]
    at = AT_F[projection.advice_f_rule].format(projection.advice_f)
    return f"{at}, with {listing(given)}" if given else at


def _goal(options: Options, basis: str) -> str:
    objective = options.projection.objective
    return GOALS["spr" if basis == LANDINGS and objective == options.landings else objective]


def _answer(options: Options, rows: pd.DataFrame, best: pd.Series) -> str:
    projection, name = options.projection, options.name(best)
    name = f"the baseline ({name})" if best["is_baseline"] else name
    floor = f"SPR at the floor of {projection.spr_floor:g}"
    if not best["meets_floor"]:
        answer = f"none of the {len(rows):,} options keeps {floor}, and {name} comes nearest"
    elif rows["meets_floor"].sum() == 1:
        answer = f"only {name} keeps {floor}"
    else:
        answer = f"{name} gives {_goal(options, projection.basis)} while keeping {floor} or above"
    tied = rows[rows["tied_with_best"]]
    if not len(tied):
        return answer
    others = tied[~tied["is_baseline"]]
    named = others.nlargest(MOST_TIES if len(options.rules) < 2 else 2, "against_best_percent")
    names = ["the baseline"] * (len(others) < len(tied)) + options.names(named.sort_index())
    if more := len(others) - len(named):
        names.append(f"{more:,} more")
    if "chance_best" in rows:
        return f"{answer}, but the data cannot tell it from {listing(names, 'or')}"
    return f"{answer}, but it ties, to within 1%, with {listing(names)}"


def _outcome(options: Options, row: pd.Series) -> str:
    unit = options.projection.stock.weight_unit
    per = f"{unit} per recruit" if options.landings == "ypr" else f"{unit} a year"
    discards = worded(row, options.discards, unit) if row[options.discards] else "nil"
    return (
        f"landings are {worded(row, options.landings, per)}, dead discards are {discards}, and SPR "
        f"is {worded(row, 'spr')}"
    )


def _against(options: Options, row: pd.Series, baseline: pd.Series) -> str:
    def change(what: str, name: str) -> str:
        if row[name] == baseline[name] == 0:
            return f"{what} stay at nil"
        if baseline[name] == 0:
            return (
                f"{what} go from nil to {worded(row, name, options.projection.stock.weight_unit)}"
            )
        return f"{what} change by {worded(row, f'{name}_change_percent')}"

    landings = change("landings", options.landings)
    if options.projection.basis == LANDINGS:
        landings = "landings are the same"
    elif pd.notna(gain := row.get(f"chance_{options.landings}_beats_baseline")):
        landings = f"{landings}, with {chance_phrase(gain)} of a gain"
    return (
        f"in the long run, against the baseline ({options.name(baseline)}), {landings}; "
        f"{change('dead discards', options.discards)}; and SPR goes from "
        f"{rounded(baseline['spr'])}{' (under the floor)' * (not baseline['meets_floor'])} to "
        f"{worded(row, 'spr')}"
    )


def _risk(row: pd.Series) -> str:
    chance = row.get("chance_spr_below_floor")
    return "" if pd.isna(chance) else f"{chance_phrase(chance)} of missing the floor"


def _gentlest_tie(options: Options, rows: pd.DataFrame, best: pd.Series) -> Iterator[str]:
    tied, discards = rows[rows["tied_with_best"]], options.discards
    if len(tied) and tied[discards].min() < 0.95 * best[discards]:
        row = tied.loc[tied[discards].idxmin()]
        yield (
            f"Of the tied options, {options.name(row)} has the fewest dead discards: "
            f"{1 - row[discards] / best[discards]:.0%} fewer than the best option."
        )


def details(projection: Projection) -> Iterator[str]:
    """A gentler tie, the years after the change, and the winner on other bases or assumptions."""
    options = Options(projection)
    if len(rows := options.rivals()) == 1:
        return
    best = rows[rows["is_best"]].iloc[0]
    yield from _gentlest_tie(options, rows, best)
    if (wait := options.waits(best)) is not None and not best["is_baseline"]:
        yield f"After a change to {options.name(best)}: {options.recovery(wait)}."
    if abs(best["peak_f"] - best["f"]) > 0.05 * best["f"]:
        why = "because of its fishing power" if projection.basis == EFFORT else "to land as much"
        yield (
            f"The best option fishes at an F of {rounded(best['peak_f'])}, and not {best['f']:g}, "
            f"{why}. Part of its effect comes from that."
        )
    cases = [(basis, 0, f"At {basis} ({BASES[basis]})") for basis in options.bases[1:]]
    for number in range(1, min(options.sets, MOST_TIES)):
        cases.append((projection.basis, number, f"With {options.assumptions(number, against=0)}"))
    for basis, number, condition in cases:
        rows = options.rivals(basis, number)
        row = rows[rows["is_best"]].iloc[0]
        what = "is best" if row["meets_floor"] else "comes nearest to the floor"
        again = " here too" if row.name == best.name else ""
        if row["meets_floor"] and _goal(options, basis) != _goal(options, projection.basis):
            what = f"gives {_goal(options, basis)}"
        if ties := int(rows["tied_with_best"].sum()):
            again += f" (tied with {ties} other{'s' * (ties > 1)})"
        yield f"{condition}, {options.name(row)} {what}{again}: {_outcome(options, row)}."
