"""The arguments of `project`, checked before any work starts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ypr_link.advice.arguments import ProjectArguments
from ypr_link.advice.cautions import about_depths, unused
from ypr_link.advice.criteria import OBJECTIVES, Criteria
from ypr_link.advice.evaluation import Evaluator, Today
from ypr_link.advice.per_recruit import tails_of
from ypr_link.advice.spread import DrawnInputs, Spread, check_spreads, normal_scores
from ypr_link.common import Diagnostic, InputError, check_choice, check_number, check_size
from ypr_link.equilibrium.grid import EFFORT, LANDINGS, PEAK, Grid, fishing_rates
from ypr_link.equilibrium.reference import Targets
from ypr_link.equilibrium.scan import HIGHEST
from ypr_link.fishery.fleets import HIGHEST_F
from ypr_link.fishery.rules import as_list
from ypr_link.stocks.stock import Stock
from ypr_link.years.transition import Transition

MOST_DRAWN_CELLS = 12_000_000
MOST_DRAWN_YEARS, MOST_YEARS = 30_000_000, 3_000_000


@dataclass(frozen=True, eq=False)
class Plan:
    given: ProjectArguments
    grid: Grid  # its F ends with that of the advice, if that was not asked for
    asked: np.ndarray  # the values of F that the tables show
    advice_f: float
    advice_f_rule: str
    bases: list[str]  # the chosen one first
    targets: Targets
    criteria: Criteria
    followed: np.ndarray  # the indexes of F that a transition follows
    spreads: dict[str, Spread]
    draws: int
    curves_vary: bool
    diagnostics: list[Diagnostic]

    @property
    def equilibria_vary(self) -> bool:
        """Variation in recruitment alone leaves every equilibrium as it is."""
        return bool(self.draws and (self.curves_vary or self.spreads))

    @cached_property
    def drawn_inputs(self) -> DrawnInputs:
        """Every rerun, as with another tail, shares them."""
        scores = normal_scores(self.draws, int(self.given.seed), self.given.growth_correlation)
        return DrawnInputs(self.grid.stock, self.spreads, scores)


def make_plan(given: ProjectArguments) -> Plan:
    stock, transition, current_f = given.stock, given.transition, given.current_f
    if not isinstance(transition, Transition | None):
        raise InputError("transition must be a Transition, such as Transition(years=30).")
    grid, tails = given.grid(0), tails_of(given.tail)
    if given.current_spr:
        if current_f is not None:
            raise InputError("current_f and current_spr both set today's F. Give one of them.")
        current_f = _f_for_spr(grid.with_tail(tails[0]), given.current_spr)
    asked, advice_f, rule = _rates(stock, given.f, current_f, transition)
    if grid.trips and rule == "m":
        raise InputError("catch_per_trip is today's, so give current_f or current_spr too.")
    grid = grid.with_f(asked if advice_f in asked else np.append(asked, advice_f))
    bases, diagnostics = _bases([*map(grid.with_tail, tails)], given.basis, given.equal_landings)
    spreads = check_spreads(stock, given.uncertain)
    stored = max(len(hook.draws) for gear in grid.every_gear for hook in gear.members)
    varies = bool(spreads or (transition and transition.recruitment_sd))
    draws = _draw_count(int(given.draws), stored, varies)
    followed = _followed(asked, advice_f, transition)
    _check_sizes(grid, draws, len(bases), len(followed), transition)
    spr, biomass = (_shares(key, getattr(given, key)) for key in ("spr_targets", "biomass_targets"))
    objective = _objective(grid, given.objective)
    diagnostics += [*_unused_inputs(given, spreads, draws), *about_depths(given, grid)]
    return Plan(
        given=given,
        grid=grid,
        asked=asked,
        advice_f=advice_f,
        advice_f_rule="current_spr" if given.current_spr else rule,
        bases=bases,
        targets=Targets(spr, biomass, given.spr_floor),
        criteria=Criteria(objective, float(given.spr_floor), given.spr_risk, given.tolerance),
        followed=followed,
        spreads=spreads,
        draws=draws,
        curves_vary=bool(stored),
        diagnostics=diagnostics,
    )


def _shares(key: str, values: Sequence[float]) -> list[float]:
    return [check_number(key, share, "(a share)", above=0, below=1) for share in as_list(values)]


def _f_for_spr(grid: Grid, spr: float) -> float:
    """The baseline's F, by the estimates and under the first assumptions."""
    cases = [grid.cases[number] for number in dict.fromkeys(grid.baseline_case)]
    baseline = replace(grid, gears=[grid.gears[grid.reference]], reference=0, cases=cases)
    cells = Evaluator(baseline, [PEAK], today=Today(0, spr)).estimate()[0].cells
    rates = cells["peak_f"].ravel()
    if not np.isnan(rates).any():
        return float(f"{rates[0]:.6g}")
    ends = Evaluator(baseline.with_f(np.array([0, HIGHEST])), [PEAK]).estimate()[0].cells["spr"]
    highest, lowest = ends.reshape(-1, 2)[np.isnan(rates)][0]
    which = "" if np.isnan(rates[0]) else " under one of the listed assumptions"
    if highest <= spr:
        raise InputError(
            f"current_spr = {spr:g} cannot be reached{which}: the other fleets alone bring SPR "
            f"down to {highest:.3g}. Lower their f, or check current_spr."
        )
    raise InputError(
        f"current_spr = {spr:g} cannot be reached{which}: with today's hook and rules, SPR is "
        f"still {lowest:.3g} at F = {HIGHEST:g}. Add any other fleets that take this stock, or "
        "check the curve and the release survival."
    )


def _rates(
    stock: Stock, f: Any, current_f: float | None, transition: Transition | None
) -> tuple[np.ndarray, float, str]:
    """The values of F to show; and the F of the advice, which must not depend on them."""
    if f is None and current_f is None:
        raise InputError("No fishing rate is given. Give f, current_f or current_spr.")
    asked = np.array([]) if f is None else fishing_rates(f)
    if current_f is not None:
        current = float(current_f)
        if (same := np.isclose(asked, current, rtol=1e-9, atol=0)).any():
            return asked, float(asked[same][0]), "current_f"
        return np.insert(asked, (asked < current).sum(), current), current, "current_f"
    if len(asked) == 1 and (asked[0] or transition):
        return asked, float(asked[0]), "only_f"
    if transition:
        raise InputError(
            "A transition starts from the baseline's equilibrium at the current F, and there are "
            "several values of f. Give current_f or current_spr."
        )
    m = stock.natural_mortality(np.array(stock.max_age))
    return asked, float(f"{m:.2g}"), "m"


def _followed(asked: np.ndarray, current: float, transition: Transition | None) -> np.ndarray:
    if transition is None or transition.f is None:
        return np.arange(len(asked) if transition else 0)
    wanted = np.append(fishing_rates(transition.f, "The transition's f"), current)
    same = np.isclose(asked, wanted[:, None], rtol=1e-9, atol=0)
    if not same.any(axis=1).all():
        raise InputError(
            f"The transition's f = {wanted[~same.any(axis=1)][0]:g} is not among the fishery's "
            "values of f. Add it to that list."
        )
    return np.flatnonzero(same.any(axis=0))


def _bases(
    grids: list[Grid], basis: str, equal_landings: bool
) -> tuple[list[str], list[Diagnostic]]:
    """The chosen basis and then the others; and a warning if one is skipped."""
    others = [PEAK, EFFORT] if len(grids[0].gears) > 1 else ([PEAK] if basis == LANDINGS else [])
    others += [LANDINGS] if equal_landings else []
    bases = list(dict.fromkeys([basis, *others]))
    highest = max(grid.f.max() * grid.relative_power.max() for grid in grids)
    if EFFORT not in bases[1:] or highest <= HIGHEST_F:
        return bases, []
    message = (
        "Hooks are not compared at equal effort: their fishing powers differ so much that F "
        f"would pass {HIGHEST_F:g}. Check the fit, or choose another baseline hook."
    )
    bases.remove(EFFORT)
    return bases, [Diagnostic("effort-not-compared", "caution", message)]


def _objective(grid: Grid, objective: str | None) -> str:
    utility, recruitment = grid.utility, grid.recruitment
    needs = {
        "upr": utility,
        "net_upr": utility and utility.has_costs,
        "equilibrium_yield": recruitment,
        "catch_per_trip": grid.trips,
        "kept_per_trip": grid.trips,
        "total_ypr": grid.other_fleets,
        "total_equilibrium_yield": grid.other_fleets and recruitment,
    }
    objective = objective or ("equilibrium_yield" if recruitment else "ypr")
    check_choice("objective", objective, [name for name in OBJECTIVES if needs.get(name, True)])
    return objective


def _draw_count(draws: int, stored: int, more_varies: bool) -> int:
    count = draws if more_varies else min(draws, stored)
    if 0 < count < 20:
        raise InputError(
            f"{count} draws are too few for an interval. Use 20 or more, or draws = 0."
        )
    return count


def _check_sizes(
    grid: Grid, draws: int, bases: int, followed: int, transition: Transition | None
) -> None:
    options = len(grid.gears) * len(grid.cases)
    cells = draws * options * (bases * len(grid.f) + 1)
    check_size("draws times grid cells", cells, MOST_DRAWN_CELLS, "Lower draws, or shorten a list.")
    if transition:
        rows = options * bases * followed * (transition.years + 1)
        fix = "Give the transition its own f, or fewer years"
        check_size("years times options", rows, MOST_YEARS, f"{fix}.")
        check_size("drawn years", draws * rows, MOST_DRAWN_YEARS, f"{fix}; or lower draws.")


def _unused_inputs(
    given: ProjectArguments, spreads: Mapping[str, Spread], draws: int
) -> Iterator[Diagnostic]:
    transition = given.transition
    if given.growth_correlation and not {"linf", "k"} <= spreads.keys():
        yield unused("growth_correlation", "linf and k are not both uncertain")
    if "t0" in spreads and spreads["t0"].cv and not given.stock.t0:
        yield unused("The CV of t0", "t0 is 0. Give its sd")
    varied = [*spreads, "recruitment"] if transition and transition.recruitment_sd else [*spreads]
    if varied and not draws:
        yield unused(f"The spread of {', '.join(varied)}", "draws is 0")
    if transition and transition.recruitment_autocorrelation and not transition.recruitment_sd:
        yield unused("recruitment_autocorrelation", "recruitment_sd is 0")
