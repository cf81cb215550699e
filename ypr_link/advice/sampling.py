"""A projection over draws of the curves, and of whatever else is uncertain."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ypr_link.advice.evaluation import Evaluator, Raw, Run
from ypr_link.advice.spread import DrawnInputs
from ypr_link.equilibrium.engine import CASES_PER_MESH, joined
from ypr_link.equilibrium.grid import Grid
from ypr_link.fishery.gear import pick_draws
from ypr_link.fishery.rules import Rules
from ypr_link.stocks.stock import Stock

NODES_PER_BATCH = 1_500_000  # draws x options x nodes x totals
CELLS_PER_BLOCK = 150_000  # draws x options x F, which are finished together
Inputs = tuple[Stock, Sequence[Rules]]


def drawn_grid(grid: Grid, count: int, seed: int) -> Grid:
    """Each draw serves every hook, fleet and option, so that their differences are right."""
    picks = pick_draws((hook for gear in grid.every_gear for hook in gear.members), count, seed)
    gears = [gear.drawn(picks, count) for gear in grid.gears]
    others = [other._replace(gear=other.gear.drawn(picks, count)) for other in grid.other_fleets]
    return replace(grid, gears=gears, other_fleets=others)


def sample(
    evaluator: Evaluator,
    drawn: Grid,
    inputs: DrawnInputs,
    count: int,
    report: Callable[[float], None],
) -> Run:
    grid = evaluator.grid
    highest = grid.highest_f(evaluator.bases)
    evaluator = replace(evaluator, grid=drawn, for_draws=True, highest_f=highest)

    def room(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {n: np.empty((count, *a.shape[1:]), np.float32) for n, a in arrays.items()}

    whole, done = None, 0
    stocks = inputs.stocks[:count] if inputs.spreads else []
    if inputs.spreads.keys() - {"m"}:
        batches = _one_by_one(evaluator, zip(stocks, inputs.rules(grid.cases)))
    else:
        batches = _together(evaluator, count, stocks)
    for block in _blocks(batches):
        part, size = evaluator.finish(block), len(block.by_draw["power"])
        if whole is None:
            points = {point: room(values) for point, values in part.points.items()}
            whole = Run(room(part.cells), points, room(part.years), room(part.limits))
        for target, source in zip(_arrays(whole), _arrays(part)):
            for name, values in source.items():
                target[name][done : done + size] = values
        done += size
        report(done / count)
    assert whole
    return whole


def _arrays(run: Run) -> list[dict[str, np.ndarray]]:
    return [run.cells, run.years, run.limits, *run.points.values()]


def _together(evaluator: Evaluator, count: int, drawn_m: Sequence[Stock]) -> Iterator[Raw]:
    """Draws of the curves and of M leave lengths as they are, and so share one mesh."""
    grid = evaluator.grid
    stock = min(drawn_m, key=lambda drawn: drawn._oldest_m, default=grid.stock)
    engines = evaluator.engines(stock, grid.cases, np.arange(count), drawn_m)
    cohort = engines["all"].fleets(0)[0].cohort
    nodes = max(len(cohort.m), len(cohort.sizes.lengths))
    followed = len(evaluator.years.followed) * len(evaluator.bases) if evaluator.years else 0
    if evaluator.years and evaluator.years.rebuild_by and evaluator.scan:
        followed = max(followed, len(evaluator.scan.f))
    cases = len(grid.cases) if followed else min(len(grid.cases), CASES_PER_MESH)
    totals = max(1 if grid.trips else len(evaluator.names), 6, followed)
    each = len(grid.gears) * cases * nodes * totals
    cells = len(grid.gears) * len(grid.cases) * len(grid.f) * len(evaluator.bases)
    size = max(1, min(NODES_PER_BATCH // each, CELLS_PER_BLOCK // cells))
    for first in range(0, count, size):
        yield evaluator.raw(engines, slice(first, first + size))


def _one_by_one(evaluator: Evaluator, inputs: Iterator[Inputs]) -> Iterator[Raw]:
    for number, (stock, cases) in enumerate(inputs):
        yield evaluator.raw(evaluator.engines(stock, cases, np.array([number])), slice(None))


def _blocks(batches: Iterator[Raw]) -> Iterator[Raw]:
    waiting: list[Raw] = []
    cells = 0
    for batch in batches:
        waiting.append(batch)
        cells += sum(next(iter(part.values())).size for part in batch if part)
        if cells >= CELLS_PER_BLOCK:
            yield Raw(*(joined(parts, 0) for parts in zip(*waiting)))
            waiting, cells = [], 0
    if waiting:
        yield Raw(*(joined(parts, 0) for parts in zip(*waiting)))
