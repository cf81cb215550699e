"""The density that default draws and MCMC both sample: the likelihood, under weak priors.

It is a function of y, which is the working vector with q's coefficients replaced by the log of the
catch that each hook is expected to take. That catch is well known whatever the curve's shape, while
q is not, so the density is far closer to normal in y. The change has a Jacobian of 1.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hooksel.errors import InputError, check_choice
from hooksel.inference import reported
from hooksel.inference.uncertainty import FitUncertainty

Priors = Mapping[str, Any]  # a label or a parameter's name, to anything with a logpdf


def power_prior_cost(uncertainty: FitUncertainty) -> float:
    """What the prior on q takes from the height of the density, by Laplace's approximation.

    It is large for a double logistic that fits well only with limbs that cross, as q must then
    make up for a tiny product. Draws never reach that optimum, so it must not earn them.
    """
    estimate, power = uncertainty.estimate, uncertainty.estimate.model.power
    covariance = uncertainty.inflation * np.linalg.inv(estimate.information)[np.ix_(power, power)]
    prior = np.diag([estimate.model.coefficients[number].prior_sd ** 2 for number in power])
    return float(estimate.x[power] @ np.linalg.solve(covariance + prior, estimate.x[power])) / 2


class Density:
    def __init__(
        self, uncertainty: FitUncertainty, priors: Priors | None = None, rough: bool = False
    ) -> None:
        self.estimate = estimate = uncertainty.estimate
        self.inflation, model = uncertainty.inflation, estimate.model
        likelihood = estimate.likelihood.rough(estimate.log_rates) if rough else estimate.likelihood
        self.objective = replace(estimate.objective, likelihood=likelihood)
        self.power = model.power
        self.shape = [number for number in range(estimate.p) if number not in self.power]
        self.lower, self.upper = model.lower.copy(), model.upper.copy()
        self.lower[self.power], self.upper[self.power] = -np.inf, np.inf
        self.prior_centre = np.array([c.prior_centre for c in model.coefficients])
        self.prior_precision = np.array([c.prior_sd**-2 for c in model.coefficients])
        self._take_priors(priors or {})

        log_rates, jacobian = (part[0] for part in estimate.objective.rates(estimate.x[None], True))
        self.power_design = model.map.design[0, :, 0][:, self.power]
        self.to_power = np.linalg.pinv(self.power_design * model.design_rows.fished[:, None])
        catch = estimate.likelihood.exposure[model.design_rows.hook] * np.exp(log_rates) + 1e-300
        self.exposure = (
            estimate.likelihood.exposure[model.design_rows.hook] / catch.sum(axis=1)[:, None]
        )
        shares = catch / catch.sum(axis=1, keepdims=True)
        by_x = ((jacobian @ shares[..., None]).swapaxes(1, 2) @ model.map.design[0])[:, 0]
        y_by_x = np.eye(estimate.p)
        y_by_x[self.power] = self.to_power @ by_x
        x_by_y = np.linalg.inv(y_by_x)
        information = x_by_y.T @ estimate.information @ x_by_y / self.inflation
        # Where sites and anglers differ, the density is wider along q, given the shape.
        implied = np.linalg.solve(
            information[np.ix_(self.power, self.power)], information[self.power]
        )
        self.stretch = np.eye(estimate.p)
        self.stretch[self.power] += (uncertainty.power_stretch - np.eye(len(self.power))) @ implied
        prior = np.maximum(self.prior_precision, 12 / (model.upper - model.lower) ** 2)
        information = self.stretch.T @ information @ self.stretch
        # Where sites are the replicates, it is wider in each direction in which they disagree.
        self.site_stretch = None
        if uncertainty.site_stretch is not None:
            self.site_stretch = y_by_x @ uncertainty.site_stretch @ x_by_y
            information = self.site_stretch.T @ information @ self.site_stretch
        self.curvature = information + x_by_y.T * prior @ x_by_y

    def _take_priors(self, priors: Priors) -> None:
        self.given: dict[int, Any] = {}
        if not priors:
            return
        coefficients = self.estimate.model.coefficients
        labels, self.indices = reported.estimated(self.estimate)
        names = [label if c.term else c.parameter for c, label in zip(coefficients, labels)]
        for key, prior in priors.items():
            check_choice("priors", key, dict.fromkeys(names + labels))
            if not hasattr(prior, "logpdf"):
                raise InputError(
                    f"priors, {key}: give a distribution, as scipy.stats.norm(450, 50)."
                )
        for number, (label, name) in enumerate(zip(labels, names)):
            if label in priors or name in priors:
                self.given[number] = priors.get(label, priors.get(name))
                # A formula's working coefficients are mixtures of those written, and keep theirs.
                self.prior_precision[number] *= bool(coefficients[number].term)

    def _to_working(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The working vectors; and the log rates that y would give if it were one."""
        log_rates, x = self.objective.log_rates(y), y.copy()
        if self.power:
            catch = np.log(np.vecdot(np.exp(log_rates), self.exposure)) @ self.to_power.T
            x[:, self.power] += y[:, self.power] - self.estimate.x[self.power] - catch
        return x, log_rates

    def working(self, y: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.vstack([self._to_working(part)[0] for part in self._chunks(y)])

    def _chunks(self, y: np.ndarray) -> list[np.ndarray]:
        size = self.objective.chunk_size
        return [y[at : at + size] for at in range(0, len(y), size)]

    def allows(self, y: np.ndarray) -> np.ndarray:
        return ((y >= self.lower) & (y <= self.upper)).all(axis=1)

    def __call__(self, y: np.ndarray) -> np.ndarray:
        """The log density. The likelihood is tempered by the inflation, as Wald errors are."""
        result = np.full(len(y), -np.inf)
        if (inside := self.allows(y)).any():
            with np.errstate(all="ignore"):
                result[inside] = np.concatenate([self._inside(p) for p in self._chunks(y[inside])])
        return np.where(np.isfinite(result), result, -np.inf)

    def _log_likelihood(self, y: np.ndarray, x: np.ndarray, log_rates: np.ndarray) -> np.ndarray:
        if self.site_stretch is not None:
            y = self.estimate.x + (y - self.estimate.x) @ self.site_stretch.T
            x, log_rates = self._to_working(y := y.clip(self.lower, self.upper))
        shrunk = x + (y - self.estimate.x) @ self.stretch.T - (y - self.estimate.x)
        log_rates += ((shrunk - y)[:, self.power] @ self.power_design.T)[..., None]
        return -self.objective.value_at(x, log_rates) / self.inflation

    def _inside(self, y: np.ndarray) -> np.ndarray:
        x, log_rates = self._to_working(y)
        density = self._log_likelihood(y, x, log_rates)
        density -= (x - self.prior_centre) ** 2 @ self.prior_precision / 2
        values = reported.values(self.estimate, x)[:, self.indices] if self.given else x
        for number, prior in self.given.items():
            # The map to natural values is triangular, so only a log link adds a Jacobian.
            value, coefficient = values[:, number], self.estimate.model.coefficients[number]
            density += prior.logpdf(value)
            if coefficient.scale.logged and not coefficient.term:
                density += np.log(value)
        return density
