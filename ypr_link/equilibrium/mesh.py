"""The ages at which a cohort is followed: Gauss-Legendre panels, or annual steps.

Panels end at every limit and knife edge, and are narrow wherever a curve bends, so that results
are accurate and smooth in the size limit.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from ypr_link.common import check_size
from ypr_link.stocks.stock import Stock

ORDER = 8
# By order, the most deaths (rate x years) in a first panel. They give about 1e-3, 1e-4 and 1e-10.
PANEL = {4: 6.0, 6: 12.0, 8: 8.0}


@cache
def _rule(order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Nodes and weights; and matrices from weighted values to running integrals, and from values
    to polynomial coefficients."""
    nodes, weights = legendre.leggauss(order)
    coefficients = np.linalg.inv(legendre.legvander(nodes, order - 1))
    running = legendre.legval(nodes, legendre.legint(coefficients, lbnd=-1)) / weights[:, None]
    return nodes, weights, running, coefficients


_NODES = _rule(ORDER)[0]
_PROBES = np.array([-1 + 1e-9, -0.66, 0, 0.66, 1 - 1e-9])
_AT_PROBES = legendre.legval(_PROBES, _rule(ORDER)[3])
MOST_NODES = 500_000
FEWER_NODES = "Lower max_age or growth_groups, or drop the plus group."


def bends(function: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> list[float]:
    """Points between which the function is nearly a polynomial. They close in on any jump.

    The function may return several curves, on a leading axis.
    """
    edges = np.linspace(low, high, 33)
    size = np.abs(function(np.linspace(low, high, 257))).max()

    def rough(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        half = (ends - starts)[:, None] / 2
        values = function(starts[:, None] + half * (1 + np.concatenate([_NODES, _PROBES])))
        values = values.reshape(-1, *values.shape[-2:])
        error = np.abs(values[..., :ORDER] @ _AT_PROBES - values[..., ORDER:]).max(axis=(0, 2))
        return (error > 1e-4 * size) & (error * half[:, 0] > 1e-9 * size * (high - low))

    starts, ends = edges[:-1], edges[1:]
    while (split := rough(starts, ends)).any() and len(edges) < 5000:
        middles = (starts + ends)[split] / 2
        edges = np.append(edges, middles)
        starts, ends = np.append(starts[split], middles), np.append(middles, ends[split])
    # Starting fine finds narrow features; joining panels again keeps the mesh small.
    edges = np.sort(edges)
    for _ in range(5):
        before = len(edges)
        for parity in (1, 2):
            if len(inner := np.arange(parity, len(edges) - 1, 2)):
                edges = np.delete(edges, inner[~rough(edges[inner - 1], edges[inner + 1])])
        if len(edges) == before:
            break
    return edges[1:-1].tolist()


def panels(edges: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights between the edges, which are on the last axis."""
    half, (nodes, weights) = np.diff(edges)[..., None] / 2, _rule(order)[:2]
    shape = (*edges.shape[:-1], -1)
    points = edges[..., :-1, None] + half * (1 + nodes)
    return points.reshape(shape), (half * weights).reshape(shape)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Arrays run over the nodes of one group after another: each growth group of each sex.

    In annual steps, a node is a year of age, or a part of one between the ends of seasons.
    """

    age: np.ndarray
    length: np.ndarray  # the mean, in the node's growth group
    years: np.ndarray  # that each node stands for
    time_of_year: np.ndarray  # in annual steps, where the node starts
    share: np.ndarray  # of recruits, in the node's growth group
    groups: int
    annual: bool
    order: int  # nodes in a panel, or in an annual step

    def by_sex(self, stock: Stock, schedule: Callable[..., np.ndarray]) -> np.ndarray:
        """`schedule(stock, age, length)` at each node, with the stock of the node's own sex."""
        if len(sexes := stock._sexes) == 1:
            return schedule(sexes[0][0], self.age, self.length)
        nodes = zip(sexes, np.split(self.age, len(sexes)), np.split(self.length, len(sexes)))
        return np.concatenate([schedule(sex, age, length) for (sex, _), age, length in nodes], -1)

    def running_total(self, rates: np.ndarray) -> np.ndarray:
        """The integral of a rate from recruitment up to each node (the last axis)."""
        steps = rates * self.years.astype(rates.dtype)
        if self.annual:
            steps = steps.reshape(*rates.shape[:-1], self.groups, -1)
            return (np.cumsum(steps, axis=-1) - steps).reshape(rates.shape)
        steps = steps.reshape(-1, self.order)
        running = steps @ _rule(self.order)[2].astype(rates.dtype)
        totals = (steps @ np.ones(self.order, rates.dtype)).reshape(-1, self._panels)
        running += (np.cumsum(totals, axis=-1) - totals).reshape(-1, 1)
        return running.reshape(rates.shape)

    @cached_property
    def _panels(self) -> int:
        return len(self.age) // self.groups // self.order

    def within_year(self, rates: np.ndarray, shares: np.ndarray | float = 1.0) -> np.ndarray:
        """In annual steps, a rate's total over these shares of each node's year, at every node."""
        steps = rates * (self.years * shares).astype(rates.dtype)
        if self.order == 1:
            return steps
        totals = steps.reshape(*rates.shape[:-1], -1, self.order).sum(axis=-1)
        return totals.repeat(self.order, axis=-1)


def annual_mesh(stock: Stock, seasons: Iterable[float]) -> Mesh:
    ends, ages = np.unique([0, 1, *seasons]), np.arange(stock.recruit_age, stock.last_age + 1e-9)
    steps, groups = len(ends) - 1, int(stock.growth_groups) * len(stock._sexes)
    check_size("ages", len(ages) * steps * groups, MOST_NODES, FEWER_NODES)
    age = np.tile(ages.repeat(steps), (groups, 1))
    years, starts = (np.tile(values, len(ages) * groups) for values in (np.diff(ends), ends[:-1]))
    return _mesh(stock, age, years, starts, steps)


def continuous_mesh(
    stock: Stock, lengths: Iterable[float], ages: Iterable[float], highest_f: float, order: int
) -> Mesh:
    """Panels break at these lengths and ages, and are short enough for this fishing rate.

    After each break they double in width, for the rates that a wide panel would miss have by then
    left no fish.
    """
    first, last, relative = stock.recruit_age, stock.last_age, stock._relative_sizes[:, None]
    sexes = [sex for sex, _ in stock._sexes]
    steps = max(max(len(s._table["age"]) + 1 if s._table else 1, np.size(s.m)) for s in sexes)
    whole_ages = np.floor(first) + np.arange(steps)
    early = np.maximum(whole_ages, first) + 0.25
    fastest = max(s.natural_mortality(early).max() + 3 * (s.k or 0) for s in sexes)
    width = min(PANEL[order] / (highest_f + fastest), last - first)
    # Weight and Lorenzen's M are not smooth at a length of zero, so panels shrink toward t0.
    near_birth = [s.t0 + width * 0.2 ** np.arange(1, 12 if s.lorenzen else 4) for s in sexes]
    common = np.concatenate([[first, last], whole_ages, *near_birth, [*ages]])
    at_lengths = np.vstack([sex.age_at(np.array([*lengths]) / relative) for sex in sexes])
    edges = np.hstack([np.tile(common, (len(at_lengths), 1)), at_lengths])
    edges = np.sort(edges.clip(first, last), axis=1)
    edges = edges[:, np.append(True, (np.diff(edges) > 0).any(axis=0))]
    gaps = np.diff(edges)
    pieces = np.ceil(np.log2(1 + gaps.max(axis=0) / width)).astype(int).clip(1)
    check_size("ages", pieces.sum() * order * len(edges), MOST_NODES, FEWER_NODES)
    gap = np.arange(len(pieces)).repeat(pieces)
    piece = np.arange(len(gap)) - (np.cumsum(pieces) - pieces)[gap]
    starts = edges[:, gap] + gaps[:, gap] * (2.0**piece - 1) / (2.0 ** pieces[gap] - 1)
    age, years = panels(np.hstack([starts, edges[:, -1:]]), order)
    return _mesh(stock, age, years.ravel(), age.ravel() % 1, order)


def _mesh(stock: Stock, age: np.ndarray, years: np.ndarray, times: np.ndarray, order: int) -> Mesh:
    ages = age.reshape(len(stock._sexes), -1, age.shape[1])
    relative, annual = stock._relative_sizes[:, None], stock.time == "annual"
    length = np.vstack([sex.length_at(a) * relative for (sex, _), a in zip(stock._sexes, ages)])
    share = np.outer([share for _, share in stock._sexes], stock.groups[1]).repeat(age.shape[1])
    return Mesh(age.ravel(), length.ravel(), years, times, share, len(age), annual, order)
