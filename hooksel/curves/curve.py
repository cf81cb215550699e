"""One hook's curve, with draws that stand for its uncertainty."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hooksel.curves.bands import selectivity_band
from hooksel.display import as_html
from hooksel.errors import Diagnostic, InputError, check_choice
from hooksel.families import Family
from ypr_link.common import length_factor, length_unit, stream
from ypr_link.common.units import UNIT_NAMES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LANDMARKS = ("rising_l50", "peak", "falling_l50")
FARTHEST = 3  # times the longest fish, beyond which a curve has no landmarks


@dataclass(frozen=True, eq=False)
class Component:
    """A curve of one family. Rows of values hold q and then the family's parameters."""

    family: Family
    weight: float
    estimate: np.ndarray
    draws: np.ndarray
    shift: float = 0.0  # taken off a length before the formula is applied

    def log_curves(self, rows: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        values = list(rows.T[1:, :, None])
        log_curves = self.family.normalised(values, lengths - self.shift)[0]
        return np.minimum(log_curves, np.zeros((len(rows), 1)))  # a row each, even if constant

    def peaks(self, rows: np.ndarray) -> np.ndarray:
        return self.family.peak(list(rows.T[1:])) + np.full(len(rows), self.shift)

    def landmarks(self, rows: np.ndarray, reach: float) -> np.ndarray:
        """Rising L50, peak and falling L50 of each row: the first and last crossings of one half.

        A limb that never comes, or only far beyond any fish, is infinite.
        """
        peaks, values = self.peaks(rows), list(rows.T[1:, :, None])

        def formula(lengths: np.ndarray) -> np.ndarray:
            return self.family.formula(values, lengths - self.shift)[0]

        half = np.log(0.5) + (0 if self.family.peaks_at_one else formula(peaks[:, None]))
        flat = np.isinf(peaks)
        inner = np.where(flat, 1e3 * reach, peaks)[:, None] + np.zeros(2)
        if self.family.modes:
            between = np.linspace(*self.family.modes(list(rows.T[1:])), 65, axis=1) + self.shift
            high = np.where(formula(between) > half, between, peaks[:, None])
            inner = np.column_stack([high.min(axis=1), high.max(axis=1)])
        outer = inner + np.where(flat[:, None], [-2e3, 1], [-1e3, 1e3]) * reach
        never = formula(outer) > half
        for _ in range(50):
            middle = (inner + outer) / 2
            above = formula(middle) > half
            inner, outer = np.where(above, middle, inner), np.where(above, outer, middle)
        halves = np.where(never | (inner > [np.inf, FARTHEST * reach]), [-np.inf, np.inf], inner)
        return np.column_stack([halves[:, 0], peaks, halves[:, 1]])

    def converted(self, intercept: float, slope: float) -> "Component":
        kinds = list(self.family.parameters.values())
        shift = intercept + slope * self.shift
        rows = np.vstack([self.estimate, self.draws])
        for column, kind in enumerate(kinds, start=1):
            rows[:, column] = kind.rescale(rows[:, column], slope)
        # A curve with no position to move, or whose mode would go below 0, carries the shift along.
        floors = {n: kind.floor for n, kind in enumerate(kinds, 1) if kind.dimension == "position"}
        if floors and (rows[:, list(floors)] + shift > list(floors.values())).all():
            rows[:, list(floors)] += shift
            shift = 0.0
        return replace(self, estimate=rows[0], draws=rows[1:], shift=shift)


def as_lengths(lengths: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(lengths, dtype=float)
    except (TypeError, ValueError):
        raise InputError("lengths must be numbers, such as [300, 400].") from None
    if not np.isfinite(array).all() or (array < 0).any():
        raise InputError("lengths holds a missing or negative value. Give lengths of 0 or more.")
    return array


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """Call it with lengths to get selectivities.

    Make one with `make_curve`, or take one from a `CurveSet`.

    Parameters
    ----------
    hook : str
        The hook's label.
    components : tuple
        The curve is their weighted sum. One with no weight adds only its draws.
    unit : str
        Of length: mm, cm, m or in.
    observed_range : (float, float), optional
        The outer edges of the study's bins that held fish.
    supported_range : (float, float), optional
        The lengths beyond which this hook's curve rests on fewer than ten fish.
    diagnostics : tuple of Diagnostic
        Those that concern this hook.
    origin : str, optional
        Names the random stream of its draws. Curves whose draws were made together share it.
    simulated : bool
        Whether it was fitted to simulated data.
    """

    hook: str
    components: tuple[Component, ...]
    unit: str = "mm"
    observed_range: tuple[float, float] | None = None
    supported_range: tuple[float, float] | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    origin: str | None = None
    simulated: bool = False

    def __call__(self, lengths: ArrayLike) -> np.ndarray:
        array = as_lengths(lengths)
        flat = array.ravel()
        total = sum(c.weight * np.exp(c.log_curves(c.estimate[None], flat)) for c in self._weighted)
        return np.minimum(total, 1.0).reshape(array.shape)

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:.5g}" for name, value in self.parameters.items())
        return f"Curve({self.hook!r}, {self.name}{values}, unit={self.unit})"

    def _repr_html_(self) -> str:
        return curves_html([self], "Fitted to simulated data." * self.simulated)

    @cached_property
    def _weighted(self) -> list[Component]:
        return [component for component in self.components if component.weight]

    @property
    def name(self) -> str:
        """The family's name, or "model average"."""
        return self._weighted[0].family.name if len(self._weighted) == 1 else "model average"

    @property
    def q(self) -> float:
        """Fishing power at the peak."""
        return float(sum(c.weight * c.estimate[0] for c in self.components))

    @property
    def parameters(self) -> dict[str, float]:
        """The formula's parameters. A model average has none."""
        first, *others = self._weighted
        return {} if others else dict(zip(first.family.parameters, first.estimate[1:].tolist()))

    @property
    def n_draws(self) -> int:
        """The number of draws."""
        return sum(len(component.draws) for component in self.components)

    @property
    def q_draws(self) -> np.ndarray:
        """Fishing power in each draw."""
        return self._of_draws(lambda c: c.draws[:, 0])

    def draws(self, lengths: ArrayLike) -> np.ndarray:
        """Selectivity in each draw. Draw n of every hook of one fit belongs together.

        Parameters
        ----------
        lengths : array-like
            In the curve's unit.

        Returns
        -------
        numpy.ndarray
            Draw x length.
        """
        return np.exp(self._log_draws(as_lengths(lengths).ravel()))

    def draw(self, number: int) -> "Curve":
        """One draw, as a curve of its own.

        Parameters
        ----------
        number : int
            From 0.

        Returns
        -------
        Curve
        """
        if number >= self.n_draws:
            raise InputError(f"Hook {self.hook} has only {self.n_draws} draws.")
        sizes = [len(component.draws) for component in self.components]
        owner = int(np.searchsorted(np.cumsum(sizes), self._order[number], side="right"))
        component = self.components[owner]
        row = component.draws[self._order[number] - sum(sizes[:owner])]
        single = replace(component, weight=1.0, estimate=row, draws=component.draws[:0])
        return replace(self, components=(single,))

    @cached_property
    def _order(self) -> np.ndarray:
        """Draws are stored model by model, which would correlate those of separate studies.

        So they are served shuffled, alike for all curves of one origin.
        """
        if self.origin is None or len(self.components) == 1:
            return np.arange(self.n_draws)
        return stream(0, "order of draws", self.origin).permutation(self.n_draws)

    @cached_property
    def _by_family(self) -> tuple[list[Component], np.ndarray]:
        """The many models' draws as a few components; and where each draw lies among theirs."""
        kinds = [(c.family, c.shift) for c in self.components]
        numbers = np.repeat([*map(kinds.index, kinds)], [len(c.draws) for c in self.components])
        joined = [
            replace(
                self.components[kinds.index(kind)],
                draws=np.vstack(
                    [c.draws for c, other in zip(self.components, kinds) if other == kind]
                ),
            )
            for kind in dict.fromkeys(kinds)
        ]
        return joined, np.argsort(np.argsort(numbers, kind="stable"))[self._order]

    def _of_draws(self, function: Callable[[Component], np.ndarray]) -> np.ndarray:
        components, order = self._by_family
        return np.concatenate([*map(function, components)])[order]

    def _log_draws(self, lengths: np.ndarray) -> np.ndarray:
        return self._of_draws(lambda c: c.log_curves(c.draws, lengths))

    @cached_property
    def _peak_draws(self) -> np.ndarray:
        return self._of_draws(lambda c: c.peaks(c.draws))

    def band(
        self, lengths: ArrayLike, level: float = 0.95, simultaneous: bool = False
    ) -> np.ndarray:
        """The band around the curve.

        Parameters
        ----------
        lengths : array-like
            In the curve's unit.
        level : float
            The band's coverage.
        simultaneous : bool
            Whether the band covers the curve at all these lengths at once.

        Returns
        -------
        numpy.ndarray
            A row of lower limits, and one of upper; NaN for a curve with no draws.
        """
        flat = as_lengths(lengths).ravel()
        if not self.n_draws:
            return np.full((2, len(flat)), np.nan)
        past_peak = flat > self._peak_draws[:, None]
        lower, upper = selectivity_band(self._log_draws(flat), past_peak, level, simultaneous)
        estimate = self(flat)
        return np.array([np.minimum(lower, estimate), np.maximum(upper, estimate)])

    @property
    def _reach(self) -> float:
        if self.observed_range:
            return self.observed_range[1]
        return {"mm": 1e3, "m": 1.0}.get(self.unit, 1e2)

    def landmarks(self) -> dict[str, float]:
        """Where the curve first reaches one half, peaks, and last falls below one half.

        Returns
        -------
        dict
            `rising_l50`, `peak` and `falling_l50`, in the curve's unit; NaN for one that it lacks.
        """
        return dict(
            zip(LANDMARKS, np.where(np.isfinite(self._marks), self._marks, np.nan).tolist())
        )

    @cached_property
    def _marks(self) -> np.ndarray:
        first, *others = self._weighted
        if not others:
            return first.landmarks(first.estimate[None], self._reach)[0]
        grid = np.linspace(0, FARTHEST * self._reach, 30_001)
        heights = self(grid)
        upper_half = grid[heights >= heights.max() / 2][[0, -1]]
        flat = all(np.isinf(c.peaks(c.estimate[None])[0]) for c in self._weighted)
        marks = np.array([upper_half[0], np.inf if flat else grid[heights.argmax()], upper_half[1]])
        return np.where((marks > 0) & (marks < grid[-1]), marks, np.nan)

    def landmark_draws(self) -> np.ndarray:
        """The `landmarks` of each draw.

        Returns
        -------
        numpy.ndarray
            Draw x 3, in the curve's unit; infinite for one that a draw lacks.
        """
        return self._of_draws(lambda c: c.landmarks(c.draws, self._reach))

    def plot(
        self, ax: "Axes | None" = None, hooks: Iterable[str] | None = None, unit: str | None = None
    ) -> "Figure":
        """Draw the curve and its 95% band. A curve is faint at poorly sampled lengths.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        hooks : list of str, optional
            The hooks to draw. By default, all.
        unit : str, optional
            Of length: mm, cm, m or in.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return plot_chosen([self], None, self.simulated, ax, hooks, unit)

    @property
    def _default_range(self) -> tuple[float, float]:
        """For a plot of a curve that was fitted to no lengths."""
        marks = self._marks[np.isfinite(self._marks)]
        return 0.0, 2 * marks.max() if len(marks) and marks.max() > 0 else self._reach

    def converted(self, intercept: float, slope: float, unit: str) -> "Curve":
        """The same curve on the scale: new length = intercept + slope x length.

        Parameters
        ----------
        intercept : float
            In the new unit.
        slope : float
            New units for each old one.
        unit : str
            The new unit.

        Returns
        -------
        Curve
        """
        observed, supported = (
            ends and (max(intercept + slope * ends[0], 0), intercept + slope * ends[1])
            for ends in (self.observed_range, self.supported_range)
        )
        return replace(
            self,
            components=tuple(part.converted(intercept, slope) for part in self.components),
            unit=unit,
            observed_range=observed,
            supported_range=supported,
        )


def curves_html(curves: Sequence[Curve], heading: str) -> str:
    rows = [{"hook": c.hook, "curve": c.name, "q": c.q, **c.parameters} for c in curves]
    return as_html([f"{heading} Lengths are in {UNIT_NAMES[curves[0].unit]}.", pd.DataFrame(rows)])


def plot_chosen(
    curves: Sequence[Curve],
    length_type: str | None,
    simulated: bool,
    ax: "Axes | None",
    hooks: Iterable[str] | None,
    unit: str | None,
) -> "Figure":
    from hooksel.curves.figure import draw_curves, figure_note

    by_hook = {curve.hook: curve for curve in curves}
    wanted = [hooks] if isinstance(hooks, str) else list(by_hook if hooks is None else hooks)
    if not wanted:
        raise InputError("hooks is empty. Name at least one hook, or leave it out.")
    for hook in wanted:
        check_choice("hooks", hook, by_hook)
    chosen = [by_hook[hook] for hook in dict.fromkeys(wanted)]
    if unit:
        chosen = [c.converted(0.0, length_factor(c.unit, unit), length_unit(unit)) for c in chosen]
    return draw_curves(chosen, length_type, figure_note(chosen, simulated), ax)
