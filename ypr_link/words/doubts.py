"""What qualifies a verdict: each a clause, about the best option or its baseline."""

from collections.abc import Iterator

import pandas as pd

from ypr_link.common.phrases import change_text, listing, rounded
from ypr_link.equilibrium.grid import EFFORT, LANDINGS, PEAK
from ypr_link.words.options import BASES, TAILS, Options, assumption_sets, worded

SAFE = 0.1  # a chance of missing the floor above which a safer option is named


def doubts_about(
    options: Options, rows: pd.DataFrame, best: pd.Series, baseline: pd.Series
) -> list[str]:
    doubts = [
        *_other_fleets(options, best),
        *_about_the_baseline(options, best, baseline),
        *_first_years(options, best),
        *_safer(options, rows, best),
        *_edge(options, rows, best),
        *_assumed(options, best),
        *_other_basis(options, best),
        *_tail(options, best, baseline),
    ]
    if any(d.code == "no-release-survival" for d in options.projection.diagnostics):
        doubts.append("no release survival was given, so every released fish is taken to live")
    if pd.isna(best.get("chance_spr_below_floor")):
        doubts.append(
            "nothing was taken as uncertain, so the chance of missing the floor is unknown"
        )
    return doubts


def _safer(options: Options, rows: pd.DataFrame, best: pd.Series) -> Iterator[str]:
    if (
        len(rows) == 1
        or not best["meets_floor"]
        or not best.get("chance_spr_below_floor", 0) > SAFE
    ):
        return
    safe = rows[rows["chance_spr_below_floor"] <= SAFE]
    if not len(safe):
        yield f"no option brings the chance of missing the floor down to {SAFE:.0%}"
        return
    choice = safe.loc[safe["against_best_percent"].idxmax()]
    change = f"{options.landings}_change_percent"
    shown = not choice["is_baseline"] and options.projection.basis != LANDINGS
    cost = f" (landings {worded(choice[[change]], change)})" * (shown and pd.notna(choice[change]))
    name = options.name(choice)
    aim = f"to bring the chance of missing the floor down to {SAFE:.0%}"
    yield f"{aim}, the best option is {name}{cost}"


def _other_fleets(options: Options, best: pd.Series) -> Iterator[str]:
    if "total_ypr" not in best:
        return
    own = "these landings and discards leave out the other fleets"
    if best["is_baseline"] or pd.isna(best["total_ypr_change_percent"]):
        yield own
    else:
        per = " per recruit" * (options.landings != "ypr")
        change = worded(best, "total_ypr_change_percent")
        yield f"{own}, and with theirs, landings{per} change by {change}"


def _about_the_baseline(options: Options, best: pd.Series, baseline: pd.Series) -> Iterator[str]:
    projection = options.projection
    if baseline[options.landings] == 0 < baseline["ypr"]:
        yield "the stock collapses under the baseline, and cannot recover unless some fish are left"
    elif baseline.get("lowest_f", baseline["f"]) < 0.99 * baseline["f"] and not best["is_baseline"]:
        yield (
            f"the baseline would land as much at an F of {rounded(baseline['lowest_f'])}, so part "
            "of the gain in SPR is only from fishing less"
        )
    if not best["meets_floor"]:
        points = options.baseline_points()
        points = points[points["hook"] == baseline["hook"]]
        if len(enough := points[(points["spr"] - projection.spr_floor).abs() < 1e-4]):
            yield f"the baseline would meet the floor at an F of {rounded(enough['f'].iloc[0])}"


def _edge(options: Options, rows: pd.DataFrame, best: pd.Series) -> Iterator[str]:
    """The end of a list is no optimum."""
    size, sizes = best["min_size"], rows["min_size"]
    if "min_size" in options.rules and size and size in (sizes.min(), sizes.max()):
        side = "larger" if size == sizes.max() else "smaller"
        yield f"no {side} minimum size was tried, and one may do better"


def _first_years(options: Options, best: pd.Series) -> Iterator[str]:
    wait = options.waits(best)
    if wait is not None and wait["worst_yield_change_percent"] < -5:
        yield f"on the way, {options.landings_by_year(wait)}"


def _tail(options: Options, best: pd.Series, baseline: pd.Series) -> Iterator[str]:
    projection, tails = options.projection, options.projection.tails
    if tails is None or all(d.code != "turns-on-tail" for d in projection.diagnostics):
        return
    other = "fitted" if projection.tail == "level" else "level"
    rows = tails[(tails["tail"] == other) & (tails["basis"] == projection.basis)]
    rows = rows[assumption_sets(rows) == 0]
    same, winner = options.rows_of(rows, best).iloc[0], rows[rows["is_best"]].iloc[0]
    effects = []
    if pd.notna(same["spr"]) and abs(same["spr"] - best["spr"]) >= 0.005:
        whose = "the winner's " * (len(rows) > 1)
        effects.append(f"{whose}SPR is {rounded(same['spr'])}")
    today = options.rows_of(rows, baseline).iloc[0]["ypr"]
    change = 100 * (same["ypr"] / today - 1) if today else 0
    if abs(change - best["ypr_change_percent"]) >= 5:
        what = "landings" if options.landings == "ypr" else "landings per recruit"
        effects.append(f"{what} change by {change_text(change)}")
    if not same["is_best"]:
        effects.append(f"{options.name(winner)} is best")
    if effects:
        unseen = "the answer turns on fish too large for the data to show"
        yield f"{unseen}: with {TAILS[other]}, {listing(effects)}"
    else:
        yield "some other options' SPR turns on fish too large for the data to show"


def _assumed(options: Options, best: pd.Series) -> Iterator[str]:
    """The first other set of assumptions under which the winner loses. Tails have their own."""
    for number in range(1, options.sets):
        rows = options.rivals(assumed=number)
        if "tail" in rows and rows["tail"][best.name] != best["tail"]:
            continue
        condition = f"with {options.assumptions(number, against=0)}"
        if upset := list(_upset(options, rows, best, condition)):
            yield from upset
            return


def _other_basis(options: Options, best: pd.Series) -> Iterator[str]:
    """Equal landings has another goal, so its winner is no rival to the others'."""
    chosen = options.projection.basis
    if chosen != LANDINGS and (other := PEAK if chosen == EFFORT else EFFORT) in options.bases:
        yield from _upset(options, options.rivals(other), best, f"with {BASES[other]}")


def _upset(options: Options, rows: pd.DataFrame, best: pd.Series, condition: str) -> Iterator[str]:
    same = rows.loc[best.name]  # type: ignore[call-overload]
    if not (same["is_best"] or same["tied_with_best"]):
        winner = rows[rows["is_best"]].iloc[0]
        name = "the baseline" if winner["is_baseline"] else options.name(winner)
        yield f"{condition}, {name} is best instead"
    elif best["meets_floor"] and not same["meets_floor"]:
        yield f"{condition}, the floor is missed"
