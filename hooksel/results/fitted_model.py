"""One fitted model, with its diagnostics and curves."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from hooksel.curves.bands import tails
from hooksel.curves.curve_set import CurveSet
from hooksel.display import Block
from hooksel.errors import Diagnostic, InputError, announce
from hooksel.inference import shape_checks
from hooksel.inference.checks import fit_diagnostics
from hooksel.inference.draws import DEFAULT_DRAWS, default_draws
from hooksel.inference.estimate import best_estimate
from hooksel.inference.objective import problem_for
from hooksel.inference.prediction import site_diagnostics
from hooksel.inference.profile import profile_table
from hooksel.inference.smooth import ShapeCheck, check_shape
from hooksel.inference.survey_bias import (
    Change,
    FalseDome,
    dome_diagnostics,
    false_dome,
    possible_biases,
)
from hooksel.inference.uncertainty import FitUncertainty
from hooksel.progress import track
from hooksel.results.base import CurveResult
from hooksel.results.curve_sets import ModelDraws, hook_curves
from hooksel.results.statistics import FitStatistics
from hooksel.results.survey_bias import Scenario, SurveyBias, advice_changes
from hooksel.simulation.pilot import conditions_of
from ypr_link.common import gathered, note_texts, warning_texts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RECORDED = (
    "model likelihood site_effect nll n_parameters n aicc deviance dispersion inflation converged"
)


class Selection(Protocol):
    """What a candidate model needs to know of the selection that it was in."""

    @property
    def curves(self) -> CurveSet: ...
    @property
    def _flat_delta(self) -> float: ...
    def _penalty_diagnostics(self, fit: "FittedModel") -> list[Diagnostic]: ...
    def _one_model_diagnostics(self, fit: "FittedModel") -> list[Diagnostic]: ...


class FittedModel(FitStatistics, CurveResult):
    """All of a `Fit` but the bootstrap and MCMC, whose results are built on this."""

    def __init__(self, uncertainty: FitUncertainty, seed: int, settings: Mapping[str, Any]) -> None:
        self._uncertainty, self._seed = uncertainty, seed
        self._settings = {**settings, "site_effect": self.site_effect, "seed": seed}
        self._choice: Selection | None = None
        self._raised = set(self.study.diagnostics)

    def _announce(self, diagnostics: Iterable[Diagnostic]) -> None:
        """Raise each as a warning, once."""
        new = [diagnostic for diagnostic in diagnostics if diagnostic not in self._raised]
        self._raised.update(new)
        announce(new)

    @cached_property
    def _fitted_curves(self) -> shape_checks.FittedCurves:
        return shape_checks.FittedCurves(self._estimate)

    @cached_property
    def _quick_diagnostics(self) -> tuple[Diagnostic, ...]:
        return gathered(
            self.study.diagnostics,
            *(c.data_diagnostics() for c in self._estimate.likelihood.components),
            fit_diagnostics(self._uncertainty),
            shape_checks.shape_diagnostics(self._fitted_curves),
            site_diagnostics(self._estimate),
        )

    @cached_property
    def _shape_check(self) -> ShapeCheck | None:
        return check_shape(self._uncertainty)

    @cached_property
    def _false_dome(self) -> FalseDome | None:
        domed = tuple(n for h, n in enumerate(self.study.hooks) if self._fitted_curves.domed(h))
        if not (domed and possible_biases(self._estimate.likelihood)):
            return None
        return false_dome(self._uncertainty, domed)

    @cached_property
    def _model_diagnostics(self) -> tuple[Diagnostic, ...]:
        """With the two checks that need further fits, and so wait until they are wanted."""
        flat_delta = self._choice._flat_delta if self._choice else inf
        return gathered(
            self._quick_diagnostics,
            self._choice._penalty_diagnostics(self) if self._choice else (),
            shape_checks.departure_diagnostics(self._shape_check, self.study.unit),
            dome_diagnostics(self._false_dome, flat_delta),
        )

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Every note and warning, with its code, severity and hooks."""
        return (
            *self._model_diagnostics,
            *(self._choice._one_model_diagnostics(self) if self._choice else ()),
        )

    @property
    def warnings(self) -> list[str]:
        """The messages of the diagnostics that are graver than notes."""
        return warning_texts(self.diagnostics)

    @property
    def notes(self) -> list[str]:
        """The messages of the diagnostics that are notes."""
        return note_texts(self.diagnostics)

    @cached_property
    def _models(self) -> Sequence[ModelDraws]:  # type: ignore[override]
        draws = default_draws(self._uncertainty, DEFAULT_DRAWS, self._seed, alone=True)
        return [ModelDraws(self._estimate, 1.0, self._estimate.x, draws)]

    @cached_property
    def curves(self) -> CurveSet:  # type: ignore[override]
        """The curves, with 1,000 draws that the likelihood supports."""
        self._announce(self.diagnostics)
        return self._curve_set(self._models, "importance resampling", self._seed, self.diagnostics)

    def _curve_set(
        self,
        models: Sequence[ModelDraws],
        method: str,
        seed: int,
        diagnostics: Iterable[Diagnostic],
        stream: str | None = None,
        **settings: Any,
    ) -> CurveSet:
        covariance = self.covariance
        record = {name: getattr(self, name) for name in RECORDED.split()}
        record["covariance"] = {
            "parameters": list(covariance),
            "matrix": covariance.values.tolist(),
        }
        record["conditions"] = conditions_of(self._uncertainty)
        curves = CurveSet(
            tuple(hook_curves(models, self._uncertainty.origin(seed, stream or method))),
            method,
            self.study.length_type,
            self.study.simulated,
            fit=record,
            settings={**self.study.settings, **self._settings, **settings},
        )
        return curves.with_diagnostics(diagnostics)

    def smooth_check(self) -> pd.DataFrame:
        """Each hook's curve beside a penalised spline, which assumes no family of curves.

        Returns
        -------
        pandas.DataFrame
            A row for each hook and length bin: `fitted`; `smooth`, with its 95% `lower` and
            `upper`; whether enough fish make that length `supported`; the fish `caught` and `seen`;
            and their ratio on the curve's scale, `observed`. The spline is not scaled to peak at 1.
        """
        if not self._shape_check:
            raise InputError("The smooth check needs a survey.")
        return self._shape_check.table.copy()

    def survey_bias(self, scenario: Scenario | None = None, *, progress: bool = True) -> SurveyBias:
        """How biased the survey would have to be to remove a dome, or to change the advice.

        Parameters
        ----------
        scenario : path or dict, optional
            As for `project`. With one, the fit and the projection are repeated up to 17 times.
        progress : bool
            Whether to show progress.

        Returns
        -------
        SurveyBias
            Its `table` and its `sentence`.
        """
        return self._survey_bias(self, self._refitted, scenario, progress)

    def _refitted(self, change: Change) -> CurveSet:
        model, likelihood = self._estimate.model, change(self._estimate.likelihood)
        estimate = best_estimate(problem_for(model.spec, likelihood, model.design_rows))
        uncertainty = FitUncertainty(estimate, estimate.inflation)
        return FittedModel(uncertainty, self._seed, self._settings).curves

    def _survey_bias(
        self,
        result: CurveResult,
        refitted: Callable[[Change], CurveSet],
        scenario: Scenario | None,
        progress: bool,
    ) -> SurveyBias:
        if not possible_biases(self._estimate.likelihood):
            raise InputError(
                "survey_bias needs a survey as the only reference, and the conditional likelihood."
            )
        advice = None
        if scenario is not None:
            advice = advice_changes(self._estimate, result.curves, refitted, scenario, progress)
        return SurveyBias(self._estimate, self._false_dome, advice)

    def profile(
        self, parameter: str | None = None, level: float = 0.95, *, progress: bool = True
    ) -> pd.DataFrame:
        """Profile-likelihood intervals.

        Parameters
        ----------
        parameter : str, optional
            One parameter's name. By default, all.
        level : float
            The intervals' coverage.
        progress : bool
            Whether to show progress.

        Returns
        -------
        pandas.DataFrame
            Columns hook, parameter, estimate, lower and upper. A formula has a row for each
            coefficient. Where the data set no limit, it is the last possible value: 0, 1 or
            infinity.
        """
        with track("Profiles", progress) as report:
            return profile_table(self._uncertainty, parameter, tails(level)[1], report)

    def plot_catch(self) -> "Figure":
        """Draw observed against predicted catch.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from hooksel.plots.curves import plot_catch

        return plot_catch(self.residuals, self.study)

    def plot_residuals(self) -> "Figure":
        """Draw Pearson residuals by hook combination and length.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from hooksel.plots.curves import plot_residuals

        return plot_residuals(self.residuals, self.study)

    def _headline(self) -> str:
        levels = ", with a level for each site" * (self.site_effect == "within")
        return (
            f"{'Fit to simulated data' if self.study.simulated else 'Fit'}: {self.model}. "
            f"Likelihood {self.likelihood}{levels}; n = {self.n:,} measured fish; "
            f"{self.n_parameters} parameters; AICc {self.aicc:.2f}; deviance {self.deviance:.3f}; "
            f"dispersion {self.dispersion:.2f}."
        )

    def _details(self) -> list[Block]:
        written = [self.coefficients] if self._estimate.model.spec.formulas else []
        return [self._headline(), *self.notes, *written, self.parameters]
