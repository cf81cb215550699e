"""An assessment's last year, whichever model it came from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hooksel.errors import InputError, suggestion


@dataclass(frozen=True, eq=False)
class AssessedFleet:
    """Arrays are sex x age, with one sex unless the sexes are separate. Rates are per unit of F."""

    name: str
    number: int
    f: float
    caught: np.ndarray
    landed: np.ndarray
    dead_discard: np.ndarray
    landed_weight: np.ndarray
    discard_weight: np.ndarray
    # A model that selects by length has these. Capture is the product of the first two.
    age_selectivity: np.ndarray | None = None
    length_selectivity: np.ndarray | None = None
    length_retention: np.ndarray | None = None
    length_mortality: np.ndarray | None = None  # of the fish that are released
    counts_live_discards: bool = True

    @property
    def live_discard(self) -> np.ndarray:
        return (self.caught - self.landed - self.dead_discard).clip(0)

    @property
    def peak(self) -> float:
        """The highest selectivity at any age, counting the fish that die."""
        return float((self.landed + self.dead_discard).max())


@dataclass(frozen=True, eq=False)
class Assessment:
    model: str
    year: int
    spr: float  # the model's own, in that year
    dead_ypr: float | None  # its landings and dead discards per recruit, if it gives them
    ages: np.ndarray
    schedules: dict[str, np.ndarray]  # columns of a stock's table, each sex x age
    length_unit: str
    weight_unit: str
    stock: dict[str, Any]  # other keys of [stock]
    recruitment: dict[str, Any] | None  # the keys of [recruitment]
    fleets: list[AssessedFleet]
    length_bins: np.ndarray | None = None  # the midpoints, for a fleet's arrays by length
    approximations: list[str] = field(default_factory=list)

    def release_survival(self, fleet: AssessedFleet) -> float | None:
        """Over all the fish that the fleet releases. None if there are none, or no figure."""
        fish = unfished_survivors(self.schedules["m"])
        alive, dead = np.sum(fish * fleet.live_discard), np.sum(fish * fleet.dead_discard)
        known = fleet.counts_live_discards and alive + dead > 1e-4 * np.sum(fish * fleet.caught)
        return round(float(alive / (alive + dead)), 4) if known else None

    def fleet(self, wanted: object) -> AssessedFleet:
        """By its name or number. Of one fleet, none need be named."""
        if wanted is None and len(self.fleets) == 1:
            return self.fleets[0]
        for key in (lambda fleet: fleet.name, lambda fleet: fleet.number):
            for fleet in self.fleets:
                if str(key(fleet)).casefold() == str(wanted).strip().casefold():
                    return fleet
        listed = ", ".join(f"{fleet.name} ({fleet.number})" for fleet in self.fleets)
        if wanted is None:
            raise InputError(
                f"Name the fleet whose options are compared, as fleet = "
                f'"{self.fleets[0].name}". The assessment\'s fishing fleets are {listed}.'
            )
        close = suggestion(str(wanted), [fleet.name for fleet in self.fleets])
        raise InputError(
            f"fleet = {wanted!r} is not one of the assessment's fishing fleets, which are "
            f"{listed}. {close if close.startswith('Did') else 'Name one of them.'}"
        )


def unfished_survivors(m: np.ndarray) -> np.ndarray:
    """Per recruit, at the start of each age, as sex x age. The last age is a plus group."""
    alive = np.exp(m - np.cumsum(m, axis=1))
    alive[:, -1] /= -np.expm1(-m[:, -1])
    return alive


def ratio(top: np.ndarray, bottom: np.ndarray, otherwise: Any = 0.0) -> np.ndarray:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)
