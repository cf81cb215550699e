"""MCMC with emcee, on the batched likelihood."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from hooksel.errors import InputError, check_choice
from hooksel.estimation.estimate import Estimate
from hooksel.progress import Report, silent
from hooksel.uncertainty import wald

ENSEMBLES = 4
TARGET_RHAT = 1.01
TARGET_ESS = 1000
WARM_UP_ROUNDS = (60, 80, 120)  # the proposal is fitted again after each
FIRST_CHECK = 500  # kept steps
DEFAULT_MAX_STEPS = 5000
THIN = 4
OMEGA_MEDIAN, OMEGA_LOG_SD = 0.15, 0.7  # its prior; a few catch totals cannot rule out a huge CV
PROPOSAL_DF = 3
DE_SHARE = 0.1  # of differential-evolution moves, relative to the fresh proposals
Priors = Mapping[str, Any]  # a label or a parameter's name, to anything with a logpdf


def import_arviz() -> ModuleType:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces version 1 on import
        import arviz
    return arviz


class LogPosterior:
    """Over working vectors. The likelihood is tempered by the dispersion, as Wald errors are."""

    def __init__(self, found: Estimate, inflation: float, priors: Priors) -> None:
        self.found, self.inflation = found, inflation
        self.lower, self.upper = found.objective.lower, found.objective.upper
        slots = found.objective.model.slots
        labels, self.places = wald.estimated(found)
        own = found.p - len(slots)
        names = [slot.name for slot in slots] + ["omega"] * own
        for key, prior in priors.items():
            check_choice("priors", key, dict.fromkeys(names + labels))
            if not hasattr(prior, "logpdf"):
                raise InputError(
                    f"priors, {key}: give a distribution, as scipy.stats.norm(450, 50)."
                )
        self.given = {
            number: priors.get(label, priors.get(name))
            for number, (label, name) in enumerate(zip(labels, names))
            if label in priors or name in priors
        }
        self.logged = [slot.kind.logged for slot in slots] + [True] * own
        self.precision = np.array(
            [slot.kind.prior_sd**-2 for slot in slots] + [OMEGA_LOG_SD**-2] * own
        )
        self.centre = np.array([0.0] * len(slots) + [np.log(OMEGA_MEDIAN)] * own)
        self.precision[list(self.given)] = 0

    def __call__(self, x: np.ndarray) -> np.ndarray:
        inside = ((x >= self.lower) & (x <= self.upper)).all(axis=1)
        result = np.full(len(x), -np.inf)
        if len(x := x[inside]):
            density = (
                -self.found.objective.value(x) / self.inflation
                - (x - self.centre) ** 2 @ self.precision / 2
            )
            values = wald.reported(self.found, x)[:, self.places] if self.given else x
            for number, prior in self.given.items():
                # The map to natural values is triangular, so only a log link adds a Jacobian.
                value = values[:, number]
                density += prior.logpdf(value) + (np.log(value) if self.logged[number] else 0)
            result[inside] = density
        return result

    def mode(self, start: np.ndarray) -> np.ndarray:
        from scipy.optimize import minimize

        def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
            step = np.where(x + 1e-7 > self.upper, -1e-7, 1e-7)
            values = np.minimum(-self(np.vstack([x, x + np.diag(step)])), 1e12)
            return values[0], (values[1:] - values[0]) / step

        bounds = list(zip(self.lower, self.upper))
        best = minimize(objective, start, jac=True, bounds=bounds, options={"ftol": 1e-12}).x
        return best if self(best[None])[0] >= self(start[None])[0] else start


class _FreshProposal:
    """New values for some parameters, from a multivariate t given the others.

    It is fitted to the warm-up and then frozen. One step can cross the posterior.
    """

    def __init__(self, block: list[int]) -> None:
        self.block = block

    def learn(self, draws: np.ndarray) -> None:
        self.mean = draws.mean(axis=0)
        covariance = np.atleast_2d(np.cov(draws.T)) + 1e-12 * np.eye(draws.shape[1])
        precision = np.linalg.inv(covariance)[self.block]
        conditional = np.linalg.inv(precision[:, self.block])
        self.residual = (conditional @ precision).T  # takes x - mean to the block's own part
        self.root = np.linalg.cholesky(conditional)
        self.inverse = np.linalg.inv(self.root)

    def __call__(self, x: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, ...]:
        own = (x - self.mean) @ self.residual
        old = own @ self.inverse.T
        stretch = np.sqrt(PROPOSAL_DF / random.chisquare(PROPOSAL_DF, (len(x), 1)))
        new = stretch * random.standard_normal(old.shape)
        proposed = x.copy()
        proposed[:, self.block] += new @ self.root.T - own
        ratio = (PROPOSAL_DF + (new**2).sum(axis=1)) / (PROPOSAL_DF + (old**2).sum(axis=1))
        return proposed, (PROPOSAL_DF + len(self.block)) / 2 * np.log(ratio)


def _blocks(found: Estimate) -> list[list[int]]:
    """All parameters, and then each hook's, since hooks are only loosely tied to each other."""
    slots, hooks = found.objective.model.slots, len(found.objective.model.families)
    by_hook = [[n for n, slot in enumerate(slots) if hook in slot.hooks] for hook in range(hooks)]
    return [list(range(found.p)), *filter(None, by_hook)]


class _Ensemble:
    def __init__(self, posterior: LogPosterior, seed: np.random.SeedSequence) -> None:
        import emcee

        found, random = posterior.found, np.random.default_rng(seed)
        walkers = max(32, 2 * found.p + 8)
        start = _starting_points(posterior, walkers, random)
        proposals = [_FreshProposal(block) for block in _blocks(found)]
        moves = [(emcee.moves.MHMove(proposal), 1.0) for proposal in proposals]
        moves.append((emcee.moves.DEMove(), DE_SHARE * len(proposals)))
        self.sampler = emcee.EnsembleSampler(
            walkers, found.p, posterior, moves=moves, vectorize=True
        )
        stream = np.random.RandomState(random.integers(2**32)).get_state()
        self.state = emcee.State(start[:walkers], random_state=stream)
        for steps in WARM_UP_ROUNDS:
            for proposal in proposals:
                proposal.learn(start)
            self.advance(steps, 1)
            start = self.sampler.get_chain(discard=steps // 2, flat=True)
            self.sampler.reset()
        for proposal in proposals:
            proposal.learn(start)

    def advance(self, steps: int, thin: int) -> None:
        self.state = self.sampler.run_mcmc(
            self.state, steps // thin, thin_by=thin, skip_initial_state_check=True
        )


def _starting_points(
    posterior: LogPosterior, walkers: int, random: np.random.Generator
) -> np.ndarray:
    """Draws around the fit, with the most probable ones in front."""
    draws = wald.normal_draws(posterior.found, posterior.inflation, 40 * walkers, random)
    span = np.minimum(posterior.upper - posterior.lower, 1)
    inset = 1e-3 * span * random.random(draws.shape)  # walkers must not coincide on a bound
    draws = np.clip(draws, posterior.lower + inset, posterior.upper - inset)
    density = posterior(draws)
    if np.isfinite(density).sum() < 2 * walkers:
        raise InputError(
            "The priors rule out nearly every value that the data support. Widen them, and check "
            "their units."
        )
    good = draws[np.argsort(-density)[: np.isfinite(density).sum() // 2]]
    return random.permutation(good)


@dataclass(frozen=True, eq=False)
class Chains:
    x: np.ndarray  # ensemble x draw x p
    log_posterior: np.ndarray
    mode: np.ndarray
    rhat: np.ndarray
    ess: np.ndarray
    steps: int

    @property
    def converged(self) -> bool:
        return _shortfall(self.rhat, self.ess) <= 1


def _shortfall(rhat: np.ndarray, ess: np.ndarray) -> float:
    """About how many times longer the chains must be."""
    needed = np.maximum((rhat - 1) / (TARGET_RHAT - 1), TARGET_ESS / ess)
    return float(np.nan_to_num(needed, nan=10).max())


def sample(
    found: Estimate,
    inflation: float,
    priors: Priors,
    seed: int,
    max_steps: int,
    report: Report = silent,
) -> Chains:
    """Run until every parameter meets the targets for R-hat and bulk ESS, or to `max_steps`."""
    arviz = import_arviz()
    posterior = LogPosterior(found, inflation, priors)
    ensembles = [_Ensemble(posterior, s) for s in np.random.SeedSequence(seed).spawn(ENSEMBLES)]

    def joined(get: Callable[[Any], np.ndarray]) -> np.ndarray:
        """Walkers inform each other, so an ensemble is one chain: its walkers, end to end."""
        return np.stack([np.concatenate(get(e.sampler).swapaxes(0, 1)) for e in ensembles])

    steps, goal = 0, min(FIRST_CHECK, max_steps)
    while True:
        while steps < goal:
            more = THIN * -(-min(200, goal - steps) // THIN)
            for ensemble in ensembles:
                ensemble.advance(more, THIN)
            steps += more
            report(steps / (steps + FIRST_CHECK / 2))
        x = joined(lambda sampler: sampler.get_chain())
        values = wald.reported(found, x.reshape(-1, found.p))[:, posterior.places]
        traces = values.T.reshape(found.p, *x.shape[:2])
        rhat = np.array([float(arviz.rhat(trace)) for trace in traces])
        ess = np.array([float(arviz.ess(trace, method="bulk")) for trace in traces])
        shortfall = _shortfall(rhat, ess)
        if shortfall <= 1 or steps >= max_steps:
            break
        goal = min(int(steps * np.clip(1.1 * shortfall, 1.2, 3)), max_steps)
    density = joined(lambda sampler: sampler.get_log_prob())
    mode = posterior.mode(x.reshape(-1, found.p)[density.argmax()])
    return Chains(x, density, mode, rhat, ess, steps)
