"""Fitted curves in words. Nothing unusable or extrapolated is given a number here."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from hooksel.curves.curve_set import CurveSet
from hooksel.families.constant import CONSTANT
from ypr_link.common import unusable
from ypr_link.common.phrases import UNNAMED, hook_name, listing, rounded, sentence, with_interval

HEADINGS = {
    "rising_l50": "Rising L50",
    "peak": "Peak",
    "falling_l50": "Falling L50",
    "relative_power": "Relative power",
}
MOST_NAMED = 4  # hooks in one sentence
FALLEN = 0.8  # of full selectivity
KEY = (
    "Selectivity is the relative chance that a fish of each length is caught, with a maximum of 1. "
    "Ranges in brackets are 95% intervals."
)


def usable_hooks(curves: CurveSet) -> list[str]:
    grave = unusable(curves.diagnostics)
    return [hook for hook in curves if not any(d.concerns(hook) for d in grave)]


def quotable(table: pd.DataFrame, curves: CurveSet) -> pd.DataFrame:
    """Without the rows of hooks whose curves are unusable."""
    failed = set(curves) - set(usable_hooks(curves))
    return table[~table["hook"].isin(failed)] if "hook" in table else table


def landmark_table(curves: CurveSet) -> pd.DataFrame:
    """A row for each usable hook."""
    rows = {hook: {"Hook": hook} for hook in usable_hooks(curves)}
    for hook, name, *values, outside in quotable(curves.landmarks(), curves).itertuples(
        index=False
    ):
        text = "outside the data" if outside else with_interval(*values)
        if name == "relative_power" and values[0] == 1:
            text = "1" if hook == curves.curves[0].hook else text.replace("1.00", "taken as 1", 1)
        rows[hook][HEADINGS[name]] = text
    table = pd.DataFrame(rows.values())
    shown = [name for name in HEADINGS.values() if name in table or name == HEADINGS["rising_l50"]]
    return table.reindex(columns=["Hook", *shown]).astype(object).fillna("none")


def verdict(curves: CurveSet, identifies_shape: bool) -> list[str]:
    causes = dict.fromkeys(d.message for d in unusable(curves.diagnostics))
    if not (hooks := usable_hooks(curves)):
        return ["These data give no usable curve, so no advice can rest on them.", *causes]
    usable = curves.only(*hooks)
    shape = (
        _shapes(usable) if identifies_shape else "with no survey, the domed shape is an assumption"
    )
    findings = _rises(usable), _unselective(usable), shape, _alike(usable)
    sentences = [sentence(text) for text in findings if text]
    if causes:
        failed = listing(hook_name(hook) for hook in curves if hook not in hooks)
        return [f"There is no usable curve for {failed}.", *causes, *sentences]
    return sentences


def _constant_hooks(curves: CurveSet) -> list[str]:
    return [hook for hook, curve in curves.items() if curve.name == CONSTANT.name]


def _unselective(curves: CurveSet) -> str:
    if not (hooks := _constant_hooks(curves)):
        return ""
    return f"in the fitted model, all sizes are taken alike by {listing(map(hook_name, hooks))}"


def _rises(curves: CurveSet) -> str:
    marks = curves.landmarks().query("quantity == 'rising_l50' and not extrapolated")
    parts = [
        with_interval(row.estimate, row.lower, row.upper, curves.unit)
        + f" with {hook_name(row.hook)}" * (row.hook != UNNAMED)
        for row in marks.sort_values("estimate").itertuples()
    ]
    known = {*marks["hook"], *_constant_hooks(curves)}
    unknown = [hook_name(hook) for hook in curves if hook not in known]
    beyond = "the data do not show the length at which {} starts to take fish"
    beyond = beyond.format(listing(unknown, "or")) if unknown else ""
    if not parts:
        return beyond
    where = f"at {listing(parts)}"
    if len(parts) > MOST_NAMED:
        where = f"at lengths from {parts[0]} to {parts[-1]}"
    return f"selectivity rises to half {where}" + f"; {beyond}" * bool(unknown)


def _shapes(curves: CurveSet) -> str:
    """Judged by the band at the longest length that has enough fish."""
    groups: dict[str, list[str]] = {"falls": [], "holds": [], "unknown": []}
    tops = []
    for hook, curve in curves.items():
        tops.append(top := (curve.supported_range or curves.grid())[-1])
        lower, upper = curve.band(np.array([top]), 0.95, False).ravel()
        falls = upper < FALLEN and curve.landmarks()["peak"] < top
        groups["falls" if falls else "holds" if lower > FALLEN else "unknown"].append(hook)

    def which(hooks: list[str]) -> str:
        if len(hooks) == len(curves):
            return f", with {'either' if len(curves) == 2 else 'any'} hook" * (len(curves) > 1)
        return f" with {listing(map(hook_name, hooks))}"

    phrases = {
        "falls": "it falls again for large fish{}",
        "holds": "it stays high for large fish{}",
        "unknown": "it is unclear whether selectivity falls again for large fish{}",
    }
    sentences = "; ".join(
        phrases[name].format(which(hooks)) for name, hooks in groups.items() if hooks
    )
    reach = " to ".join(dict.fromkeys(map(rounded, (min(tops), max(tops)))))
    return f"within the well-sampled lengths (up to about {reach} {curves.unit}), {sentences}"


def _alike(curves: CurveSet) -> str:
    pairs = list(_pairs_alike(curves))
    if not pairs:
        return ""
    if len(curves) > 2 and len(pairs) == len(curves) * (len(curves) - 1) // 2:
        return "the data cannot tell any of the hooks apart by the sizes that they take"
    named = [f"{hook_name(a)} from {hook_name(b)}" for a, b in pairs[:MOST_NAMED]]
    named += [f"{len(pairs) - MOST_NAMED} other pairs"] * (len(pairs) > MOST_NAMED)
    return f"by the sizes that they take, the data cannot tell {listing(named, 'or')}"


def _pairs_alike(curves: CurveSet) -> Iterator[tuple[str, str]]:
    """Those whose difference may be zero at every length that supports both."""
    for pair in combinations(curves, 2):
        ends = np.array([curves[hook].supported_range or curves.observed_range for hook in pair])
        lengths = np.linspace(ends[:, 0].max(), ends[:, 1].min(), 15)
        gap = curves.difference(*pair, lengths, simultaneous=True)
        if ((gap["lower"] <= 0) & (gap["upper"] >= 0)).all():
            yield pair
