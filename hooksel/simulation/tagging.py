"""One release of tagged fish, and the returns of each hook."""

import numpy as np
import pandas as pd

from hooksel.simulation.fishing import TARGET, Trip, multiplier_for
from ypr_link.common import stream


def tag_tables(trip: Trip) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Releases and recaptures. The hooks are fished equally, and fish do not grow at large."""
    world, random, count = trip.world, stream(trip.seed, "simulated tags"), int(trip.world.tags)
    medians = np.array(world.median_length)
    if world.tag_length:
        medians *= world.tag_length / np.median(medians)
    lengths = random.choice(medians, count) * random.lognormal(0, world.length_sd, count)
    rates = np.column_stack([curve.q * curve(lengths) for curve in trip.curves]) + 1e-300
    rates *= multiplier_for(world.tag_returns, rates.sum(axis=1), np.ones(count))
    waits = random.exponential(size=rates.shape) / rates
    returned = waits.min(axis=1) < 1
    releases = trip.rows(TARGET, np.zeros(count, int), lengths / trip.to_unit).drop(columns="site")
    recaptures = releases[returned].reset_index(drop=True)
    recaptures.insert(0, "hook", trip.hooks[waits[returned].argmin(axis=1)])
    return releases, recaptures
