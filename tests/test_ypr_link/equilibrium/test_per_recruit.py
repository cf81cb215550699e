"""The engine against published values, closed forms, an ODE solver and plain loops."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from per_recruit_helpers import ROUTINE
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit

import hooksel
import ypr_link as yl

# These tests are of numbers, on the papers' stocks and curves. Diagnostics have tests of their own.
pytestmark = pytest.mark.allow(
    *ROUTINE, "curve-rescaled", "input-unused", "nothing-kept", "peak-not-reached", "weight-units"
)

CURVES = hooksel.published_curves()
RED_SNAPPER = yl.preset("waters-red-snapper")


def one(*arguments, **options):
    return yl.per_recruit(*arguments, **options).iloc[0]


def test_three_hooks_match_an_independent_ode_solution(snapper):
    table = yl.per_recruit(
        snapper,
        CURVES,
        0.4,
        min_size=406,
        release_survival=0.8,
        utility=yl.logistic_utility(6.13, 1.07),
    )
    expected = [
        [570.22, 0.40247, 17.880, 0.05570],
        [602.73, 0.38552, 13.075, 0.05936],
        [750.99, 0.25997, 20.743, 0.08036],
    ]
    np.testing.assert_allclose(
        table[["ypr", "spr", "dead_release_weight", "upr"]], expected, rtol=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in yl.PRESETS if not n.startswith(("pine", "sedar"))])
def test_closed_forms(name):
    stock, rates = yl.preset(name), np.array([0.05, 0.6, 3, 20])
    age = stock.recruit_age + 1.3
    polynomial = [1, 0.5, 0.2, 0.01]
    surface = yl.yield_surface(stock, rates, age, yl.polynomial_utility(polynomial))
    np.testing.assert_allclose(surface["ypr"], yl.beverton_holt_yield(stock, rates, age), rtol=1e-6)
    np.testing.assert_allclose(
        surface["upr"], yl.polynomial_utility_per_recruit(stock, rates, age, polynomial), rtol=1e-6
    )
    first, limit = stock.length_at([age, age + 1.1])
    table = yl.per_recruit(
        stock,
        yl.knife_edge(first),
        rates,
        min_size=limit,
        release_survival=0.7,
        undersized_capture=0.6,
    )
    np.testing.assert_allclose(
        table["ypr"], yl.waters_huntsman_yield(stock, rates, first, limit, 0.7, 0.6), rtol=1e-6
    )


@st.composite
def fisheries(draw, times=("continuous", "annual")):
    def number(low, high):
        return draw(st.floats(low, high))

    def maybe(value, otherwise=None):
        return value if draw(st.booleans()) else otherwise

    linf = number(300, 2000)
    stock = yl.Stock(
        linf=linf,
        k=number(0.15, 0.6),
        t0=number(-1.5, 0),
        m=maybe([number(0.3, 1), 0.3, 0.2], number(0.1, 0.8)),
        weight_a=1e-5,
        weight_b=number(2.8, 3.2),
        recruit_age=draw(st.sampled_from([0, 1])),
        max_age=draw(st.integers(10, 30)),
        maturity_length=number(0.2, 0.6) * linf,
        maturity_width=maybe(0.08 * linf, 0),
        time=draw(st.sampled_from(times)),
        **maybe({"growth_groups": 3, "growth_cv": 0.1}, {}),
    )
    curve = hooksel.make_curve(
        "exponential-logistic",
        alpha=number(10, 120) / linf,
        theta=number(0.3, 0.8) * linf,
        beta=number(0.01, 0.6),
    )
    rules = {
        "min_size": number(0.15, 0.5) * linf,
        "max_size": maybe(number(0.65, 0.95) * linf),
        "protected_slot": maybe((0.52 * linf, 0.6 * linf)),
        "release_survival": number(0, 1),
        "voluntary_release": number(0, 0.5),
        "non_compliance": number(0, 0.3),
        "undersized_capture": number(0.2, 1),
        "season": maybe((0.25, 0.6)),
    }
    return stock, curve, rules, number(0.01, 3)


def plain_rates(stock, curve, rules, f, linf, age, decided_at):
    """Written from the definitions. Knife edges are decided at an age inside the interval."""
    length, middle = (linf * (1 - np.exp(-stock.k * (a - stock.t0))) for a in (age, decided_at))
    slot = rules["protected_slot"] or (0, 0)
    legal = (
        rules["min_size"] <= middle <= (rules["max_size"] or np.inf)
        and not slot[0] < middle < slot[1]
    )
    keep = 1 - rules["voluntary_release"] if legal else rules["non_compliance"]
    caught = (
        f
        * curve(max(length, 0))
        * (rules["undersized_capture"] if middle < rules["min_size"] else 1)
    )
    rates = np.atleast_1d(stock.m)
    m = rates[min(int(decided_at - stock.recruit_age), len(rates) - 1)]
    mature = middle >= stock.maturity_length
    if stock.maturity_width:
        mature = expit(np.log(19) * (length - stock.maturity_length) / stock.maturity_width)
    weight = stock.weight_a * max(length, 0) ** stock.weight_b
    return m, caught * keep, caught * (1 - keep) * (1 - rules["release_survival"]), weight, mature


def by_ode(stock, curve, rules, f, linf):
    opens, closes = rules["season"] or (0, 1)

    def change(age, state, middle):
        rate = f * (opens <= middle % 1 < closes) / (closes - opens)
        m, kept, dead, weight, mature = plain_rates(stock, curve, rules, rate, linf, age, middle)
        return state[0] * np.array(
            [-m - kept - dead, kept * weight, dead * weight, mature * weight]
        )

    edges = [
        rules["min_size"],
        rules["max_size"] or 0,
        *(rules["protected_slot"] or ()),
        stock.maturity_length,
    ]
    ages = [stock.t0 - np.log(1 - edge / linf) / stock.k for edge in edges if edge < linf]
    ages += [year + part for year in range(31) for part in (0, opens, closes)]
    state = [1, 0, 0, 0]
    for start, end in pairwise(np.unique(np.clip(ages, stock.recruit_age, stock.max_age))):
        state = solve_ivp(
            change, (start, end), state, args=((start + end) / 2,), rtol=1e-7, atol=1e-12
        ).y[:, -1]
    return state[1:]


def by_years(stock, curve, rules, f, linf):
    opens, closes = rules["season"] or (0, 1)
    alive, totals = 1, np.zeros(3)
    for age in range(stock.recruit_age, stock.max_age + 1):
        m, kept, dead, weight, mature = plain_rates(stock, curve, rules, f, linf, age, age)
        z = m * (closes - opens) + kept + dead
        share = np.exp(-m * opens) * (1 - np.exp(-z)) / z
        totals += alive * weight * np.array([kept * share, dead * share, mature])
        alive *= np.exp(-m - kept - dead)
    return totals


@pytest.mark.slow
@pytest.mark.parametrize(("time", "solve"), [("continuous", by_ode), ("annual", by_years)])
@settings(max_examples=15)
@given(data=st.data())
def test_random_fisheries_match_another_solver(time, solve, data):
    stock, curve, rules, f = data.draw(fisheries([time]))
    fished, unfished = (
        sum(share * solve(stock, curve, rules, rate, linf) for linf, share in zip(*stock.groups))
        for rate in (f, 0)
    )
    ours = one(stock, curve, f, **rules)[["ypr", "dead_release_weight", "spr"]].to_numpy(float)
    np.testing.assert_allclose(ours, fished / [1, 1, unfished[2]], rtol=1e-4, atol=1e-9)


@pytest.mark.slow
@given(fisheries())
def test_accounts_balance_and_spr_falls_from_one(fishery):
    stock, curve, rules, f = fishery
    table = yl.per_recruit(
        stock, curve, np.linspace(0, 3 * f, 12), recruitment=yl.Recruitment(steepness=0.5), **rules
    )
    np.testing.assert_allclose(
        table["caught_weight"],
        table["ypr"] + table["live_release_weight"] + table["dead_release_weight"],
    )
    np.testing.assert_allclose(
        table["caught_number"],
        table["kept_number"] + table["live_release_number"] + table["dead_release_number"],
    )
    assert table["spr"].iloc[0] == 1 and table["spr"].is_monotonic_decreasing
    assert not (table.select_dtypes(float) < 0).any(axis=None)


@pytest.mark.slow
@given(fisheries())
def test_plus_group_equals_a_long_explicit_sum(fishery):
    stock, curve, rules, f = fishery
    plus, long = (
        one(replace(stock, **change), curve, f, **rules)
        for change in ({"plus_group": True}, {"max_age": 400})
    )
    assert (plus["ypr"], plus["spr"]) == pytest.approx((long["ypr"], long["spr"]), rel=1e-6)


@pytest.mark.slow
@settings(max_examples=20)
@given(fisheries(), st.sampled_from(["beverton-holt", "ricker"]), st.floats(0.02, 0.1))
def test_a_leading_fmsy_is_recovered_by_maximising_yield(fishery, model, fmsy):
    stock, curve, *_ = fishery
    recruitment = yl.Recruitment(model=model, fmsy=fmsy, msy=500)
    found = minimize_scalar(
        lambda f: -one(stock, curve, f, recruitment=recruitment)["equilibrium_yield"],
        bounds=(0, 1.6 * fmsy),
    )
    assert (found.x, -found.fun) == pytest.approx((fmsy, 500), rel=2e-3)
    assert yl.reference_points(stock, curve, recruitment=recruitment).set_index("reference_point")[
        "f"
    ]["FMSY"] == pytest.approx(fmsy, rel=1e-4)


@pytest.mark.parametrize("model", ["beverton-holt", "ricker"])
def test_equilibrium_is_where_the_stock_recruit_curve_settles(snapper, model):
    table = yl.per_recruit(
        snapper,
        yl.knife_edge(250),
        [0.15, 3],
        recruitment=yl.Recruitment(model=model, steepness=0.7, r0=1000),
    )
    recruits = 1
    for _ in range(500):
        eggs = recruits * table["spr"][0]
        recruits = (
            eggs * 3.5 ** (1.25 * (1 - eggs))
            if model == "ricker"
            else 2.8 * eggs / (0.3 + 2.5 * eggs)
        )
    assert table["equilibrium_yield"].tolist() == pytest.approx(
        [1000 * recruits * table["ypr"][0], 0]
    )


@pytest.mark.slow
def test_reference_points_meet_their_definitions(snapper):
    utility = yl.power_utility(0.01, 1, effort_cost=8000, fixed_cost=100, recruits=1000)
    options = {
        "min_size": 330,
        "release_survival": 0.8,
        "utility": utility,
        "recruitment": yl.Recruitment(compensation_ratio=8),
    }
    points = yl.reference_points(snapper, CURVES["15/0"], spr_targets=[0.35], **options).set_index(
        "reference_point"
    )

    def at(name, f):
        return one(snapper, CURVES["15/0"], f, **options)[name]

    def slope(f):
        return (at("ypr", f + 1e-6) - at("ypr", f)) / 1e-6

    expected = {
        "F35%": brentq(lambda f: at("spr", f) - 0.35, 0, 2),
        "Fcrash": brentq(lambda f: at("spr", f) - 1 / 8, 0, 2),
        "F0.1": brentq(lambda f: slope(f) - slope(0) / 10, 0, 1),
        **{
            point: minimize_scalar(lambda f, name=name: -at(name, f), bounds=(0, 0.7)).x
            for point, name in (
                ("Fmax", "ypr"),
                ("FMSY", "equilibrium_yield"),
                ("Futility", "net_upr"),
            )
        },
    }
    assert points["f"].to_dict() == pytest.approx(expected, rel=2e-4)
    assert points["ypr"]["Fmax"] == pytest.approx(at("ypr", expected["Fmax"]), rel=1e-6)


def test_points_that_do_not_exist_say_so(snapper):
    late = yl.reference_points(
        snapper, yl.knife_edge(750), recruitment=yl.Recruitment(steepness=0.9)
    ).set_index("reference_point")
    for point in ("Fmax", "F30%", "Fcrash", "FMSY"):
        assert np.isnan(late["f"][point]) and "does not exist" in late["note"][point]
    released = yl.reference_points(
        snapper, CURVES["9/0"], catch_and_release=True, release_survival=0.5
    )
    assert released["f"].isna().tolist() == [True, True, False, False]


def test_a_users_knife_edge_and_scalar_function_are_integrated_exactly():
    ours = one(RED_SNAPPER, lambda length: 1.0 if length >= 333.3 else 0.0, 0.5)["ypr"]
    assert ours == pytest.approx(
        yl.beverton_holt_yield(RED_SNAPPER, 0.5, RED_SNAPPER.age_at(333.3)), rel=1e-6
    )


def test_sizes_efficiency_and_trophies():
    stock = replace(RED_SNAPPER, max_age=300)
    row = one(stock, yl.knife_edge(0), 0.3, voluntary_release=0.5, release_survival=0.6)
    z, age = 0.25 + 0.3 * (0.5 + 0.5 * 0.4), stock.recruit_age
    assert row["mean_length_kept"] == pytest.approx(
        941 - (941 - stock.length_at(age)) * z / (z + stock.k)
    )
    assert row["efficiency"] == pytest.approx(0.5 / 0.7)
    trophies = np.exp(-z * (stock.age_at(0.8 * 941) - age))
    assert (row["trophy_share_catch"], row["trophy_share_stock"]) == pytest.approx(
        (trophies, trophies)
    )


def test_fecundity_and_maturity_by_age():
    stock = replace(RED_SNAPPER, max_age=300, recruit_age=1, maturity_age=3, fecundity_b=0)
    assert one(stock, yl.knife_edge(0), 0.3)["spr"] == pytest.approx(np.exp(-0.3 * 2) * 0.25 / 0.55)


def test_equal_effort_and_mixed_hooks(snapper):
    survival = {"9/0": 0.6, "12/0": 0.8, "15/0": lambda x: 0.9 + 0 * x}
    effort = yl.per_recruit(
        snapper, CURVES, 0.4, basis="equal effort", min_size=406, release_survival=survival
    )
    alone = one(snapper, CURVES["15/0"], 0.4 * 0.059 / 0.163, min_size=406, release_survival=0.9)
    assert effort["ypr"].iloc[2] == pytest.approx(alone["ypr"])
    blend = yl.mix(snapper, CURVES, {"9/0": 0.25, "15/0": 0.75})

    def parts(x):
        return 0.25 * CURVES["9/0"](x), 0.75 * 0.059 / 0.163 * CURVES["15/0"](x)

    by_hand = one(
        snapper,
        lambda x: sum(parts(x)),
        0.4 * sum(parts(np.arange(300, 700, 0.1))).max(),  # F is the rate at the peak
        min_size=406,
        release_survival=lambda x: np.average([0.6 + 0 * x, 0.9 + 0 * x], 0, parts(x)),
    )
    mixed = yl.per_recruit(
        snapper,
        [CURVES["9/0"], blend],
        0.4,
        basis="equal effort",
        min_size=406,
        release_survival=survival,
    ).iloc[1]
    assert (mixed["ypr"], mixed["spr"]) == pytest.approx((by_hand["ypr"], by_hand["spr"]), rel=1e-6)


def test_curves_and_presets_follow_the_stocks_unit():
    in_mm, in_inches = (
        yl.preset("die-sauger", length_unit="mm"),
        yl.preset("die-sauger", length_unit="in", weight_unit="kg"),
    )
    assert one(in_mm, CURVES["9/0"], 0.4, min_size=254)["ypr"] == pytest.approx(
        1000 * one(in_inches, CURVES["9/0"], 0.4, min_size=10)["ypr"]
    )


@pytest.mark.slow
def test_best_limit_and_break_even_survival():
    hook = yl.knife_edge(228.6)
    best = minimize_scalar(
        lambda size: -yl.waters_huntsman_yield(RED_SNAPPER, 0.6, 228.6, size, 0.8),
        bounds=(230, 700),
    )
    assert yl.best_limit(RED_SNAPPER, hook, 0.6, release_survival=0.8)["min_size"] == pytest.approx(
        best.x, abs=0.05
    )
    assert yl.best_limit(RED_SNAPPER, hook, 0.8, release_survival=0.1)["min_size"] == 0
    survival = yl.break_even_survival(RED_SNAPPER, hook, 0.6, 330)
    assert yl.waters_huntsman_yield(RED_SNAPPER, 0.6, 228.6, 330, survival) == pytest.approx(
        yl.waters_huntsman_yield(RED_SNAPPER, 0.6, 228.6, 0)
    )
    with pytest.warns(yl.ProjectionWarning, match="No break-even"):
        assert np.isnan(yl.break_even_survival(RED_SNAPPER, hook, 0.1, 800))


@pytest.mark.slow
def test_eumetric_line_and_shares_of_the_maximum():
    stock = yl.preset("huntsman-red-snapper")
    best = minimize_scalar(lambda age: -yl.beverton_holt_yield(stock, 0.5, age), bounds=(1, 15))
    assert yl.eumetric_line(stock, 0.5)["capture_age"][0] == pytest.approx(best.x, abs=0.002)
    critical_age = np.log(1 + 3 * stock.k / stock.m) / stock.k
    biomass = np.exp(-stock.m * (critical_age - 1)) * stock.weight(stock.length_at(critical_age))
    assert yl.maximum_yield(stock) == pytest.approx(biomass, rel=1e-4)
    least = yl.least_f_for_share(stock, 0.9)
    assert least["ypr"] == pytest.approx(0.9 * biomass, rel=1e-4)
    assert yl.share_of_maximum(stock, least["f"], least["capture_age"]) == pytest.approx(
        0.9, abs=1e-5
    )


def test_mean_recruitment_age_stops_at_the_first_fully_vulnerable_age():
    assert yl.mean_recruitment_age(
        [1, 2, 3, 4], [100, 200, 300, 400], [10] * 4, 200
    ) == pytest.approx((2 * 0.5 + 3) / 1.5)


def test_utilities():
    stock, hook = RED_SNAPPER, yl.knife_edge(250)

    def upr(utility, **rules):
        return one(stock, hook, 0.4, utility=utility, **rules)["upr"]

    plain = one(stock, hook, 0.4, min_size=400)
    assert upr(yl.power_utility(2, 1), min_size=400) == pytest.approx(2 * plain["ypr"])
    assert upr(yl.price_class_utility([float(stock.weight(400))], [3])) == pytest.approx(
        3 * one(stock, hook, 0.4, min_size=400, release_survival=0)["ypr"], rel=1e-6
    )
    assert upr(yl.tabulated_utility([0, 1000], [0, 1000], "length"), min_size=400) == pytest.approx(
        plain["mean_length_kept"] * plain["kept_number"]
    )
    assert upr(yl.Utility(np.ones_like, counts_releases=True), min_size=400) == pytest.approx(
        plain["caught_number"]
    )
    costly = one(
        stock,
        hook,
        0.4,
        utility=yl.Utility(
            np.ones_like, fixed_cost=30, effort_cost=5, catchability=0.01, recruits=1000
        ),
    )
    assert costly["upr"] - costly["net_upr"] == pytest.approx((30 + 5 * 0.4 / 0.01) / 1000)


def test_distribution_of_utility_in_the_catch():
    stock, utility = yl.preset("die-sauger"), yl.logistic_utility(6.13, 1.07)
    table = yl.utility_distribution(
        stock, yl.knife_edge(float(stock.length_at(4))), 0.53, utility, [0, 0.5, 1]
    )
    expected = -np.diff(
        1000 * np.exp(-0.27 * 3) * 0.53 / 0.8 * np.exp(-0.8 * (np.array([4, 6.13, 15]) - 4))
    )
    np.testing.assert_allclose(table["fish_per_1000_recruits"], expected, rtol=1e-5)


def test_fitted_utilities_return_their_truth_and_warn_beyond_it():
    ages = np.repeat(np.arange(3.0, 11), 400)
    ratings = 1 + np.random.default_rng(1).binomial(4, expit(1.07 * (ages - 6.13)))
    fitted = yl.fit_utility(ages, ratings, "logistic", rating_scale=(1, 5))
    assert (fitted.parameters["midpoint"], fitted.parameters["rate"]) == pytest.approx(
        (6.13, 1.07), abs=0.06
    )
    assert yl.fit_utility(ages, 2 * ages**1.5, "power").parameters["exponent"] == pytest.approx(1.5)
    with pytest.warns(yl.ProjectionWarning, match="holds only for age 3 to 10"):
        assert fitted(14) == fitted(10)
    with pytest.warns(yl.ProjectionWarning) as raised:
        one(RED_SNAPPER, yl.knife_edge(250), 0.2, utility=fitted)
    assert any("beyond its range" in str(warning.message) for warning in raised)


def test_warning_when_results_lean_on_lengths_not_observed(snapper):
    # Programs written for an earlier release look for these words.
    with pytest.warns(yl.ProjectionWarning, match="not observed.*9/0"):
        one(snapper, CURVES["9/0"], 0.4)


@pytest.mark.parametrize(
    ("stock", "options", "message"),
    [
        ({"m": -0.2}, {}, "m = -0.2 per year"),
        ({"length_unit": "m"}, {}, "linf = 941 m"),
        ({"maturity_length": 30}, {}, "maturity_length = 30 mm.*another unit"),
        ({"maturity_length": 930}, {}, "No fish matures"),
        ({}, {"f": -1}, "f = -1 per year"),
        ({}, {"f": float("nan")}, "not a number"),
        ({}, {"release_survival": 80}, "release_survival = 80.*at most 1"),
        ({}, {"min_size": 500, "max_size": 400}, "500 to 400 mm.*upside down"),
        ({}, {"protected_slot": (500, 400)}, "upside down"),
        ({}, {"min_size": 16}, "min_size = 16 mm.*another unit"),
        ({}, {"hooks": yl.knife_edge(990)}, "first_capture = 990 mm is beyond linf"),
        ({}, {"hooks": lambda x: x}, "from 0 to 1"),
        ({}, {"min_sise": 400}, "Did you mean 'min_size'"),
        ({}, {"f": np.zeros(3000), "min_size": np.zeros(1000)}, "Too many grid cells"),
        (
            {},
            {"hooks": yl.knife_edge(200), "recruitment": yl.Recruitment(fmsy=2)},
            "already falling",
        ),
    ],
)
def test_impossible_input(snapper, stock, options, message):
    with pytest.raises(yl.InputError, match=message):
        yl.per_recruit(replace(snapper, **stock), **{"hooks": CURVES, "f": 0.3, **options})


@pytest.mark.parametrize(
    "ask",
    [
        lambda f: yl.share_of_maximum(RED_SNAPPER, f, 3),
        lambda f: yl.maximum_yield(RED_SNAPPER, f),
        lambda f: yl.best_limit(RED_SNAPPER, yl.knife_edge(250), f),
        lambda f: yl.break_even_survival(RED_SNAPPER, yl.knife_edge(250), f, 330),
        lambda f: yl.utility_distribution(
            RED_SNAPPER, yl.knife_edge(250), f, yl.logistic_utility(5, 1), [0, 1]
        ),
    ],
)
def test_a_function_of_one_case_refuses_a_list(ask):
    with pytest.raises(yl.InputError, match="not lists"):
        ask([0.2, 0.4])
