"""One recruit's unfished life, on a mesh that suits some sets of rules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ypr_link.equilibrium.mesh import Mesh, annual_mesh, bends, continuous_mesh
from ypr_link.equilibrium.sizes import REACH, Sizes, length_steps, widest_cv
from ypr_link.fishery.fleets import HIGHEST_F
from ypr_link.fishery.functions import evaluate
from ypr_link.fishery.gear import Gear
from ypr_link.fishery.hooks import ByAge, support
from ypr_link.fishery.rules import Rules
from ypr_link.fishery.utility import Utility
from ypr_link.stocks.parameters import SPAWNERS
from ypr_link.stocks.schedules import CATCH_WEIGHTS
from ypr_link.stocks.stock import Stock

SPAWNING_TOTALS: dict[str, Callable[..., np.ndarray]] = {
    "eggs": Stock._spawning_output,  # of the sexes that the stock's `spawning` names
    **{f"{sexes}_spawning": partial(Stock._spawning_output, sexes=sexes) for sexes in SPAWNERS},
    "mature_males": partial(Stock._mature, sexes="male"),
    "mature_fish": partial(Stock._mature, sexes="combined"),
}


@dataclass(frozen=True)
class Resolution:
    """How finely to follow a cohort."""

    lengths: Sequence[float]  # where a curve bends or jumps; each set of rules adds its limits
    ages: Sequence[float]
    highest_f: float
    order: int = 8
    precision: type = np.float64
    by_year: bool = False  # whether panels must end at each whole year since recruitment


def find_breaks(
    stock: Stock, gears: Sequence[Gear], cases: Sequence[Rules], utility: Utility | None
) -> tuple[list[float], list[float]]:
    """The lengths and ages at which hooks, releases, maturity and utility bend or jump."""
    cv = widest_cv(stock)
    if stock.time == "annual" and not cv:
        return [], []
    members = [hook for gear in gears for hook in gear.members]
    lengths = [hook.first_capture for hook in members]
    lengths += [end for hook in members for end in support(hook) or ()]
    ages: list[float] = []
    for hook in members:
        if isinstance(hook.curve, ByAge):
            steps = max(map(len, hook.curve.fates))
            ages += (np.floor(stock.recruit_age) + np.arange(steps)).tolist()
    sexes = [stock, *filter(None, [stock._male])]
    shortest = min(float(s.length_at(s.recruit_age)) for s in sexes) * stock._relative_sizes[0]
    longest = max(sex.groups[0][-1] for sex in sexes) * (1 + REACH * cv)
    span, life = (0 if cv else shortest, longest), (stock.recruit_age, stock.last_age)
    ogives = [
        (sex.maturity, sex.maturity_age is not None)
        for sex in sexes
        if sex.maturity_width and "maturity" not in sex._given
    ]
    ogives += [(stock._female_share, "a50" in stock.sex_change)] if stock.sex_change else []
    for ogive, on_age in ogives:
        (ages if on_age else lengths).extend(
            bends(lambda x, ogive=ogive: ogive(x, x), *(life if on_age else span))  # type: ignore[misc]
        )
    if utility is not None and utility.of == "age":
        ages += [*bends(utility.worth, *life), *(utility.valid or ())]
    elif utility is not None and (utility.of == "length" or not stock._weight_is_tabulated):
        measure: Callable = stock.weight if utility.of == "weight" else np.asarray
        lengths += bends(lambda x: utility.worth(measure(x)), *span)
    shapes = (
        (gear, gear.by_age.landed_shape if gear.by_age else gear.hook.curve) for gear in gears
    )
    curved = [gear for gear, shape in shapes if shape is not np.ones_like]
    functions = list({id(f): (key, f) for case in cases for key, f in case.functions}.values())

    def every_curve(x: np.ndarray) -> np.ndarray:
        hooks = [values for gear in curved for values in gear.bare_curves(x)]
        return np.array(hooks + [evaluate(function, x, key) for key, function in functions])

    return lengths + (bends(every_curve, *span) if curved or functions else []), ages


def natural_mortality(mesh: Mesh, stock: Stock) -> np.ndarray:
    return mesh.by_sex(stock, lambda sex, age, _: sex.natural_mortality(age))


class Cohort:
    """What does not depend on the hook or on F. Arrays run over the mesh's nodes."""

    def __init__(
        self, stock: Stock, cases: Sequence[Rules], utility: Utility | None, detail: Resolution
    ) -> None:
        """`cases` are the rules of every fleet that will fish it."""
        self.stock, self.utility, self.precision = stock, utility, detail.precision
        lengths = [*detail.lengths, stock.trophy, *(edge for c in cases for edge in c.edges)]
        seasons = np.array([case.season or (0, 1) for case in cases], float)
        if stock.time == "annual":
            self.mesh = mesh = annual_mesh(stock, seasons.ravel())
        else:
            self.mesh = mesh = self._continuous_mesh(lengths, seasons, detail)
        by_weight = utility is not None and utility.of == "weight"
        self.sizes = Sizes(stock, mesh, lengths, detail.order, fine=by_weight)
        self.m = natural_mortality(mesh, stock)
        alive = np.exp(-mesh.running_total(self.m)) * mesh.share
        self.lived = alive * mesh.years  # fish-years, were there no other deaths within a node
        self.counted = alive * (mesh.time_of_year == 0) if mesh.annual else self.lived
        self.weight = mesh.by_sex(stock, Stock._weight_at)
        self.catch_weights = {
            column: mesh.by_sex(stock, partial(Stock._catch_weight_at, column=column))
            if column in stock._given or stock._male
            else self.weight
            for column in CATCH_WEIGHTS
        }
        self.before_spawning = before = self._before_spawning()
        self.m_before_spawning = before if stock.spawn_time else stock.m_before_spawning
        spawners = self.counted
        if self.m_before_spawning is not None:
            spawners = spawners * np.exp(-mesh.within_year(self.m, self.m_before_spawning))
        # By the name of each total that is counted at spawning.
        self.spawning = {
            name: spawners * mesh.by_sex(stock, schedule)
            for name, schedule in SPAWNING_TOTALS.items()
            if name == "eggs" or stock._has_sexes
        }
        # The nodes of a last age that holds all older fish.
        self.plus = mesh.age == mesh.age[-1] if stock._fixed_plus_group else None
        self._measures: dict[str, np.ndarray] = {}

    def _continuous_mesh(
        self, lengths: list[float], seasons: np.ndarray, detail: Resolution
    ) -> Mesh:
        stock, shortest = self.stock, np.diff(seasons).min()
        sexes = [stock, *filter(None, [stock._male])]
        ages = [*detail.ages, *(sex.maturity_age or 0 for sex in sexes)]
        if shortest < 1:
            ages += np.add.outer(np.arange(stock.last_age + 1), np.unique(seasons)).ravel().tolist()
        if detail.by_year:
            ages += np.arange(stock.recruit_age, stock.last_age).tolist()
        if cv := widest_cv(stock):  # which smooths every limit
            least = max(stock._length_cv_at(np.arange(stock.max_age + 1)).min(), cv / 10)
            lengths = [*lengths, *length_steps(0.1 * stock.largest, stock.largest, least)]
        rate = min(detail.highest_f, HIGHEST_F) / shortest
        breaks = [*lengths, *(sex.maturity_length or 0 for sex in sexes)]
        return continuous_mesh(stock, breaks, ages, rate, detail.order)

    def _before_spawning(self) -> np.ndarray | None:
        """The share of each node's fishing that comes before the year's spawning, if any does."""
        stock, mesh = self.stock, self.mesh
        if stock.spawn_time:
            return np.clip((stock.spawn_time - mesh.time_of_year) / mesh.years, 0, 1)
        if stock.f_before_spawning is None:
            return None
        return np.full(len(mesh.age), stock.f_before_spawning)

    def in_season(self, cases: Sequence[Rules]) -> np.ndarray | None:
        """F is a year's total, so a short season has a higher rate. None if all fish all year."""
        if all(case.season is None for case in cases):
            return None
        opens, closes = np.array([case.season or (0, 1) for case in cases], float).T[..., None]
        time = self.mesh.time_of_year
        return (((time >= opens) & (time < closes)) / (closes - opens)).astype(self.precision)

    @cached_property
    def weighs_by_length(self) -> bool:
        return self.sizes.chance is not None and self.stock._weighs_by_length

    @cached_property
    def hooked_weight(self) -> np.ndarray:
        """Where weight follows length within an age, its mean stays that of the schedule."""
        if not self.weighs_by_length:
            return self.weight
        power = self.mesh.by_sex(self.stock, lambda sex, age, _: np.full_like(age, sex.weight_b))
        cubes = self.sizes.length ** (power if self.stock._has_separate_sexes else power[0])
        return self.weight * cubes / self.sizes.mean(cubes)

    def value(self, name: str) -> np.ndarray | float:
        """What one fish counts for."""
        length = self.sizes.length
        match name:
            case "number":
                return 1.0
            case "length":
                return length
            case "trophies":
                return length > self.stock.trophy
            case "weight":
                return self.hooked_weight
            case "landed_weight" | "discard_weight":
                return self.hooked_weight if self.weighs_by_length else self.catch_weights[name]
        assert self.utility is not None
        by = {"age": self.mesh.age, "length": length, "weight": self.value("landed_weight")}
        given = np.asarray(by[self.utility.of])
        worth = self.utility.worth(given)
        return worth if name == "utility" else worth * self.utility.beyond(given)

    def measure(self, name: str) -> np.ndarray:
        """A value over the fish-years lived at each node; or for "rate", the plain average."""
        if name not in self._measures:
            values = 1.0 if name == "rate" else self.value(name) * self.lived
            self._measures[name] = self.sizes.measure(values, self.precision)
        return self._measures[name]

    @cached_property
    def year_class(self) -> np.ndarray:
        """For each node, its year since recruitment, numbered on through the growth groups."""
        mesh, stock = self.mesh, self.stock
        years = np.floor(mesh.age - stock.recruit_age + 1e-9 * mesh.annual).astype(int)
        if not mesh.annual:  # by whole panels, which rounding must not split
            last = int(np.ceil(stock.last_age - stock.recruit_age - 1e-9)) - 1
            years = years[mesh.order // 2 :: mesh.order].clip(0, last).repeat(mesh.order)
        years = np.maximum.accumulate(years.reshape(mesh.groups, -1), axis=1)
        return (years + (years.max() + 1) * np.arange(mesh.groups)[:, None]).ravel()
