"""One study's fit, with whichever kinds of uncertainty were asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from hooksel.curves.curve_set import CurveSet
from hooksel.display import Block
from hooksel.errors import Diagnostic, InputError
from hooksel.fit_options import DEFAULT_MAX_STEPS, RATIO_KEYS, AnalysisOptions
from hooksel.relative.fitting import relative_selectivity
from hooksel.relative.result import RelativeSelectivity
from hooksel.results.average import Average
from hooksel.results.base import curve_blocks
from hooksel.results.bootstrap import Bootstrap
from hooksel.results.choice import Choice
from hooksel.results.fit import Fit
from hooksel.results.fitting import fit, select
from hooksel.results.posterior import Posterior
from hooksel.results.survey_bias import SurveyBias
from hooksel.study.data import Study
from ypr_link.common import gathered, warning_texts
from ypr_link.common.options import check_options, keys_of

# About the width of one kind of band, and so only of interest where that kind is stored.
OF_BANDS = ("one-model", "narrower-than-default")


@dataclass(frozen=True, eq=False)
class Analysis:
    choice: Choice
    bootstrap: Bootstrap | None = None
    posterior: Posterior | None = None
    average: Average | None = None
    profile: pd.DataFrame | None = None
    wanted_at: Mapping[str, Any] | None = None
    survey_bias: SurveyBias | None = None  # against a scenario's advice

    def __post_init__(self) -> None:
        # The best model's own bands are too narrow after selection, so they are not the default.
        if len(self.choice.fits) > 1 and not (self.average or self.bootstrap or self.posterior):
            object.__setattr__(self, "average", self.choice._default)

    @property
    def fit(self) -> Fit:
        return self.choice.best

    @property
    def result(self) -> Fit | Bootstrap | Posterior | Average:
        """Whose curves and draws are stored."""
        return self.average or self.posterior or self.bootstrap or self.fit

    @cached_property
    def curves(self) -> CurveSet:
        stored = self.result.curves
        samples = (s.curves.diagnostics for s in (self.bootstrap, self.posterior) if s)
        others = [d for d in gathered(*samples) if d.code not in OF_BANDS]
        return stored.with_diagnostics([*stored.diagnostics, *others])

    @cached_property
    def curves_at(self) -> CurveSet | None:
        """For the hooks or places that `at` asked for."""
        return self.result.at(**self.wanted_at) if self.wanted_at else None

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        at = self.curves_at.diagnostics if self.curves_at else ()
        known = {diagnostic.message for diagnostic in self.curves.diagnostics}
        return (*self.curves.diagnostics, *(d for d in at if d.message not in known))

    @property
    def warnings(self) -> list[str]:
        return warning_texts(self.diagnostics)

    def blocks(self) -> list[Block]:
        """The summary for a terminal."""
        samples = (self.bootstrap, self.posterior, self.average)
        details = [
            *(self.choice._ranking() if len(self.choice.fits) > 1 else []),
            *self.fit._details(),
            *(sample._headline() for sample in samples if sample),
        ]
        blocks = curve_blocks(self.curves, details)
        if self.curves_at:
            blocks += curve_blocks(self.curves_at, ["For the values of --at (curves-at.json):"])
        return blocks


def curves_or_ratios(
    study: Study, options: dict[str, Any], seed: int
) -> Analysis | RelativeSelectivity:
    """Ratios if `options` has any of RATIO_KEYS, and otherwise as `analyse`."""
    given = {key: value for key, value in options.items() if value is not None}
    if not (of_ratios := {key: given.pop(key) for key in RATIO_KEYS if key in given}):
        return analyse(study, given, seed)
    if unused := [key for key, value in given.items() if value and key != "workers"]:
        raise InputError(
            f"{' and '.join(of_ratios)} cannot go with {', '.join(unused)}. Ratios have their own "
            "smooth curve and bands. Drop one or the other."
        )
    return relative_selectivity(study, seed=seed, **of_ratios)


def analyse(study: Study, options: dict[str, Any], seed: int) -> Analysis:
    """`options` holds any of FIT_KEYS and UNCERTAINTY_KEYS."""
    given = {key: value for key, value in options.items() if value is not None}
    wanted = AnalysisOptions(**{k: given.pop(k) for k in keys_of(AnalysisOptions) if k in given})
    # The bootstrap and MCMC check their own options, if they run.
    refits = wanted.bootstrap or None
    check_options(replace(wanted, bootstrap=refits, workers=1, max_steps=DEFAULT_MAX_STEPS))
    if not isinstance(wanted.at, Mapping | None):
        raise InputError("at must give values by name, as { size = [22, 25], depth = 30 }.")
    choice = _choose(study, given, wanted.average, seed)
    analysis = Analysis(
        choice,
        choice.bootstrap(refits, seed, workers=wanted.workers) if refits else None,
        choice.best.mcmc(seed, max_steps=wanted.max_steps) if wanted.mcmc else None,
        choice.average(seed) if wanted.average else None,
        choice.best.profile() if wanted.profile else None,
        wanted.at,
        choice.survey_bias(wanted.survey_bias) if wanted.survey_bias else None,
    )
    _ = analysis.curves_at  # a bad request fails here, before anything is written
    return analysis


def _choose(study: Study, model: dict[str, Any], averaged: bool, seed: int) -> Choice:
    formulas = model.get("formulas", {})
    several = not isinstance(formulas, Mapping) or any(
        isinstance(formula, list) for formula in formulas.values()
    )
    if "curve" in model and not several:
        if averaged or "families" in model:
            raise InputError("average and families need model selection. Leave the curve out.")
        if model.keys() & {"criterion", "method"}:
            raise InputError(
                "criterion and method choose among models, and curve names just one. Leave the "
                "curve out, or name it under families."
            )
        return Choice([fit(study, seed=seed, **model)])
    if model.keys() & {"shared", "fixed"} or isinstance(model.get("curve"), Mapping):
        if several:
            raise InputError(
                "shared, fixed and a curve for each hook describe one model, so they cannot go "
                "with a choice of formulas. To share a parameter, give it the formula 1."
            )
        raise InputError("shared and fixed describe one model. Name its curve too (--curve).")
    if {"curve", "families"} <= model.keys():
        raise InputError("curve and families both name the curves to compare. Give one of them.")
    if model.get("method") == "patterson" and model.get("likelihood") == "conditional":
        raise InputError("method patterson uses the patterson likelihood. Leave likelihood out.")
    families = model.pop("curve", None) or model.pop("families", None)
    return select(study, families=families, seed=seed, **model)
