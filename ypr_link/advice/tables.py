"""Estimates and draws, as the tables that users read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ypr_link.advice.evaluation import Evaluator, Raw, Run
from ypr_link.equilibrium.fished import Totals
from ypr_link.equilibrium.grid import LANDINGS, Grid
from ypr_link.equilibrium.outputs import account, ratio
from ypr_link.equilibrium.reference import reason
from ypr_link.fishery.fleets import OWN

OBJECTIVES = ("ypr", "spr", "upr", "net_upr", "equilibrium_yield", "total_ypr")
WASTE = ("dead_release_weight", "equilibrium_dead_releases")  # of which less is better
RATES = ("peak_f", "effort")
TIE = 1e-5  # rounding in the draws must not break one
NEAR = 0.01  # an option within this share of the best is as good
Columns = dict[str, Any]


def interval(name: str, draws: np.ndarray) -> Columns:
    """95%, over the draws in which the quantity exists."""
    ordered = np.ascontiguousarray(draws.reshape(len(draws), -1).T)
    ordered = np.sort(ordered, axis=1)  # NaN sorts last
    last = np.maximum((~np.isnan(ordered)).sum(axis=1) - 1, 0)
    outer = np.floor(0.025 * (last + 2) - 1).astype(int).clip(0)
    rows = np.arange(len(ordered))
    ends = {"lower": ordered[rows, outer], "upper": ordered[rows, last - outer]}
    return {f"{name}_{end}": values.astype(float) for end, values in ends.items()}


def chance(event: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Among the draws in which the values exist."""
    return ratio(event.sum(axis=0), (~np.isnan(values)).sum(axis=0)).ravel()


def percent_change(values: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    percent = 100 * ratio(values - baseline, np.abs(baseline))
    return percent * ~(np.abs(percent) < 1e-4)  # less is the rounding of single-precision draws


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(list(tables), ignore_index=True)


@dataclass(frozen=True, eq=False)
class Results:
    evaluator: Evaluator
    estimate: Run
    raw: Raw
    sample: Run | None = None
    spr_floor: float = 0.3
    objective: str = "ypr"

    @property
    def grid(self) -> Grid:
        return self.evaluator.grid

    @property
    def bases(self) -> Sequence[str]:
        return self.evaluator.bases

    def _rows(self, basis: int, columns: Columns) -> pd.DataFrame:
        cells, named = self.estimate.cells, self.bases[basis]
        first: Columns = {"basis": named}
        first |= {name: cells[name][0, basis].ravel() for name in RATES if name in cells}
        if named == LANDINGS:
            first["reaches_landings"] = ~np.isnan(first["peak_f"])
            first["most_landings_percent"] = 100 * self.raw.by_draw["most_landings"].ravel()
            first["lowest_f"] = self.raw.by_draw["lowest_f"].ravel()
            if self.sample is not None:
                reached = ~np.isnan(self.sample.cells["peak_f"][:, basis])
                columns = columns | {"chance_reaches_landings": reached.mean(axis=0).ravel()}
                for name in RATES:
                    columns |= interval(name, self.sample.cells[name][:, basis])
        elif LANDINGS in self.bases:
            first["reaches_landings"] = True  # there is nothing to fall short of
        return self.grid.cells(self.grid.f, first | columns)

    def _quantities(self, basis: int, names: Sequence[str]) -> Columns:
        columns = {name: self.estimate.cells[name][:, basis].ravel() for name in names}
        if self.sample is not None:
            for name in names:
                columns |= interval(name, self.sample.cells[name][:, basis])
            spr = self.sample.cells["spr"][:, basis]
            columns["chance_spr_below_floor"] = chance(spr < self.spr_floor, spr)
        return columns

    def table(self) -> pd.DataFrame:
        """Every output, on the first basis."""
        return self._rows(
            0, self._quantities(0, [n for n in self.estimate.cells if n not in RATES])
        )

    @cached_property
    def comparison(self) -> pd.DataFrame:
        return stacked(self._compared(basis) for basis in range(len(self.bases)))

    def _compared(self, basis: int) -> pd.DataFrame:
        grid = self.grid
        names = [n for n in (*OBJECTIVES, *WASTE) if n in self.estimate.cells]
        columns = self._quantities(basis, names)
        for name in names:
            values, label = self.estimate.cells[name][:, basis], f"{name}_change_percent"
            columns[label] = percent_change(values, grid.baseline(values, 1)).ravel()
            if self.sample is not None:
                values = self.sample.cells[name][:, basis]
                baseline = grid.baseline(values, 1)
                columns |= interval(label, percent_change(values, baseline))
                gain = values - baseline if name in OBJECTIVES else baseline - values
                # Landings that were made equal differ only by the error of solving for them.
                margin = 1e-3 if self._is_held(basis, name) else TIE
                beats = gain > margin * np.abs(values)
                columns[f"chance_{name}_beats_baseline"] = chance(beats, values)
        return self._rows(basis, columns)

    def _is_held(self, basis: int, name: str) -> bool:
        landings = "equilibrium_yield" if self.grid.recruitment else "ypr"
        return self.bases[basis] == LANDINGS and name == landings

    def _objective(self, cells: Totals) -> np.ndarray:
        """Where landings are held equal, they cannot rank the options, and SPR does."""
        held = [self._is_held(basis, self.objective) for basis in range(len(self.bases))]
        return np.where(np.reshape(held, (-1, 1, 1, 1)), cells["spr"], cells[self.objective])

    @cached_property
    def _rivals(self) -> np.ndarray:
        """Options that share a baseline, as baseline x option: indexes into hook x case."""
        baselines = np.tile(self.grid.baseline_case, len(self.grid.gears))
        return np.argsort(baselines, kind="stable").reshape(len(set(baselines)), -1)

    def _grouped(self, values: np.ndarray) -> np.ndarray:
        """From draw x basis x hook x case x F to draw x basis x baseline x option x F."""
        return values.reshape(*values.shape[:2], -1, values.shape[-1])[:, :, self._rivals]

    def _scores(self, cells: Totals) -> np.ndarray:
        """Where no option keeps SPR at the floor, the one that comes nearest scores highest."""
        spr, objective = self._grouped(cells["spr"]), self._grouped(self._objective(cells))
        allowed = spr >= self.spr_floor
        scores = np.where(allowed.any(3, keepdims=True), np.where(allowed, objective, np.nan), spr)
        return np.where(np.isnan(scores), -np.inf, scores)

    @cached_property
    def winners(self) -> np.ndarray:
        """As basis x baseline x F: the best option's place among its rivals."""
        return self._scores(self.estimate.cells)[0].argmax(axis=2)

    def best(self) -> pd.DataFrame:
        basis, baseline, f = np.indices(self.winners.shape)
        option = basis * self._rivals.size + self._rivals[baseline, self.winners]
        best = self.comparison.iloc[(option * len(self.grid.f) + f).ravel()]
        return best.assign(meets_floor=best["spr"] >= self.spr_floor).reset_index(drop=True)

    def _by_option(self, grouped: np.ndarray) -> np.ndarray:
        """Back from `_grouped`, for one F, to draw x basis x (hook and case)."""
        return grouped.reshape(*grouped.shape[:2], -1)[:, :, np.argsort(self._rivals.ravel())]

    def is_best(self, at: int) -> np.ndarray:
        """At one F, as basis x (hook and case)."""
        places = np.arange(self._rivals.shape[1])
        return self._by_option(places == self.winners[None, :, :, [at]])[0]

    def _near_the_top(self, cells: Totals, at: int, share: float) -> np.ndarray:
        scores = self._scores({name: values[..., [at]] for name, values in cells.items()})
        top = scores.max(axis=3, keepdims=True)
        return self._by_option(scores >= top - share * np.abs(top))

    def as_good_as_best(self, at: int) -> np.ndarray:
        return self._near_the_top(self.estimate.cells, at, NEAR)[0]

    def _against_best(self, cells: Totals, at: int) -> np.ndarray:
        objective = self._grouped(self._objective({n: v[..., [at]] for n, v in cells.items()}))
        best = np.take_along_axis(objective, self.winners[None, :, :, None, [at]], axis=3)
        return self._by_option(percent_change(objective, best))

    def advice(self, at: int) -> pd.DataFrame:
        """The comparison at one F, with each option's standing."""
        table = self.comparison.iloc[at :: len(self.grid.f)].reset_index(drop=True)
        baseline, copies = self.grid.is_baseline, len(self.bases)
        columns: Columns = {
            "is_baseline": np.tile(baseline.ravel(), copies),
            "has_baseline_rules": np.tile(baseline.any(axis=0), copies * len(baseline)),
            "meets_floor": table["spr"].to_numpy() >= self.spr_floor,
            "is_best": self.is_best(at).ravel(),
            "against_best_percent": self._against_best(self.estimate.cells, at).ravel(),
        }
        tied = self.as_good_as_best(at).ravel()
        if self.sample is not None:
            columns |= interval("against_best_percent", self._against_best(self.sample.cells, at))
            columns["chance_best"] = self._near_the_top(self.sample.cells, at, TIE).mean(0).ravel()
            tied |= columns["meets_floor"] & (columns["against_best_percent_upper"] >= 0)
        columns["tied_with_best"] = tied & ~columns["is_best"]
        return pd.concat([table, pd.DataFrame(columns)], axis=1)

    def reference_points(self) -> pd.DataFrame:
        by_point = []
        for point, quantities in self.estimate.points.items():
            position = quantities["position"].ravel()
            columns: Columns = {"reference_point": np.full(len(position), point, object)}
            for name in (name for name in quantities if name != "position"):
                columns[name] = quantities[name].ravel()
                if self.sample is not None:
                    columns |= interval(name, self.sample.points[point][name])
            if self.sample is not None:
                exists = np.isfinite(self.sample.points[point]["position"])
                columns["chance_exists"] = exists.mean(axis=0).ravel()
            by_point.append(columns | {"note": [reason(point, at) for at in position]})
        whole = {n: np.array([p[n] for p in by_point]).T.ravel().tolist() for n in by_point[0]}
        options = np.arange(self.grid.is_baseline.size).repeat(len(by_point))
        return pd.DataFrame(self.grid.labels(options) | whole)

    def fleets(self) -> pd.DataFrame | None:
        """Each fleet's catch per recruit, on the first basis."""
        if not self.grid.rivals:
            return None
        totals, size = self.raw.totals, len(self.grid.f)
        peak_f = totals["peak_f"]
        fleets = [{"peak_f": peak_f} | account(totals, peak_f)]
        for number, rival in enumerate(self.grid.rivals):
            exists = 0 * peak_f + 1
            fleets.append({"peak_f": rival.f * exists} | account(totals, exists, f"{number}_"))
        columns = {n: np.stack([f[n][..., :size] for f in fleets], -1).ravel() for n in fleets[0]}
        names = [OWN, *(rival.name for rival in self.grid.rivals)]
        first = {"basis": self.bases[0], "fleet": names * peak_f[..., :size].size}
        return self.grid.cells(self.grid.f, first | columns, len(names))
