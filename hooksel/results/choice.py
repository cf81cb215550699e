"""The result of model selection."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from hooksel import limits
from hooksel.curves.curve_set import CurveSet
from hooksel.display import Block
from hooksel.errors import Diagnostic, check_number, check_seed
from hooksel.inference.draws import DEFAULT_DRAWS
from hooksel.results.average import Average
from hooksel.results.base import CurveResult
from hooksel.results.bootstrap import Bootstrap, resample
from hooksel.results.curve_sets import Member
from hooksel.results.fit import Fit
from ypr_link.common import warning_texts

LEAST_WEIGHT = 0.002  # of a model that enters an average


class Choice(CurveResult):
    """Every candidate that selection tried. Make one with `select`.

    Its own `curves`, `predict`, `landmarks`, `plot` and `save` give what `hooksel fit` stores: the
    best model's curves, with bands that allow for the other models.

    Attributes
    ----------
    table : pandas.DataFrame
        From best to worst. `delta` is the criterion plus `penalty`, less the best's.
    fits : tuple of Fit
        In the same order.
    best : Fit
        Its own bands take its model to be true, and are too narrow.
    criterion : {"AICc", "QAICc"}
    """

    def __init__(self, fits: Sequence[Fit], penalties: Sequence[float] | None = None) -> None:
        self.fits, self.best = tuple(fits), fits[0]
        self.criterion = "QAICc" if self.best.inflation > 1 else "AICc"
        scores = np.array([fit._found.criterion(fit.inflation) for fit in fits])
        total = scores + (penalties or np.zeros(1))
        delta = total - total[0] if np.isfinite(total[0]) else np.arange(len(fits)) * 1e3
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

        Akaike weights suit a best guess. In a band they trust too far that curves are exactly flat
        or exactly alike, so there a parameter costs half as much. And each family has one say,
        however many of its models were tried.
        """
        table = self.table
        weights, kin = table["weight"].to_numpy(), table.groupby("curve")["p"].transform("size")
        logs = (table["p"] - table["delta"]).to_numpy() / 2 - np.log(kin.to_numpy())
        shares = np.exp(logs - np.logaddexp.reduce(logs))
        count = np.flatnonzero(np.maximum(weights, shares) >= min(LEAST_WEIGHT, weights[0]))[-1] + 1
        weights, shares = weights[:count], shares[:count]
        return self.fits[:count], weights / weights.sum(), shares / shares.sum()

    @cached_property
    def _default(self) -> Average:
        return Average(*self._plausible, DEFAULT_DRAWS, self.best._seed, keep_best=True)

    @property
    def _members(self) -> Sequence[Member]:  # type: ignore[override]
        return self._default._members

    @property
    def curves(self) -> CurveSet:  # type: ignore[override]
        """The best model's curves, with draws from every plausible model."""
        return self._default.curves

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Every note and warning, with its code, severity and hooks."""
        return self.best._own_diagnostics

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

    def bootstrap(
        self, n: int = 1000, seed: int = 1, *, workers: int = 1, progress: bool = True
    ) -> Bootstrap:
        """As `Fit.bootstrap`, but with the bands' refits shared among the plausible models.

        Parameters
        ----------
        n : int
            The number of resamples.
        seed : int
            The same seed gives the same result, with any number of workers.
        workers : int
            The number of processes.
        progress : bool
            Whether to show progress.

        Returns
        -------
        Bootstrap
            Its curves and parameters are the best model's.
        """
        fits, _, shares = self._plausible
        return resample(list(zip(fits, shares)), self.diagnostics, n, seed, workers, progress)

    def _caveats(self, fit: Fit) -> list[Diagnostic]:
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
