"""A study: counts by site, gear and length bin, with the account of how they were read."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from hooksel.display import as_html
from hooksel.study.pooling import PooledSites, Samples
from hooksel.tables.ledger import Ledger
from ypr_link.common import Diagnostic, gathered, warning_texts
from ypr_link.common.phrases import UNNAMED
from ypr_link.common.units import UNIT_NAMES

SURVEY = "survey"  # its name among the gears
NO_FISH = "a count of zero"  # a reason for leaving a row out
RELEASES, POPULATION = "releases", "population"


class KnownNumbers(NamedTuple):
    """Fish whose numbers at length are known, and the catch from them."""

    kind: str  # RELEASES or POPULATION
    sites: tuple[str, ...]
    numbers: np.ndarray  # site x bin
    caught: np.ndarray  # site x hook x bin
    effort: np.ndarray  # site x hook x bin, times the share measured

    @property
    def catchable(self) -> np.ndarray:
        """Roughly what each hook would catch in each bin, if it selected all sizes fully."""
        caught = self.caught.sum(axis=0)
        exposed = (self.effort * self.numbers[:, None]).sum(axis=0)
        rates = caught / np.maximum(exposed, 1e-300)
        typical = [
            np.quantile(rate, 0.5, weights=fish, method="inverted_cdf") if fish.any() else 0
            for rate, fish in zip(rates, caught)
        ]
        return exposed * np.array(typical)[:, None]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Binned counts, ready to fit. Make one with `read_study`.

    Parameters
    ----------
    edges : ndarray
        Of the length bins, in `unit`. Each bin is [lower, upper).
    hooks, sites : tuple of str
        Their labels, in the order of the arrays.
    catch : ndarray
        Measured fish caught, as site x hook x bin.
    survey : ndarray or None
        Measured fish seen, as site x bin.
    effort : ndarray
        Site x hook, in the user's unit. It is 0 where the hook was not fished.
    survey_effort : ndarray
        By site, in the user's unit.
    catch_measured, survey_measured : ndarray
        The share of fish that were measured, as site x hook and by site.
    unit : str
        Of every length: mm, cm, m or in.
    detection : float or None
        The share of a site's fish that one unit of survey effort records.
    hook_sizes : tuple of float or None
        Each hook's size, in any one unit.
    length_type : {"total", "fork", "standard"} or None
        How lengths were taken, if the tables say.
    species : str or None
        The species' name.
    simulated : bool
        Whether a table is marked as simulated.
    fish : DataFrame or None
        Gear, site, length and count of the fish measured, before binning.
    ledgers : tuple
        For each table, the columns read, and the rows used and left out.
    notes : tuple of str
        What was assumed in reading.
    warnings : tuple of str
        The messages of the diagnostics that are more severe than a note.
    settings : mapping
        The reading options.
    diagnostics : tuple of Diagnostic
        What needs care, each with its code.
    covariates : mapping of str to ndarray
        Columns that formulas can use, each as site x hook: numbers with NaN where unknown, or
        text with None.
    survey_length_cv : float or None
        The CV of error in the survey's lengths, if it is known.
    not_covariates : mapping of str to str
        For each other unused column, why formulas cannot use it.
    measured_by_length : ndarray or None
        Where the share measured depends on length: each bin's share over that of the whole
        sample, as site x gear x bin. Gear 0 is the survey.
    unmeasured : ndarray or None
        Any fish listed with no length that the shares were counted from, as site x gear.
    survey_selectivity : ndarray or None
        The survey's own curve, as row x bin: its estimate, and then any draws.
    known : KnownNumbers or None
        Tagged fish released, or a population's numbers at length; and the catch from them.
    pooled_sites : tuple or None
        Where sites were pooled: their `labels`, the `pool` of each, and their `raised` counts as
        site x gear x bin. Intervals count these sites as the replicates.
    hours_per_effort : float or None
        The hook-hours in one unit of effort, if the tables say.
    """

    edges: np.ndarray
    hooks: tuple[str, ...]
    sites: tuple[str, ...]
    catch: np.ndarray
    survey: np.ndarray | None
    effort: np.ndarray
    survey_effort: np.ndarray
    catch_measured: np.ndarray
    survey_measured: np.ndarray
    unit: str = "mm"
    detection: float | None = None
    hook_sizes: tuple[float, ...] | None = None
    length_type: str | None = None
    species: str | None = None
    simulated: bool = False
    fish: pd.DataFrame | None = None
    ledgers: tuple[Ledger, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    settings: Mapping[str, object] = field(default_factory=dict)
    diagnostics: tuple[Diagnostic, ...] = ()
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    survey_length_cv: float | None = None
    not_covariates: Mapping[str, str] = field(default_factory=dict)
    measured_by_length: np.ndarray | None = None
    unmeasured: np.ndarray | None = None
    survey_selectivity: np.ndarray | None = None
    known: KnownNumbers | None = None
    pooled_sites: PooledSites | None = None
    hours_per_effort: float | None = None

    def __post_init__(self) -> None:
        diagnostics = gathered(self.diagnostics, self.warnings)
        object.__setattr__(self, "diagnostics", diagnostics)
        object.__setattr__(self, "warnings", tuple(warning_texts(diagnostics)))

    @cached_property
    def midpoints(self) -> np.ndarray:
        """Of the bins, in `unit`."""
        return (self.edges[:-1] + self.edges[1:]) / 2

    @cached_property
    def n_catch(self) -> int:
        """The number of measured fish caught."""
        return round(self.catch.sum())

    @cached_property
    def n_survey(self) -> int:
        """The number of measured fish seen."""
        return round(self.seen.sum())

    @cached_property
    def seen(self) -> np.ndarray:
        """The survey's counts; zeros when there is no survey."""
        return np.zeros_like(self.catch[:, 0]) if self.survey is None else self.survey

    @cached_property
    def _samples(self) -> Samples:
        whole = np.column_stack([self.survey_measured, self.catch_measured])
        by_length = 1.0 if self.measured_by_length is None else self.measured_by_length
        return Samples(
            np.concatenate([self.seen[:, None], self.catch], axis=1),
            whole[..., None] * by_length,
            np.zeros_like(whole) if self.unmeasured is None else self.unmeasured,
        )

    @cached_property
    def _raised(self) -> np.ndarray:
        """The fish that the measured ones stand for, as site x gear x bin."""
        return self._samples.measured / self._samples.share

    @cached_property
    def occupied(self) -> np.ndarray:
        """Which bins hold any fish."""
        known = self.known.numbers.sum(axis=0) if self.known else 0
        return self.catch.sum(axis=(0, 1)) + self.seen.sum(axis=0) + known > 0

    @cached_property
    def length_range(self) -> tuple[float, float]:
        """The outer edges of the bins that hold fish."""
        bins = np.flatnonzero(self.occupied)
        return float(self.edges[bins[0]]), float(self.edges[bins[-1] + 1])

    @cached_property
    def combination(self) -> np.ndarray:
        """For each site, a number that stands for the set of hooks fished there."""
        return np.unique(self.effort > 0, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def combination_names(self) -> tuple[str, ...]:
        """The hooks in each `combination`."""
        fished = np.unique(self.effort > 0, axis=0)
        return tuple(" + ".join(np.array(self.hooks)[row]) or "no hook" for row in fished)

    def samples(self) -> pd.DataFrame:
        """Effort and fish for each site and gear that was used there.

        Returns
        -------
        DataFrame
            Columns site, gear (a hook, or "survey"), effort, fish (the number measured) and
            measured (their share of all its fish).
        """
        surveyed = self.survey_effort * (self.survey is not None)
        effort = np.column_stack([surveyed, self.effort])
        fish = np.column_stack([self.seen.sum(axis=1), self.catch.sum(axis=2)])
        site, gear = cells = np.nonzero(effort)
        return pd.DataFrame(
            {
                "site": np.array(self.sites)[site],
                "gear": np.array([SURVEY, *self.hooks])[gear],
                "effort": effort[cells],
                "fish": fish[cells].round().astype(int),
                "measured": np.column_stack([self.survey_measured, self.catch_measured])[cells],
            }
        )

    def summary(self) -> str:
        """What was read, and what was left out and why.

        Returns
        -------
        str
        """
        low, high = self.length_range
        head = (
            f"{self._counts()}; {self.occupied.sum()} occupied bins from {low:g} to {high:g} "
            f"{self.unit}."
        )
        return "\n".join([head, *(ledger.summary() for ledger in self.ledgers), *self.notes])

    def _counts(self) -> str:
        seen = "no survey" if self.survey is None else f"{self.n_survey:,} seen"
        if known := self.known:
            tags = f"{known.numbers.sum():,.0f} tagged"
            if self.survey is not None:
                seen += f", {tags} and {known.caught.sum():,.0f} recaptured"
            else:
                seen = f"of {tags}" if known.kind == RELEASES else "from a known population"
        caught = ", ".join(
            f"{hook}: {n:,.0f}" for hook, n in zip(self.hooks, self.catch.sum(axis=(0, 2)))
        )
        caught = f" ({caught})" * (self.hooks != (UNNAMED,))
        units = "pools" if self.settings.get("pool") == "combination" else "sites"
        where = "one pool" if len(self.sites) == 1 else f"{len(self.sites):,} {units}"
        return (
            f"{'Simulated study' if self.simulated else 'Study'}"
            f"{f' of {self.species}' if self.species else ''}: {self.n_catch:,} fish caught"
            f"{caught}, {seen}; {where}"
        )

    def _brief(self) -> str:
        """What was read, in about 40 words. `summary` is the full account."""
        given = any("effort" in ledger.parts for ledger in self.ledgers)
        effort = "Effort is given" if given else "Effort is taken as equal"
        # Neither a wide table's empty cells nor counts of zero are fish that anyone would miss.
        reasons = Counter(
            reason
            for _, reason, _ in {
                (ledger.source, omission.reason, row)
                for ledger in self.ledgers
                for omission in ledger.omissions
                if omission.advice or (ledger.entries == "rows" and omission.reason != NO_FISH)
                for row in omission.rows.tolist()
            }
        )
        rows = reasons.total()
        left_out = {0: "No rows were", 1: "1 row was"}.get(
            rows, f"{rows:,} rows were"
        ) + " left out"
        left_out += "".join(
            f" ({'most often ' * (n < rows)}{why})"
            for n, why in sorted((n, w) for w, n in reasons.items())[-1:]
        )
        remarks = [f"{len(r.rows):,} {r.what}" for ledger in self.ledgers for r in ledger.remarks]
        kept = f" Rows used include {', '.join(remarks)}." * bool(remarks)
        return f"{self._counts()}; lengths in {UNIT_NAMES[self.unit]}. {effort}. {left_out}.{kept}"

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        totals = self.samples().groupby("gear", sort=False)[["effort", "fish"]].sum()
        heading, *account = self.summary().splitlines()
        return as_html([heading, totals.reset_index(), *account])
