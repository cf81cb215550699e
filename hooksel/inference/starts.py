"""Start values, chosen from the lengths that each hook caught."""

import numpy as np

from hooksel.families.base import RoughCurve
from hooksel.inference.objective import Problem

# The quantile of the catch at which the curve rises; the limb's width, in interquartile ranges
# of the catch; and how steeply it falls.
ROUGH_CURVES = np.array(
    [
        (0.30, 1.0, 0.15),
        (0.65, 1.5, 0.50),
        (0.10, 0.5, 0.03),
        (0.50, 0.6, 0.02),
        (0.20, 0.5, 0.40),
        (0.90, 2.5, 0.10),
        (0.03, 1.2, 0.80),
        (0.45, 0.3, 0.25),
    ]
)
ODD_CURVES = (3, 5, 6, 7)  # those that reach optima which a fit of a similar model does not
MOST_MIXTURES = 12


def data_starts(problem: Problem, count: int = len(ROUGH_CURVES)) -> np.ndarray:
    return from_natural(problem, guesses(problem, count))


def guesses(problem: Problem, count: int) -> np.ndarray:
    """Natural parameters for the first few rough curves."""
    model, likelihood = problem.model, problem.likelihood
    quantile, width, fall = ROUGH_CURVES[:count].T
    natural = np.ones((count, *model.shape))
    caught = likelihood.catch
    below = (caught.cumsum(axis=1) - caught / 2) / caught.sum(axis=1, keepdims=True)
    wanted = np.append(quantile, [0.25, 0.75])
    lengths = np.array([np.interp(wanted, shares, likelihood.lengths) for shares in below]).T
    spread = np.maximum(lengths[-1] - lengths[-2], 2 * likelihood.extent.bin_width)
    rough = RoughCurve(lengths[:-2], width[:, None] * spread, fall[:, None] + 0 * spread)
    for family in dict.fromkeys(model.families):
        having = np.array([other is family for other in model.families])
        for column, guess in enumerate(family.guess(rough), start=1):
            np.copyto(natural[..., column], guess, where=having)
    return natural


def from_natural(problem: Problem, natural: np.ndarray) -> np.ndarray:
    """Working vectors with these curves, and with q set to match each hook's total catch."""
    model, likelihood = problem.model, problem.likelihood
    natural = natural.copy()
    natural[..., 0] = likelihood.typical_power
    x = model.working(natural)
    hooks = len(model.families)
    rates = np.exp(problem.objective.log_rates(x)).reshape(
        len(x), -1, hooks, len(likelihood.lengths)
    )
    predicted = np.maximum((rates.mean(axis=1) * likelihood.exposure).sum(axis=2), 1e-12)
    if model.power:
        design = model.typical_map.design[0, :, 0][:, model.power]
        short = np.log(likelihood.catch.sum(axis=1) / predicted)
        x[:, model.power] += np.linalg.lstsq(design, short.T, 1e-6)[0].T
    return x


def recombined(problem: Problem, best: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The best vector, with one hook's own parameters taken from another optimum.

    Hooks have local optima nearly independently, so no single start need be best for all.
    """
    mixed: list[np.ndarray] = []
    for hook in range(len(problem.model.families)):
        numbers = [n for n, c in enumerate(problem.model.coefficients) if c.hooks == (hook,)]
        tried = [best[numbers]]
        for other in others if 0 < len(numbers) < problem.model.size else ():
            if all(np.abs(other[numbers] - block).max() > 0.3 for block in tried):
                tried.append(other[numbers])
                mixed.append(best.copy())
                mixed[-1][numbers] = other[numbers]
    vectors = np.array(mixed).reshape(-1, len(best))
    if len(vectors) <= MOST_MIXTURES:
        return vectors
    return vectors[np.argsort(problem.objective.value(vectors))[:MOST_MIXTURES]]
