"""From the quick and the full analyses to each design's expected widths and chances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hooksel.curves.curve_set import CurveSet
from hooksel.planning.calibration import Estimates, Term, calibrated
from hooksel.planning.information import Quick, Ruler, pair_contrasts, true_fall
from hooksel.planning.options import CHANCES
from hooksel.planning.trials import Trial

SURE = 6.0  # standard errors, past which more evidence changes nothing
VISIBLE_FALL = 0.1  # of log selectivity, for a true curve to count as domed
ONE = np.ones(1)


class Effects(NamedTuple):
    """What there is to find, as draw x pair or hook."""

    difference: np.ndarray  # in rising L50
    fall: np.ndarray
    power: np.ndarray  # over the first hook's, for the others

    @classmethod
    def of(cls, truths: Sequence[CurveSet], ruler: Ruler) -> "Effects":
        def of_one(truth: CurveSet) -> list[list[float]]:
            lengths = np.linspace(ruler.edges[0], ruler.edges[-1], 1001)
            rises = [lengths[np.argmax(curve(lengths) >= 0.5)] for curve in truth.curves]
            return [rises, [true_fall(c, ruler) for c in truth.curves], [c.q for c in truth.curves]]

        known = {id(truth): truth for truth in truths}
        values = {key: of_one(truth) for key, truth in known.items()}
        l50, fall, power = np.array([values[id(truth)] for truth in truths]).swapaxes(0, 1)
        return cls(l50 @ pair_contrasts(l50.shape[1]).T, fall, power[:, 1:] / power[:, :1])


def stacked(quicks: Sequence[Quick]) -> Quick:
    return Quick(*map(np.array, zip(*quicks)))


@dataclass(frozen=True, eq=False)
class Forecast:
    hooks: tuple[str, ...]
    factors: np.ndarray  # design x factor
    typical: Quick  # each design's standard errors
    sample: Quick  # many quick analyses, for the distribution of their errors
    effects: Effects  # one for each of the `sample`
    trials: Sequence[Trial]
    design: np.ndarray  # of each trial
    trial_effects: Effects

    def __iter__(self) -> Iterator[tuple[str, list[str], Estimates]]:
        """Each quantity, with the names of its parts."""
        pairs = [f"{one} and {other}" for one, other in combinations(self.hooks, 2)]
        ses, hooks, domed = self.typical, list(self.hooks), self.domed
        powers = np.exp(np.log(self.effects.power).mean(axis=0))
        overall = np.log(ses.fall_se).mean(axis=1, keepdims=True)
        quantities = {
            "l50_width": (hooks, self._width_terms(ses.l50_se)),
            "power_width": (hooks[1:], self._width_terms(ses.power_se * powers)),
            "chance_hooks_differ": (pairs, self._difference_terms()),
            "chance_dome": (hooks, self._dome_terms()),
            "spr_width": (["all"], self._free_terms(overall, np.log(0.2), 1, 0.4)),
            "chance_sound_advice": (["all"], self._advice_terms(overall)),
        }
        present = next(trial.outcomes for trial in self.trials if trial.outcomes)
        for name, (parts, terms) in quantities.items():
            if name in present and parts:
                # A study that cannot be used detects nothing, and has no widths.
                failed = np.full(len(parts), 0.0 if name in CHANCES else np.nan)
                outcomes = np.array(
                    [t.outcomes[name] if t.outcomes else failed for t in self.trials]
                )
                counted = domed if name == "chance_dome" and domed.any() else np.ones(len(parts))
                arguments = name in CHANCES, terms, self.design, self.factors, 1.0 * counted
                yield name, parts, calibrated(outcomes, *arguments)

    @property
    def domed(self) -> np.ndarray:
        return np.median(self.effects.fall, axis=0) > VISIBLE_FALL

    @cached_property
    def _errors(self) -> Quick:
        """Each trial's own. One that has none is taken as typical."""
        blank = Quick(*(0 * part[0] for part in self.sample))
        return stacked([trial.quick or blank for trial in self.trials])

    def _by_design(self, values: np.ndarray, mean: float, sd: float) -> Term:
        return Term(values[self.design], values[:, None], mean, sd)

    def _free_terms(self, logs: np.ndarray, level: float, slope: float, sd: float) -> list[Term]:
        return [Term(ONE, ONE, level, 3), self._by_design(logs - logs.mean(), slope, sd)]

    def _width_terms(self, ses: np.ndarray) -> list[Term]:
        logs = np.log(4 * ses)
        return self._free_terms(logs, logs.mean() if logs.size else 0, 1, 0.25)

    def _z(self, effect: str) -> tuple[np.ndarray, ...]:
        """The expected z and its error, for the trials; and then for each design and sample."""
        se, error = getattr(self.typical, f"{effect}_se"), f"{effect}_error"
        return (
            getattr(self.trial_effects, effect) / se[self.design],
            getattr(self._errors, error),
            getattr(self.effects, effect) / se[:, None],
            getattr(self.sample, error),
        )

    def _difference_terms(self) -> list[Term]:
        z, error, every_z, every_error = self._z("difference")
        fall, fall_error, every_fall, every_fall_error = self._z("fall")
        pairs = pair_contrasts(len(self.hooks)).T / np.sqrt(2)
        tails = [
            abs(each @ pairs).clip(0, SURE)
            for each in (fall + fall_error, every_fall + every_fall_error)
        ]
        return [
            Term(ONE, ONE, -5, 3),
            Term(tails[0], tails[1], 0.3, 0.5),
            Term(abs(z + error).clip(0, SURE), abs(every_z + every_error).clip(0, SURE), 1, 0.7),
            Term(abs(z).clip(0, SURE), abs(every_z).clip(0, SURE), 2, 1),
        ]

    def _dome_terms(self) -> list[Term]:
        """Hooks can share a descending limb, so the others' evidence counts too."""
        z, error, every_z, every_error = self._z("fall")
        own = [values.clip(-SURE, SURE) for values in (z + error, every_z + every_error)]
        mean = [values.mean(axis=-1, keepdims=True) for values in own]
        return [
            Term(ONE, ONE, -4, 3),
            Term(own[0], own[1], 1, 1),
            Term(mean[0], mean[1], 0.7, 1),
            Term(z.clip(0, SURE), every_z.clip(0, SURE), 0.5, 0.5),
        ]

    def _advice_terms(self, logs: np.ndarray) -> list[Term]:
        """An error in the descending limbs is what most often misleads the advice."""
        errors = [q.fall_error.mean(axis=1, keepdims=True) for q in (self._errors, self.sample)]
        return [
            *self._free_terms(logs, 0, -2.5, 1),
            Term(errors[0], errors[1], 0, 1),
            Term(abs(errors[0]), abs(errors[1]), 0, 1),
        ]
