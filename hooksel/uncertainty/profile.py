"""Profile-likelihood intervals."""

from dataclasses import replace

import numpy as np

from hooksel.curves.bands import tails
from hooksel.estimation import starts
from hooksel.estimation.estimate import Estimate, estimate
from hooksel.estimation.model import Model
from hooksel.estimation.optimiser import Objective


def profile_interval(
    found: Estimate, inflation: float, number: int, value: float, se: float, level: float
) -> list[float]:
    """The limits for one slot. Where the data set none, the limit is the last possible value."""
    from scipy.optimize import brentq
    from scipy.special import ndtri

    model, likelihood = found.objective.model, found.objective.likelihood
    slot = model.slots[number]
    kind, ratios = slot.kind, model.spec.size_ratios
    axis = kind.axis(likelihood.extent)
    typical = likelihood.typical_power if slot.name == "q" else 1.0
    forward, back = (np.log, np.exp) if kind.logged else (float, float)
    cutoff = ndtri(tails(level)[1])
    scales = ratios is not None and slot.name in model.families[0].grows_with_hook

    def excess(position: float) -> float:
        at = np.array(back(position))
        held = {
            (h, slot.name, float(kind.rescale(at, ratios[h]) if ratios and scales else at))
            for h in slot.hooks
        }
        spec = replace(model.spec, held=model.spec.held | held)
        objective = Objective(Model(spec, likelihood.extent, likelihood.typical_power), likelihood)
        if len(objective.lower):
            warm = np.hstack(
                [objective.model.working(found.natural[None]), found.x[None, model.size :]]
            )
            nll = estimate(objective, np.vstack([warm, starts.data_starts(objective, 3)]), 1e-7).nll
        else:
            nll = objective.value(np.zeros((1, 0)))[0]
        return float(np.sqrt(max(2 * (nll - found.nll) / inflation, 0)) - cutoff)

    centre = forward(value)
    first_step = se / value if kind.logged else se
    first_step = min(first_step, axis.step) if first_step > 0 else axis.step / 50
    limits = []
    for sign, bound, no_limit in ((-1, axis.lower, kind.floor), (1, axis.upper, kind.ceiling)):
        room, near, far = sign * (forward(bound * typical) - centre), 0.0, 2 * first_step
        while near < room and excess(centre + sign * min(far, room)) < 0:
            near, far = far, 2 * far
        if near >= room:
            limits.append(no_limit)
        else:
            ends = centre + sign * near, centre + sign * min(far, room)
            limits.append(float(back(brentq(excess, *ends, xtol=first_step * 1e-4))))
    return limits
