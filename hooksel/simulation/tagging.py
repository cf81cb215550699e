"""Tagged fish, and the returns of each hook."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hooksel.errors import InputError, check_number, listed
from hooksel.simulation.fishing import TARGET, Trip, multiplier_for
from hooksel.study.settings import mapping_from
from ypr_link.common import stream


def tag_efforts(given: Mapping[str, float] | str | None, hooks: Sequence[str]) -> np.ndarray:
    """By hook, with a mean of 1."""
    if given is None:
        return np.ones(len(hooks))
    shares = mapping_from(given, "tag_effort")
    if absent := [hook for hook in hooks if hook not in shares]:
        raise InputError(f"tag_effort has no share for hook {listed(absent)}. Give each hook's.")
    efforts = np.array([check_number(f"tag_effort of {h}", shares[h], above=0) for h in hooks])
    return efforts / efforts.mean()


def tag_tables(trip: Trip) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Releases and recaptures. Fish do not grow at large."""
    world, random, count = trip.world, stream(trip.seed, "simulated tags"), int(trip.world.tags)
    medians = np.array(world.median_length)
    if world.tag_length:
        medians *= world.tag_length / np.median(medians)
    lengths = random.choice(medians, count) * random.lognormal(0, world.length_sd, count)
    rates = np.column_stack([curve.q * curve(lengths) for curve in trip.curves]) + 1e-300
    rates *= tag_efforts(world.tag_effort, trip.hooks.tolist())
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
