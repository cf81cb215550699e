"""Study design: the quick analysis, the calibration, and the plan that they make."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from conftest import codes, quietly
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit

import hooksel
from hooksel.planning import grid
from hooksel.planning.calibration import Term, calibrated
from hooksel.planning.information import Ruler, quick_analysis
from hooksel.planning.options import DesignOptions
from hooksel.planning.trials import advice_outcomes, curve_outcomes
from hooksel.projection.run import Adviser
from hooksel.results.fitting import default_curves
from hooksel.simulation.sources import as_curve_set

RULER = Ruler.of((373.0,), 0.25)
STOCK = {"linf": 750, "k": 0.2, "m": 0.2, "weight_a": 1.5e-5, "max_age": 25, "maturity_length": 320}
FISHERY = {"current_f": 0.4, "min_size": [300, 400, 500], "release_survival": 0.8}
SCENARIO = {"stock": STOCK, "fishery": FISHERY}


def logistics(**l50s):
    curves = {h: hooksel.make_curve("logistic", q=0.2, alpha=0.04, l50=x) for h, x in l50s.items()}
    return as_curve_set(curves)


TWO = logistics(small=320, large=370)


def designs(**options):
    made = DesignOptions(**options)
    object.__setattr__(made, "keywords", tuple(options))
    return grid.designs_of(made)


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        {"sites": 20},
        {"sites": 20, "hooks_at_site": 1, "size_sd": 0.1, "power_sd": 0.5},
        {"tags": 6000, "survey_effort": 0, "fish_per_site": 1},
        {"sites": 20, "tags": 2000},
    ],
)
def test_quick_errors_are_standard_normal_and_follow_those_of_a_fit(design):
    trials = [hooksel.simulate(TWO, seed=n, **{"fish_per_site": 300} | design) for n in range(50)]
    quick = [quick_analysis(trial, TWO, RULER) for trial in trials]
    errors = np.array([[*each.difference_error, *each.fall_error] for each in quick])
    assert np.abs(errors.mean(axis=0)).max() < 0.5
    assert errors.std(axis=0).min() > 0.7 and errors.std(axis=0).max() < 1.3
    if "sites" in design and "tags" in design:
        return  # a fit's errors are then too noisy to compare in ten studies
    fits = [quietly(lambda t=t: hooksel.fit(t.study(), "logistic")) for t in trials[:10]]
    differences = [np.diff(fit._estimate.natural[:, 2])[0] for fit in fits]
    labels = [1 if fit.study.hooks[0] == "small" else -1 for fit in fits]
    assert stats.pearsonr(np.multiply(differences, labels), errors[:10, 0])[0] > 0.5


def test_four_times_the_fish_halve_the_quick_standard_errors():
    few, many = (
        quick_analysis(hooksel.simulate(TWO, sites=10, fish=fish), TWO, RULER)
        for fish in (20_000, 80_000)
    )
    np.testing.assert_allclose(many.l50_se / few.l50_se, 0.5, rtol=0.1)


@pytest.mark.parametrize("binary", [False, True])
def test_with_flat_priors_the_calibration_is_a_generalised_linear_model(binary):
    random, at = np.random.default_rng(0), np.array([-1.0, 0, 1])
    design = random.integers(3, size=400)
    means = expit(at[design]) if binary else np.exp(1 - at[design] / 2)
    outcomes = 1.0 * (random.random(400) < means) if binary else random.gamma(9, means / 9)
    terms = [
        Term(np.ones(1), np.ones(1), 0, 1e3),
        Term(at[design, None], at[:, None, None], 0, 1e3),
    ]
    ours = calibrated(outcomes[:, None], binary, terms, design, np.empty((3, 0)), np.ones(1))
    family = sm.families.Binomial() if binary else sm.families.Gamma(sm.families.links.Log())
    glm = sm.GLM(outcomes, sm.add_constant(at[design]), family).fit()
    expected = glm.get_prediction(sm.add_constant(at))
    np.testing.assert_allclose(ours.value[:, -1], expected.predicted_mean, rtol=1e-5)
    np.testing.assert_allclose(ours.se[:, -1], expected.se_mean, rtol=0.1)


def test_hooks_that_share_a_study_count_as_one_study_in_the_error():
    widths = np.random.default_rng(1).gamma(9, 1 / 9, (200, 1))
    arguments = [Term(np.ones(1), np.ones(1), 0, 1e3)], np.zeros(200, int), np.empty((1, 0))
    se = calibrated(np.tile(widths, 4), False, *arguments, np.ones(4)).se[0, -1]
    assert se == pytest.approx(stats.sem(widths)[0], rel=0.02)


@pytest.mark.slow
def test_widths_are_read_off_the_default_analysis(simulation, choice):
    curves = default_curves(simulation.study())
    pd.testing.assert_frame_equal(curves.landmarks(), choice.landmarks())
    outcomes, open_ended = curve_outcomes(curves)
    l50 = choice.landmarks().query("quantity == 'rising_l50'")
    np.testing.assert_allclose(outcomes["l50_width"], l50["upper"] - l50["lower"])
    assert not open_ended.any()


@pytest.mark.slow
def test_a_large_study_finds_the_domes_and_differences_that_there_are():
    dome = hooksel.make_curve("double-normal", q=0.2, peak=420, sd1=70, sd2=90, plateau=0.1)
    true = {"a": dome, "b": dome, "c": hooksel.make_curve("constant", q=0.2)}
    study = hooksel.simulate(true, sites=6, fish=60_000).study()
    fit = quietly(hooksel.fit, study, {"a": "double-normal", "b": "double-normal", "c": "constant"})
    outcomes, open_ended = curve_outcomes(quietly(lambda: fit.curves))
    assert outcomes["chance_dome"].tolist() == [1, 1, 0]
    assert outcomes["chance_hooks_differ"].tolist() == [0, 1, 1]
    # A hook with no L50 among the fish says nothing of one, and is still unlike the others.
    assert open_ended.tolist() == [False, False, True]
    assert outcomes["l50_width"][2] == np.ptp(study.length_range)


@pytest.mark.slow
def test_advice_is_sound_only_if_its_option_is_truly_safe(choice):
    adviser, fitted = Adviser(SCENARIO), choice.curves.only("9/0")
    right = advice_outcomes(fitted, hooksel.CurveSet((fitted.curves[0].draw(0),)), adviser)
    advice = quietly(hooksel.project, SCENARIO | {"uncertainty": {"draws": 200}}, fitted).table
    assert right["spr_width"] == pytest.approx((advice["spr_upper"] - advice["spr_lower"]).max())
    assert advice_outcomes(fitted, fitted, adviser)["chance_sound_advice"] == 1
    every_size = as_curve_set({"9/0": hooksel.make_curve("constant", hook="9/0")})
    assert advice_outcomes(fitted, every_size, adviser)["chance_sound_advice"] == 0


def test_the_fish_expected_follow_the_catch_equation_and_the_costs_add_up():
    gear = {h: hooksel.make_curve("constant", hook=h, q=0.2) for h in "ab"}
    options = {"sites": [10, 40], "hook_hours": 6, "survey_effort": 2, "fish_per_site": 200}
    table = grid.design_table(*designs(curves=gear, tags=[0, 500], **options)[:2])
    fish = table["sites"] * 200
    np.testing.assert_allclose(table["fish_caught"], fish * (1 - np.exp(-0.8)), rtol=0.02)
    np.testing.assert_allclose(table["fish_seen"], fish * 0.2, rtol=0.02)
    costs = {"site": 100, "hook_hour": 10, "survey_effort": 7, "tag": 2}
    assert grid.cost_of(table, costs).tolist() == [2340, 3340, 9360, 10_360]


@given(st.lists(st.tuples(st.floats(1, 99), st.floats(0, 1)), min_size=1, max_size=6))
def test_a_design_meets_a_target_only_if_it_meets_every_part(rows):
    table = pd.DataFrame(rows, columns=["l50_width", "chance_dome"])
    table = table.assign(l50_width_se=3.0, chance_dome_se=0.05)
    met = grid.margins(table, {"l50_width": 50, "chance_dome": 0.8}) >= 0
    assert met.tolist() == [width <= 50 and chance >= 0.8 for width, chance in rows]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sites": []}, "sites is empty"),
        ({"sites": [10.5]}, "sites"),
        ({"sites": "1:300:1"}, "sites"),
        ({"effort": 1, "hook_hours": 3}, "say the same thing"),
        ({"survey_effort": [0, 1]}, "no survey and no tags"),
        ({"survey_effort": 20}, "Keep it under 10"),
        ({"hooks_at_site": 4}, "only 3 curves"),
        ({"target": {"l50": 30}}, "l50_width"),
        ({"target": "chance_dome=80"}, "chance_dome"),
        ({"target": {"spr_width": 0.1}}, "needs a scenario"),
        ({"costs": {"boat": 3}}, "site"),
        ({"target": {"cost": 3}}, "needs the costs"),
        ({"median_length": 37}, "Give it in mm"),
        ({"world": "pilot"}, "no field conditions"),
        ({"scenario": {"stock": STOCK}}, "fishery"),
        ({"curves": logistics(a=300), "target": "chance_hooks_differ=0.8"}, "two or more hooks"),
        ({"sites": 2, "effort": 1e-6, "workers": 1}, "too few fish"),
    ],
)
def test_bad_input_is_refused_before_the_long_work(options, message):
    with pytest.raises(hooksel.InputError, match=message):
        hooksel.design(progress=False, **options)


@pytest.fixture(scope="module")
def pilot():
    trial = hooksel.simulate(TWO, sites=8, fish_per_site=400, power_sd=0.4)
    return quietly(hooksel.fit, quietly(trial.study, unit="cm", detection=None), "logistic")


@pytest.fixture(scope="module")
def plan(pilot):
    scenario = {"stock": STOCK, "fishery": FISHERY}
    goals = {"target": {"l50_width": 7}, "costs": {"site": 100}, "scenario": scenario}
    return quietly(hooksel.design, pilot, sites=[4, 8, 32], studies=12, workers=1, **goals)


@pytest.mark.slow
def test_a_plan_of_the_pilots_size_is_like_the_pilot(pilot, plan):
    table = plan.table.set_index("sites")
    assert table.loc[8, "fish_caught"] == pytest.approx(pilot.study.n_catch, rel=0.05)
    assert table.loc[8, "fish_seen"] == pytest.approx(pilot.study.n_survey, rel=0.05)
    own = quietly(hooksel.select, pilot.study, progress=False).landmarks()
    own = own.query("quantity == 'rising_l50'")
    assert 0.6 < table.loc[8, "l50_width"] / (own["upper"] - own["lower"]).mean() < 1.8
    for name in ("l50_width", "power_width", "spr_width"):
        assert table[name].is_monotonic_decreasing
    assert table["chance_hooks_differ"].is_monotonic_increasing
    assert (table.filter(like="_se").to_numpy() > 0).all() and not plan.domed


@pytest.mark.slow
def test_a_plan_names_its_cheapest_design_and_writes_its_report(plan, tmp_path):
    meeting = plan.table[plan.table["l50_width"] <= 7]
    assert 0 < len(meeting) < 3 and plan.cheapest["sites"] == meeting["sites"].min()
    assert f"has {meeting['sites'].min()} sites (cost " in plan.verdict
    assert " cm wide" in plan.verdict and "design-studies-failed" not in codes(plan)
    page = hooksel.write_report(tmp_path, plan).read_text("utf-8")
    assert "Chance of a false dome" in page and "imulated" in page
    written = pd.read_csv(tmp_path / "design.csv")
    np.testing.assert_allclose(written["l50_width"], plan.table["l50_width"])
    by_hook = plan.by_hook.query("quantity == 'l50_width'").groupby("sites")["value"].mean()
    np.testing.assert_allclose(by_hook, plan.table["l50_width"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "opening"),
    [
        ({}, "A study with 4 sites (cost 400) gives"),
        ({"cost": 900}, "The most precise design tried within 900, with 8 sites"),
        ({"cost": 50}, "Every design tried costs more than 50."),
        ({"cost": 900, "l50_width": 0.01}, "No design tried meets the target, which is cost at"),
    ],
)
def test_every_kind_of_target_has_its_verdict(plan, target, opening):
    met = grid.margins(plan.table, target) >= 0 if target else False
    other = replace(plan, target=target, table=plan.table.assign(meets_target=met))
    assert other.verdict.startswith(opening) and other.verdict in repr(other)
    assert "32 sites" not in other.verdict or not target


@pytest.mark.slow
def test_a_tag_pilots_unequal_effort_is_carried_into_its_plans():
    settings = {"tags": 8000, "survey_effort": 0, "tag_effort": "small=4,large=1"}
    trial = hooksel.simulate(logistics(small=320, large=321), **settings)
    assert (trial.recaptures["hook"] == "small").mean() == pytest.approx(0.8, abs=0.04)
    pilot = quietly(hooksel.fit, trial.study(), "logistic").curves
    assert pilot["large"].q / pilot["small"].q == pytest.approx(1, abs=0.3)
    (design,), truth, _ = designs(curves=pilot, tags=[8000])
    planned = hooksel.simulate(truth, **design)
    assert (planned.recaptures["hook"] == "small").mean() == pytest.approx(0.8, abs=0.05)
    errors = quick_analysis(planned, truth, RULER)
    assert np.abs(errors.difference_error).max() < 3


@pytest.mark.slow
@pytest.mark.parametrize("known", [True, False])
def test_a_pilots_selective_survey_does_not_shrink_its_population(known):
    settings = {"sites": 30, "fish_per_site": 1500, "tags": 0 if known else 30_000}
    trial = hooksel.simulate(TWO, survey_selectivity=lambda x: np.exp(-x / 300), **settings)
    study = trial.study(**({} if known else {"survey_selectivity": None, "detection": None}))
    again = hooksel.simulate(quietly(hooksel.fit, study, "logistic").curves, world="pilot")
    for table in ("catch", "survey"):
        first, second = (getattr(each, table)["TL_mm"] for each in (trial, again))
        assert second.mean() == pytest.approx(first.mean(), rel=0.025)
        assert len(second) == pytest.approx(len(first), rel=0.12)
