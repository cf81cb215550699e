"""The report's account of what a hook rule does to several species."""

from collections.abc import Iterator

import pandas as pd

from hooksel.report.document import Document
from hooksel.report.items import Picture, Table
from hooksel.report.options import worded_columns
from hooksel.report.page import FirstScreen
from ypr_link.common.phrases import chance_text, change_text, hook_name, listing, rounded, sentence
from ypr_link.plots import plot_trade_off
from ypr_link.plots.style import source_note
from ypr_link.words.doubts import SAFE
from ypr_link.words.options import worded
from ypr_link.words.verdict import KEY

F_RULES = {"current_f": "its current F", "only_f": "the F given", "m": "an F equal to its M"}
HEADINGS = {
    "landings_change_percent": "Change in landings",
    "dead_discards_change_percent": "Change in dead discards",
    "spr": "SPR",
    "chance_spr_below_floor": "Chance under the floor",
}
LANDINGS, CHANCE = "landings_change_percent", "chance_spr_below_floor"
MOST_NAMED = 4  # species in one sentence


def verdict(table: pd.DataFrame) -> list[str]:
    """No option is called best, since that would weigh one species against another."""
    floors = _floors(table)
    others, baseline = table[~table["is_baseline"]], table[table["is_baseline"]]["hook"].iloc[0]
    changes = [
        f"by {listing(_ends(rows[LANDINGS].dropna()), 'to')} with {hook_name(str(hook))}"
        for hook, rows in others.groupby("hook", sort=False)
        if rows[LANDINGS].notna().any()
    ]
    said = [floors, "each species has its own advice below"]
    if changes:
        said.insert(
            1, f"against {hook_name(baseline)}, the species' landings change {listing(changes)}"
        )
    return [*map(sentence, said)]


def _floors(table: pd.DataFrame) -> str:
    species, meets = table["species"].unique(), table["spr"] >= table["spr_floor"]
    whom = listing(species) if len(species) <= MOST_NAMED else f"all {len(species)} species"
    at = f"{whom} at {'their SPR floors' if len(species) > 1 else 'its SPR floor'}"
    opening = "at equal effort and today's size limits"
    counts = meets.groupby(table["hook"], sort=False).sum()
    if not (safe := list(counts.index[counts == len(species)])):
        never = [name for name in species if not meets[table["species"] == name].any()]
        always = f": {listing(never)} would be under it with any" if never else ""
        return f"{opening}, no hook keeps {at}{always}"
    said = f"{opening}, {listing(map(hook_name, safe))} keep{'s' * (len(safe) == 1)} {at}"
    if CHANCE not in table:
        return said
    risky = table[table["hook"].isin(safe) & (table[CHANCE] > SAFE)]
    risks = [
        f"{chance_text(row[CHANCE])} with {hook_name(row['hook'])} (for {row['species']})"
        for _, row in risky.loc[risky.groupby("hook", sort=False)[CHANCE].idxmax()].iterrows()
    ]
    return f"{said}, but the chance of missing one is {listing(risks)}" if risks else said


def _ends(percents: pd.Series) -> list[str]:
    return list(dict.fromkeys(map(change_text, (percents.min(), percents.max()))))


def findings(table: pd.DataFrame) -> Iterator[str]:
    """A sentence for each hook but the baseline."""
    baseline = table[table["is_baseline"]].set_index("species")
    for hook, rows in table[~table["is_baseline"]].groupby("hook", sort=False):
        effects = [
            f"{row['species']} landings {_change(row, 'landings')}, dead discards "
            f"{_change(row, 'dead_discards')}, SPR from "
            f"{rounded(baseline['spr'][row['species']])} to {rounded(row['spr'])}"
            for _, row in rows.iterrows()
        ]
        swap = f"{hook_name(str(hook))} in place of {baseline['hook'].iloc[0]}"
        yield f"With {swap}, at equal effort: {'; '.join(effects)}."


def _change(row: pd.Series, name: str) -> str:
    name = f"{name}_change_percent"
    return "(none under the baseline)" if pd.isna(row[name]) else worded(row, name)


def add_trade_off(document: Document, table: pd.DataFrame) -> None:
    document.tables["trade_off.csv"] = table
    note = source_note(document.simulated)
    figures = plot_trade_off(table, note), plot_trade_off(table, note, narrow=True)
    caption = "What each hook does to each species at equal effort, with any 95% intervals."
    table = table.drop_duplicates(["species", "hook"])  # each species' first assumptions
    picture = Picture("trade-off", figures[0], caption, figures[1])
    document.first_screen = FirstScreen(verdict(table), picture, key=KEY)
    document.findings += findings(table)
    firsts = table.drop_duplicates("species")
    rates = [f"{r.species} at {r.f:g} ({F_RULES[r.f_rule]})" for r in firsts.itertuples()]
    shown = table[["species", "hook"]].assign(**worded_columns(table, HEADINGS))
    document.add(
        "Trade-offs among species",
        "Anglers are taken to fish as much with every hook, and each species keeps its baseline's "
        f"size limits. With the baseline hook, F is: {'; '.join(rates)}.",
        Table(shown, caption, "trade_off.csv"),
    )
