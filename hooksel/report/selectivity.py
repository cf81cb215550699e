"""The report's account of a fit."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hooksel import __version__
from hooksel.analysis import Analysis
from hooksel.curves import words
from hooksel.curves.curve_set import CurveSet
from hooksel.curves.storage import curves_text
from hooksel.display import Block
from hooksel.export.tidy import curve_table, table_text, with_diagnostics
from hooksel.plots.curves import plot_curves, plot_evidence, plot_survey_and_catch
from hooksel.projection.starter import starter_scenario
from hooksel.report.document import Document
from hooksel.report.items import Code, Item, Picture, Table
from hooksel.report.page import FirstScreen
from ypr_link.common.phrases import hook_name, listing
from ypr_link.common.units import UNIT_NAMES

MOST_CORRELATIONS = 13  # parameters whose table fits the page


def analysis_document(analysis: Analysis, leads: bool) -> Document:
    """Unless it `leads`, a projection will take the first screen."""
    fit, curves = analysis.fit, analysis.curves
    study, usable = fit.study, bool(words.usable_hooks(curves))
    document = Document("Hook selectivity", subject=study.species)
    document.simulated |= study.simulated
    document.diagnostics += analysis.diagnostics
    document.seeds.add(curves.settings["seed"])
    document.methods["fit"] = _methods(analysis)
    document.record_ledgers(study.ledgers)
    document.inputs += _inputs("data", study.settings, study.unit)
    of_fit = {key: value for key, value in curves.settings.items() if key not in study.settings}
    document.inputs += _inputs("fit", of_fit, study.unit)
    _add_files(document, analysis)

    identifies_shape = fit._estimate.likelihood.identifies_shape
    said = words.verdict(curves, identifies_shape)
    refused = len(words.usable_hooks(curves)) < len(curves)
    against = ", against the fish that they are compared with at the same sites" * identifies_shape
    caption = f"The lengths that each hook caught{against}."
    lengths = Picture("survey-and-catch", plot_survey_and_catch(study), caption)
    caption = (
        f"Selectivity, with pointwise 95% bands ({curves.uncertainty}). A curve is faint at poorly "
        "sampled lengths."
    )
    narrow = plot_curves(curves, narrow=True) if leads and usable else None
    together = Picture("selectivity", plot_curves(curves), caption, narrow)
    first = together if usable else lengths
    if leads or refused:
        document.first_screen = FirstScreen(said, first, refused, words.KEY * usable)
    else:
        document.findings.append(" ".join(said))
    document.findings += _findings(analysis) if usable else []
    pictures = [p for p in (together, lengths) if p is not first or not document.first_screen]
    document.add("Curves", *_landmarks(analysis), *pictures, _evidence(analysis))
    if usable:
        document.add("Model", *_model(analysis))
    if usable and (fit._false_dome or analysis.survey_bias):
        bias = analysis.survey_bias or fit.survey_bias()
        document.tables["survey_bias.csv"] = bias.table
        table = Table(bias._in_words, bias._caption, "survey_bias.csv")
        document.add("If the survey is biased", bias.sentence, table)
    document.add("Goodness of fit", *_goodness(analysis))
    document.add("Data read and left out", Code(study.summary()))
    if leads:
        document.key_results += _key_results(analysis) if usable else []
        document.key_results += [analysis.survey_bias.sentence] if analysis.survey_bias else []
        document.for_terminal += analysis.blocks()
        powers = identifies_shape and all(d.code != "tag-effort-unknown" for d in study.diagnostics)
        document.other_files["scenario.toml"] = starter_scenario(curves, powers)
        document.starters.append("scenario.toml")
    return document


def _key_results(analysis: Analysis) -> Iterator[Block]:
    fit = analysis.fit
    yield from (table.frame for table in _landmarks(analysis))
    yield f"Lengths are in {UNIT_NAMES[analysis.curves.unit]}. The model is: {fit.model}."
    for diagnostic in analysis.diagnostics:  # as a caution, it is among the warnings
        if (diagnostic.code, diagnostic.severity) == ("penalty-changed-choice", "note"):
            yield diagnostic.message
    if fit._estimate.model.spec.formulas:
        yield fit.coefficients


def _add_files(document: Document, analysis: Analysis) -> None:
    fit = analysis.fit
    tables = {
        "parameters": fit.parameters,
        "coefficients": fit.coefficients,
        "correlations": fit.correlation.rename_axis("parameter").reset_index(),
        "models": analysis.choice.table,
        "landmarks": analysis.result.landmarks(),
        "residuals": fit.residuals,
        "sites": fit.sites if fit.site_effect == "within" else None,
        "smooth_check": fit._shape_check.table if fit._shape_check else None,
        "profile": analysis.profile,
        "bootstrap": analysis.bootstrap.parameters if analysis.bootstrap else None,
        "posterior": analysis.posterior.parameters if analysis.posterior else None,
    }
    document.tables |= {f"{name}.csv": t for name, t in tables.items() if t is not None}
    document.other_files["selectivity.csv"] = _curves_csv(analysis.curves)
    document.other_files["curves.json"] = curves_text(analysis.curves)
    if analysis.curves_at:
        document.other_files["curves-at.json"] = curves_text(analysis.curves_at)
    if analysis.posterior:
        document.other_files["chains.nc"] = analysis.posterior._netcdf()


def _landmarks(analysis: Analysis) -> Iterator[Table]:
    curves = analysis.curves
    if words.usable_hooks(curves):
        power = f", and fishing power over that of {hook_name(next(iter(curves)))}"
        caption = f"Landmarks in {curves.unit}{power * (len(curves) > 1)}, with 95% intervals."
        yield Table(words.landmark_table(curves), caption, "landmarks.csv")
    if analysis.curves_at and words.usable_hooks(analysis.curves_at):
        caption = (
            "The same for the hook sizes or covariates that were asked for, in curves-at.json."
        )
        yield Table(words.landmark_table(analysis.curves_at), caption)


def _evidence(analysis: Analysis) -> Picture:
    check = analysis.fit._shape_check
    caption = "Each hook's curve and 95% band. Poorly sampled lengths are grey."
    if check:
        caption += (
            " Points are ratios of catch to the reference, larger where it has more fish."
            " The smooth check is a spline that assumes no family of curves, with its band dotted."
        )
    return Picture(
        "evidence", plot_evidence(analysis.curves, check.table if check else None), caption
    )


def _model(analysis: Analysis) -> Iterator[Item]:
    fit, choice, curves = analysis.fit, analysis.choice, analysis.curves
    yield fit._headline()
    yield from (extra._headline() for extra in (analysis.bootstrap, analysis.average) if extra)
    if len(choice.fits) > 1:
        yield Table(choice.table.drop(columns="curve").head(15), choice._headline(), "models.csv")
    if fit._estimate.model.spec.formulas:
        caption = (
            "Coefficients. They add up to the parameter, or to its log where the scale is log."
        )
        yield Table(fit.coefficients, caption, "coefficients.csv")
    unit = UNIT_NAMES[curves.unit]
    caption = f"The best model's estimates, with 95% Wald intervals. Lengths are in {unit}."
    yield Table(words.quotable(fit.parameters, curves), caption, "parameters.csv")
    if analysis.profile is not None:
        caption = "95% profile-likelihood intervals. A limit is open where the data set none."
        yield Table(words.quotable(analysis.profile, curves), caption, "profile.csv")
    if len(correlation := fit.correlation) <= MOST_CORRELATIONS:
        shown = correlation.round(2).add(0.0).rename_axis("parameter").reset_index()
        yield Table(shown, "Correlations of the estimates.", "correlations.csv")
    if posterior := analysis.posterior:
        yield Table(posterior.diagnostics, posterior._headline())
        caption = "Traces, with a colour for each independent ensemble."
        yield Picture("trace", posterior.plot_trace(), caption)
        yield Picture("pairs", posterior.plot_pairs(), "Posterior draws by pair of parameters.")


def _goodness(analysis: Analysis) -> Iterator[Item]:
    fit = analysis.fit
    yield Picture("catch", fit.plot_catch(), "Observed and predicted catch, summed over sites.")
    caption = (
        "Residuals by hook combination and bin. Without overdispersion, about 19 in 20 lie in the "
        "grey band. A cross is off the scale."
    )
    yield Picture("residuals", fit.plot_residuals(), caption)
    if posterior := analysis.posterior:
        caption = "Observed catch against the posterior's predictions."
        yield Picture("predictive", posterior.plot_predictive(), caption)


def _inputs(
    section: str, settings: Mapping[str, Any], unit: str
) -> list[tuple[str, str, str, str]]:
    def text(value: Any) -> str:
        if isinstance(value, Mapping):
            return ", ".join(f"{key} = {text(item)}" for key, item in value.items())
        if isinstance(value, list | tuple):
            if len(value) > 5 and all(isinstance(item, float) for item in value):
                steps = np.diff(value)
                if np.allclose(steps, steps[0], atol=0):
                    return f"{text(value[0])} to {text(value[-1])} by {steps[0]:.7g}"
            return ", ".join(map(text, value))
        if isinstance(value, float):
            return f"{value:.7g}"
        return str(value).lower() if isinstance(value, bool) else str(value)

    return [
        (section, key, text(value), unit * (key == "bins"))
        for key, value in settings.items()
        if value is not None and text(value)
    ]


def _curves_csv(curves: CurveSet) -> str:
    """With fishing power, support and diagnostics, so that a scenario can take it as its curves."""
    table = curve_table(curves)
    by_row = [curves[hook] for hook in table["hook"]]
    low, high = np.transpose([curve.supported_range or (0, np.inf) for curve in by_row])
    table["extrapolated"] |= ~table["length"].between(low, high)
    table["q"] = [curve.q for curve in by_row]
    return table_text(with_diagnostics(table, curves.diagnostics), curves.simulated)


def _findings(analysis: Analysis) -> Iterator[str]:
    fit, choice = analysis.fit, analysis.choice
    likelihood = fit._estimate.likelihood
    counts = [size for component in likelihood.components for size in component.sample_sizes()]
    text = f"The curves are based on {listing(counts)}."
    if len(choice.fits) > 1:
        caution = " Intervals allow for the others too." * bool(analysis.average)
        text += (
            f" Of {len(choice.fits)} models, {choice._ranked_by} prefers this one, with "
            f"{choice.table['weight'].iloc[0]:.0%} of the weight: {fit.model}.{caution}"
        )
    yield text
    widening = ("overdispersed", "sites-are-replicates")
    yield from (d.message for d in analysis.diagnostics if d.code in widening)


def _methods(analysis: Analysis) -> str:
    fit, choice = analysis.fit, analysis.choice
    study = fit.study
    low, high = study.length_range
    sentences = [
        *(component.describe() for component in fit._estimate.likelihood.components),
        f"Fish fell in {study.occupied.sum()} length bins from {low:g} to {high:g} {study.unit}.",
    ]
    if fit.site_effect == "within":
        sentences.append("Each site had its own level of fishing power.")
    if study.survey_length_cv:
        sentences.append(
            f"The survey's lengths had errors with a CV of {study.survey_length_cv:g}."
        )
    if len(choice.fits) > 1:
        sentences.append(
            f"We ranked {len(choice.fits)} candidate models by {choice.criterion} (Hurvich and Tsai"
            f" 1995), with n = {fit.n:,}."
        )
    if choice.table["penalty"].any():
        sentences.append(
            "A penalty was added for implausibly steep descending limbs, and for curves that do "
            "not reach their peak within the sampled lengths."
        )
    if analysis.curves.settings.get("method") == "patterson":
        sentences.append("Models were added in forward steps, as in Patterson et al. (2012).")
    sentences.append(f"The model was: {fit.model}.")
    by_site = fit._uncertainty.jackknife
    if fit.inflation > 1:
        factor = "design effect" if by_site and study.pooled_sites else "Pearson dispersion"
        sentences.append(f"Variances were multiplied by a {factor} of {fit.inflation:.2f}.")
    if by_site:
        sentences.append("Errors were widened to match a one-step jackknife over sites.")
    curves = analysis.result.curves
    sentences.append(
        f"Intervals for the curves are percentiles of {curves.n_draws:,} draws"
        f" ({curves.uncertainty})."
    )
    return " ".join([*sentences, f"Calculations used hooksel {__version__}."])
