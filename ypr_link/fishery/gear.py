"""A hook as it is fished: with its tail settled, scaled to peak at 1, and over any draws.

F is the rate at a curve's peak. A fitted curve means nothing beyond both the data and the stock,
so its peak is sought within them. Any other curve's is sought wherever it lies.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import copy
from functools import cached_property

import numpy as np

from ypr_link.common import InputError, stream
from ypr_link.fishery.functions import evaluate
from ypr_link.fishery.hooks import ByAge, Hook, InOtherUnit, LazyDraws, Mixture, peak_of, support
from ypr_link.stocks.stock import Stock

FITTED, LEVEL = TAILS = ("fitted", "level")
AT_ONE = 0.999  # a peak this high is taken for 1, so that an asymptote is left as it is
MOST_AT_ONCE = 5_000_000  # stored draws x lengths
TABULATED = 2000  # draws at a time
Fit = tuple[str | None, int]  # an origin, and its number of draws


def fit_of(hook: Hook) -> Fit:
    return hook.origin, len(hook.draws)


def pick_draws(hooks: Iterable[Hook], count: int, seed: int) -> dict[Fit, np.ndarray]:
    """Which of each fit's stored draws serves each draw of a projection.

    Picks are spread over all the stored draws, which a file may keep in order of model.
    That order would tie separate fits together, so then each fit's picks are shuffled.
    """
    fits = {fit_of(hook) for hook in hooks if len(hook.draws)}
    picks = {fit: ((np.arange(count) + 0.5) * fit[1] / count).astype(int) for fit in fits}
    if len(fits) > 1:
        return {f: stream(seed, "pairing", repr(f)).permutation(n) for f, n in picks.items()}
    return picks


class Gear:
    """Arrays have a leading axis of draws, of length 1 for the estimate."""

    def __init__(self, hook: Hook, stock: Stock, tail: str, called: str = "") -> None:
        self.called = called or hook._called
        self.hook, self.name, self.stock, self.tail = hook, hook.name, stock, tail
        self.by_age = hook.curve if isinstance(hook.curve, ByAge) else None
        self.depends_on_age = bool(self.by_age or hook.age_factor)
        self.support = support(hook)
        # Each hook that is fished, and what its curve is multiplied by, apart from its power.
        self.members = {hook: 1.0}
        if isinstance(hook.curve, Mixture):
            scale = hook.power / hook.curve.peak
            self.members = {part: share * scale for part, share in hook.curve.efforts.items()}
        self.picks: Mapping[Fit, np.ndarray] = {}
        self._tables: dict[Hook, tuple[int, np.ndarray]] = {}
        self.reach = max(stock.largest, (hook.observed_range or (0, 0))[1])
        # One evaluation serves for the peak, the check of units and the highest selectivity.
        self._lengths = np.linspace(1e-3, 1, 400) * self.reach
        self._heights = self.curve(self._lengths)
        self.peak = self._peak()
        self.power = np.array([hook.power * self.peak])
        if not self.by_age and not (highest := self._highest(stock.largest)) > 0.01:
            raise InputError(
                f"The curve of {hook._called} reaches only {highest:.2g} of its peak "
                f"between {0.1 * stock.largest:.4g} and {stock.largest:.4g} {stock.length_unit}. "
                f"Check that it is in {stock.length_unit}."
            )

    def curve(self, lengths: np.ndarray) -> np.ndarray:
        """The estimate with its tail, before scaling."""
        return sum(
            weight * hook.power / self.hook.power * hook(self._held(hook, lengths))
            for hook, weight in self.members.items()
        ) + np.zeros(np.shape(lengths))

    def _held(self, hook: Hook, lengths: np.ndarray) -> np.ndarray:
        ends = support(hook)
        return np.minimum(lengths, ends[1]) if ends and self.tail == LEVEL else lengths

    def _peak(self) -> float:
        if self.by_age or not self.reach:
            return 1.0
        if (peak := float(self._heights.max())) < AT_ONE or len(self.members) > 1:
            peak = peak_of(self.curve, self.reach)
        if peak < AT_ONE and not self.support:
            with suppress(ValueError):  # a user's function may hold only for the stock's lengths
                peak = max(peak, peak_of(self.curve, 3 * self.reach))
                self.reach *= 3
        return 1.0 if abs(peak - 1) < 1 - AT_ONE or not peak else peak

    @cached_property
    def highest_selectivity(self) -> float:
        """The highest selectivity of any fish in the stock."""
        stock = self.stock
        if self.by_age:
            ages = np.arange(stock.recruit_age, stock.max_age + 1e-9)
            return float(max(self.by_age.fishing_mortality(s, ages).max() for s, _ in stock._sexes))
        grown = float(stock.length_at(stock.last_age)) / (stock._full_length or 1)
        return self._highest(stock.largest * (1 if "length" in stock._given else grown))

    def _highest(self, longest: float) -> float:
        among = (self._lengths >= 0.1 * self.stock.largest) & (self._lengths <= longest)
        at_the_end = np.interp(longest, self._lengths, self._heights)
        return float(self._heights[among].max(initial=at_the_end) / self.peak)

    def bare_curves(self, lengths: np.ndarray) -> list[np.ndarray]:
        """Each member's curve with its tail, and without the step at first capture."""
        held = {hook: self._held(hook, lengths) for hook in self.members}
        return [evaluate(h.curve, held[h], f"The curve of {h._called}") / self.peak for h in held]

    def drawn(self, picks: Mapping[Fit, np.ndarray], count: int) -> "Gear":
        """The same gear over `count` draws, each scaled to its own peak."""
        gear = copy(self)
        gear.picks, gear._tables = picks, {}
        if not any(len(hook.draws) for hook in self.members):
            gear.power = np.full(count, self.power[0])
            return gear
        rows, grid = np.arange(count), np.linspace(1e-3, 1, 300) * self.reach
        gear.power = np.ones(count)
        rates = np.sum(list(gear.rates(grid, rows).values()), axis=0)
        peaks = np.maximum(rates.max(axis=1), 1e-300)
        if len(self.members) == 1:
            ((hook, weight),) = self.members.items()
            whole = weight * _powers(hook, picks[fit_of(hook)])
            # Between the grid's points, a dome that comes this near to 1 does reach it.
            domed = rates[:, -1] < peaks
            peaks = np.where(peaks > np.where(domed, 0.98, AT_ONE) * whole, whole, peaks)
        gear.power = peaks
        return gear

    @cached_property
    def _fine(self) -> np.ndarray:
        return self.reach * np.append(np.linspace(0, 1, 800), np.linspace(1.005, 2, 200))

    def _tabulated(self, hook: Hook, row: int) -> np.ndarray:
        """One draw's curve, in a fine table.

        Where growth is drawn, each draw has lengths of its own. Reading them off a table is
        several times faster than making a curve of the draw, and good to about 1e-5.
        """
        block, at = divmod(row, TABULATED)
        if self._tables.get(hook, (None,))[0] != block:
            numbers = self.picks[fit_of(hook)][block * TABULATED :][:TABULATED]
            self._tables[hook] = block, _powered_draws(hook, self._fine, numbers)
        return self._tables[hook][1][at]

    def rates(self, lengths: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Capture by each hook that is fished, as draw x length. Together they peak at 1."""
        by_hook = {}
        for hook, weight in self.members.items():
            held = self._held(hook, lengths)
            is_drawn = self.picks and len(hook.draws)
            if is_drawn and len(rows) == 1 and _stored(hook) and held.max() <= 2 * self.reach:
                rates = np.interp(held, self._fine, self._tabulated(hook, rows[0]))
            elif is_drawn:
                rates = _powered_draws(hook, held, self.picks[fit_of(hook)][rows])
            else:
                rates = hook.power * hook(held)
            by_hook[hook.name] = rates * (weight / self.power[rows, None])
        if getattr(self.hook.curve, "one_hook", False):
            return {self.name: np.sum(list(by_hook.values()), axis=0)}
        return by_hook


def _stored(hook: Hook) -> InOtherUnit | None:
    """The fitted curve behind a hook, if it can give all its draws at once."""
    curve = hook.curve
    if isinstance(curve, InOtherUnit) and isinstance(hook.draws, LazyDraws):
        return curve if hasattr(curve.source, "q_draws") else None
    return None


def _powers(hook: Hook, numbers: np.ndarray) -> np.ndarray:
    if stored := _stored(hook):
        return stored.source.q_draws[numbers]
    return np.array([hook.draws[number].power for number in numbers])


def _powered_draws(hook: Hook, lengths: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    stored, count = _stored(hook), len(hook.draws)
    if stored and count < 20 * len(numbers):
        size = max(MOST_AT_ONCE // count, 1)
        curves = [
            stored.source.draws(lengths[at : at + size] * stored.factor)[numbers]
            for at in range(0, len(lengths), size)
        ]
        return np.hstack(curves) * _powers(hook, numbers)[:, None]
    draws = (hook.draws[number] for number in numbers)
    return np.array([draw.power * draw(lengths) for draw in draws])
