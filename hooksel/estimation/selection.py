"""Stepwise selection by AICc, over hook effects and dome against flat."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hooksel.curves import families
from hooksel.curves.families import FAMILIES
from hooksel.errors import InputError
from hooksel.estimation import starts
from hooksel.estimation.estimate import RACE_TOLERANCE, Estimate, estimate, make_objective
from hooksel.estimation.likelihood import Likelihood
from hooksel.estimation.model import Spec, make_spec, parameters_of
from hooksel.progress import Report, silent

FLAT = "logistic"
DOMES = ("exponential-logistic", "double-logistic")
# A flat hook's l50 is shared or freed together with the domed hooks' position.
POSITIONS = frozenset({"l50", "theta", "theta1", "mode", "mu", "scale", "mode1", "mu1"})


def search(
    likelihood: Likelihood, curves: Sequence[str] | None, power: str, report: Report = silent
) -> tuple[list[Estimate], float]:
    """Every candidate tried, best first, and the dispersion factor by which they are ranked."""
    study = likelihood.study
    if curves is None:
        curves = families.INDIRECT_FAMILIES if study.survey is None else DOMES
    if not curves:
        raise InputError("curves is empty. Name at least one family, or leave it out.")
    fullest = [make_spec(study, curve, power=power) for curve in curves]
    walk = _Walk(likelihood, fullest)
    if study.survey is not None:
        for number, full in enumerate(fullest):
            dome = full.curves[0]
            flat = _tidy(Spec((FLAT,) * len(study.hooks), frozenset(["q", "alpha", "l50"])))
            walk.descend(flat, dome)
            report((number + 0.5) / len(fullest))
            walk.descend(_tidy(full), dome)
            report((number + 1) / len(fullest))
    return walk.finish(), walk.inflation


class _Walk:
    def __init__(self, likelihood: Likelihood, fullest: Sequence[Spec]) -> None:
        self.likelihood = likelihood
        self.tried = {_tidy(spec): estimate(make_objective(spec, likelihood)) for spec in fullest}
        self.searched = set(self.tried)  # from every start
        widest = max(self.tried.values(), key=lambda found: (found.p, -found.nll))
        self.inflation = widest.inflation

    def score(self, spec: Spec) -> float:
        return self.tried[spec].criterion(self.inflation)

    def descend(self, spec: Spec, dome: str) -> None:
        """Take the best single change, again and again, until none lowers the criterion."""
        self.visit(spec, None)
        while neighbours := list(dict.fromkeys(_neighbours(spec, dome))):
            for neighbour in neighbours:
                self.visit(neighbour, self.tried[spec])
            best = min(neighbours, key=self.score)
            if self.score(best) >= self.score(spec) - 1e-6:
                return
            spec = best

    def visit(self, spec: Spec, parent: Estimate | None) -> None:
        if spec in self.tried:
            return
        objective = make_objective(spec, self.likelihood)
        first = starts.data_starts(objective, 2)
        if parent is not None:
            warm = starts.from_natural(objective, _carried_over(parent, spec, objective.model.natural(first[:1])))
            first = np.vstack([warm, first])
        self.tried[spec] = estimate(objective, first, RACE_TOLERANCE)

    def finish(self) -> list[Estimate]:
        """Rank, making sure that the winner has been fitted as thoroughly as `fit` would."""
        while (best := min(self.tried, key=self.score)) not in self.searched:
            quick = self.tried[best]
            again = [estimate(quick.objective), estimate(quick.objective, quick.x[None])]
            self.tried[best] = min(again, key=lambda found: found.nll)
            self.searched.add(best)
        return [self.tried[spec] for spec in sorted(self.tried, key=self.score)]


def _tidy(spec: Spec) -> Spec:
    """Drop from `shared` what only one hook has, so that equal models compare equal."""
    if spec.size_ratios:
        return spec
    names = [name for curve in spec.curves for name in parameters_of(FAMILIES[curve])]
    return replace(spec, shared=frozenset(name for name in spec.shared if names.count(name) > 1))


def _neighbours(spec: Spec, dome: str) -> Iterator[Spec]:
    """Models one change away: a hook effect in or out, or a hook (or all) domed or flattened."""
    effects = [frozenset([name]) for name in spec.names if name not in POSITIONS] + [POSITIONS]
    changed = [
        replace(spec, shared=spec.shared - names if spec.shared & names else spec.shared | names)
        for names in effects
    ]
    # A parameter that a change of shape brings in starts shared, as the simpler model.
    new_names = set(parameters_of(FAMILIES[dome])) - POSITIONS
    new_names -= {name for name in spec.names if len(_having(spec, name)) > 1}
    shared = spec.shared | new_names | (POSITIONS if spec.shared & POSITIONS else frozenset())
    shapes = [(curve,) * len(spec.curves) for curve in (FLAT, dome)]
    for hook, curve in enumerate(spec.curves):
        other = dome if curve == FLAT else FLAT
        shapes.append((*spec.curves[:hook], other, *spec.curves[hook + 1 :]))
    changed += [Spec(curves, shared) for curves in shapes if curves != spec.curves]
    return (neighbour for neighbour in map(_tidy, changed) if neighbour != spec)


def _having(spec: Spec, name: str) -> list[str]:
    return [curve for curve in spec.curves if name in parameters_of(FAMILIES[curve])]


def _carried_over(parent: Estimate, spec: Spec, guess: np.ndarray) -> np.ndarray:
    """The parent's curves for the hooks that keep their shape, and the guess for the others."""
    natural = guess.copy()
    for hook, (old, new) in enumerate(zip(parent.objective.model.spec.curves, spec.curves)):
        if old == new:
            columns = 1 + len(FAMILIES[new].parameters)
            natural[0, hook, :columns] = parent.natural[hook, :columns]
    return natural
