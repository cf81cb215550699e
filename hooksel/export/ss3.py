"""One hook's curve for Stock Synthesis 3.30, and the fragments of a control file that hold it."""

import html
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hooksel.curves.curve import Curve
from hooksel.curves.curve_set import CurveSet
from hooksel.errors import Diagnostic, InputError, announce, check_choice, check_number
from hooksel.export.notes import comment, difference_diagnostics, difference_text, heading, one_hook
from hooksel.export.options import FragmentOptions, SS3Options
from hooksel.export.ss3_choice import choose
from hooksel.export.ss3_formulas import PATTERNS, Bins
from hooksel.export.ss3_lines import HEADER, Discards, Line, discards_for
from hooksel.export.ss3_parameters import PatternFit, as_written
from hooksel.export.ss3_priors import spread_of_draws, with_priors
from hooksel.study.settings import edges_from
from ypr_link.common import gathered, warning_texts
from ypr_link.common.options import takes
from ypr_link.common.phrases import hook_name

# SS3 keeps a fleet's size parameters in an array of 50, and stops or corrupts memory beyond it.
MOST_LINES, MOST_DISCARD_LINES = 50, 11
FRAGMENTS = """\
{heading}
# With --model and --fleet, hooksel takes the steps below for you, in a copy of the model.
# Do not paste these into a model that reads wtatage.ss: its catch ignores all lines by size.
# 1. Delete the fleet's old parameter lines: size, age, sex offsets{old_discards}.
#    Delete also the short time-varying lines that belong to them, and any 2D_AR1 entry of its own.
#    One line left behind shifts all that follows, and SS3 may then stop with no message.
# 2. Replace its row among the size selectivity types: Pattern Discard Male Special
{keeping}{types} {fleet}
# 3. Replace its row among the age selectivity types; pattern 0 leaves the length curve alone
0 0 0 0 {fleet}
# 4. Paste these where its old size selectivity lines were
{lines}
# 5. Check any fleet that mirrors this one (pattern 5 or 15, or a negative Discard): it changes too.
#    Set starter.ss not to read ss3.par, which would override these values.
# 6. If any fleet has retention by age, run the model before and after. If "Converting asymptotic
#    retention" in warning.sso now concerns other values, a parameter has changed: use --model.
"""
KEEPING_DISCARDS = """\
#    If its old Discard value here is not 0, keep that value in place of the 0,
#    and keep its retention and discard mortality lines, below those of step 4.
#    If its old Discard value in step 3 is not 0, STOP: SS3 ignores retention by age in a fleet
#    with a size pattern, so its discards would vanish. Export with size limits, or with --model.
"""


@dataclass(frozen=True, eq=False, repr=False)
class SS3Export:
    """One hook's curve in Stock Synthesis's terms.

    Attributes
    ----------
    text : str
        Labelled fragments of a control file, which say what to delete and what to paste.
    pattern : int
        SS3's size selectivity pattern; or 17, its age pattern, for a copy written by age.
    exact : bool
        Whether the parameters were converted, and not refitted.
    parameters : tuple of float
        The pattern's parameters as written, in the model's unit of length.
    largest_difference : float
        Between the fitted curve and what SS3 will compute, over the population bins.
    table : pandas.DataFrame
        A row for each population bin: its midpoint `length`, and selectivity as `fitted` and in
        `ss3`. With size limits, also SS3's `retention` and `discard_mortality`. For a copy written
        by age, a row for each `age`, with its mean `length`.
    warnings : list of str
        The messages of the diagnostics, without the notes.
    diagnostics : tuple of Diagnostic
        The curve's own, and the export's.
    """

    text: str
    pattern: int
    exact: bool
    parameters: tuple[float, ...]
    largest_difference: float
    table: pd.DataFrame
    warnings: list[str]
    diagnostics: tuple[Diagnostic, ...] = ()

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.text)}</pre>"


@dataclass(frozen=True, eq=False)
class Replacement:
    """What takes the place of a fleet's size selectivity, whether it is pasted or patched in."""

    source: CurveSet
    bins: Bins
    solution: PatternFit
    lines: tuple[Line, ...]
    discards: Discards | None
    diagnostics: tuple[Diagnostic, ...]

    @property
    def types(self) -> tuple[int, int]:
        """Pattern and Special."""
        return self.solution.pattern, len(self.lines) // 2 if self.solution.pattern == 21 else 0

    @property
    def table(self) -> pd.DataFrame:
        lengths, curve = self.bins.midpoints, self.source.curves[0]
        columns = {"length": lengths, "fitted": curve(lengths), "ss3": self.solution.on(self.bins)}
        if self.discards:
            columns["retention"] = self.discards.retention
            columns["discard_mortality"] = self.discards.mortality
        return pd.DataFrame(columns)

    @property
    def difference(self) -> float:
        table = self.table
        return float((table["ss3"] - table["fitted"]).abs().max(skipna=False))

    def heading(self) -> list[str]:
        pattern, edges, table = self.solution.pattern, self.bins.lower_edges, self.table
        how = "converted exactly" if self.solution.exact else "refitted"
        about = [
            f"Pattern {pattern}, {how} for {len(edges)} population bins with lower edges "
            f"{edges[0]:g} to {edges[-1]:g} {self.source.unit}.",
            "Largest difference from the fitted curve, as SS3 evaluates it: "
            f"{difference_text(self.difference)}.",
        ]
        if pattern == 9:
            top = table["fitted"].max()
            shape = (table["ss3"] - table["fitted"] / top).abs().max()
            about.append(
                "SS3 scales pattern 9 to 1 at its most selected bin, where the fitted curve is "
                f"{top:.5f}. Scaled alike, they differ by {difference_text(shape)}."
            )
        if pattern in (21, 24, 25):
            about.append("These values hold for these bins only. Export again if the bins change.")
        if pattern == 24 and self.bins.first_data_bin is None:
            about.append(
                "They hold for any first data bin: the start logit of -1002 leaves the first "
                "population bin unselected. --first-data-bin may allow a closer fit."
            )
        elif pattern == 24:
            about.append(f"The first data bin starts at {self.bins.first_data_bin:g}.")
        if any(line.sd for line in self.lines):
            about.append("SS3's priors are independent, so the parameters' correlations are lost.")
        about += self.discards.notes if self.discards else ()
        return heading(self.source, about, self.diagnostics)

    def export(self, fleet: str) -> SS3Export:
        return SS3Export(
            self._fragments(fleet),
            self.solution.pattern,
            self.solution.exact,
            tuple(map(as_written, self.solution.values)),
            self.difference,
            self.table,
            warning_texts(self.diagnostics),
            self.diagnostics,
        )

    def _fragments(self, fleet: str) -> str:
        discards = self.discards
        lines = (*self.lines, *(discards.lines if discards else ()))
        return FRAGMENTS.format(
            heading="\n".join(map(comment, self.heading())),
            old_discards=", retention and discard mortality" if discards else "",
            keeping="" if discards else KEEPING_DISCARDS,
            types=f"{self.solution.pattern} {discards.code if discards else 0} 0 {self.types[1]}",
            fleet=comment(fleet),
            lines="\n".join([HEADER, *(line.text(fleet) for line in lines)]),
        )


def replacement_for(
    source: CurveSet, bins: Bins, options: SS3Options, kept_lines: int = MOST_DISCARD_LINES
) -> Replacement:
    """The lines for one hook's curve. Without size limits, `kept_lines` of retention stay."""
    curve, pattern, priors = source.curves[0], options.pattern, options.priors
    discards = discards_for(bins, source.unit, options)
    if pattern is not None:
        check_choice("pattern", str(pattern), [str(number) for number in PATTERNS if number])
        pattern = int(pattern)
    if priors and not curve.n_draws:
        raise InputError("These curves have no draws to make priors from. Drop --priors.")
    if priors and pattern == 21:
        raise InputError(
            "Pattern 21 cannot take priors: SS3 would estimate each point independently. "
            "The curve's shape would be lost. Drop --priors, or use --pattern 24."
        )
    room = MOST_LINES - (len(discards.lines) if discards else kept_lines)
    solution, diagnostics = choose(curve, bins, pattern, room // 2, priors)
    if priors and solution.pattern == 0:
        raise InputError(
            f"The curve of {hook_name(curve.hook)} is constant, so it has no parameters "
            "to put priors on. Drop --priors, or use --pattern 24."
        )
    sds = spread_of_draws(curve, solution, bins) if priors else np.zeros(len(solution.values))
    if solution.pattern == 24 and bins.first_data_bin is None:
        # SS3 warns of a bound on the peak below the first data bin, wherever that is.
        least = max(solution.lower[0], solution.values[0] - 4 * sds[0])
        solution = replace(solution, lower=np.r_[least, solution.lower[1:]])
    if priors:
        solution, sds, about_priors = with_priors(curve, solution, sds, bins)
        diagnostics += about_priors
    lines = tuple(map(Line, solution.labels, solution.values, solution.lower, solution.upper, sds))
    new = Replacement(source, bins, solution, lines, discards, source.diagnostics)
    fix = "Use wider bins." if solution.pattern == 21 else "Try --pattern 21, for any shape."
    diagnostics += difference_diagnostics(
        curve.hook, f"pattern {solution.pattern}", new.difference, fix
    )
    diagnostics += discards.diagnostics if discards else ()
    return replace(new, diagnostics=gathered(source.diagnostics, diagnostics))


def check_bins(bins: Bins, curve: Curve, name: str) -> None:
    """Refuse bins that cannot be in the curve's unit."""
    (first, last), observed = bins.lower_edges[[0, -1]], curve.observed_range
    span = f"{name} run from {first:g} to {last:g} {curve.unit}"
    if len(bins.lower_edges) < 6 or (observed and not 0.25 < last / observed[1] < 5):
        if observed:
            span += f", and fish were seen from {observed[0]:.4g} to {observed[1]:.4g}"
        raise InputError(
            f"{span}. Give six or more bins that span the fish, in {curve.unit}, or name their "
            "unit with --unit."
        )
    if curve(bins.midpoints).max() < 0.05:
        raise InputError(
            f"{span}, and {hook_name(curve.hook)} selects almost nothing at their midpoints. Check "
            "the curve, and name their unit with --unit."
        )


@takes(FragmentOptions)
def export_ss3(options: FragmentOptions) -> SS3Export:
    """One hook's curve as fragments of a Stock Synthesis 3.30 control file.

    `export_ss3_model` puts the same lines into a copy of a model.

    Returns
    -------
    SS3Export

    Examples
    --------
    >>> import hooksel
    >>> hooksel.export_ss3(hooksel.published_curves(), "9/0", population_bins="10:98:2").pattern
    25
    """
    source, start = one_hook(options), options.first_data_bin
    bins = Bins(edges_from(options.population_bins, "population_bins"), start)
    if start is not None:
        first, last = bins.lower_edges[[0, -1]]
        check_number("first_data_bin", start, source.unit, least=first, below=(first + last) / 2)
    check_bins(bins, source.curves[0], "population_bins")
    new = replacement_for(source, bins, options)
    announce(new.diagnostics)
    return new.export(options.fleet)
