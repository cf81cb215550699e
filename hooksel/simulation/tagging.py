"""Tagged fish, and the returns of each hook."""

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
    site, shape = np.arange(count) % int(world.tag_sites), (int(world.tag_sites), len(trip.curves))
    if world.tag_sites > 1:
        power = random.lognormal(0, world.power_sd, (shape[0], 1))
        rates *= (power * random.lognormal(0, world.angler_sd, shape))[site]
    rates *= multiplier_for(world.tag_returns, rates.sum(axis=1), np.ones(count))
    waits = random.exponential(size=rates.shape) / rates
    returned = waits.min(axis=1) < 1
    releases = trip.rows(TARGET, np.zeros(count, int), lengths / trip.to_unit)
    releases["site"] = np.char.add("R", (site + 1).astype(str))
    recaptures = releases[returned].reset_index(drop=True)
    recaptures.insert(1, "hook", trip.hooks[waits[returned].argmin(axis=1)])
    return releases, recaptures
