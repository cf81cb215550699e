"""Sites, their fish, and which of those are seen and caught."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from hooksel.curves.curve import Curve
from hooksel.simulation.worlds import World
from ypr_link.common import length_factor, stream

POPULATION_CLASS = 5  # mm, in a table of the true numbers at length


class Species(NamedTuple):
    name: str
    abundance: float  # relative to the target's
    median: float  # mm
    log_sd: float
    catchability: float  # relative to the target's at the same length


# Abundances follow the video counts in the paper's Table 1. Sizes and catchabilities of the other
# species are invented, to give the experiment's tests something to work on.
TARGET = Species("red snapper", 1.0, 373, 0.25, 1.0)
OTHERS = (
    Species("tomtate", 2.30, 215, 0.12, 0.5),
    Species("red porgy", 0.30, 305, 0.15, 1.5),
    Species("gray snapper", 0.13, 400, 0.18, 0.3),
    Species("greater amberjack", 0.075, 520, 0.2, 0.6),
)


def hook_combinations(hooks: int, together: int) -> np.ndarray:
    """The sets of hooks that sites fish in turn: every pair, or else runs of neighbours."""
    if together == 2 or together >= hooks:
        return np.array(list(combinations(range(hooks), min(together, hooks))))
    return (np.arange(hooks)[:, None] + np.arange(together)) % hooks


def multiplier_for(share: float, rates: np.ndarray, weights: np.ndarray) -> float:
    """What the fish's rates of capture must be multiplied by, for this share to be caught."""
    from scipy.optimize import brentq

    def excess(log: float) -> float:
        return np.average(-np.expm1(-np.exp(log) * rates), weights=weights) - share

    return float(np.exp(brentq(excess, -100, 100) if excess(100) > 0 else 100))


class Trip:
    """One simulated study. Each field condition has its own random stream."""

    def __init__(self, world: World, curves: Sequence[Curve], seed: int) -> None:
        self.world, self.curves, self.seed = world, curves, seed
        # Not a keyed stream: a seed must go on giving the tables that it gave in version 0.1.
        self.random = np.random.default_rng(seed)
        sites, self.unit = int(world.sites), curves[0].unit
        self.to_unit = length_factor("mm", self.unit)
        self.hooks = np.array([curve.hook for curve in curves])
        self.names = np.array([f"S{n + 1:0{len(str(sites))}}" for n in range(sites)])
        sets = hook_combinations(len(curves), int(world.hooks_at_site))
        turn = np.arange(sites) % len(sets)
        self.efforts = np.zeros((sites, len(curves)))
        self.efforts[np.arange(sites)[:, None], sets[turn]] = world.effort
        self.power = self.efforts * _lognormal(self.random, world.power_sd, (sites, 1))
        self.power *= world.catchability
        self.power *= _lognormal(self._stream("anglers"), world.angler_sd, self.efforts.shape)
        self.shift = self.random.normal(0, world.position_sd, sites)
        gradient = (turn - (len(sets) - 1) / 2) / max(len(sets) - 1, 1) * world.size_gradient
        self.log_size = gradient + self._stream("sizes").normal(0, world.size_sd, sites)

    def _stream(self, condition: str) -> np.random.Generator:
        return stream(self.seed, f"simulated {condition}")

    def tables(self, other_species: bool) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """Catch, survey and effort."""
        world = self.world
        site, self.millimetres = self._target()
        parts = [self._fished(TARGET, site, self.millimetres)]
        parts += [self._fished(s, *self._other(s)) for s in (OTHERS if other_species else ())]
        catch, survey = (
            pd.concat(tables).sort_values("site", kind="stable", ignore_index=True)
            for tables in zip(*parts)
        )
        site, hook = np.nonzero(self.efforts)
        effort = pd.DataFrame({"site": self.names[site], "hook": self.hooks[hook]})
        effort["effort"] = world.effort
        if world.hours_per_effort:
            effort["hook_hours"] = world.effort * world.hours_per_effort
        if world.survey_effort and not world.unpaired:
            effort["survey_effort"] = float(world.survey_effort)
        return catch, survey, effort.assign(simulated=True)

    def population(self) -> pd.DataFrame:
        """The target species' true numbers at length, over all the sites of `tables`."""
        classes = self.millimetres // POPULATION_CLASS
        kinds, numbers = np.unique(classes, return_counts=True)
        lengths = (kinds + 0.5) * POPULATION_CLASS * self.to_unit
        columns = {"species": TARGET.name, f"TL_{self.unit}": lengths, "number": numbers}
        return pd.DataFrame(columns | {"simulated": True})

    def _patches(self) -> np.ndarray:
        variance = self.world.patchiness**2
        if not variance:
            return np.ones(len(self.names))
        return self.random.gamma(1 / variance, variance, len(self.names)).clip(1e-12)

    def _sites_of_fish(self, species: Species, abundance: np.ndarray) -> np.ndarray:
        """The site of each fish."""
        expected = self.world.fish * species.abundance * abundance / abundance.sum()
        return np.repeat(np.arange(len(abundance)), self.random.poisson(expected))

    def _target(self) -> tuple[np.ndarray, np.ndarray]:
        """The site and length in mm of each fish. Their numbers also set each site's power."""
        world = self.world
        spread = self._stream("numbers").normal(0, world.number_sd, len(self.names))
        abundance = self._patches() * np.exp(spread - world.crowding * self.log_size)
        self.power *= abundance[:, None] ** -world.saturation
        site = self._sites_of_fish(TARGET, abundance)
        medians = np.round(np.array(world.median_length) / self.to_unit, 9)
        within = np.sqrt(world.length_sd**2 - world.size_sd**2)
        log_length = self.log_size[site] + self.random.normal(0, within, len(site))
        return site, self._stream("year classes").choice(medians, len(site)) * np.exp(log_length)

    def _other(self, species: Species) -> tuple[np.ndarray, np.ndarray]:
        site = self._sites_of_fish(species, self._patches())
        return site, species.median * np.exp(self.random.normal(0, species.log_sd, len(site)))

    def _fished(
        self, species: Species, site: np.ndarray, millimetres: np.ndarray
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Hooks compete: a fish is caught by the first that it bites, within one unit of time."""
        shifted = np.maximum(millimetres * self.to_unit - self.shift[site], 0)
        selection = np.column_stack([curve.q * curve(shifted) for curve in self.curves])
        rates = selection * self.power[site] * species.catchability
        waits = self.random.exponential(size=rates.shape) / np.maximum(rates, 1e-300)
        caught = waits.min(axis=1) < 1
        catch = self.rows(species, site[caught], millimetres[caught])
        catch.insert(1, "hook", self.hooks[waits[caught].argmin(axis=1)])
        seen = self._seen(species, millimetres * self.to_unit)
        log_sd = np.sqrt(np.log1p(self.world.survey_length_cv**2))
        error = self._stream(f"length error of {species.name}").lognormal(0, log_sd, len(seen))
        return catch, self.rows(species, site[seen], millimetres[seen] * error)

    def _seen(self, species: Species, lengths: np.ndarray) -> np.ndarray:
        """Which fish are measured, once for each time. Schools leave the mean count as it is."""
        world, school = self.world, self.world.school
        chance = world.detection * world.survey_effort / school
        if world.survey_selectivity is not None:
            chance = chance * np.asarray(world.survey_selectivity(lengths))
        seen = np.flatnonzero(self.random.random(len(lengths)) < chance)
        times = self._stream(f"schools of {species.name}").geometric(1 / school, len(seen))
        return np.repeat(seen, times)

    def rows(self, species: Species, site: np.ndarray, millimetres: np.ndarray) -> pd.DataFrame:
        lengths = {f"TL_{self.unit}": millimetres.round() * self.to_unit}
        columns = {"site": self.names[site], "species": species.name, **lengths}
        return pd.DataFrame({**columns, "simulated": True})


def _lognormal(random: np.random.Generator, log_sd: float, shape: tuple[int, ...]) -> np.ndarray:
    """Lognormal, with a mean of 1."""
    return np.exp(random.normal(-(log_sd**2) / 2, log_sd, shape))
