"""Pine, Martell, Jensen, Walters and Kitchell (2008): release mortality of marlins."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import ypr_link
from hooksel.report.document import Document
from hooksel.report.items import Picture
from ypr_link.plots import draw_isopleths
from ypr_link.plots.style import add_legend, panels

HEADING = "Pine and others (2008)"
SPECIES = ("blue", "white", "striped")
SURVIVALS = (0.99, 0.75, 0.5)
FMSY_OVER_M = 0.6


def marlins() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each species' compensation ratio, and its results over F / FMSY, limit and survival."""
    ratios, tables = [], []
    for species in SPECIES:
        name = f"pine-{species}-marlin"
        stock, first = ypr_link.preset(name), ypr_link.PRESETS[name].first_capture or 0
        fmsy, hook = FMSY_OVER_M * float(np.mean(stock.m)), ypr_link.knife_edge(first)
        recruitment = ypr_link.Recruitment(fmsy=fmsy)
        base = ypr_link.project(stock, hook, fmsy, recruitment=recruitment)
        found = base.reference_points.set_index("reference_point")["f"]["FMSY"]
        ratios.append((species, base.compensation_ratio, fmsy, found))
        sizes, rates = np.linspace(first, stock.linf, 25), np.linspace(0.1, 4, 40) * fmsy
        table = ypr_link.per_recruit(
            stock, hook, rates, min_size=sizes, release_survival=SURVIVALS, recruitment=recruitment
        )
        relative = table["equilibrium_yield"] / base.table["equilibrium_yield"].iloc[0]
        tables.append(table.assign(species=species, f=table["f"] / fmsy, relative_yield=relative))
    columns = ["species", "compensation_ratio", "fmsy_given", "fmsy_by_maximising"]
    return pd.DataFrame(ratios, columns=columns), pd.concat(tables, ignore_index=True)


def patterns(results: pd.DataFrame) -> pd.DataFrame:
    """What the paper says falls with release survival, measured over the grid."""
    rows = []
    for species, table in results.groupby("species", sort=False):
        by_survival = [table[table["release_survival"] == survival] for survival in SURVIVALS]
        peaks = [part.loc[part["relative_yield"].idxmax()] for part in by_survival]
        measures = {
            "share of the grid with SPR of 0.35 or more": [
                (p["spr"] >= 0.35).mean() for p in by_survival
            ],
            "mean SPR": [part["spr"].mean() for part in by_survival],
            "greatest yield, over MSY with no limit": [peak["relative_yield"] for peak in peaks],
            "F / FMSY at the greatest yield": [peak["f"] for peak in peaks],
            "limit (cm) at the greatest yield": [peak["min_size"] for peak in peaks],
            "mean efficiency": [part["efficiency"].mean() for part in by_survival],
            "mean trophy share of the stock": [
                part["trophy_share_stock"].mean() for part in by_survival
            ],
        }
        rows += [(species, name, *v, v[0] >= v[1] >= v[2]) for name, v in measures.items()]
    return pd.DataFrame(
        rows, columns=["species", "measure", *(f"survival {s:g}" for s in SURVIVALS), "comes_out"]
    )


def _figure(results: pd.DataFrame, value: str, name: str) -> Figure:
    figure, axes = panels(9, height=2.2, note=f"Contours of {name}.")
    for ax, (survival, species) in zip(axes, ((s, name) for s in SURVIVALS for name in SPECIES)):
        part = results[(results["species"] == species) & (results["release_survival"] == survival)]
        draw_isopleths(ax, part, "min_size", value, 0.35, eumetric=False)
        ax.set_title(f"{species.capitalize()}, survival {survival:g}", fontsize=9)
    figure.supxlabel("F / FMSY", fontsize=10)
    figure.supylabel("Minimum size (cm)", fontsize=10)
    add_legend(figure)
    return figure


def add(document: Document) -> None:
    ratios, results = marlins()
    table = patterns(results)
    document.tables |= {"pine-ratios.csv": ratios, "pine-patterns.csv": table}
    missed = "; ".join(
        f"{row.measure}, for {row.species} marlin"
        for row in table[~table["comes_out"]].itertuples()
    )
    document.findings.append(
        f"{HEADING}: its results are figures only, so we test its stated patterns."
        f" {table['comes_out'].sum()} of {len(table)} measures fall or hold as release survival"
        " falls, as it says." + f" These do not: {missed}." * bool(missed)
    )
    figures = {
        "spr": "SPR",
        "relative_yield": "equilibrium yield over MSY",
        "efficiency": "efficiency",
        "trophy_share_stock": "trophy share of the stock",
    }
    document.add(
        HEADING,
        "The paper gives neither its growth groups' spacing nor its curves' steepness. We use 11"
        " groups over 1.96 sd either side, knife edges, eggs in proportion to weight, and FMSY ="
        " 0.6 M. It prints no compensation ratios, so these are ours alone.",
        ratios,
        table,
        *(
            Picture(
                f"pine-{number}",
                _figure(results, value, name),
                f"Their Figure {number}, redrawn: {name}.",
            )
            for number, (value, name) in enumerate(figures.items(), start=1)
        ),
    )
