"""The bootstrap keeps the error of what few sites decide, and says what it cannot show."""

import numpy as np
import pandas as pd
import pytest
from conftest import codes, quietly
from scipy import stats
from scipy.special import expit

import hooksel

LENGTHS = np.arange(210, 700, 20)
SHARES = np.diff(stats.lognorm.cdf(np.r_[LENGTHS - 10, 700], 0.25, scale=390))


def study_of(hooks, power_sd=0.0, fish=300, **covariates):
    """A site for each letter, which is its hook. All hooks have one curve and one power."""
    random, catch, survey = np.random.default_rng(1), [], []
    levels = power_sd * np.resize([-1, 0, 1], len(hooks))
    for site, (hook, seen) in enumerate(zip(hooks, np.broadcast_to(fish, len(hooks)))):
        rows = pd.DataFrame({"site": f"s{site}", "length_mm": LENGTHS})
        rate = 0.6 * np.exp(levels[site]) * expit(0.03 * (LENGTHS - 350))
        survey.append(rows.assign(count=random.poisson(seen * SHARES)))
        catch.append(rows.assign(hook=hook, count=random.poisson(seen * SHARES * rate)))
    sites = [f"s{site}" for site in range(len(hooks))]
    effort = pd.DataFrame({"site": sites, "hook": list(hooks), "effort": 1, **covariates})
    return quietly(hooksel.read_study, pd.concat(catch), pd.concat(survey), effort)


def both(study, **options):
    fit = quietly(hooksel.fit, study, "logistic", **options)
    return fit, quietly(fit.bootstrap, 400, progress=False)


@pytest.mark.slow
@pytest.mark.parametrize("hooks", ["AAABBB", "A" * 21 + "BBB"])
def test_the_error_of_relative_power_is_that_of_two_means_of_sites(hooks):
    resampled = both(study_of(hooks, power_sd=0.7), shared=["alpha", "l50"])[1]
    ratios = np.log(resampled.curves["B"].q_draws / resampled.curves["A"].q_draws)
    variance = np.var(0.7 * np.resize([-1, 0, 1], len(hooks)), ddof=2)
    expected = np.sqrt(variance * (1 / hooks.count("A") + 1 / hooks.count("B")))
    assert 0.85 < ratios.std() / expected < 1.4 and "few-sites" in codes(resampled)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"site_effect": "none"}, {"likelihood": "patterson"}])
def test_a_hook_at_one_site_keeps_its_sampling_error(options):
    fit, resampled = both(study_of("A" * 20 + "B", fish=1000), **options)
    errors = [r.parameters.set_index(["hook", "parameter"])["se"] for r in (fit, resampled)]
    # The patterson likelihood's own errors leave out the survey's.
    most = 2 if options.get("likelihood") else 1.25
    assert 0.8 < errors[1]["B", "l50"] / errors[0]["B", "l50"] < most
    assert resampled.resampled == "sites"
    assert [d.hooks for d in resampled.diagnostics if d.code == "few-sites"] == [("B",)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "habitat", [["wreck"] + ["reef"] * 20, ["wreck"] * 2 + ["reef"] * 19, [400, *range(20)]]
)
def test_a_term_that_few_sites_decide_keeps_its_sampling_error(habitat, monkeypatch):
    monkeypatch.setattr("hooksel.inference.uncertainty.FEWEST_SITES", 99)  # errors among fish
    study = study_of("A" * 21, fish=1000, habitat=habitat)
    fit, resampled = both(study, formulas={"l50": "habitat"})
    np.testing.assert_allclose(resampled.coefficients["se"], fit.coefficients["se"], rtol=0.35)
    assert any("Few sites to resample for the formula for l50" in w for w in resampled.warnings)


@pytest.mark.slow
def test_a_site_with_most_of_the_fish_keeps_its_sampling_error():
    fit, resampled = both(study_of("A" * 21, fish=[20_000] + [20] * 20))
    np.testing.assert_allclose(resampled.parameters["se"][1:], fit.parameters["se"][1:], rtol=0.2)


@pytest.mark.slow
def test_enough_sites_are_not_warned_of():
    study = study_of("AB" * 12, depth=np.arange(24.0))
    assert "few-sites" not in codes(both(study, formulas={"l50": "hook + depth"})[1])


@pytest.mark.slow
def test_a_selected_model_is_refitted_as_a_named_one_is():
    steep = {"a": hooksel.make_curve("normal", hook="a", q=0.5, mode=400, sd=30)}
    study = hooksel.simulate(steep, sites=20, fish=4000).study(bins="100:1000:10")
    selected = quietly(hooksel.select, study, families=["double-normal"], progress=False).best
    named = quietly(hooksel.fit, study, "double-normal")
    first, second = (
        quietly(fit.bootstrap, 100, progress=False).parameters.set_index("parameter").loc["sd2"]
        for fit in (selected, named)
    )
    np.testing.assert_allclose(
        first[["lower", "upper"]].tolist(), second[["lower", "upper"]].tolist(), rtol=0.01
    )
