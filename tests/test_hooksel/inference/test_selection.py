"""Model selection: criteria, the penalty, the paper's procedure, and gears that do not select."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, quietly
from scipy import stats
from scipy.special import expit

import hooksel
import ypr_link
from hooksel.curves.words import verdict
from hooksel.inference.density import power_prior_cost
from hooksel.inference.estimate import best_estimate

pytestmark = pytest.mark.filterwarnings("ignore::ypr_link.common.DiagnosticWarning")

LENGTHS = np.arange(205.0, 800, 10)
FISH = np.diff(stats.lognorm.cdf(np.arange(200, 801, 10), 0.28, scale=400))
RISING = expit(0.03 * (LENGTHS - 380))
STEEP = np.exp(-((LENGTHS - 400) ** 2) / 2 / np.where(LENGTHS < 400, 60, 25) ** 2)


def tables(rates, seen=600, seed=None):
    """Poisson counts of a survey, and of each hook at its rate q S. With no seed, their means."""
    sample = np.round if seed is None else np.random.default_rng(seed).poisson
    catch = [
        pd.DataFrame({"hook": hook, "length": LENGTHS, "count": sample(seen * FISH * rate)})
        for hook, rate in rates.items()
    ]
    return pd.concat(catch), pd.DataFrame({"length": LENGTHS, "count": sample(seen * FISH)})


def study_of(rates, seen=600, seed=None):
    return hooksel.read_study(*tables(rates, seen, seed), bins="200:800:10")


def false_cliff(longer=1):
    """A flat-topped hook, and five long bins in which fish were seen but none caught."""
    catch, survey = tables({"a": 0.6 * RISING}, 2000)
    long = pd.DataFrame({"length": [815, 845, 875, 905, 935], "count": longer})
    return catch, pd.concat([survey, long])


def overruled(choice):
    return [d for d in choice.diagnostics if d.code == "penalty-changed-choice"]


@pytest.mark.slow
def test_the_penalty_says_when_it_changes_the_winner_and_names_the_plain_choice():
    study = hooksel.read_study(*false_cliff(3))
    default, plain = hooksel.select(study), hooksel.select(study, criterion="aicc")
    assert default.curves["a"]([900]) > plain.curves["a"]([900]) + 0.1
    (said,) = overruled(default)
    assert f"AICc alone prefers {plain.best.model}." in said.message and "steeply" in said.message
    assert said in default.curves.diagnostics and not overruled(plain)
    assert not plain.table["penalty"].any() and plain.table["aicc"].is_monotonic_increasing


@pytest.mark.slow
def test_a_changed_winner_is_a_caution_only_if_the_data_favour_the_other_model():
    def severities(study):
        return [d.severity for d in overruled(hooksel.select(study))]

    assert severities(hooksel.read_study(*false_cliff(3))) == ["caution"]
    steep = np.where(LENGTHS < 400, np.exp(-((LENGTHS - 400) ** 2) / 2 / 90**2), STEEP)
    assert severities(study_of({"a": 0.8 * steep})) == ["note"]
    assert severities(study_of({"a": 0.6 * RISING})) == []


@pytest.mark.slow
def test_the_penalty_leaves_the_bands_alone():
    study = hooksel.read_study(*false_cliff(3))
    default, plain = (
        hooksel.select(study, criterion=c).average(keep_best=True).weights.set_index("model")
        for c in ("penalised", "qaicc")
    )
    gaps = (default - plain).abs().dropna()
    assert default["share"][gaps.index].sum() > 0.99
    assert gaps["share"].max() < 0.005 and gaps["weight"].max() > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_steep_dome_has_the_same_estimates_whether_selected_or_named(seed):
    study = study_of({"a": 0.8 * STEEP}, 500, seed)
    selected = hooksel.select(study, families=["double-normal"]).best
    named = hooksel.fit(study, "double-normal")
    assert selected.aicc == pytest.approx(named.aicc, abs=1e-3)
    assert selected.curves["a"].parameters == pytest.approx(named.curves["a"].parameters, rel=0.01)


@pytest.mark.slow
def test_the_table_holds_each_models_aicc_at_its_maximum_likelihood(choice):
    fits = [fit._estimate for fit in choice.fits]
    nll = np.array([fit.objective.value(fit.x[None])[0] for fit in fits])
    aicc, p, n = choice.table["aicc"], choice.table["p"], choice.best.n
    np.testing.assert_allclose(aicc, 2 * nll + 2 * p * n / (n - p - 1), atol=0.01)
    missed = aicc - [best_estimate(fit.problem).criterion() for fit in fits]
    assert missed[aicc < aicc.min() + 2].max() < 0.001
    # A cliff can fit in many places, each a shallow optimum of its own.
    assert (missed > 0.05).sum() <= 2 and missed.max() < 2


@pytest.mark.slow
def test_aicc_ignores_overdispersion_in_the_ranking_but_not_in_the_errors():
    catch, survey = tables({"a": 0.6 * RISING, "b": 0.4 * RISING}, 400, seed=1)
    clumped = hooksel.read_study(*(t.assign(count=5 * t["count"]) for t in (catch, survey)))
    plain, quasi = (hooksel.select(clumped, criterion=c) for c in ("aicc", "qaicc"))
    assert (plain.criterion, quasi.criterion) == ("AICc", "QAICc")
    assert plain.table["aicc"].is_monotonic_increasing
    assert quasi.table["qaicc"].is_monotonic_increasing
    assert plain.best.n_parameters > quasi.best.n_parameters
    assert plain.best.inflation == pytest.approx(quasi.best.inflation, rel=0.01)
    assert plain.best.inflation > 3


@pytest.mark.slow
def test_plain_criteria_search_only_the_families_named():
    study = study_of({"a": 0.6 * RISING, "b": 0.4 * STEEP})

    def searched(**options):
        choice = hooksel.select(study, **options)
        return {family for fit in choice.fits for family in fit._estimate.model.spec.curves}

    named = ["exponential-logistic"]
    assert searched(families=named, criterion="aicc") == {*named}
    assert searched(families=named) == searched(curves=named) == {*named, "logistic", "constant"}


@pytest.mark.slow
def test_a_criterion_applies_to_a_list_of_formulas_too():
    study = hooksel.read_study(*false_cliff())
    options = {"families": ["double-logistic"], "formulas": {"alpha": ["1"]}}
    assert hooksel.select(study, **options).table["penalty"].any()
    assert not hooksel.select(study, criterion="aicc", **options).table["penalty"].any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "family"), [(21, "exponential-logistic"), (22, "double-logistic")]
)
def test_the_papers_procedure_agrees_with_an_independent_search(seed, family):
    compare = runpy.run_path(str(ROOT / "benchmarks" / "patterson_search.py"))["compare"]
    result = compare(seed, [family])
    assert result["same_model"] and abs(result["gap"]) < 0.02


@pytest.mark.slow
def test_the_papers_procedure_finds_its_final_model_in_a_large_study():
    study = study_of(
        {hook: c.q * c(LENGTHS) for hook, c in hooksel.published_curves().items()}, 1e5
    )
    choice = hooksel.select(study, method="patterson", families="exponential-logistic")
    assert choice.best.model == "exponential-logistic (9/0, 12/0), logistic (15/0); nothing shared"
    assert (choice.best.likelihood, choice.criterion) == ("patterson", "AICc")
    assert "logistic; shared: alpha, l50" in list(choice.table["model"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "bic"}, "criterion.*qaicc"),
        ({"method": "millar"}, "method.*patterson"),
        ({"method": "patterson", "criterion": "penalised"}, "plain AICc"),
        ({"method": "patterson", "formulas": {"l50": "hook"}}, "no formulas"),
        ({"method": "patterson", "families": ["normal"]}, "with method patterson"),
        ({"method": "patterson", "families": []}, "families is empty"),
        ({"families": ["logistic"], "curves": ["normal"]}, "Give only families"),
    ],
)
def test_options_that_conflict_are_refused(study, options, message):
    with pytest.raises(hooksel.InputError, match=message):
        hooksel.select(study, **options)


@pytest.mark.slow
def test_the_flags_reach_the_search_and_are_recorded(cli):
    for name, table in zip(("catch.csv", "survey.csv"), false_cliff()):
        table.to_csv(name, index=False)
    fit = "fit", "--catch", "catch.csv", "--survey", "survey.csv"
    assert json.loads(cli(*fit, "--method", "patterson", "--json").out)["likelihood"] == "patterson"
    assert cli(*fit, "--criterion", "aicc", "--out", "plain").status == 0
    assert not pd.read_csv("plain/models.csv")["penalty"].any()
    assert hooksel.load_curves("plain/curves.json").settings["criterion"] == "aicc"
    assert "names just one" in cli(*fit, "--criterion", "aicc", "--curve", "logistic").err
    assert "Leave likelihood" in cli(*fit, "--method=patterson", "--likelihood=conditional").err


@pytest.fixture(scope="module")
def unselective():
    rates = {"large": 0.6 * RISING, "small": 0.6 + 0 * LENGTHS}
    return quietly(lambda: hooksel.select(study_of(rates, 3000)).curves)


@pytest.mark.slow
def test_a_gear_that_takes_all_sizes_alike_is_found(unselective, tmp_path):
    hooksel.save_curves(unselective, tmp_path / "curves.json")
    for curves in (unselective, hooksel.load_curves(tmp_path / "curves.json").to_unit("in")):
        assert curves["small"]([0, 10, 5000]).tolist() == [1, 1, 1]
        marks = curves.landmarks().query("hook == 'small'").set_index("quantity")["estimate"]
        assert marks.to_dict() == pytest.approx({"relative_power": 1}, abs=0.02)
    assert "all sizes are taken alike by hook small" in " ".join(verdict(unselective, True))


@pytest.mark.slow
def test_a_constant_curve_projects_and_exports_as_one(unselective, snapper):
    curves = unselective.only("small")
    projected = ypr_link.project(snapper, curves, 0.3, draws=50).table["spr"][0]
    assert projected == pytest.approx(ypr_link.per_recruit(snapper, np.ones_like, 0.3)["spr"][0])
    fragments = hooksel.export_ss3(curves, population_bins="10:98:2")
    assert (fragments.pattern, fragments.parameters, fragments.largest_difference) == (0, (), 0)
    with pytest.raises(hooksel.InputError, match="no parameters"):
        hooksel.export_ss3(curves, population_bins="10:98:2", priors=True)
    copy = hooksel.export_ss3_model(curves, model=ROOT / "data" / "ss3_model", fleet="RECREATIONAL")
    assert copy.curve.pattern == 0 and copy.curve.table["ss3"].eq(1).all()


@pytest.mark.slow
def test_a_faint_trend_is_not_stored_at_half_height_and_twice_the_power():
    """Sharing another hook's L50 lets one slope mimic any straight line through one half."""
    study = study_of({"a": 0.6 * RISING, "b": 1.2 * expit(0.0011 * (LENGTHS - 380))}, 3000)
    default, plain = (hooksel.select(study, criterion=c) for c in (None, "aicc"))
    assert plain.curves["b"].q > 1.1 and default.curves["b"].q < 0.8
    assert "reaches only" in overruled(default)[0].message


@pytest.mark.slow
def test_draws_of_separate_selections_are_independent_and_those_of_one_stay_paired():
    rate = 0.6 * RISING * expit(-0.006 * (LENGTHS - 800))
    sets = [hooksel.select(study_of({"a": rate, "b": rate}, seed=n)).curves for n in range(6)]
    correlations = np.corrcoef([curves["a"].draws([700])[:, 0] for curves in sets])
    assert np.abs(correlations - np.eye(6)).max() < 3.3 / np.sqrt(1000)
    a, b = sets[0].values()
    assert np.mean(np.isclose(a.draws([700]), b.draws([700]))) > 0.1  # models with one curve
    for number in (0, 500, 999):
        assert a.draw(number)([700]) == pytest.approx(a.draws([700])[number])
        assert a.draw(number).q == a.q_draws[number]


@pytest.mark.slow
def test_shares_of_the_draws_follow_the_documented_formula(choice):
    table = choice.table.set_index("model")
    mixed = table.index.str.contains("(", regex=False)  # of three hooks, so one is the odd one out
    in_family = table["curve"].map(table["curve"].value_counts())
    scores = table[choice.criterion.lower()]
    expected = np.exp((table["p"] - scores + scores.min()) / 2) / in_family / np.where(mixed, 3, 1)
    shares = choice.average(keep_best=True).weights.set_index("model")["share"]
    assert expected[shares.index].sum() > 0.97 * expected.sum() and mixed[: len(shares)].any()
    costs = [power_prior_cost(fit._uncertainty) for fit in choice.fits[: len(shares)]]
    expected = expected[shares.index] / np.exp(costs)
    np.testing.assert_allclose(shares, expected / expected.sum())


@pytest.mark.slow
def test_a_double_logistic_whose_limbs_cross_is_found():
    values = {"alpha": 0.04, "theta1": 620, "beta": 0.044, "theta2": 350}
    true = hooksel.make_curve("double-logistic", **values)
    fit = hooksel.fit(study_of({"a": 0.6 * true(LENGTHS)}, 1e5), "double-logistic")
    assert fit.curves["a"].parameters == pytest.approx(values, rel=0.02)
