"""Diagnostics of a fit, each with a next step."""

from collections.abc import Iterator

import numpy as np

from hooksel.errors import Diagnostic
from hooksel.inference.parameter_checks import parameter_diagnostics
from hooksel.inference.uncertainty import FitUncertainty


def fit_diagnostics(uncertainty: FitUncertainty) -> Iterator[Diagnostic]:
    estimate, inflation = uncertainty.estimate, uncertainty.inflation
    if not estimate.converged:
        yield Diagnostic(
            "not-converged",
            "unusable",
            "The fit did not converge, so its estimates and errors cannot be trusted. Try a "
            "simpler curve, shared parameters or wider bins.",
        )
    yield from parameter_diagnostics(estimate, inflation)
    if estimate.residual_df < 1:
        yield Diagnostic(
            "fit-unchecked",
            "caution",
            "Too few fish to check the fit. The model has as many parameters as there are "
            "well-sampled bins, so overdispersion cannot be measured. Use a simpler model.",
        )
    # Where pooled sites differ, the inflation is their design effect, and says nothing of the fit.
    pooled = bool(uncertainty.jackknife and estimate.pooled_jackknife)
    if (scatter := min(estimate.overdispersion, inflation) if pooled else inflation) > 4:
        yield Diagnostic(
            "poor-fit",
            "caution",
            f"The curves fit poorly: counts have {scatter:.1f} times the variance that sampling "
            "explains. Errors are widened to match, but the shape may be wrong. Look at the "
            "residuals, and try another curve.",
        )
    if uncertainty.jackknife:
        yield Diagnostic(
            "sites-are-replicates",
            "note",
            "Intervals count sites, and not fish, as the replicates. "
            + (
                "The pooled sites differ in their fish."
                if pooled
                else "Curves may differ among sites. If so, each is an average over sites, and "
                "less steep than at one."
            ),
        )
    if inflation > 1 and not pooled:
        yield Diagnostic(
            "overdispersed",
            "note",
            f"Counts are overdispersed (factor {inflation:.2f}), so errors are "
            f"{np.sqrt(inflation):.2f} times wider than sampling alone would give.",
        )
    if sds := uncertainty.power_sds:
        among = " Among the hooks at one site, it is {:.2f} ({:.2f} to {:.2f}).".format(*sds.angler)
        yield Diagnostic(
            "site-levels",
            "note",
            "Each site has its own effect on fishing power, so the curves' shape comes from "
            "comparisons within sites. Power differs among sites by a log sd of "
            "{:.2f} (95% interval {:.2f} to {:.2f}).".format(*sds.site)
            + among * bool(((estimate.study.effort > 0).sum(axis=1) > 1).any())
            + " The intervals on power allow for that.",
        )
    for component in estimate.likelihood.components:
        yield from component.fit_diagnostics(estimate.log_rates)
