"""Warnings about a fit, in a biologist's words, each with a next step."""

from collections.abc import Iterator, Sequence

import numpy as np

from hooksel.curves.curve import Curve
from hooksel.errors import listed
from hooksel.estimation.conditional import Conditional
from hooksel.estimation.estimate import Estimate
from hooksel.estimation.likelihood import pearson
from hooksel.study.data import Study

FEWEST_FISH = 50
UNDETERMINED_SD = 1.5  # in working units: a factor of 20 either way, or 3/4 of the length range


def data_warnings(study: Study) -> Iterator[str]:
    totals = {f"hook {h}": n for h, n in zip(study.hooks, study.catch.sum(axis=(0, 2)))}
    if study.survey is not None:
        totals["the survey"] = study.n_survey
    if few := [f"{gear} has {n:.0f}" for gear, n in totals.items() if n < FEWEST_FISH]:
        yield (
            f"Too few fish: {listed(few)}. Under {FEWEST_FISH} measured fish, a curve and its "
            "errors are unreliable. Measure more, or share parameters among hooks."
        )
    if study.survey is None:
        yield from _catch_only(study)
    else:
        yield from _unseen_sizes(study)
        yield from _catch_against_detection(study)


def _catch_only(study: Study) -> Iterator[str]:
    yield (
        "Catch-only data cannot identify the curve's true shape or the hooks' fishing power. The "
        "fit assumes a dome that scales with hook size, and the stated power; other assumptions "
        "can fit equally well, and the intervals leave that out. Compare several curves and both "
        "kinds of power, or add a survey."
    )
    caught = study.catch.sum(axis=0)
    mean_lengths = caught @ study.midpoints / caught.sum(axis=1)
    sizes = np.array(study.hook_sizes)
    if (sizes - sizes.mean()) @ mean_lengths <= 0:
        yield (
            "Larger hooks did not catch larger fish, so curves that scale with hook size mean "
            "little. Check the sizes: in some numbering systems a higher number is a smaller hook."
        )


def _unseen_sizes(study: Study) -> Iterator[str]:
    seen, caught = study.seen.sum(axis=0), study.catch.sum(axis=(0, 1))
    bins = np.flatnonzero(seen)
    sides = [
        ("small", "under", study.edges[bins[0]], caught[: bins[0]].sum()),
        ("large", "over", study.edges[bins[-1] + 1], caught[bins[-1] + 1 :].sum()),
    ]
    for size, beyond, edge, fish in sides:
        if fish >= max(10, 0.03 * study.n_catch):
            yield (
                f"The survey misses the {size} fish that hooks catch: it saw none {beyond} "
                f"{edge:g} {study.unit}, where hooks caught {fish:,.0f} "
                f"({fish / study.n_catch:.0%} of the catch). The method takes the survey to see "
                "all sizes alike, so these curves should not be used. Check that both gears "
                "sampled the same fish, or limit the bins to the sizes that the survey sees."
            )


def _catch_against_detection(study: Study) -> Iterator[str]:
    if study.detection is None:
        return
    sight = study.survey_effort * study.survey_measured * study.detection
    present = (study.seen / sight[:, None]).sum(axis=0)
    variance = (np.maximum(study.seen.sum(axis=0), 1)) / sight.mean() ** 2
    caught = (study.catch / study.catch_measured[..., None]).sum(axis=(0, 1))
    if caught.sum() > 0.8 * present.sum() or (caught > present + 4 * np.sqrt(variance)).any():
        yield (
            f"The catch is too large for a detection of {study.detection:g}: that puts about "
            f"{present.sum():,.0f} fish at the sites, hooks took {caught.sum():,.0f}, and at some "
            "lengths they took nearly all or more. This distorts the curves. Give a lower "
            "detection, or leave it out."
        )


def fit_warnings(found: Estimate, inflation: float) -> Iterator[str]:
    model, study = found.objective.model, found.objective.likelihood.study
    if not found.converged:
        yield (
            "The fit did not converge, so its estimates and errors cannot be trusted. Try a "
            "simpler curve, shared parameters or wider bins."
        )
    errors = np.sqrt(np.diag(found.covariance) * inflation)
    vague = []
    for number, slot in enumerate(model.slots):
        label = model.label(slot, study.hooks)
        if found.on_bound[number]:
            at_top = found.x[number] > (model.lower[number] + model.upper[number]) / 2
            yield f"A parameter ended on a bound: {label}. " + _bound_advice(
                slot.kind.dimension, slot.kind.logged, at_top
            )
        elif errors[number] > (UNDETERMINED_SD if slot.kind.ceiling > 1 else 0.5):
            vague.append(label)
    if vague:
        yield (
            f"The data leave parameters undetermined: {listed(vague)}. Quote the curve and its "
            "band, not these values; or use a simpler curve, or share them among hooks."
        )
    if found.on_bound[model.size :].any():
        yield (
            "A parameter ended on a bound: omega. The catch totals are too few to estimate it. "
            "Hold it at a value (omega), or use the conditional likelihood."
        )
    if found.residual_df < 1:
        yield (
            "Too few fish to check the fit: the model has as many parameters as there are "
            "well-filled bins, so overdispersion cannot be measured. Use a simpler model."
        )
    if inflation > 4:
        yield (
            f"The curves fit poorly: counts scatter {inflation:.1f} times as much as sampling "
            "explains. Errors are widened to match, but the shape may be wrong. Look at the "
            "residuals, and try another curve."
        )


def _bound_advice(dimension: str, logged: bool, at_top: bool) -> str:
    if dimension == "per length" and at_top:
        cause = "The limb is steeper than the bins can show. Try narrower bins, or share the slope."
    elif dimension == "none" and not logged and not at_top:
        cause = "The curve does not fall, so theta means nothing. Fit this hook as logistic."
    else:
        cause = "The data do not contain it. Try a simpler curve, or share it among hooks."
    return f"It has no standard error, and the others' assume it known. {cause}"


def site_warnings(found: Estimate) -> Iterator[str]:
    likelihood = found.objective.likelihood
    if not isinstance(likelihood, Conditional) or len(likelihood.pool) < 8:
        return
    by_site = likelihood.by_site(found.objective.log_rates(found.x[None])[0])
    chi_square, df = pearson(*(counts.sum(axis=2) for counts in by_site))
    if df > 0 and chi_square > max(1.5 * df, df + 4 * np.sqrt(2 * df)):
        yield (
            f"Sites differ: their catches scatter {chi_square / df:.1f} times as much as sampling "
            "explains, so standard errors that treat fish as independent may be too small. Quote "
            "the site bootstrap (--bootstrap 1000)."
        )


def shape_warnings(curves: Sequence[Curve]) -> Iterator[str]:
    low, high = curves[0].observed_range or (0, np.inf)
    if parts := [
        f"for {c.hook}, the {part}" for c in curves for part in _parts_outside(c, low, high)
    ]:
        yield (
            f"Part of a curve lies outside the observed lengths ({low:.4g} to {high:.4g} "
            f"{curves[0].unit}): {'; '.join(parts)}. That part is extrapolated. Do not quote it, "
            "and sample those sizes if it matters."
        )


def _parts_outside(curve: Curve, low: float, high: float) -> Iterator[str]:
    (part,) = curve.components
    peak = part.peaks(part.estimate[None])[0]
    at_low, at_high = curve([low, high])
    if peak < low or at_low > 0.5:
        yield "rising limb"
    if np.isinf(peak):
        if at_high < 0.9:
            yield f"plateau (it has reached only {at_high:.2f})"
    elif not low <= peak <= high:
        yield f"peak (at {peak:.4g})"
    elif at_high > 0.5:
        yield f"falling L50 (it has fallen only to {at_high:.2f})"
