"""Diagnostics of the fitted curves' shapes."""

from collections.abc import Iterator

import numpy as np

from hooksel.errors import Diagnostic
from hooksel.inference.cliffs import outline, steepest_falls
from hooksel.inference.estimate import Estimate
from hooksel.inference.false_dome import CVS, explaining_cv
from hooksel.inference.precision import Precision
from hooksel.inference.smooth import ShapeCheck
from ypr_link.common.phrases import hook_name, listing

LIKELY_CV = 0.1  # lasers and stereo cameras can err by this much at poor angles


class Outlines:
    """Each hook's fitted curve, on a fine grid over the observed lengths."""

    def __init__(self, found: Estimate) -> None:
        self.found, self.study = found, found.study
        self.supported = found.likelihood.supported
        self.lengths, self.log_rates = outline(found)
        self.heights = np.exp(self.log_rates) / found.natural[:, :1]
        self.peaks = [
            float(family.peak(list(row[1 : 1 + len(family.parameters), None]))[0])
            for family, row in zip(found.model.families, found.natural)
        ]

    def at(self, hook: int, lengths: tuple[float, ...]) -> np.ndarray:
        return np.interp(np.array(lengths), self.lengths, self.heights[hook])

    def domed(self, hook: int) -> bool:
        """Whether it has clearly fallen by the longest fish."""
        return self.peaks[hook] < self.lengths[-1] and self.heights[hook][-1] < 0.8


def shape_diagnostics(outlines: Outlines) -> Iterator[Diagnostic]:
    found, study, unit = outlines.found, outlines.study, outlines.study.unit
    if found.likelihood.bins.averaged:
        yield Diagnostic(
            "bins-averaged",
            "note",
            f"Bins are wide (typically {found.model.extent.bin_width:g} {unit}), so each curve was "
            "averaged over a bin's fish, and not taken at its midpoint.",
        )
    else:
        yield from _wide_bins(outlines)
    for h, hook in enumerate(study.hooks):
        (low, high), peak = outlines.supported[h], outlines.peaks[h]
        if parts := list(_parts_outside(outlines, h)):
            hopeless = peak > high and outlines.heights[h][-1] < 0.2
            yield Diagnostic(
                "extrapolated",
                "unusable" if hopeless else "caution",
                f"Part of a curve lies outside the observed lengths with enough fish ({low:.4g} to "
                f"{high:.4g} {unit}): for {hook_name(hook)}, the {' and the '.join(parts)}. That "
                "part comes from the formula alone. Sample those sizes if it matters.",
                (hook,),
            )
    yield from _cliffs(outlines)


def _parts_outside(outlines: Outlines, hook: int) -> Iterator[str]:
    (low, high), peak = outlines.supported[hook], outlines.peaks[hook]
    at_low, at_high = outlines.at(hook, (low, high))
    if peak < low or at_low > 0.5:
        yield "rising limb"
    if np.isinf(peak):
        if at_high < 0.9:
            yield f"plateau (it has reached only {at_high:.2f})"
    elif not low <= peak <= high:
        yield "peak"
    elif at_high > 0.5:
        yield f"falling L50 (it has fallen only to {at_high:.2f})"


def _wide_bins(outlines: Outlines) -> Iterator[Diagnostic]:
    study, lengths = outlines.study, outlines.lengths
    slopes = np.abs(np.diff(outlines.heights)) / (lengths[1] - lengths[0])
    steepest = lengths[slopes.argmax(axis=1)]
    widths = np.diff(study.edges)[study.edges.searchsorted(steepest, "right") - 1]
    for hook, slope, length, width in zip(study.hooks, slopes.max(axis=1), steepest, widths):
        # A logistic that rises this much in one bin comes out about 5% too flat from the midpoints.
        if slope * width <= 0.5:
            continue
        yield Diagnostic(
            "wide-bins",
            "caution",
            f"Bins of {width:g} {study.unit} are wide for how steep the curve of "
            f"{hook_name(hook)} is at {length:.4g}, so it comes out flatter than it is. Use "
            "narrower bins, or average the curve over each (--average-bins).",
            (hook,),
        )


def _cliffs(outlines: Outlines) -> Iterator[Diagnostic]:
    study = outlines.study
    falls = steepest_falls(outlines.found, outlines.lengths, outlines.log_rates)
    for h, fall in enumerate(falls):
        if study.survey is None or fall.excess <= np.log(2):
            continue
        beyond = study.seen[study.effort[:, h] > 0][:, study.midpoints > fall.length].sum()
        if beyond < 30:
            yield Diagnostic(
                "cliff",
                "caution",
                f"The curve of {hook_name(study.hooks[h])} drops like a cliff at {fall.length:.4g} "
                f"{study.unit}, on the strength of {beyond:.0f} longer fish in the survey. Do not "
                "rest advice on that fall. Compare a gentler curve, or a level tail.",
                (study.hooks[h],),
            )


def departure_diagnostics(check: ShapeCheck | None, unit: str) -> Iterator[Diagnostic]:
    for hook, (length, gap) in check.departures.items() if check else ():
        yield Diagnostic(
            "departs-from-smooth",
            "caution",
            f"The curve of {hook_name(hook)} departs from the data's own shape: at {length:.4g} "
            f"{unit}, a smooth curve that assumes no family is {abs(gap):.2f} "
            f"{'higher' if gap > 0 else 'lower'}, which is more than chance explains. The bands "
            "leave that out. Try another family (--families).",
            (hook,),
        )


def dome_diagnostics(outlines: Outlines, precision: Precision) -> Iterator[Diagnostic]:
    study = outlines.study
    domed = tuple(hook for h, hook in enumerate(study.hooks) if outlines.domed(h))
    unknown = study.survey is not None and study.survey_length_cv is None
    if not (domed and unknown and precision.found.likelihood.name == "conditional"):
        return
    cv = explaining_cv(precision)
    dome = "this dome"
    if len(study.hooks) > 1:
        dome = f"the dome{'s' * (len(domed) > 1)} of {listing(map(hook_name, domed))}"
    if cv == 0:
        finding = f"Flat-topped curves fit as well as {dome}, with no error in the survey."
    elif np.isinf(cv):
        finding = (
            f"Error in the survey's lengths cannot explain {dome}, up to a CV of {CVS[-1]:.0%}."
        )
    else:
        finding = (
            f"Error in the survey's lengths with a CV of {cv:.0%} would explain {dome} away: "
            "flat-topped curves would then fit as well."
        )
    yield Diagnostic(
        "dome-and-length-error",
        "caution" if 0 < cv <= LIKELY_CV + 1e-9 else "note",
        f"{finding} Lengths were taken as exact. If you know their error from a calibration, give "
        "it (--survey-length-cv).",
        domed,
    )
