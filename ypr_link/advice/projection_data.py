"""A projection's tables and its decision: plain data, which words and figures read."""

from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Annotated, TypeAlias

import pandas as pd

from ypr_link.advice.decision import Decision
from ypr_link.common import Diagnostic, documented, gathered, unusable
from ypr_link.stocks.stock import Stock

Table: TypeAlias = pd.DataFrame
MaybeTable: TypeAlias = pd.DataFrame | None  # None where it does not apply


@documented
@dataclass(frozen=True, eq=False, repr=False)
class ProjectionData:
    """Options compared. Draws give 95% intervals and medians, as _lower, _upper and _median.

    Weights and lengths are in the stock's units, and F is per year. A table's first columns name
    the option: its hook, F and rules. docs/projection.md describes the others.
    """

    table: Annotated[Table, "Every output for every option, on the chosen basis."]
    reference_points: Annotated[Table, "Fmax, F0.1 and the rest, for each hook and set of rules."]
    comparison: Annotated[Table, "Each option against the baseline, on each basis."]
    best: Annotated[
        Table,
        "For each F and basis, the option with the greatest estimated objective among those whose "
        "estimated SPR meets the floor. It ignores uncertainty: the advice is in `decision`.",
    ]
    stock: Annotated[Stock, "As projected."]
    basis: Annotated[str, "The chosen basis."]
    baseline: Annotated[tuple[str, float], "The baseline's hook and minimum size."]
    objective: Annotated[str, "What the best option maximises."]
    spr_floor: Annotated[float, "The least SPR that it may have."]
    draws: Annotated[int, "How many draws the intervals rest on; 0 if there are none."]
    compensation_ratio: Annotated[float | None, "Of the stock-recruit curve, if there is one."]
    warnings: Annotated[list[str], "The messages of the diagnostics that are graver than a note."]
    simulated: Annotated[bool, "Whether the curves came from simulated data."] = False
    inputs: Annotated[tuple[Path, ...], "The files that were read."] = ()
    seed: Annotated[int, "Of every random step."] = 1
    uncertain: Annotated[tuple[str, ...], "What the intervals allow for."] = ()
    _: KW_ONLY
    diagnostics: Annotated[tuple[Diagnostic, ...], "The projection's own, and its curves'."] = ()
    advice: Annotated[
        Table, "The comparison at `advice_f`, with each option's standing, as ``is_recommended``."
    ] = field(default_factory=pd.DataFrame)
    advice_f: Annotated[float, "The F at which advice is given."] = float("nan")
    advice_f_rule: Annotated[
        str, 'Its source: "current_f", "current_spr", "only_f" given, or the oldest fish\'s "m".'
    ] = "m"
    tail: Annotated[
        str, 'Curves above the sampled lengths: "fitted", "level", or "both" in a column ``tail``.'
    ] = "fitted"
    tails: Annotated[MaybeTable, "The advice under each tail, if any lies within the stock."] = None
    transition: Annotated[MaybeTable, "Each option year by year, on the chosen basis."] = None
    transition_by_basis: Annotated[MaybeTable, "The same, on each basis."] = None
    recovery: Annotated[MaybeTable, "Years until yield recovers and the target is reached."] = None
    fleets: Annotated[MaybeTable, "With other fleets, each one's catch per recruit."] = None
    by_length: Annotated[
        MaybeTable, "Fish kept, released alive and released to die, by length, at `advice_f`."
    ] = None
    hooks: Annotated[Table, "Each hook's curve, relative power and supported lengths."] = field(
        default_factory=pd.DataFrame
    )
    settings: Annotated[Table, "Every input, with its unit."] = field(default_factory=pd.DataFrame)
    species: Annotated[str | None, "The species that a scenario's curves name, if any."] = None
    decision: Annotated[
        Decision | None, "What is recommended, why, and what could change it. None if unusable."
    ] = None
    spr_risk: Annotated[float, "The greatest acceptable chance of missing the floor."] = 0.25
    tolerance: Annotated[float, "Options within this share of the best are as good."] = 0.03
    curves: Annotated[Table, "Each hook's selectivity, as it was projected."] = field(
        default_factory=pd.DataFrame
    )
    sensitivity: Annotated[
        MaybeTable, "The advice with another tail, sex held to the floor, or bag-limit behaviour."
    ] = None
    assessment: Annotated[MaybeTable, "An assessment's own results, beside ours."] = None
    assessed_curve: Annotated[MaybeTable, "Its fleet's curve, beside the baseline hook's."] = None
    spr_variance: Annotated[
        MaybeTable, "For each option at `advice_f`, each source's share of the variance in SPR."
    ] = None

    def __post_init__(self) -> None:
        if not self.diagnostics:
            object.__setattr__(self, "diagnostics", gathered(self.warnings))

    @property
    def current_f(self) -> float | None:
        """The fishery's F today, per year, if it or today's SPR was given."""
        return self.advice_f if self.advice_f_rule.startswith("current") else None

    @property
    def usable(self) -> bool:
        """False if any diagnostic says that these results should not be quoted."""
        return not unusable(self.diagnostics)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that the commands write.

        Returns
        -------
        dict of DataFrame
            By file name, such as ``"projection.csv"``. Those that do not apply are left out.
        """
        several_bases = self.comparison["basis"].nunique() > 1
        named = {
            "projection": self.table,
            "reference_points": self.reference_points,
            "comparison": self.comparison,
            "best_options": self.best,
            "advice": self.advice,
            "reasons": self.decision.reasons if self.decision else None,
            "tails": self.tails,
            "spr_variance": self.spr_variance,
            "sensitivity": self.sensitivity,
            "projected_curves": self.curves,
            "assessment": self.assessment,
            "assessed_curve": self.assessed_curve,
            "transition": self.transition,
            "transition_by_basis": self.transition_by_basis if several_bases else None,
            "recovery": self.recovery,
            "fleets": self.fleets,
            "catch_by_length": self.by_length,
            "schedules": self.stock.schedules(),
        }
        return {f"{name}.csv": t for name, t in named.items() if t is not None and len(t)}
