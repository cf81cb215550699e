import os
import subprocess
import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE, codes, quietly
from scipy import stats

import hooksel
from hooksel.inference import draws
from hooksel.inference.density import Density
from hooksel.inference.mcmc import convergence, import_arviz
from hooksel.inference.uncertainty import FitUncertainty
from hooksel.study.read import pooled_by_combination

pytestmark = pytest.mark.allow("extrapolated", "on-bound", "undetermined", "dome-and-length-error")
TRUTH = {
    h: hooksel.make_curve("logistic", hook=h, q=0.2, alpha=0.03, l50=l50)
    for h, l50 in (("9/0", 330), ("12/0", 380))
}


@pytest.fixture(scope="module")
def large():
    """So many fish that every kind of interval should agree."""
    study = hooksel.simulate(TRUTH, fish=100_000, sites=300).study()
    return hooksel.fit(study, "logistic", site_effect="none")


@pytest.fixture(scope="module")
def posterior(large):
    return large.mcmc(seed=1)


@pytest.mark.slow
def test_bootstrap_mcmc_and_profile_agree_with_wald_errors(large, posterior):
    wald = large.parameters
    np.testing.assert_allclose(
        large.curves["9/0"].components[0].draws.std(axis=0), wald["se"][:3], rtol=0.08
    )
    np.testing.assert_allclose(large.bootstrap(1000).parameters["se"], wald["se"], rtol=0.15)
    np.testing.assert_allclose(posterior.parameters["se"], wald["se"], rtol=0.08)
    for end in ("lower", "upper"):
        assert (abs(large.profile()[end] - wald[end]) < 0.15 * wald["se"]).all()
    assert posterior.converged and "converged after" in repr(posterior)


@pytest.mark.slow
def test_profile_limit_is_where_the_likelihood_falls_by_1_92(study, monkeypatch):
    monkeypatch.setattr("hooksel.inference.uncertainty.PRETEST", 0)  # fish are the replicates
    fit = hooksel.fit(study, fixed={"beta": {"15/0": 1e-4}}, site_effect="none")
    limit = fit.profile("theta").set_index("hook").loc["9/0", "upper"]
    held = hooksel.fit(
        study, fixed={"beta": {"15/0": 1e-4}, "theta": {"9/0": limit}}, site_effect="none"
    )
    assert held.nll - fit.nll == pytest.approx(1.9207, abs=0.01)


@pytest.mark.slow
@pytest.mark.allow("mcmc-not-converged", "few-sites")
def test_overdispersion_widens_the_fish_bootstrap_and_mcmc(large):
    study = pooled_by_combination(large.study)
    clumped = hooksel.Fit(
        FitUncertainty(hooksel.fit(study, "logistic", site_effect="none")._estimate, 4.0), 1, {}
    )
    resampled = clumped.bootstrap(600)
    assert resampled.resampled == "fish"
    for result in (resampled, clumped.mcmc(max_steps=300)):
        np.testing.assert_allclose(result.parameters["se"], clumped.parameters["se"], rtol=0.25)


@pytest.mark.slow
def test_site_bootstrap_sees_differences_among_sites():
    study = hooksel.simulate(TRUTH, fish=100_000, power_sd=0.5).study()
    fit = quietly(hooksel.fit, study, "logistic", site_effect="none")
    resampled = fit.bootstrap(300)
    assert "sites-differ" in codes(fit) - codes(resampled)
    assert resampled.resampled == "sites"
    assert resampled.parameters["se"][0] > 1.5 * fit.parameters["se"][0] / np.sqrt(fit.inflation)


@pytest.mark.slow
def test_seed_decides_the_result_and_workers_do_not(large):
    fit = large
    one, two, other = fit.bootstrap(300, 5), fit.bootstrap(300, 5, workers=2), fit.bootstrap(300, 6)
    assert one.predict([400]).equals(two.predict([400]))
    assert not one.predict([400]).equals(other.predict([400]))


@pytest.mark.allow("refits-failed", "few-refits")
def test_failed_refits_are_counted(large, monkeypatch):
    from hooksel.inference import bootstrap

    real = bootstrap.minimise
    monkeypatch.setattr(
        bootstrap,
        "minimise",
        lambda *a, **k: real(*a, **k)._replace(converged=np.arange(len(a[1])) >= 10),
    )
    result = large.bootstrap(100)
    assert (result.failed, result.curves.n_draws) == (10, 90)
    assert any("refits failed: 10 of 100" in warning for warning in result.warnings)


@pytest.mark.slow
@pytest.mark.allow("mcmc-not-converged", "poor-fit", "departs-from-smooth")
def test_patterson_likelihood_resamples_and_samples():
    """The three kinds of error agree only where the model is right, and fish are many."""
    study = hooksel.simulate(world="flat", fish=30_000).study(bins="0:1200:20")
    fit = hooksel.fit(study, "logistic", "patterson")
    for result in (fit.bootstrap(400), fit.mcmc(max_steps=100)):
        assert result.parameters["parameter"].iloc[-1] == "omega"
        ratio = result.parameters["se"][:-1] / fit.parameters["se"][:-1]
        # Wald errors of q take omega as known, and are the narrowest.
        assert ratio.min() > 0.6 and ratio[fit.parameters["parameter"][:-1] != "q"].max() < 2


@pytest.mark.slow
def test_a_users_prior_combines_with_the_data_as_normals_do(large):
    row = large.parameters.set_index(["hook", "parameter"]).loc["9/0", "l50"]
    prior = stats.norm(row["estimate"] + 2 * row["se"], row["se"])
    after = large.mcmc(priors={"l50 of 9/0": prior}).parameters.iloc[2]
    assert after["estimate"] == pytest.approx(row["estimate"] + row["se"], abs=0.1 * row["se"])
    assert after["se"] == pytest.approx(row["se"] / np.sqrt(2), rel=0.1)


@pytest.mark.slow
@pytest.mark.allow("mcmc-not-converged")
def test_a_capped_run_says_so_and_repeats_with_its_seed(large):
    first, second = large.mcmc(3, max_steps=40), large.mcmc(3, max_steps=40)
    assert not first.converged and "did not converge by its cap of 40" in first.warnings[-1]
    assert first.parameters.equals(second.parameters)


@pytest.mark.slow
def test_chains_go_to_arviz_and_netcdf(posterior, tmp_path):
    posterior.to_netcdf(tmp_path / "chains.nc")
    for path, hooks in ((tmp_path / "chains.nc", 2), (REFERENCE / "chains-v1.nc", 3)):
        l50 = import_arviz().from_netcdf(str(path))["posterior"]["l50"]
        assert (l50.sizes["chain"], l50.sizes["hook"]) == (4, hooks)
    assert float(posterior.to_arviz()["posterior"]["l50"].sel(hook="12/0").mean()) == pytest.approx(
        380, abs=6
    )


@pytest.mark.slow
def test_predictive_ranges_hold_most_of_the_catch(posterior):
    table = posterior.predictive()
    assert table["observed"].between(table["lower"], table["upper"]).mean() > 0.9


def test_difference_between_hooks(large):
    row = large.difference("9/0", "12/0", [355]).iloc[0]
    assert 0.2 < row["lower"] < np.tanh(0.03 * 25 / 2) < row["upper"] < 0.5
    assert large.difference("9/0", "9/0", [355]).iloc[0, 1:].eq(0).all()


def test_normal_draws_stand_in_only_where_the_density_is_normal(large, fit):
    def tried(result):
        density = Density(result._uncertainty, rough=True)
        root = np.linalg.cholesky(np.linalg.inv(density.curvature))
        return density, draws._normal_draws(density, root, 2000, np.random.default_rng(1))

    density, normal = tried(large)
    weighed = draws.sample(density, 2000, np.random.default_rng(2))
    np.testing.assert_allclose(normal.std(axis=0), weighed.std(axis=0), rtol=0.1)
    assert tried(fit)[1] is None


def test_simultaneous_bands_are_wider(fit):
    point, whole = fit.predict(), fit.predict(simultaneous=True)
    assert (whole["lower"] <= point["lower"]).all() and (whole["upper"] >= point["upper"]).all()
    assert (whole["upper"] - whole["lower"]).sum() > 1.2 * (point["upper"] - point["lower"]).sum()


@pytest.mark.slow
def test_model_average_is_the_weighted_mean(choice):
    average = choice.average()
    expected = 0
    for fit, weight in zip(choice.fits, average.weights["weight"]):
        values = fit.parameters.query("hook == '9/0'").set_index("parameter")["estimate"]
        name = fit._estimate.model.spec.curves[0]
        expected += weight * hooksel.make_curve(name, **values)([600])
    assert average.curves["9/0"]([600]) == pytest.approx(expected)
    kept = choice.average(keep_best=True).curves["9/0"]
    assert kept.parameters == quietly(lambda: choice.best.curves)["9/0"].parameters
    np.testing.assert_array_equal(kept.draws([600]), average.curves["9/0"].draws([600]))


@pytest.mark.slow
def test_the_plain_path_is_what_the_command_stores(choice, simulation, cli):
    for name in ("catch", "survey", "effort"):
        getattr(simulation, name).to_csv(f"{name}.csv", index=False)
    files = [
        part for name in ("catch", "survey", "effort") for part in (f"--{name}", f"{name}.csv")
    ]
    assert cli("fit", *files, "--detection", 0.1, "--out", "fit").status == 0
    choice.save("python.json")
    stored, saved = hooksel.load_curves("fit/curves.json"), hooksel.load_curves("python.json")
    assert stored.predict().equals(choice.predict()) and saved.predict().equals(choice.predict())
    assert (
        stored.landmarks().equals(choice.landmarks()) and stored.diagnostics == choice.diagnostics
    )


@pytest.mark.slow
@pytest.mark.allow("few-refits", "one-model", "narrower-than-default")
def test_bands_that_keep_to_the_chosen_model_say_so(choice, tmp_path):
    assert choice.table["weight"][0] < 0.9 and "one-model" not in codes(choice)
    choice.best.save(tmp_path / "curves.json")
    assert "one-model" in codes(hooksel.load_curves(tmp_path / "curves.json"))
    alone, across = choice.best.bootstrap(100), choice.bootstrap(100)
    assert {"one-model", "narrower-than-default"} <= codes(alone)
    assert "one-model" not in codes(across) and across.parameters.equals(alone.parameters)
    widths = [np.ptp(r.predict()[["lower", "upper"]], axis=1).mean() for r in (alone, across)]
    assert widths[0] < widths[1]


@pytest.mark.slow
def test_separate_fits_have_independent_draws():
    first, second = (
        quietly(
            hooksel.fit, hooksel.simulate(TRUTH, seed=seed).study(pool="all"), "logistic"
        ).curves
        for seed in (1, 2)
    )
    draws = [curves["9/0"].draws([330])[:, 0] for curves in (first, second)]
    assert abs(np.corrcoef(draws)[0, 1]) < 0.1
    assert first["9/0"].origin == first["12/0"].origin != second["9/0"].origin


@pytest.mark.slow
def test_every_candidates_draws_have_the_likelihoods_support(choice):
    for model in choice._models:
        if len(model.draws):
            estimate = model.estimate
            # Power is widened for uneven sites on purpose, so it is refitted: shape is what counts.
            x, power = model.draws[:20].copy(), estimate.model.power
            objective = replace(estimate.objective, penalty=None)
            for _ in range(3):
                _, gradient, information = objective.derivatives(x)
                block = information[:, power][:, :, power]
                x[:, power] -= np.linalg.solve(block, gradient[:, power, None])[..., 0]
            values = objective.value(x)
            assert 2 * (values.max() - estimate.nll) < stats.chi2.isf(1e-7, estimate.p), (
                estimate.model.spec
            )


@pytest.mark.allow("few-refits")
def test_what_is_undetermined_is_left_open():
    lengths = np.arange(210, 500, 20)
    catch, survey = (pd.DataFrame({"length": lengths, "count": n}) for n in (150, 140))
    fit = hooksel.fit(quietly(hooksel.read_study, catch, survey), "logistic")
    for result in (fit, fit.bootstrap(100)):
        l50 = result.landmarks().iloc[0]
        assert l50["lower"] == -np.inf and l50["upper"] > 150
    assert fit.parameters["lower"].iloc[-1] == -np.inf


@pytest.mark.slow
@pytest.mark.allow("poor-fit", "departs-from-smooth")
def test_patterson_bootstrap_honours_the_effective_sample_size():
    study = hooksel.simulate(TRUTH, fish=30_000).study(bins="150:700:25")
    widths = []
    for effective_n in (150, None):
        fit = hooksel.fit(study, "logistic", "patterson", shared=["alpha"], effective_n=effective_n)
        marks = fit.bootstrap(400).landmarks(), fit.landmarks()
        widths.append([m["upper"][0] - m["lower"][0] for m in marks])
    assert widths[0][0] == pytest.approx(widths[0][1], rel=0.25) and widths[0][0] > 2 * widths[1][0]


@pytest.mark.slow
def test_chains_serve_loo_and_predictive_checks(posterior):
    data, arviz = posterior.to_arviz(), import_arviz()
    terms = data["log_likelihood"]["count"]
    total = terms.sum("cell", dtype=float).to_numpy().ravel()[::200] * posterior.fit.inflation
    nll = posterior.fit._estimate.objective.value(posterior._draws[::200])
    assert np.ptp(total + nll) < 0.01 < np.ptp(nll)
    with warnings.catch_warnings(action="ignore"):
        loo = arviz.loo(data)
    # Leave-one-out counts about as many parameters as there are.
    assert (loo.p if hasattr(loo, "p") else loo.p_loo) == pytest.approx(6, abs=3)
    observed, replicates = data["observed_data"]["count"], data["posterior_predictive"]["count"]
    assert replicates.dims == terms.dims and observed.sum() == posterior.fit.n
    ends = np.quantile(replicates, [0.025, 0.975], axis=(0, 1))
    assert np.mean((ends[0] <= observed.to_numpy()) & (observed.to_numpy() <= ends[1])) > 0.9


@pytest.mark.slow
def test_a_dome_fitted_to_a_flat_curve_has_a_band_that_holds_it():
    truth = {"all": hooksel.make_curve("logistic", q=0.13, alpha=0.04, l50=380)}
    studies = (hooksel.simulate(truth, seed=seed, sites=4).study() for seed in range(12))
    fits = [quietly(hooksel.fit, study, "exponential-logistic") for study in studies]
    domes = [fit for fit in fits if fit.parameters["status"].iloc[-1] == "free"]
    held = [quietly(fit.predict, [650])["upper"][0] >= truth["all"](650) for fit in domes]
    assert len(domes) >= 3 and np.mean(held) > 0.7


def test_convergence_sees_a_drift_that_all_walkers_share():
    noise = np.random.default_rng(1).standard_normal((4, 125, 32))
    assert convergence(noise)[0] < 1.001
    assert convergence(noise + np.linspace(0, 1.5, 125)[:, None])[0] > 1.05


def test_a_model_with_one_free_parameter_has_a_profile(large):
    held = {"q": 0.2, "alpha": 0.03}
    fit = quietly(hooksel.fit, large.study, "logistic", shared=["l50"], fixed=held)
    wald = fit.parameters.query("parameter == 'l50'")
    np.testing.assert_allclose(fit.profile()["upper"], wald["upper"], atol=wald["se"].max() / 10)


@pytest.mark.slow
def test_arviz_starts_where_the_cache_folder_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    cache = str(tmp_path / "file" / "cache")
    program = (
        "import os; from hooksel.inference.mcmc import import_arviz; "
        "print(import_arviz().rhat.__name__, os.environ['XDG_CACHE_HOME'])"
    )
    environment = os.environ | {"XDG_CACHE_HOME": cache}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True)
    assert done.stdout.decode().strip() == f"rhat {cache}", done.stderr.decode()


def test_an_arviz_that_cannot_start_is_a_plain_error_before_any_sampling(large, monkeypatch):
    def refuse(name):
        raise PermissionError("Permission denied: 'cache'")

    monkeypatch.setattr("hooksel.inference.mcmc.import_module", refuse)
    monkeypatch.setattr("hooksel.inference.mcmc._Ensemble", None)
    with pytest.raises(hooksel.InputError, match="needs ArviZ.*'cache'.*writable"):
        large.mcmc()
