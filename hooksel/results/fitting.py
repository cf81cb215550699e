"""The two ways to a result: fit one model, or select among many."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from hooksel.curves.curve_set import CurveSet
from hooksel.errors import InputError, check_choice, check_flag
from hooksel.fit_options import FitOptions, LikelihoodOptions, SelectOptions
from hooksel.inference.estimate import best_estimate
from hooksel.inference.formula_models import compare_models, formula_models
from hooksel.inference.objective import build_problem
from hooksel.inference.selection import PATTERSON_FAMILIES, forward_search, rank, search
from hooksel.inference.survey_bias import Change, unchanged
from hooksel.inference.uncertainty import FitUncertainty
from hooksel.model.likelihoods import make_likelihood
from hooksel.model.spec import make_spec
from hooksel.progress import track
from hooksel.results.choice import Choice
from hooksel.results.fit import Fit
from hooksel.study.data import Study
from ypr_link.common.options import keys_of, takes

SETTINGS = ("power", *keys_of(LikelihoodOptions))  # stored with the curves


@takes(FitOptions)
def fit(options: FitOptions) -> Fit:
    """Fit one model by maximum likelihood. No start values are needed.

    By default each hook has its own exponential-logistic curve. With no survey, the default is a
    lognormal curve that scales with hook size.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import hooksel
    >>> study = hooksel.simulate(world="flat", sites=12).study()
    >>> fit = hooksel.fit(study, "logistic", shared=["alpha"], fixed={"l50": {"9/0": 300}})
    >>> fit.model
    'logistic; shared: alpha; l50 of 9/0 held at 300'
    """
    study, fixed = _checked_study(options), options.fixed
    spec = make_spec(study, options.curve, options.shared, fixed, options.power, options.formulas)
    estimate = best_estimate(build_problem(study, spec, options))
    settings = {"curve": dict(zip(study.hooks, spec.curves)), "shared": sorted(spec.shared)}
    given = {"fixed": fixed, "formulas": dict(spec.formulas), **_settings(options)}
    result = Fit(FitUncertainty(estimate, estimate.inflation), int(options.seed), settings | given)
    result._announce(result._quick_diagnostics)
    return result


@takes(SelectOptions)
def select(options: SelectOptions) -> Choice:
    """Fit many models, and rank them by AICc, or by QAICc where counts are overdispersed.

    With a survey, the search is stepwise over hook effects and shapes of curve. With none, it
    compares the families that scale with hook size. With `formulas`, it compares those.

    Returns
    -------
    Choice
        Its curves are the best model's, with bands that allow for the other models.

    Examples
    --------
    >>> import hooksel
    >>> study = hooksel.simulate(world="flat", sites=12).study()
    >>> choice = hooksel.select(study, families=["logistic"], progress=False)
    >>> choice.best.curve
    'logistic'
    """
    choice = _selected(options, unchanged, bool(options.progress))
    choice._selected_again = partial(_selected, options)
    choice.best._announce(choice.diagnostics)
    return choice


def default_curves(study: Study) -> CurveSet:
    """Those of `select`, without the two slow checks that only write messages."""
    choice = _selected(SelectOptions(study), unchanged)
    choice.best._model_diagnostics = choice.best._quick_diagnostics
    return choice.curves


def _selected(options: SelectOptions, change: Change, progress: bool = False) -> Choice:
    study, names, power = _checked_study(options), _family_names(options), options.power
    if options.method:
        _check_patterson_method(options, names)
        options = replace(options, likelihood="patterson", criterion="aicc")
    criterion = options.criterion or "penalised"
    with track("Selecting a model", progress) as report:
        if options.formulas:
            specs = formula_models(study, names, options.formulas, power)
            ranking = rank(compare_models(study, specs, options, report, change), criterion)
        elif options.method:
            ranking = forward_search(make_likelihood(study, options), names, power, report)
        else:
            likelihood = change(make_likelihood(study, options))
            ranking = search(likelihood, names, power, report, criterion)
    ranked = {"selected": True, "criterion": criterion, "method": options.method, "families": names}
    best = FitUncertainty(ranking.candidates[0], ranking.inflation)
    others = (FitUncertainty(other, ranking.inflation, best) for other in ranking.candidates[1:])
    fits = [Fit(each, int(options.seed), ranked | _settings(options)) for each in (best, *others)]
    return Choice(fits, ranking.penalties, quasi=criterion != "aicc")


def _checked_study(options: FitOptions | SelectOptions) -> Study:
    if not isinstance(study := options.study, Study):
        raise InputError(f"study is a {type(study).__name__}. Make one with hooksel.read_study.")
    if options.average_bins is not None:
        check_flag("average_bins", options.average_bins)
    return study


def _settings(options: FitOptions | SelectOptions) -> dict[str, Any]:
    return {name: getattr(options, name) for name in SETTINGS}


def _family_names(options: SelectOptions) -> Sequence[str] | None:
    if options.families is not None and options.curves is not None:
        raise InputError("families and curves are two names for one list. Give only families.")
    names = options.curves if options.families is None else options.families
    if names is not None and not len(names):
        raise InputError("families is empty. Name at least one family, or leave it out.")
    return [names] if isinstance(names, str) else names


def _check_patterson_method(options: SelectOptions, families: Sequence[str] | None) -> None:
    if options.criterion not in (None, "aicc") or options.formulas:
        raise InputError(
            "method patterson is the paper's own search by plain AICc, so it takes no formulas and "
            "no other criterion. To use those with its likelihood, give likelihood patterson in "
            "place of the method."
        )
    for family in families or ():
        check_choice("families, with method patterson", family, PATTERSON_FAMILIES)
