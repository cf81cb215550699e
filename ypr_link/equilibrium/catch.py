"""What a fleet does to a cohort, for each unit of F.

With capture curve S, a chance r that a caught fish is kept, and a survival Ps on release:

    kept = S r        alive = S (1 - r) Ps        dead = S (1 - r) (1 - Ps)
"""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ypr_link.equilibrium.cohort import Cohort
from ypr_link.fishery.gear import Gear
from ypr_link.fishery.hooks import values_at_age
from ypr_link.fishery.rules import Rules
from ypr_link.stocks.schedules import CATCH_WEIGHTS
from ypr_link.stocks.stock import Stock

FATES = ("kept", "alive", "dead")


class Fishing:
    """Some hooks under some sets of rules, over the given draws."""

    def __init__(
        self, cohort: Cohort, gears: Sequence[Gear], cases: Sequence[Rules], draws: np.ndarray
    ) -> None:
        self.cohort, self.gears, self.cases = cohort, gears, cases
        lengths, precision = cohort.sizes.lengths, cohort.precision
        by_gear = (gear.rates(lengths, draws).items() for gear in gears)
        self.capture = [{h: _without_traces(r, precision) for h, r in rates} for rates in by_gear]
        self.shares = self._shares(cases)
        # What multiplies the rates at each node; and by fate, the discards that are given by age.
        self.scale = cohort.in_season(cases)
        self.discards: dict[str, np.ndarray] = {}
        self._shapes: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        if any(gear.depends_on_age for gear in gears):
            rates = [cohort.mesh.by_sex(cohort.stock, partial(_rates_by_age, g)) for g in gears]
            season = 1 if self.scale is None else self.scale
            self.scale, dead, alive = (np.stack(rates, 1)[:, :, None] * season).astype(precision)
            self.scale /= self.shapes("landed_shape")[1]
            self.discards = {"dead": dead, "alive": alive, "caught": dead + alive}
        self.weights_by_age = {name: self._weights_by_age(name) for name in CATCH_WEIGHTS}
        self.own_discard_weights = [  # the gears whose discards by age have weights of their own
            number
            for number, gear in enumerate(gears)
            if gear.by_age
            and (gear.by_age.discard_weight or "discard_weight" in cohort.stock._given)
        ]

    def shapes(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Of fish that are given by age, as hook x 1 x length; and their means at each node."""
        if name not in self._shapes:
            sizes = self.cohort.sizes
            each = (getattr(gear.by_age, name, np.ones_like)(sizes.lengths) for gear in self.gears)
            shapes: np.ndarray = np.array([*each], self.cohort.precision)[:, None]
            self._shapes[name] = shapes, sizes.average(shapes, self.cohort.measure("rate"))
        return self._shapes[name]

    def mean(self, shape: str, value: str) -> np.ndarray:
        """A value's measure at each node, for fish whose lengths have that shape."""
        shapes, means = self.shapes(shape)
        return self.cohort.sizes.average(shapes, self.cohort.measure(value)) / means

    def _weights_by_age(self, name: str) -> dict[int, np.ndarray]:
        """By the gear's number. An assessment's weights at age go with its own selectivity."""
        cohort, weights = self.cohort, {}
        for number, gear in enumerate(self.gears):
            if gear.by_age and getattr(gear.by_age, name):
                own = partial(gear.by_age.weights, name)
                weights[number] = cohort.mesh.by_sex(cohort.stock, own)
            elif gear.by_age and name in cohort.stock._given and cohort.weighs_by_length:
                weights[number] = cohort.catch_weights[name]
        return weights

    def _shares(self, cases: Sequence[Rules]) -> dict[str, np.ndarray]:
        """For each hook that is fished: fate x case x length."""
        lengths, shares = self.cohort.sizes.lengths, {}
        exposed = np.array([case.exposed(lengths) for case in cases])
        keep = np.array([case.kept(lengths) for case in cases])
        for name in {name: None for parts in self.capture for name in parts}:
            lives = np.array([case.survival(name, lengths) for case in cases])
            fates = np.array([keep, (1 - keep) * lives, (1 - keep) * (1 - lives)])
            shares[name] = _without_traces(fates * exposed, self.cohort.precision)
        return shares

    def _with(self, **changes: Any) -> "Fishing":
        fishing = copy(self)
        fishing.shares = self._shares([replace(case, **changes) for case in self.cases])
        return fishing

    @cached_property
    def all_released(self) -> "Fishing":
        return self._with(closed_season_share=1.0)

    @cached_property
    def legal_kept(self) -> "Fishing":
        """Every legal fish is kept, and no other."""
        return self._with(
            closed_season_share=0.0, voluntary_release=0.0, non_compliance=0.0, retention=None
        )


def _rates_by_age(gear: Gear, stock: Stock, age: np.ndarray, _: np.ndarray) -> np.ndarray:
    """What multiplies the curve; dead discards; and live ones."""
    columns = gear.by_age.fates if gear.by_age else (gear.hook.age_factor or (1,), (0,), (0,))
    return np.array([values_at_age(stock, column, age) for column in columns])


def _without_traces(rates: np.ndarray, precision: type) -> np.ndarray:
    """Products of tiny numbers are subnormal, and those are very slow."""
    least = 1e-12 if precision is np.float32 else 1e-100
    return np.where(rates > least, rates, 0).astype(precision)


class Catch:
    """Some of a fleet's draws. Arrays are draw x hook x case x length, or x node."""

    draws = slice(None)

    def __init__(
        self, fleet: Fishing, fates: dict[str, np.ndarray], by_age_discards: bool = True
    ) -> None:
        self.fleet, self.cohort, self.fates = fleet, fleet.cohort, fates
        self.discards = fleet.discards if by_age_discards else {}
        self.deaths = self._at_nodes(fates["kept"] + fates["dead"], "rate", "dead")
        self._rates: dict[tuple[str, str], np.ndarray] = {}

    @classmethod
    def of(cls, fleet: Fishing, draws: slice) -> "Catch":
        def fates(parts: Mapping[str, np.ndarray]) -> np.ndarray:
            each = [rate[draws, None] * fleet.shares[h][:, None] for h, rate in parts.items()]
            return sum(each[1:], each[0])

        catch = cls(fleet, dict(zip(FATES, np.stack([*map(fates, fleet.capture)], axis=2))))
        catch.draws = draws
        return catch

    def by_length(self, fate: str, exposed: np.ndarray, met: np.ndarray) -> np.ndarray:
        """Fish of a fate, from the fish-years of fishing by length and by node."""
        fish = self.fates[fate] * exposed
        if fate in self.discards:
            shapes, means = self.fleet.shapes("discard_shape")
            return fish + shapes * self.cohort.sizes.spread(met * self.discards[fate] / means)
        return fish

    def _at_nodes(self, rates: np.ndarray, value: str, fate: str) -> np.ndarray:
        fleet, measure = self.fleet, self.cohort.measure(value)
        values = self.cohort.sizes.average(rates, measure)
        if fleet.scale is not None:
            values *= fleet.scale
        if fate in self.discards:
            values += self.discards[fate] * fleet.mean("discard_shape", value)
        return values

    def rate(self, fate: str, value: str, among: np.ndarray | None = None) -> np.ndarray:
        """The fish with a fate (or "caught", for any), as a value, were they unfished before.

        `among` picks out some lengths, as hook x 1 x length.
        """
        if among is not None:
            return self._rate(fate, value, among)
        if (fate, value) not in self._rates:
            self._rates[fate, value] = self._rate(fate, value, None)
        return self._rates[fate, value]

    def _rate(self, fate: str, value: str, among: np.ndarray | None) -> np.ndarray:
        rates = sum(self.fates.values()) if fate == "caught" else self.fates[fate]
        rates = np.asarray(rates if among is None else rates * among)
        if value != "weight":
            return self._at_nodes(rates, value, fate)
        if fate == "kept":
            return self._weighed(rates, "landed_weight", fate)
        values = self._weighed(rates, "discard_weight", fate)
        if gears := self.fleet.own_discard_weights:
            # Rules release fish that would have been landed, which weigh more than those discards.
            as_landed, as_discards = (self._weighed(rates, name, "kept") for name in CATCH_WEIGHTS)
            values[:, gears] += (as_landed - as_discards)[:, gears]
        return values

    def _weighed(self, rates: np.ndarray, column: str, fate: str) -> np.ndarray:
        values = self._at_nodes(rates, column, fate)
        if by_age := self.fleet.weights_by_age[column]:
            numbers = self._at_nodes(rates, "number", fate)
            for gear, weights in by_age.items():
                values[:, gear] = numbers[:, gear] * weights
                if self.cohort.weighs_by_length and getattr(self.fleet.gears[gear].by_age, column):
                    values[:, gear] += self._beyond_the_mean(rates)[:, gear] * weights
        return values

    def _beyond_the_mean(self, rates: np.ndarray) -> np.ndarray:
        """In mean fish of each age, the weight gained by picking out the longer ones."""
        number, weight = (self.fleet.mean("landed_shape", name) for name in ("number", "weight"))
        per_weight = np.divide(number, weight, out=np.zeros_like(number), where=weight > 0)
        by_weight = self._at_nodes(rates, "weight", "kept") * per_weight
        return by_weight - self._at_nodes(rates, "number", "kept") * (weight > 0)
