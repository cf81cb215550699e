"""What SS3 computes for every fleet of the original and the copy, against what the patch states.

A fleet's F changes whenever the stock does, since SS3 solves for its catch. So fleets are compared
per unit of F: the fish selected, kept and killed at each age, in every year, season, sex and morph.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hooksel.errors import Diagnostic, listed
from hooksel.export.ss3_model.by_age import AgeReplacement
from hooksel.export.ss3_model.control import ALL_DISCARDED
from hooksel.export.ss3_model.data import Fleet
from hooksel.export.ss3_model.patch import Patch
from hooksel.export.ss3_model.run import Rows, Run

TOLERANCE = 1e-4  # SS3 prints six digits
PATCHED, MIRROR, UNCHANGED = "patched", "a mirror", "unchanged"
# SS3's rows for each quantity: in every year, and for the year after the last.
AT_AGE = {
    "selected": ("Asel2", "sel_nums"),
    "kept": ("kept_share", "sel*ret_nums"),
    "dead": ("dead_share", "dead_nums"),
}
CURVES = ("Lsel", "Ret", "Mort", "Asel", "Aret", "Amort")


class Runs(NamedTuple):
    original: Run
    copy: Run

    def change(self, fleet: Fleet, *names: str, columns: slice = slice(None)) -> float:
        """The largest change in any of the fleet's rows with these names."""
        gaps = [0.0]
        for name in names:
            old, new = (run.rows.get((name, fleet.number), {}) for run in self)
            gaps += [_gap(old[k][columns], new[k][columns], name) for k in old.keys() & new.keys()]
        return max(gaps)

    def own_change(self, fleet: Fleet) -> float:
        """The change that is the fleet's own, and does not come from the size of the fish.

        Fishing can alter length in the plus group, or at any age with density-dependent growth.
        """
        old, new = (run.age_length_keys for run in self)
        same_growth = all(_gap(old[key][:, :-1], new[key][:, :-1]) < 1e-6 for key in old)
        names = [name for pair in AT_AGE.values() for name in pair] if same_growth else []
        return max(self.change(fleet, *CURVES), self.change(fleet, *names, columns=slice(-1)))


def compare_runs(patch: Patch, runs: Runs) -> pd.DataFrame:
    """The `comparison` of an SS3ModelExport."""
    rows = []
    for fleet in patch.control.data.fleets:
        changes = {f"{name}_change": runs.change(fleet, *AT_AGE[name]) for name in AT_AGE}
        if fleet == patch.fleet:
            stated, error = PATCHED, max(_errors(patch, runs))
        elif fleet in patch.mirrors:
            stated, error = MIRROR, np.nan
        else:
            stated, error = UNCHANGED, runs.own_change(fleet)
        row = {"fleet": str(fleet), "stated": stated, "as_stated": not error > TOLERANCE}
        old, new = (_totals(run, fleet, patch.control.data.years) for run in runs)
        totals = {f"{k}_{n}": t[k] for k in old for n, t in (("original", old), ("copy", new))}
        rows.append(row | {"error": error} | changes | totals)
    return pd.DataFrame(rows)


def summary(comparison: pd.DataFrame) -> list[str]:
    """A sentence or two on each fleet."""
    lines = [
        "SS3 ran the original and the copy, without estimation: at their starting values, and "
        "not at your estimates. For each unit of F:"
    ]
    for row in comparison.itertuples():
        changes = [(name, getattr(row, f"{name}_change")) for name in AT_AGE]
        changed = [f"{name} by up to {gap:.2g}" for name, gap in changes if gap > TOLERANCE]
        what = f"fish at age change: {', '.join(changed)}" if changed else "nothing changes"
        verdict = "That is as stated." if row.as_stated else "THAT IS NOT WHAT THE PATCH INTENDED."
        if changed and row.as_stated and row.stated == UNCHANGED:
            verdict = "Its curves are the same, but the fish's length at age responds to fishing."
        lines.append(f"  {row.fleet}, {row.stated}: {what}. {verdict}")
        if row.f_original > 0 or row.f_copy > 0:  # type: ignore[operator]
            lines.append(
                f"    Mean F: {row.f_original:.3g} to {row.f_copy:.3g}. Thousands of fish in all "
                f"years: kept {row.kept_original:.4g} to {row.kept_copy:.4g}, released "
                f"{row.released_original:.4g} to {row.released_copy:.4g}, dead "
                f"{row.dead_original:.4g} to {row.dead_copy:.4g}."
            )
    return lines


def check_diagnostics(comparison: pd.DataFrame) -> list[Diagnostic]:
    wrong = comparison[~comparison["as_stated"]]
    if wrong.empty:
        return []
    message = (
        f"In SS3, the copy is not as stated for {listed(wrong['fleet'], 40)}. The fish selected, "
        f"kept or killed at age differ by up to {wrong['error'].max():.2g} for each unit of F. Do "
        "not use the copy until you know why."
    )
    return [Diagnostic("export-differs", "unusable", message)]


def _gap(one: np.ndarray | float, other: np.ndarray | float, name: str = "") -> float:
    """A share is NaN where no fish were caught. Any other NaN is a failure."""
    gaps = np.abs(np.subtract(one, other))
    return float(np.nan_to_num(gaps, nan=0 if name.endswith("share") else np.inf).max())


def _totals(run: Run, fleet: Fleet, years: tuple[int, int]) -> dict[str, float]:
    catch = run.catch[(run.catch["Fleet"] == fleet.number) & run.catch["Yr"].between(*years)]
    apical: dict[tuple[int, ...], float] = {}  # by year and season
    for key, f_at_age in run.rows.get(("F", fleet.number), {}).items():
        if years[0] <= key[0] <= years[1]:
            apical[key[:2]] = max(apical.get(key[:2], 0), f_at_age.max())
    selected, kept, dead = catch[["sel_num", "ret_num", "dead_num"]].sum()
    f = float(np.mean(list(apical.values()) or 0))
    return {"f": f, "kept": kept, "released": max(selected - kept, 0), "dead": dead}


def _in_year(rows: Rows, year: int, *rest: int) -> np.ndarray:
    """SS3 prints a row only for the years in which it may change."""
    return rows[max(key for key in rows if key[0] <= year and key[1:] == rest)]


def _errors(patch: Patch, runs: Runs) -> Iterator[float]:
    """How far the patched fleet is from what the export states, in each respect."""
    fleet, new = patch.fleet, patch.new
    old, now = ({n: r for (n, f), r in run.rows.items() if f == fleet.number} for run in runs)
    stated = new.table["ss3"].to_numpy()
    if isinstance(new, AgeReplacement) or patch.control.empirical_weights:
        # With empirical weights, the only curve by size that reaches the catch is a constant one.
        at_age = stated if isinstance(new, AgeReplacement) else stated.min()
        if not patch.keep_age:
            yield from (_gap(row, at_age) for row in _fished(now["Asel2"], patch))
        yield runs.change(fleet, "kept_share", "dead_share")
        yield float(("kept_share" in old) != ("kept_share" in now))
        return
    yield from (_gap(row, stated) for row in _fished(now["Lsel"], patch))
    if patch.keep_age:
        yield runs.change(fleet, "Asel")
    else:
        yield from (_gap(row, 1.0) for row in _fished(now["Asel"], patch))
    if new.discards:
        yield from (_gap(row, new.discards.retention) for row in _fished(now.get("Ret", {}), patch))
        yield from (
            _gap(row, new.discards.mortality) for row in _fished(now.get("Mort", {}), patch)
        )
    elif patch.control.age[fleet.number - 1].discard != ALL_DISCARDED:
        yield runs.change(fleet, "Ret", "Mort")
    yield from _errors_at_age(patch, runs.copy, old, now)


def _fished(rows: Rows, patch: Patch) -> list[np.ndarray]:
    """Without the rows before the first year, which hold averages for benchmarks."""
    return [row for key, row in rows.items() if key[0] >= patch.control.data.years[0]]


def _errors_at_age(
    patch: Patch, copy: Run, old: dict[str, Rows], now: dict[str, Rows]
) -> Iterator[float]:
    """Whether the curves by length reach the catch: our sums over the age-length key, and SS3's."""
    size = patch.control.size[patch.fleet.number - 1]
    limits = not isinstance(patch.new, AgeReplacement) and patch.new.discards
    last = max(key[0] for key in now["Asel2"])
    final = {key: row for key, row in now["Asel2"].items() if key[0] == last}  # for a survey
    for key, selected in now.get("sel_nums", final).items():
        year, season, sex, morph = key
        by_age = _in_year(now["Asel"], year, 1, sex, 1)
        at_length = by_age * copy.age_length_keys[season, morph]
        expected = patch.new.table["ss3"].to_numpy() @ at_length
        yield _gap(selected, expected)
        if "Keep" not in now:
            continue
        kept, dead = (_in_year(now[name], year, sex) @ at_length for name in ("Keep", "Dead"))
        if not limits and size.discard < 0:
            dead = expected  # SS3 applies no discard mortality to mirrored retention: all die
        if not limits and patch.control.retains_by_age(patch.fleet):
            retained, dying = (_in_year(old[name], year, 1, sex, 1) for name in ("Aret", "Amort"))
            kept, dead = expected * retained, expected * (retained + (1 - retained) * dying)
        yield _gap(now["sel*ret_nums"][key], kept)
        yield _gap(now["dead_nums"][key], dead)
