"""A second solver for projections, written from the manual and sharing no code with the package.

It reads the same scenario dict as `hooksel.project`. A cohort is one sex in one growth group, and
it is followed through steps of age. A step is a year, or a few days for continuous time. Every
rate is worked out at each length, and then averaged over the lengths in each step.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

PANEL = 5.0  # mm. With a spread of lengths, size limits must be multiples of this.
CATCH_WEIGHTS = ("landed_weight", "discard_weight")
PLUS_GROUP_DEPTH = 22.0  # A plus group is followed until M alone has left exp(-22) of the recruits.


def logistic(x, x50, x95):
    return 0.5 + 0.5 * np.tanh(0.5 * math.log(19) * (x - x50) / (x95 - x50))


def as_list(value):
    return value if isinstance(value, list) else [value]


# The stock


@dataclass
class Cohort:
    """One sex in one growth group. Each array has a value for each step of age."""

    recruits: float
    keys: dict
    table: dict
    step: np.ndarray
    length: np.ndarray
    m: np.ndarray
    weight: np.ndarray
    spawning: dict
    mature_males: np.ndarray
    mature_females: np.ndarray
    pools_last_age: bool
    # Steps by lengths: the share of a step's fish at each length, and that times their weight.
    shares: object = None
    kept_weights: object = None
    released_weights: object = None


def sexes(stock):
    """Each sex's share of the recruits, its keys, and its share female if that is fixed."""
    if any(name in stock.get("at_age", {}) for name in CATCH_WEIGHTS):
        stock = {"catch_weight_by": "age"} | stock
    if "male" not in stock:
        return [(1.0, stock, None)]
    male = stock | stock["male"]
    if "at_age" in stock:
        own = stock["male"].get("at_age", {})
        dropped = CATCH_WEIGHTS if "weight" in own else ()
        shared = {name: column for name, column in stock["at_age"].items() if name not in dropped}
        male["at_age"] = shared | own
    share = stock.get("proportion_female", 0.5)
    return [(share, stock, 1.0), (1 - share, male, 0.0)]


def growth_groups(keys):
    """Each group's share of the recruits, and its multiple of L-infinity."""
    count = keys.get("growth_groups", 1)
    if count == 1:
        return [(1.0, 1.0)]
    scores = np.linspace(-1.96, 1.96, count)
    density = np.exp(-(scores**2) / 2)
    return list(zip(density / density.sum(), 1 + keys["growth_cv"] * scores, strict=True))


def age_steps(keys, linf, limits):
    """Each step's age, its whole years since recruitment, and its width in years."""
    table = keys.get("at_age")
    first = table["age"][0] if table else keys.get("recruit_age", 1)
    last = table["age"][-1] if table else keys["max_age"]
    if keys.get("plus_group") and not table:
        last = first + math.ceil(PLUS_GROUP_DEPTH / min(as_list(keys["m"])))
    if keys["time"] == "annual":
        ages = np.arange(first, last + 1.0)
        return ages, ages - first, np.ones(len(ages))
    edges = [first]
    while edges[-1] < last:
        years = edges[-1] - first
        edges.append(min(last, edges[-1] + 0.01 + 0.0005 * years**2))
    # No step may straddle a jump in M, in maturity, or in what may be kept.
    jumps = [first + n for n in range(len(as_list(keys["m"])))] + [keys.get("maturity_age", 0)]
    for length in [*limits, keys.get("maturity_length", 0)]:
        if 0 < length < linf:
            jumps.append(keys["t0"] - math.log(1 - length / linf) / keys["k"])
    edges = np.unique(edges + [age for age in jumps if first < age < last])
    ages = (edges[1:] + edges[:-1]) / 2
    return ages, np.floor(ages - first), np.diff(edges)


def maturity_by_formula(keys, ages, length):
    for name, x in [("maturity_length", length), ("maturity_age", ages)]:
        if name in keys:
            if keys["maturity_width"] == 0:
                return (x >= keys[name]).astype(float)
            return logistic(x, keys[name], keys[name] + keys["maturity_width"])
    return np.ones(len(ages))


def share_female(keys, table, ages, length):
    if "sex_change" not in keys:
        return table.get("proportion_female", np.ones(len(ages)))
    change = keys["sex_change"]
    if "a50" in change:
        changed = logistic(ages, change["a50"], change["a95"])
    else:
        changed = logistic(length, change["l50"], change["l95"])
    return changed if keys.get("first_sex") == "male" else 1 - changed


def make_cohort(keys, recruits, multiple, female, limits):
    linf = keys.get("linf", math.nan) * multiple
    ages, whole_years, step = age_steps(keys, linf, limits)
    table = {name: np.array(column, float) for name, column in keys.get("at_age", {}).items()}
    if "length" in table:
        length = table["length"] * multiple
    else:
        size_ages = ages + keys.get("size_time", 0)
        length = linf * (1 - np.exp(-keys["k"] * (size_ages - keys["t0"])))
    if "weight" in table:
        weight = table["weight"] * multiple ** keys.get("weight_b", 3)
    else:
        weight = keys["weight_a"] * length ** keys.get("weight_b", 3)
    if "m" in table:
        m = table["m"]
    else:
        listed = as_list(keys["m"])
        m = np.array([listed[min(int(year), len(listed) - 1)] for year in whole_years])
    maturity = table["maturity"] if "maturity" in table else maturity_by_formula(keys, ages, length)
    if female is None:
        female = share_female(keys, table, ages, length)
    fecundity = weight
    if "fecundity" in table:
        fecundity = table["fecundity"]
    elif "fecundity_b" in keys:
        fecundity = (length / keys["linf"]) ** keys["fecundity_b"]
    females = female * maturity
    males = (1 - female) * table.get("male_maturity", maturity)
    spawning = {
        "female": females * fecundity,
        "male": males * weight,
        "combined": (females + males) * weight,
    }
    if "spawning_output" in table:
        spawning[keys.get("spawning", "female")] = table["spawning_output"]
    pools = bool(table and keys.get("plus_group"))
    return Cohort(recruits, keys, table, step, length, m, weight, spawning, males, females, pools)


def length_cv(cohort):
    return cohort.table.get("length_cv", cohort.keys.get("length_cv", 0.0))


def all_lengths(cohorts):
    """Every length that a fish can have, from the shortest to the longest."""
    if not np.any(length_cv(cohorts[0])):
        return np.unique(np.concatenate([cohort.length for cohort in cohorts]))
    longest = max(np.max(cohort.length * (1 + 6 * length_cv(cohort))) for cohort in cohorts)
    middles = np.arange(PANEL / 2, longest + PANEL, PANEL)
    offset = PANEL / 2 / math.sqrt(3)  # The two Gauss points of a panel have equal weights.
    return np.sort(np.concatenate([middles - offset, middles + offset]))


def spread_over(cohort, lengths):
    """The cohort, with its shares and weights at each length."""
    mean = cohort.length[:, None]
    landed = cohort.table.get("landed_weight", cohort.weight)
    released = cohort.table.get("discard_weight", cohort.weight)
    if not np.any(length_cv(cohort)):
        steps = np.arange(len(mean))
        cells = (steps, np.searchsorted(lengths, cohort.length))
        shares, kept, let_go = (
            sparse.csr_array((values, cells), shape=(len(steps), len(lengths)))
            for values in (np.ones(len(steps)), landed, released)
        )
        return replace(cohort, shares=shares, kept_weights=kept, released_weights=let_go)
    sd = (cohort.length * length_cv(cohort))[:, None]
    shares = np.exp(-np.minimum(((lengths - mean) / sd) ** 2 / 2, 50))
    shares /= shares.sum(axis=1, keepdims=True)
    scaled = shares
    if cohort.keys.get("catch_weight_by", "length") == "length":
        landed = released = cohort.weight
        # The weight at age is the mean over the lengths at that age.
        scaled = shares * lengths ** cohort.keys.get("weight_b", 3)
        scaled /= scaled.sum(axis=1, keepdims=True)
    return replace(
        cohort,
        shares=shares,
        kept_weights=scaled * landed[:, None],
        released_weights=scaled * released[:, None],
    )


# Fleets


@dataclass
class Fleet:
    """A fleet's F, and what happens to a fish of each length."""

    f: float
    power: float
    selectivity: np.ndarray
    legal: np.ndarray
    wanted: np.ndarray
    survival: np.ndarray
    closed: float
    bag: int
    at_bag: str
    columns: dict


def curve_peak(curve):
    return max(curve.get("selectivity", [1.0]))


def by_length(curve, values, lengths):
    if "l50" in curve:
        return curve.get("top", 1.0) * logistic(lengths, curve["l50"], curve["l95"])
    return np.interp(lengths, curve["lengths"], curve[values])


def survival_at(given, hook, depth_shares, lengths):
    """A release survival in any of its forms, at each length."""
    if not isinstance(given, dict):
        return np.full(len(lengths), float(given))
    if hook in given:
        return survival_at(given[hook], hook, depth_shares, lengths)
    if "depths" in given:
        values = given["survival"]
        values = values[hook] if isinstance(values, dict) else values
        mean = 0.0
        for depth, share in zip(depth_shares["depths"], depth_shares["shares"], strict=True):
            mean += share * np.interp(depth, given["depths"], values)
        return np.full(len(lengths), mean / sum(depth_shares["shares"]))
    if "lengths" in given or "l50" in given:
        return by_length(given, "survival", lengths)
    return survival_at(given["survival"], hook, depth_shares, lengths)


def release_survival(keys, hook, lengths):
    depths = keys.get("depth_shares")
    if "release_methods" not in keys:
        return survival_at(keys.get("release_survival", 1.0), hook, depths, lengths)
    methods = keys["release_methods"]
    method, todays = methods[keys["release_method"]], next(iter(methods.values()))
    compliance = method.get("compliance", 1.0) if isinstance(method, dict) else 1.0
    with_method = survival_at(method, hook, depths, lengths)
    return compliance * with_method + (1 - compliance) * survival_at(todays, hook, depths, lengths)


def make_fleet(keys, curve, f, power, lengths):
    """A fleet from keys that have one value of each rule. With no curve, it selects by age."""
    legal = lengths >= keys.get("min_size", 0)
    if keys.get("max_size"):
        legal &= lengths <= keys["max_size"]
    retention = by_length(keys["retention"], "retention", lengths) if "retention" in keys else 1.0
    if_legal = retention * (1 - keys.get("voluntary_release", 0))
    selectivity = np.ones(len(lengths))
    if curve:
        selectivity = by_length(curve, "selectivity", lengths) / curve_peak(curve)
    return Fleet(
        f=f,
        power=power,
        selectivity=selectivity,
        legal=legal,
        wanted=np.where(legal, if_legal, keys.get("non_compliance", 0)),
        survival=release_survival(keys, curve.get("hook"), lengths),
        closed=keys.get("closed_season_share", 0),
        bag=keys.get("bag_limit", 0),
        at_bag=keys.get("at_bag_limit", "release"),
        columns=keys.get("at_age", {}),
    )


def at_age(cohort, fleet, name, default):
    return cohort.table[fleet.columns[name]] if name in fleet.columns else default


def fishing_rates(fleet, bag_share):
    """At each length: the rates of landing and of death on release, and the F that is fished."""
    effort = np.full(len(fleet.selectivity), fleet.f)
    if fleet.at_bag == "stop":
        effort *= fleet.closed + (1 - fleet.closed) * bag_share
    kept = fleet.f * fleet.selectivity * (1 - fleet.closed) * fleet.wanted * bag_share
    return kept, (effort * fleet.selectivity - kept) * (1 - fleet.survival), effort


# Bag limits


def mean_kept(mu, k, bag):
    """E[min(X, bag)] for a negative binomial X, as the sum of P(X > x) for x under the bag."""
    if not bag:
        return mu
    log_none = -mu if math.isinf(k) else -k * np.log1p(mu / k)
    chance, more = np.exp(log_none), -np.expm1(log_none)
    total = 0.0
    for x in range(bag):
        total = total + more
        chance = chance * mu / (x + 1) * (1 + x / k) / (1 + mu / k)
        more = more - chance
    return total


def share_within_bag(fleet, wanted_per_trip, k):
    """The manual's c at each length, given the fish of each length that a trip would keep."""
    mu = wanted_per_trip.sum()
    if not fleet.bag or mu == 0:
        return np.ones(len(wanted_per_trip))
    if fleet.at_bag != "keep largest":
        return np.full(len(wanted_per_trip), mean_kept(mu, k, fleet.bag) / mu)
    longer = np.cumsum(wanted_per_trip[::-1])[::-1] - wanted_per_trip
    own = np.maximum(wanted_per_trip, 1e-6)  # Rounding would swamp a smaller difference.
    return (mean_kept(longer + own, k, fleet.bag) - mean_kept(longer, k, fleet.bag)) / own


# The population


@dataclass
class Year:
    """A year's totals, with each cohort's numbers at the start of each step and its survival."""

    totals: dict
    numbers: list
    survival: list
    exposed: np.ndarray
    recruitment: float = 1.0


class Solver:
    def __init__(self, scenario):
        self.stock, self.fishery = scenario["stock"], scenario["fishery"]
        self.recruitment = scenario.get("recruitment")
        self.r0 = (self.recruitment or {}).get("r0", 1.0)
        self.spawners = self.stock.get("spawning", "female")
        self.trips = self.fishery.get("catch_per_trip")
        other_fleets = scenario.get("other_fleets", [])
        limits = [
            limit
            for keys in [self.fishery, *other_fleets]
            for name in ("min_size", "max_size")
            for limit in as_list(keys.get(name, 0))
        ]
        cohorts = []
        for sex_share, keys, female in sexes(self.stock):
            for group_share, multiple in growth_groups(keys):
                cohorts.append(make_cohort(keys, sex_share * group_share, multiple, female, limits))
        self.lengths = all_lengths(cohorts)
        self.cohorts = [spread_over(cohort, self.lengths) for cohort in cohorts]
        self.others = [
            make_fleet(keys, keys["curve"], keys["f"], 1.0, self.lengths) for keys in other_fleets
        ]
        self.unfished = self.fish([], None, None).totals
        self.q = None
        self.today = None
        self.today = self.equilibrium(self.options()[0] | {"f": self.fishery["current_f"]})

    def options(self):
        """Every combination of F, hook and rules. Today's hook and rules come first."""
        lists = {"f": sorted({*as_list(self.fishery["f"]), self.fishery["current_f"]})}
        if "curve" in self.fishery:
            lists["hook"] = [curve["hook"] for curve in self.fishery["curve"]]
        if "release_methods" in self.fishery:
            lists["release_method"] = list(self.fishery["release_methods"])
        for name in ("min_size", "max_size", "bag_limit", "voluntary_release"):
            if isinstance(self.fishery.get(name), list):
                lists[name] = self.fishery[name]
        return [dict(zip(lists, row, strict=True)) for row in itertools.product(*lists.values())]

    def fleet(self, option):
        curve, power = {}, 1.0
        if "hook" in option:
            curves = self.fishery["curve"]
            curve = next(curve for curve in curves if curve["hook"] == option["hook"])
            power = curve["q"] * curve_peak(curve) / (curves[0]["q"] * curve_peak(curves[0]))
        f = option["f"] * (power if self.fishery["basis"] == "equal effort" else 1.0)
        return make_fleet(self.fishery | option, curve, f, power, self.lengths)

    def fish(self, fleets, bag_share, numbers):
        """A year of fishing. With no numbers given, it is one recruit's whole life."""
        rates = [fishing_rates(fleet, 1.0 if n else bag_share) for n, fleet in enumerate(fleets)]
        year = Year({}, [], [], np.zeros(len(self.lengths)))

        def add(name, by_age):
            year.totals[name] = year.totals.get(name, 0.0) + by_age.sum()

        for index, cohort in enumerate(self.cohorts):
            z = cohort.m.copy()
            for fleet, (kept, dead, effort) in zip(fleets, rates, strict=True):
                z += at_age(cohort, fleet, "landed", 1.0) * (cohort.shares @ (kept + dead))
                z += at_age(cohort, fleet, "dead_discard", 0.0) * (cohort.shares @ effort)
            survival = np.exp(-z * cohort.step)
            if numbers is None:
                start = cohort.recruits * np.cumprod(np.concatenate([[1.0], survival[:-1]]))
                if cohort.pools_last_age:
                    start[-1] /= 1 - survival[-1]
            else:
                start = numbers[index]
            fish_years = start * (1 - survival) / z
            year.numbers.append(start)
            year.survival.append(survival)

            for n, (fleet, (kept, dead, effort)) in enumerate(zip(fleets, rates, strict=True)):
                exposed = fish_years * at_age(cohort, fleet, "landed", 1.0)
                as_landed = fleet.columns and "discard_weight" in cohort.table
                weights = cohort.kept_weights if as_landed else cohort.released_weights
                dead_weight = exposed * (weights @ dead)
                discarded = fish_years * at_age(cohort, fleet, "dead_discard", 0.0)
                dead_weight += discarded * (cohort.released_weights @ effort)
                landed_weight = exposed * (cohort.kept_weights @ kept)
                add("total_ypr", landed_weight)
                add("total_dead_release_weight", dead_weight)
                if n == 0:
                    add("ypr", landed_weight)
                    add("dead_release_weight", dead_weight)
                    add("kept_number", exposed * (cohort.shares @ kept))
                    year.exposed += (cohort.shares.T @ exposed) * fleet.selectivity

            alive = fish_years
            if self.stock["time"] == "annual":
                alive = start * np.exp(-z * self.stock.get("spawn_time", 0))
            for name, output in cohort.spawning.items():
                add(name, alive * output)
            add("mature_males", alive * cohort.mature_males)
            add("mature_fish", alive * (cohort.mature_males + cohort.mature_females))
        return year

    def spawning_ratio(self, year):
        return year.totals[self.spawners] / self.unfished[self.spawners]

    def compensation_ratio(self):
        if "compensation_ratio" in self.recruitment:
            return self.recruitment["compensation_ratio"]
        h = self.recruitment["steepness"]
        return (5 * h) ** 1.25 if self.recruitment.get("model") == "ricker" else 4 * h / (1 - h)

    def recruits_from(self, spawning):
        """Recruits from spawning, both as shares of their unfished values."""
        if not self.recruitment:
            return 1.0
        ratio = self.compensation_ratio()
        if self.recruitment.get("model") == "ricker":
            return spawning * ratio ** (1 - spawning)
        return ratio * spawning / (1 + (ratio - 1) * spawning)

    def equilibrium_recruits(self, spr):
        if not self.recruitment:
            return 1.0
        ratio = self.compensation_ratio()
        if self.recruitment.get("model") == "ricker":
            return max(0.0, math.log(ratio * spr) / (spr * math.log(ratio)))
        return max(0.0, (ratio * spr - 1) / ((ratio - 1) * spr))

    def hooked_per_trip(self, fleet, year):
        """The fish of each length that a trip would hook. Until q is known, the trip is today's."""
        if self.q is None:
            return year.exposed * self.trips["mean"] / (year.exposed @ fleet.legal)
        return self.q * fleet.power * year.recruitment * year.exposed

    def settle(self, fleet, numbers=None):
        """Fish, work out how full the bags are, and repeat until nothing changes."""
        bag_share = np.ones(len(self.lengths))
        if self.trips and self.today:
            wanted = self.hooked_per_trip(fleet, self.today) * fleet.wanted
            bag_share = share_within_bag(fleet, wanted, self.trips["k"])
        for _ in range(2000):
            year = self.fish([fleet, *self.others], bag_share, numbers)
            if numbers is None:
                year.recruitment = self.equilibrium_recruits(self.spawning_ratio(year))
            if not self.trips:
                return year
            hooked = self.hooked_per_trip(fleet, year)
            wanted = hooked * fleet.wanted
            year.totals["catch_per_trip"] = hooked @ fleet.legal
            year.totals["kept_per_trip"] = mean_kept(wanted.sum(), self.trips["k"], fleet.bag)
            previous, bag_share = bag_share, share_within_bag(fleet, wanted, self.trips["k"])
            if np.max(np.abs(bag_share - previous)) < 1e-8:
                return year
        raise RuntimeError("The catch per trip did not settle.")

    def equilibrium(self, option):
        fleet = self.fleet(option)
        year = self.settle(fleet)
        if self.trips and self.q is None:
            self.q = self.trips["mean"] / (year.recruitment * year.exposed @ fleet.legal)
        return year

    def row(self, option):
        """An option's row of projection.csv."""
        year = self.equilibrium(option)
        totals = year.totals
        row = totals | {"peak_f": self.fleet(option).f, "spr": self.spawning_ratio(year)}
        if self.unfished["mature_males"] > 0:
            for name in ("female", "male", "combined"):
                row[f"spr_{name}"] = totals[name] / self.unfished[name]
            row["male_share"] = totals["mature_males"] / totals["mature_fish"]
            row["unfished_male_share"] = (
                self.unfished["mature_males"] / self.unfished["mature_fish"]
            )
        if self.recruitment:
            row["relative_recruitment"] = year.recruitment
            row["equilibrium_yield"] = self.r0 * year.recruitment * totals["ypr"]
        return row

    def transition(self, option, years):
        """An option's rows of transition.csv, from year 0. It needs annual steps."""
        fleet = self.fleet(option)
        table = self.stock.get("at_age")
        lag = math.ceil(table["age"][0] if table else self.stock.get("recruit_age", 1))
        year, scale = self.today, self.today.recruitment
        rows = [self.transition_row(year, scale)]
        for number in range(1, years + 1):
            recruits = self.recruits_from(rows[max(0, number - lag)]["spawning_ratio"])
            numbers = []
            for cohort, start, survival in zip(
                self.cohorts, year.numbers, year.survival, strict=True
            ):
                survivors = scale * start * survival
                aged = np.concatenate([[recruits * cohort.recruits], survivors[:-1]])
                if cohort.pools_last_age:
                    aged[-1] += survivors[-1]
                numbers.append(aged)
            year, scale = self.settle(fleet, numbers), 1.0
            rows.append(self.transition_row(year, scale))
        return rows

    def transition_row(self, year, scale):
        row = {
            "yield": self.r0 * scale * year.totals["ypr"],
            "dead_release_weight": self.r0 * scale * year.totals["dead_release_weight"],
            "spawning_ratio": scale * self.spawning_ratio(year),
        }
        if self.trips:
            row["catch_per_trip"] = year.totals["catch_per_trip"]
        return row
