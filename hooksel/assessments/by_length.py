"""A fleet's capture, retention and survival, as a hook's curve and rules would state them."""

import numpy as np

from hooksel.assessments.assessment import AssessedFleet, Assessment, ratio, unfished_survivors

SAME_SURVIVAL = 0.02  # within this range, one mean stands for all lengths
LEAST_CV = 0.05  # so that neighbouring ages overlap, and a curve by age has no steps


class ByLength:
    """What the model gives by age is spread over lengths, by the unfished numbers at each."""

    def __init__(self, assessment: Assessment, fleet: AssessedFleet) -> None:
        self._fleet, self._bins, schedules = fleet, assessment.length_bins, assessment.schedules
        mean, m = schedules["length"][..., None], schedules["m"]
        self._mean, self._cv = mean, schedules.get("length_cv", 0 * m)[..., None]
        sd = mean * np.maximum(self._cv, LEAST_CV)
        shortest = max((mean - 1.96 * sd).min(), 0.02 * mean.max())
        self.lengths = np.linspace(shortest, (mean + 1.96 * sd).max(), 60)
        alive = unfished_survivors(m)
        log_density = -(((self.lengths - mean) / sd) ** 2) / 2 - np.log(sd)
        # Sex x age x length. Far from every age's mean, the nearest ages still have the weight.
        self._fish = alive[..., None] * np.exp(log_density - log_density.max(axis=(0, 1)))
        biomass = np.einsum("sa,sal->l", alive * schedules["weight"], np.exp(log_density))
        share = np.cumsum(biomass) / biomass.sum()
        self.common = (share > 0.025) & (share - biomass / biomass.sum() < 0.975)

    def _spread(self, by_age: np.ndarray) -> np.ndarray:
        return (by_age[..., None] * self._fish).sum(axis=(0, 1)) / self._fish.sum(axis=(0, 1))

    def _binned(self, values: np.ndarray) -> np.ndarray:
        assert self._bins is not None
        return np.interp(self.lengths, self._bins, values)

    def selectivity(self) -> np.ndarray:
        """The part of capture that the model gives by length, with a peak of 1."""
        if self._fleet.length_selectivity is None:
            return np.ones_like(self.lengths)
        heights = self._binned(self._fleet.length_selectivity)
        return heights / heights.max()

    def capture(self) -> np.ndarray:
        """By age and length together, before any fish is released, with a peak of 1."""
        fleet = self._fleet
        by_age = fleet.caught if fleet.length_selectivity is None else fleet.age_selectivity
        assert by_age is not None
        heights = self._spread(by_age) * self.selectivity()
        return heights / heights.max()

    def shapes(self) -> tuple[np.ndarray, np.ndarray]:
        """Which lengths of an age are landed, and which are released."""
        retention, hooked = self._fleet.length_retention, self.selectivity()
        if retention is None or not np.ptp(retention):
            return hooked, hooked
        return hooked * self.retention(), hooked * (1 - self.retention())

    def retention(self) -> np.ndarray:
        fleet = self._fleet
        if fleet.length_retention is not None and fleet.length_retention.min() < 1:
            return self._binned(fleet.length_retention).clip(0, 1)
        return ratio(self._spread(fleet.landed), self._spread(fleet.caught), 1.0).clip(0, 1)

    def survival(self) -> np.ndarray | None:
        """Of released fish. None unless the model makes it differ by length or by age."""
        fleet = self._fleet
        if fleet.length_mortality is not None and np.ptp(fleet.length_mortality) > SAME_SURVIVAL:
            return 1 - self._binned(fleet.length_mortality).clip(0, 1)
        released = fleet.live_discard + fleet.dead_discard
        known = released > 1e-3 * released.max()  # in fewer, the report's rounding would show
        by_age = ratio(fleet.live_discard, released)
        if not known.any() or np.ptp(by_age[known]) <= SAME_SURVIVAL:
            return None
        return ratio(self._spread(by_age * known), self._spread(1.0 * known), by_age[known][-1])

    def age_factor(self, curve: np.ndarray) -> np.ndarray:
        """What multiplies a curve at `lengths`, to give the model's catch of each sex and age."""
        z = np.linspace(-4, 4, 41)
        heights = np.interp(self._mean * (1 + self._cv * z), self.lengths, curve)
        by_age = np.average(heights, axis=2, weights=np.exp(-(z**2) / 2))
        return ratio(self._fleet.caught / self._fleet.caught.max(), by_age / by_age.max())
