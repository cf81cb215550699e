"""The decision in words: a headline, the reason, and what is most likely to change the answer."""

from collections.abc import Iterator

import pandas as pd

from ypr_link.advice import decision as outcomes
from ypr_link.advice.criteria import has_percent_change
from ypr_link.advice.decision import collapses
from ypr_link.advice.projection_data import ProjectionData
from ypr_link.common import unusable
from ypr_link.common.options import LENGTH
from ypr_link.common.phrases import chance_phrase, change_text, listing, rounded, sentence
from ypr_link.equilibrium.grid import LANDINGS
from ypr_link.fishery.rule_options import RULES
from ypr_link.words.next_study import what_would_help
from ypr_link.words.options import QUANTITIES, NamedOptions
from ypr_link.words.sensitivity import cautions, other_findings

HEADLINE_WORDS = 25
MOST_TIES = 3  # that are named
# The least chance for each phrase. They follow the IPCC's scale of likelihood.
LIKELIHOODS = {0.99: "almost certain", 0.9: "very likely", 0.66: "likely"}
KEY = (
    "F is the yearly rate of fishing. SPR is a fish's lifetime spawning, as a share of that with no"
    " fishing. Dead discards are released fish that die. A recruit is a young fish that joins the "
    "stock. A hook's curve is the sizes that it takes, and its fishing power is how fast."
)


def verdict(projection: ProjectionData) -> list[str]:
    """Its paragraphs: the headline, the reason, and any caution."""
    if not projection.usable:
        causes = dict.fromkeys(d.message for d in unusable(projection.diagnostics))
        return ["No advice can be given.", *causes]
    options = NamedOptions(projection)
    reason = " ".join(map(sentence, _reason(options)))
    paragraphs = [_headline(options), reason, next(cautions(options), "")]
    return [text for text in paragraphs if text]


def details(projection: ProjectionData) -> Iterator[str]:
    """What the verdict leaves for the rest of the report."""
    options = NamedOptions(projection)
    decision = options.decision
    yield from what_would_help(options)
    yield from list(cautions(options))[1:]
    if len(ties := decision.as_good):
        names = [options.name(row) for _, row in named_ties(options).iterrows()]
        names += [f"{len(ties) - len(names):,} more"] if len(ties) > len(names) else []
        yield (
            f"Also safe enough, and within {100 * projection.tolerance:g}% of "
            f"{_most(options)}: {'; '.join(names)}."
        )
    if (wait := options.waits(decision.option)) is not None and not decision.option["is_baseline"]:
        yield f"After a change to {options.name(decision.option)}: {options.recovery(wait)}."
    if wait is not None and "f_rebuild" in wait:
        yield f"With {options.name(decision.option)}, {options.rebuilding(wait)}."
    yield from other_findings(options)


def named_ties(options: NamedOptions) -> pd.DataFrame:
    return options.decision.as_good.nsmallest(MOST_TIES, options.discards)


# The headline


def _headline(options: NamedOptions) -> str:
    decision = options.decision
    if len(options.rows()) == 1:
        return sentence(_status(options))
    if not decision.recommends:
        return f"No option can be recommended: {_obstacle(options)}."
    name = options.name(decision.option)
    if decision.outcome == outcomes.KEEP:
        why = "no other option is clearly better"
        forms = [f"Keep today's rule, {name}: {why}.", f"Keep today's rule: {why}."]
    else:
        effect, changes = _effect(options), options.name(decision.option, _changed(options))
        name = changes if len(options.choices) > 2 else name
        forms = [f"Change to {name}: {effect}{_cost(options)}.", f"Change to {name}: {effect}."]
        forms += [f"Change to {changes}: {effect}."]
        forms += [f"Change to {changes}.", f"Change the rules as below: {effect}."]
    return next((text for text in forms if len(text.split()) <= HEADLINE_WORDS), forms[-1])


def _changed(options: NamedOptions) -> list[str]:
    today, option = options.decision.today, options.decision.option
    return [name for name in options.choices if not today[[name]].equals(option[[name]])]


def _floor(options: NamedOptions) -> str:
    return f"the SPR floor of {options.projection.spr_floor:g}"


def _status(options: NamedOptions) -> str:
    """Of a fishery with no other option."""
    decision = options.decision
    if decision.outcome == outcomes.COLLAPSE:
        return "the stock collapses under this fishery"
    if decision.outcome == outcomes.NO_LANDINGS:
        return "this fishery lands nothing"
    spr = f"its SPR is {options.spr(decision.today)}"
    if "chance_spr_below_floor" in decision.today:
        return f"this fishery is {'not ' if not decision.recommends else ''}safe enough: {spr}"
    return f"this fishery {'meets' if decision.recommends else 'misses'} {_floor(options)}: {spr}"


def _obstacle(options: NamedOptions) -> str:
    decision, rows = options.decision, options.rows()
    certain = "chance_spr_below_floor" not in rows
    match decision.outcome:
        case outcomes.COLLAPSE:
            return "the stock collapses under every one"
        case outcomes.NO_QUOTA if collapses(decision.today):
            return "the stock collapses under today's rule, so there are no landings to hold equal"
        case outcomes.NO_QUOTA:
            return "today's rule lands nothing, so there are no landings to hold equal"
        case outcomes.NO_LANDINGS if not (rows["ypr"] > 0).any():
            return "none lands any fish"
        case outcomes.NO_LANDINGS:
            test = f"meets {_floor(options)}" if certain else "is safe enough"
            if "catch_and_release" in rows and rows["catch_and_release"][rows["is_safe"]].all():
                return f"only catch and release {test}, and it lands nothing"
            return f"each one that {test} lands nothing"
    if certain and not (rows["meets_floor"]).any():
        return f"none meets {_floor(options)}"
    return f"none is safe enough to meet {_floor(options)}"


def _effect(options: NamedOptions) -> str:
    """Such as "landings are very likely to rise, by about 48%"."""
    decision = options.decision
    gain, chance = decision.gain, decision.chance_of_gain
    today, option = decision.today, decision.option
    assert gain
    subject, verb = QUANTITIES[gain], "fall" if gain == options.discards else "rise"
    plural = subject.endswith("s")
    if gain == "spr":
        size = f"from {options.spr(today)} to {options.spr(option)}"
    elif has_percent_change(today, gain):
        percent = change_text(option[f"{gain}_change_percent"]).lstrip("+-")
        size = f"by {'about ' if chance is not None else ''}{percent}"
    else:
        size = f"from {rounded(today[gain])} to {rounded(option[gain])}"
    if chance is None:
        return f"{subject} {verb}{'s' if not plural else ''} {size}"
    if likelihood := next((text for least, text in LIKELIHOODS.items() if chance >= least), None):
        return f"{subject} {'are' if plural else 'is'} {likelihood} to {verb}, {size}"
    return f"{subject} may {verb} {size}, but that is uncertain"


def _cost(options: NamedOptions) -> str:
    today, option = options.decision.today, options.decision.option
    costs = [
        f"{QUANTITIES[name]} {change_text(option[f'{name}_change_percent'])}"
        for name, notable in {options.landings: -0.5, options.discards: 25}.items()
        if has_percent_change(today, name) and option[f"{name}_change_percent"] / notable >= 1
    ]
    return f", with {costs[0]}" if costs else ""


# The reason


def _reason(options: NamedOptions) -> Iterator[str]:
    decision = options.decision
    several = len(options.rows()) > 1
    if decision.recommends:
        yield from [_why_chosen(options)] if several else []
        yield from _split(options) if decision.outcome == outcomes.CHANGE else _risk(options)
        yield from _all_fleets(options)
    else:
        yield from _nearest(options) if several else _risk(options)
        yield from _lower_f(options)
    if "chance_spr_below_floor" not in decision.today:
        yield "the inputs were taken as exact"


def _most(options: NamedOptions) -> str:
    objective = options.decision.objective
    if objective.startswith("total"):
        return "the most landings by all fleets"
    is_amount = objective in (options.landings, "upr", "net_upr")
    return f"the {'most' if is_amount else 'highest'} {QUANTITIES[objective]}"


def _why_chosen(options: NamedOptions) -> str:
    decision, rows = options.decision, options.rows()
    ties, option = decision.as_good, decision.option
    safe = "safe enough" if "chance_spr_below_floor" in rows else "above the SPR floor"
    if collapses(decision.today):
        return f"today's rule collapses the stock, and this one is {safe}"
    if rows["is_safe"].sum() == 1:
        return f"it is the only option that is {safe}"
    if not len(ties):
        return f"of the options that are {safe}, it has {_most(options)}"
    fewer_discards = (ties[options.discards] > option[options.discards]).any()
    if decision.outcome == outcomes.CHANGE and fewer_discards:
        return f"among safe options with nearly {_most(options)}, it has the fewest dead discards"
    return f"it is {safe}, and within {100 * options.projection.tolerance:g}% of {_most(options)}"


def _risk(options: NamedOptions) -> Iterator[str]:
    if "chance_spr_below_floor" in (option := options.decision.option):
        yield f"it has {chance_phrase(options.risk(option))} of missing {_floor(options)}"


def _split(options: NamedOptions) -> Iterator[str]:
    decision = options.decision
    share, reasons, gain = decision.option["f_percent_of_baseline"], decision.reasons, decision.gain
    if abs(share - 100) > 5:
        same = "the same landings take" if options.basis == LANDINGS else "the same effort gives"
        yield f"{same} {share:,.0f}% of today's F"
    changed = [RULES[name] for name in _changed(options) if name != "hook"]
    rules = f"the {changed[0].heading.lower()}" if len(changed) == 1 else "the rules"
    factors = {
        "curve": "the hook's curve",
        "fishing power": "its fishing power",
        "rules": "the size limit" if all(rule.unit == LENGTH for rule in changed) else rules,
        "effort": "the change in effort",
    }
    names = [factors[factor] for factor in reasons["factor"]]
    if len(names) > 1 and gain == "spr":
        names = [f"{name} ({step:+.3f})" for name, step in zip(names, reasons["spr_change"])]
    elif len(names) > 1 and gain and has_percent_change(decision.today, gain):
        steps = map(change_text, reasons[f"{gain}_change_percent"])
        names = [f"{name} ({step})" for name, step in zip(names, steps)]
    elif len(options.hooks) == 1:
        return
    yield f"the {'fall' if gain == options.discards else 'gain'} comes from {listing(names)}"


def _all_fleets(options: NamedOptions) -> Iterator[str]:
    decision, total = options.decision, options.total_landings
    changes = decision.outcome == outcomes.CHANGE and total != decision.gain
    if total and changes and has_percent_change(decision.today, total):
        change = change_text(decision.option[f"{total}_change_percent"])
        yield f"all fleets' landings together change by {change}"


def _nearest(options: NamedOptions) -> Iterator[str]:
    decision, projection = options.decision, options.projection
    option, ratio = decision.option, projection.compensation_ratio
    if decision.outcome == outcomes.COLLAPSE and ratio:
        above = ", which is above the floor" if 1 / ratio > projection.spr_floor else ""
        yield f"the stock collapses below an SPR of {rounded(1 / ratio)}{above}"
    if decision.outcome == outcomes.NO_QUOTA or not option["ypr"] > 0:
        return
    name = "today's rule" if option["is_baseline"] else options.name(option)
    among = "of those that land fish, " if decision.outcome == outcomes.NO_LANDINGS else ""
    how_near = f"an SPR of {options.spr(option)}"
    if "chance_spr_below_floor" in option and decision.outcome != outcomes.COLLAPSE:
        how_near += f" and {chance_phrase(options.risk(option))} of missing the floor"
    yield f"{among}the nearest is {name}: it has {how_near}"


def _lower_f(options: NamedOptions) -> Iterator[str]:
    decision = options.decision
    option, today = decision.option, decision.today
    if option["is_safe"] or not option["ypr"] > 0 or not option["safe_f_change_percent"] < 0:
        return
    if option["safe_f"] == 0:
        yield "the other fleets alone take too much, so no cut in this fishery would be enough"
        return

    def cut(row: pd.Series) -> str:
        return f"{change_text(row['safe_f_change_percent']).lstrip('-')} less fishing"

    subject = "today's rule" if decision.outcome == outcomes.NO_QUOTA else "it"
    yield f"{subject} would need {cut(option)}, or an F under {rounded(option['safe_f'])}"
    if not option["is_baseline"] and -100 < today["safe_f_change_percent"] < 0:
        yield f"today's rule would need {cut(today)}, or an F under {rounded(today['safe_f'])}"
