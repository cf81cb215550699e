"""Stepwise selection by AICc or QAICc, over hook effects and the shapes of curves.

Every candidate is fitted by plain maximum likelihood, and the search follows the plain criterion.
The default's penalty enters only the final ranking, so it never moves a parameter.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hooksel.families import INDIRECT_FAMILIES
from hooksel.inference import starts, steps
from hooksel.inference.cliffs import shape_penalty
from hooksel.inference.estimate import Estimate, best_estimate, estimate_together, rough_estimates
from hooksel.inference.objective import Problem, problem_for
from hooksel.inference.steps import CONSTANT, FLAT
from hooksel.model.likelihoods.goodness import deviance
from hooksel.model.likelihoods.total import Likelihood
from hooksel.model.spec import Spec, make_spec
from hooksel.progress import Report, silent

PATTERSON_FAMILIES = ("exponential-logistic", "double-logistic")
DOMES = (*PATTERSON_FAMILIES, "double-normal")
MOST_ITERATIONS = 80
NO_SUPPORT = 14.0  # a difference in AICc that leaves a model a thousandth of another's weight

Path = tuple[Spec, str]  # where a search stands, and its family of domes
Moves = Callable[[Spec, str], Iterable[Spec]]


class Ranking(NamedTuple):
    candidates: list[Estimate]  # best first
    inflation: float  # of the fullest model; it widens the errors of all
    penalties: list[float]  # added to each one's criterion


def search(
    likelihood: Likelihood,
    families: Sequence[str] | None,
    power: str,
    report: Report = silent,
    criterion: str = "penalised",
) -> Ranking:
    """Search each family upward from the simplest model, and downward from its fullest."""
    study, hooks = likelihood.study, range(len(likelihood.study.hooks))
    if families is None:
        families = (*DOMES, FLAT, CONSTANT) if likelihood.identifies_shape else INDIRECT_FAMILIES
    if criterion == "penalised" and likelihood.identifies_shape:
        families = [*families, FLAT, CONSTANT]
    fullest = {family: make_spec(study, family, power=power) for family in families}
    if not likelihood.identifies_shape:
        return _Stepwise(likelihood, fullest.values(), criterion, report).finish()
    domes = [family for family in fullest if family not in (FLAT, CONSTANT)]
    domes = domes or [FLAT if FLAT in fullest else CONSTANT]
    # Where sites have levels, power gets an interval that allows for them: it is never shared.
    same_power = not likelihood.has_levels
    paths = []
    for dome in domes:
        simplest = steps.one_curve(FLAT if FLAT in fullest else dome, len(hooks), same_power)
        paths += [(simplest, dome), (fullest[dome], dome)]
    stepwise = _Stepwise(likelihood, [*fullest.values(), *dict(paths)], criterion, report)
    # Most hooks are clearly size-selective. One fit shows that, and saves the search many.
    base = min((fullest[dome] for dome in domes), key=stepwise.score)
    trials = {h: steps.reshaped(base, CONSTANT, [h]) for h in hooks if CONSTANT in fullest}
    stepwise.visit(dict.fromkeys(trials.values(), base))
    unselective = [
        h for h in trials if stepwise.score(trials[h]) < stepwise.score(base) + NO_SUPPORT
    ]
    misfits = {family: _deviances(stepwise.tried[spec]) for family, spec in fullest.items()}

    def moves(spec: Spec, dome: str) -> Iterable[Spec]:
        nearby = steps.neighbours(spec, dome, FLAT in fullest, unselective, misfits)
        return (new for new in nearby if same_power or "q" not in new.shared)

    stepwise.follow(paths, moves)
    return stepwise.finish()


def forward_search(
    likelihood: Likelihood, families: Sequence[str] | None, power: str, report: Report = silent
) -> Ranking:
    """The procedure of Patterson and others (2012), in each family of domes.

    From one flat-topped curve for all hooks, add whichever hook effect or dome lowers AICc most,
    until none does. Then drop any dome that AICc no longer needs. Each hook has its own power.
    """
    make_spec(likelihood.study, FLAT, power=power)  # refuses a power that has no meaning here
    families = families or PATTERSON_FAMILIES
    simplest = steps.one_curve(FLAT, len(likelihood.study.hooks), same_power=False)
    stepwise = _Stepwise(likelihood, [simplest], "aicc", report)
    ends = stepwise.follow([(simplest, dome) for dome in families], steps.additions)
    stepwise.follow(ends, steps.flattenings)
    return stepwise.finish()


def rank(candidates: Sequence[Estimate], criterion: str = "qaicc") -> Ranking:
    """By the criterion alone, or with the default's penalty."""
    inflation = _fullest(candidates).inflation
    divisor = 1.0 if criterion == "aicc" else inflation
    penalties = {fit: shape_penalty(fit) if criterion == "penalised" else 0.0 for fit in candidates}
    ranked = sorted(candidates, key=lambda fit: fit.criterion(divisor) + penalties[fit])
    return Ranking(ranked, inflation, [penalties[fit] for fit in ranked])


def _deviances(fit: Estimate) -> list[float]:
    """Of each hook's catch at length."""
    observed, expected = np.concatenate([part[:2] for part in fit.goodness], axis=1).sum(axis=1)
    return [
        deviance(caught, mean * caught.sum() / (mean.sum() + 1e-300))
        for caught, mean in zip(observed[1:], expected[1:])
    ]


def _fullest(candidates: Iterable[Estimate]) -> Estimate:
    return max(candidates, key=lambda fit: (fit.p, -fit.nll))


class _Stepwise:
    """The models fitted so far, by searches that advance in step."""

    def __init__(
        self, likelihood: Likelihood, first: Iterable[Spec], criterion: str, report: Report
    ) -> None:
        self.likelihood, self.criterion, self.report = likelihood, criterion, report
        self.tried: dict[Spec, Estimate] = {}
        self.steps = 0
        self.anchor = _anchor(likelihood)
        self.visit(dict.fromkeys(first))
        self.divisor = 1.0 if criterion == "aicc" else _fullest(self.tried.values()).inflation

    def score(self, spec: Spec) -> float:
        return self.tried[spec].criterion(self.divisor)

    def follow(self, paths: Sequence[Path], moves: Moves) -> list[Path]:
        """Move each path by its best single step, until none lowers the criterion."""
        self.visit(dict.fromkeys(spec for spec, _ in paths))
        ends: list[Path] = []
        while paths:
            options = {path: list(moves(*path)) for path in paths}
            self.visit({new: spec for (spec, _), news in options.items() for new in news})
            paths = []
            for (spec, dome), news in options.items():
                best = min([spec, *news], key=self.score)
                (ends if best == spec else paths).append((best, dome))
            self.steps += 1
            self.report(self.steps / (self.steps + 3))
        return ends

    def visit(self, parents: dict[Spec, Spec | None]) -> None:
        """Fit each model that is new. Its parent is the model that it is a step from."""
        new = {spec: parent for spec, parent in parents.items() if spec not in self.tried}
        problems = [problem_for(spec, self.likelihood) for spec in new]
        first = [
            _starts(problem, self.tried[parent] if parent else None)
            for problem, parent in zip(problems, new.values())
        ]
        self.tried.update(
            zip(new, estimate_together(problems, first, MOST_ITERATIONS, self.anchor))
        )

    def finish(self) -> Ranking:
        """Rank, once the winner has been fitted to the last decimals."""
        refined: set[Spec] = set()
        while True:
            ranking = rank(list(self.tried.values()), self.criterion)
            best = ranking.candidates[0]
            if (spec := best.model.spec) in refined:
                return ranking
            refits = best_estimate(best.problem, best.x[None]), best_estimate(best.problem)
            self.tried[spec] = min(refits, key=lambda fit: fit.nll)
            refined.add(spec)


def _anchor(likelihood: Likelihood) -> Estimate | None:
    """Where site levels make the likelihood slow, a fit around which it can be approximated."""
    if not likelihood.has_levels:
        return None
    problem = problem_for(make_spec(likelihood.study, DOMES[0]), likelihood)
    return rough_estimates([problem], [starts.data_starts(problem, 2)], MOST_ITERATIONS)[0]


def _starts(problem: Problem, parent: Estimate | None) -> np.ndarray:
    """The usual starts; or the parent's curves, where hooks keep their family, and odd ones."""
    natural = starts.guesses(problem, len(starts.ROUGH_CURVES))
    if parent is not None:
        natural = natural[[0, *starts.ODD_CURVES]]
        for hook, (old, new) in enumerate(zip(parent.model.families, problem.model.families)):
            if old is new:
                columns = 1 + len(new.parameters)
                natural[0, hook, :columns] = parent.natural[hook, :columns]
    return starts.from_natural(problem, natural)
