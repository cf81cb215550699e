"""The result of model selection."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from math import factorial, prod

import numpy as np
import pandas as pd

from hooksel import limits
from hooksel.curves.curve_set import CurveSet
from hooksel.display import Block
from hooksel.errors import Diagnostic, check_number, check_seed
from hooksel.fit_options import BootstrapOptions
from hooksel.inference.cliffs import penalised_feature
from hooksel.inference.density import power_prior_cost
from hooksel.inference.draws import DEFAULT_DRAWS
from hooksel.inference.smooth import VISIBLE
from hooksel.inference.survey_bias import Change
from hooksel.results.average import Average
from hooksel.results.base import CurveResult, method_takes
from hooksel.results.bootstrap import Bootstrap, resample
from hooksel.results.curve_sets import ModelDraws
from hooksel.results.fit import Fit
from hooksel.results.fitted_model import FittedModel
from hooksel.results.survey_bias import Scenario, SurveyBias
from ypr_link.common import warning_texts

LEAST_WEIGHT = 0.002  # of a model that enters an average
AS_GOOD = 2.0  # the usual difference in AICc within which models have similar support


def _differences(scores: np.ndarray) -> np.ndarray:
    """From the first. With too few fish for any AICc, it takes all the weight."""
    return scores - scores[0] if np.isfinite(scores[0]) else np.arange(len(scores)) * 1e3


def _arrangements(families: Sequence[str]) -> int:
    """The number of ways to give these families to the hooks."""
    return factorial(len(families)) // prod(map(factorial, Counter(families).values()))


class Choice(CurveResult):
    """Every candidate that selection tried. Make one with `select`.

    Its own `curves`, `predict`, `landmarks`, `plot` and `save` give what `hooksel fit` stores: the
    best model's curves, with bands that allow for the other models.

    Attributes
    ----------
    table : pandas.DataFrame
        From best to worst. Every model is at its maximum likelihood. `delta` is the criterion plus
        `penalty`, less the best's.
    fits : tuple of Fit
        In the same order.
    best : Fit
        Its own bands take its model to be true, and are too narrow.
    criterion : {"AICc", "QAICc"}
    """

    def __init__(
        self, fits: Sequence[Fit], penalties: Sequence[float] | None = None, *, quasi: bool = True
    ) -> None:
        self.fits, self.best = tuple(fits), fits[0]
        self._selected_again: Callable[[Change], Choice] | None = None  # `select` sets it
        self.criterion = "QAICc" if quasi and self.best.inflation > 1 else "AICc"
        self._quasi_scores = np.array([fit._estimate.criterion(fit.inflation) for fit in fits])
        scores = self._quasi_scores if quasi else np.array([fit.aicc for fit in fits])
        delta = _differences(scores + (penalties or np.zeros(1)))
        support = np.exp(-delta / 2)
        self.table = pd.DataFrame(
            {
                "model": [fit.model for fit in fits],
                "curve": [fit.curve for fit in fits],
                "nll": [fit.nll for fit in fits],
                "p": [fit.n_parameters for fit in fits],
                "aicc": [fit.aicc for fit in fits],
                **({"qaicc": scores} if self.criterion == "QAICc" else {}),
                "delta": delta,
                "weight": support / support.sum(),
                "converged": [fit.converged for fit in fits],
                "penalty": penalties or 0.0,
            }
        )
        for fit in fits if len(fits) > 1 else ():
            fit._choice = self

    @cached_property
    def _plausible(self) -> tuple[Sequence[Fit], np.ndarray, np.ndarray]:
        """Models, with their Akaike weights and their shares of the draws.

        Akaike weights suit a point estimate. For a band they favour flat or identical curves too
        much, so there each parameter costs half. Whatever ranked the models,
        shares allow for overdispersion and carry no penalty: a band must hold any shape that the
        data allow.
        """
        table, weights = self.table, self.table["weight"].to_numpy()
        # Neither a family nor a mix of shapes may gain weight by having many models.
        in_family = table.groupby("curve")["p"].transform("size").to_numpy()
        ways = np.array(
            [_arrangements(fit._estimate.model.spec.curves) for fit in self.fits], float
        )
        logs = (table["p"].to_numpy() - _differences(self._quasi_scores)) / 2
        logs -= np.log(in_family * ways)
        shares = np.exp(logs - np.logaddexp.reduce(logs))
        count = np.flatnonzero(np.maximum(weights, shares) >= min(LEAST_WEIGHT, weights[0]))[-1] + 1
        fits, weights = self.fits[:count], weights[:count]
        logs = logs[:count] - [power_prior_cost(fit._uncertainty) for fit in fits]
        return fits, weights / weights.sum(), np.exp(logs - np.logaddexp.reduce(logs))

    @cached_property
    def _default(self) -> Average:
        return Average(*self._plausible, DEFAULT_DRAWS, self.best._seed, keep_best=True)

    @property
    def _models(self) -> Sequence[ModelDraws]:  # type: ignore[override]
        return self._default._models

    @property
    def curves(self) -> CurveSet:  # type: ignore[override]
        """The best model's curves, with draws from every plausible model."""
        return self._default.curves

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Every note and warning, with its code, severity and hooks."""
        return self.best._model_diagnostics

    @property
    def warnings(self) -> list[str]:
        """The messages of the diagnostics that are graver than notes."""
        return warning_texts(self.diagnostics)

    def average(self, seed: int = 1, *, draws: int = 1000, keep_best: bool = False) -> Average:
        """Curves and bands that allow for not knowing which model is right.

        Parameters
        ----------
        seed : int
            Sets the draws.
        draws : int
            How many, over all models.
        keep_best : bool
            Whether only the bands are averaged, while the curves stay the best model's.

        Returns
        -------
        Average
        """
        draws = int(check_number("draws", draws, least=100, most=limits.DRAWS, whole=True))
        if (draws, check_seed(seed), keep_best) == (DEFAULT_DRAWS, self.best._seed, True):
            return self._default
        return Average(*self._plausible, draws, seed, keep_best)

    @method_takes(BootstrapOptions)
    def bootstrap(self, options: BootstrapOptions) -> Bootstrap:
        """As `Fit.bootstrap`, but with the bands' refits shared among the plausible models.

        Returns
        -------
        Bootstrap
            Its curves and parameters are the best model's.
        """
        fits, _, shares = self._plausible
        return resample(list(zip(fits, shares)), self.diagnostics, options)

    def survey_bias(self, scenario: Scenario | None = None, *, progress: bool = True) -> SurveyBias:
        """How biased the survey would have to be to remove a dome, or to change the advice.

        Parameters
        ----------
        scenario : path or dict, optional
            As for `project`. With one, selection and the projection are repeated up to 17 times.
        progress : bool
            Whether to show progress.

        Returns
        -------
        SurveyBias
            Its `table` and its `sentence`.
        """
        if not (again := self._selected_again):
            return self.best.survey_bias(scenario, progress=progress)
        return self.best._survey_bias(self, lambda change: again(change).curves, scenario, progress)

    @property
    def _flat_delta(self) -> float:
        """How far the best flat-topped model lies behind the best of all."""
        return float(min(self.table["delta"][self.table["curve"] == "logistic"], default=np.inf))

    def _penalty_diagnostics(self, fit: FittedModel) -> list[Diagnostic]:
        """If this fit wins only by the penalty."""
        scores = self.table[self.criterion.lower()].to_numpy()
        plain = self.fits[int(scores.argmin())]
        if fit is not self.best or plain is fit or not self.table["penalty"].any():
            return []
        lead, ours, theirs = scores[0] - scores.min(), fit._fitted_curves, plain._fitted_curves
        low, high = np.array(ours.supported).T[..., None]
        gaps = np.abs(ours.heights - theirs.heights)[(low < ours.lengths) & (ours.lengths < high)]
        return [
            Diagnostic(
                "penalty-changed-choice",
                "caution" if lead > AS_GOOD and gaps.max() > VISIBLE else "note",
                f"A penalty changed the choice of model: {self.criterion} alone prefers "
                f"{plain.model}. That model's {self.criterion} is {lead:.1f} "
                f"lower, but {penalised_feature(plain._estimate)}. At well-sampled lengths, the "
                f"two models' curves differ by up to {gaps.max():.2f}. The default bands allow for "
                f"both. To store that model, use --criterion {self.criterion.lower()}.",
            )
        ]

    def _one_model_diagnostics(self, fit: FittedModel) -> list[Diagnostic]:
        """For intervals that keep to one of the models."""
        weight = self.table["weight"].iloc[self.fits.index(fit)]
        caveat = Diagnostic(
            "one-model",
            "caution",
            f"Intervals assume the chosen model, which has only {weight:.0%} of the weight, so "
            "they are too narrow. The default bands (from choice.predict(), or hooksel fit with no "
            "--mcmc) allow for the other models.",
        )
        return [caveat] if weight < 0.9 else []

    def _headline(self) -> str:
        return (
            f"{len(self.fits)} model{'s' * (len(self.fits) > 1)} ranked by {self._ranked_by}, with "
            f"n = {self.best.n:,} measured fish."
        )

    @property
    def _ranked_by(self) -> str:
        return self.criterion + " plus a penalty" * bool(self.table["penalty"].any())

    def _ranking(self) -> list[Block]:
        return [self._headline(), self.table.head(8).drop(columns=["curve", "converged"])]

    def _details(self) -> list[Block]:
        return [*self._ranking(), *self.best._details(), *self._default._details()]
