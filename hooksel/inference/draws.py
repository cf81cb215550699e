"""The default draws: importance resampling of the density, so each has the likelihood's support."""

from typing import NamedTuple

import numpy as np

from hooksel.inference.density import Density
from hooksel.inference.uncertainty import FitUncertainty

DEFAULT_DRAWS = 1000
DEGREES = 8  # of the proposal's t distribution
PROPOSALS_PER_DRAW = 3
MOST_ROUNDS = 4  # of fitting the proposal to the weighted sample
MOST_MOVES = 8  # of random-walk steps, where few proposals carry the weight
# With more coefficients a few proposals take all the weight, and the bands collapse.
MOST_AT_ONCE, SWEEPS = 36, 2
# At hundreds of sites the density is slow to evaluate, and is usually close to normal.
FEW_IN_A_BATCH, PILOT, NEARLY_NORMAL = 6, 60, 0.5
MOST_AT_AN_END, MOST_LOST = 0.1, 2.0  # a share of the draws; and of a moved draw's log density


def _student(shape: tuple[int, int], random: np.random.Generator) -> np.ndarray:
    normal = random.standard_normal(shape)
    return normal * np.sqrt(DEGREES / random.chisquare(DEGREES, (shape[0], 1)))


def _log_student(unit: np.ndarray) -> np.ndarray:
    return -(DEGREES + unit.shape[1]) / 2 * np.log1p((unit**2).sum(axis=1) / DEGREES)


class _Proposal(NamedTuple):
    centre: np.ndarray
    root: np.ndarray  # of its scale matrix

    def sample(
        self, density: Density, count: int, random: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        """Points within bounds, and how many were proposed to get them."""
        points, proposed = np.empty((0, len(self.centre))), 0
        while len(points) < count and proposed < 50 * count:
            y = self.centre + _student((count, len(self.centre)), random) @ self.root.T
            points, proposed = np.vstack([points, y[density.allows(y)]]), proposed + count
        return points[:count], proposed * count / max(len(points), count)

    def log_density(self, y: np.ndarray) -> np.ndarray:
        unit = (y - self.centre) @ np.linalg.inv(self.root).T
        return _log_student(unit) - np.log(np.diag(self.root)).sum()

    def refitted(self, y: np.ndarray, log_weights: np.ndarray) -> "_Proposal":
        """To the weighted sample. Weights are tempered until its effective size is enough."""
        size, exponent = len(self.centre), 1.0
        while (
            _effective(weights := _normalised(exponent * log_weights)) < 5 * size
            and exponent > 0.01
        ):
            exponent *= 0.7
        centre, share = weights @ y, size / (size + _effective(weights))
        scatter = (y - centre).T * weights @ (y - centre)
        return _Proposal(centre, np.linalg.cholesky(scatter + share**2 * self.root @ self.root.T))


def _normalised(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _effective(weights: np.ndarray) -> float:
    return 1 / float(weights @ weights)


def _normal_draws(
    density: Density, root: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray | None:
    """Draws of the normal approximation, if some of them show that the density is all but that."""
    unit = random.standard_normal((20 * count + PILOT, len(root)))
    y = density.estimate.x + unit @ root.T
    inside = density.allows(y)
    unit, y = unit[inside], y[inside]
    if len(y) < max(count, PILOT):
        return None
    log_weights = density(y[:PILOT]) + (unit[:PILOT] ** 2).sum(axis=1) / 2
    close = np.isfinite(log_weights).all() and log_weights.std() < NEARLY_NORMAL
    return y[:count] if close else None


def _by_blocks(
    density: Density, root: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """Draws of the normal approximation, then Metropolis steps for one hook at a time.

    Each step proposes from that approximation given the other coefficients, with a t's tails.
    """
    centre, curvature = density.estimate.x, density.curvature
    y = (centre + random.standard_normal((count, len(root))) @ root.T).clip(
        density.lower, density.upper
    )
    heights, owners = density(y), [c.hooks for c in density.estimate.model.coefficients]
    blocks = [[n for n, hooks in enumerate(owners) if hooks == b] for b in dict.fromkeys(owners)]
    for block in blocks * SWEEPS:
        covariance = np.linalg.inv(curvature[np.ix_(block, block)])
        scale = np.linalg.cholesky(covariance)
        offset = (y - centre) @ curvature[:, block] @ covariance  # from the conditional mean
        old, new = offset @ np.linalg.inv(scale).T, _student((count, len(block)), random)
        trial = y.copy()
        trial[:, block] += new @ scale.T - offset
        trial_heights = density(trial)
        with np.errstate(invalid="ignore"):
            odds = trial_heights - heights + _log_student(old) - _log_student(new)
            moved = (odds > np.log(random.random(count))) | np.isinf(heights) & density.allows(
                trial
            )
        y[moved], heights[moved] = trial[moved], trial_heights[moved]
    return y


def _weighted_sample(
    density: Density, proposal: _Proposal, count: int, random: np.random.Generator
) -> tuple[_Proposal, np.ndarray, np.ndarray, np.ndarray]:
    """The last proposal; and points, with their log densities and log weights.

    Each round's proposal is fitted to all earlier points, and every point is weighed against the
    mixture of the proposals. This is adaptive multiple importance sampling.
    """
    start, size = proposal.centre, PROPOSALS_PER_DRAW * count + 30
    y, heights, log_weights = np.empty((0, len(start))), np.empty(0), np.empty(0)
    mixture: list[tuple[_Proposal, float]] = []
    for _ in range(MOST_ROUNDS if size > 20 * len(start) else 1):
        if mixture:
            proposal = proposal.refitted(y, log_weights)
        points, proposed = proposal.sample(density, size, random)
        y, heights = np.vstack([y, points]), np.append(heights, density(points))
        if not np.isfinite(heights).any():
            return proposal, start[None], density(start[None]), np.zeros(1)
        mixture.append((proposal, proposed))
        logs = [np.log(number) + part.log_density(y) for part, number in mixture]
        log_weights = heights - np.logaddexp.reduce(logs)
        if _effective(_normalised(log_weights)) > count / 2:
            break
    return proposal, y, heights, log_weights


def sample(density: Density, count: int, random: np.random.Generator) -> np.ndarray:
    """Points of the density's own space."""
    start = density.estimate.x
    proposal = _Proposal(start, np.linalg.cholesky(np.linalg.inv(density.curvature)))
    if density.objective.chunk_size < FEW_IN_A_BATCH:
        normal = _normal_draws(density, proposal.root, count, random)
        if normal is not None:
            return normal
    if len(start) > MOST_AT_ONCE:
        return _by_blocks(density, proposal.root, count, random)
    proposal, y, heights, log_weights = _weighted_sample(density, proposal, count, random)
    # Truncated importance sampling: weights are capped at sqrt(n) times their mean (Ionides 2008).
    weights = np.minimum(_normalised(log_weights), len(y) ** -0.5)
    weights /= weights.sum()
    picked = np.searchsorted(np.cumsum(weights), (np.arange(count) + random.random()) / count)
    picked = random.permutation(picked.clip(0, len(y) - 1))
    y, heights = y[picked], heights[picked]
    moves = min(MOST_MOVES, int(count / _effective(weights) / 2))
    step = 1.5 / np.sqrt(len(start))
    for _ in range(moves):
        trial = y + step * random.standard_normal(y.shape) @ proposal.root.T
        trial_heights = density(trial)
        with np.errstate(invalid="ignore"):
            moved = trial_heights - heights > np.log(random.random(count))
        y[moved], heights[moved] = trial[moved], trial_heights[moved]
        step *= np.exp(2 * (moved.mean() - 0.35))
    return y


def _with_mass_at_bounds(density: Density, y: np.ndarray) -> np.ndarray:
    """The true value of beta or a plateau may be on a bound, where no draw would ever land.

    So the nearest draws move there: as many as the one-sided p-value of that end.
    """
    from scipy.special import ndtr

    errors, y = np.sqrt(np.diag(np.linalg.inv(density.curvature))), y.copy()
    for number in np.flatnonzero(density.prior_precision == 0):
        for end in (density.lower[number], density.upper[number]):
            share = min(
                ndtr(-abs(density.estimate.x[number] - end) / errors[number]), MOST_AT_AN_END
            )
            nearest = np.argsort(np.abs(y[:, number] - end))[: int(share * len(y))]
            if len(nearest) and (along := np.atleast_2d(np.cov(y.T))[number])[number] > 0:
                moved = y[nearest] + np.outer(end - y[nearest, number], along / along[number])
                moved = moved.clip(density.lower, density.upper)
                fits = density(moved) > density(y[nearest]) - MOST_LOST
                y[nearest[fits]] = moved[fits]
    return y


def default_draws(
    uncertainty: FitUncertainty, count: int, seed: int, alone: bool = False
) -> np.ndarray:
    """Working vectors. A model is `alone` if no simpler candidate covers its parameters' bounds."""
    density = Density(uncertainty, rough=True)
    y = sample(density, count, uncertainty.stream(seed, "default draws"))
    return density.working(_with_mass_at_bounds(density, y) if alone else y)
