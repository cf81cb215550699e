"""The shortcuts of the search and of the draws, against the plain calculations."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit
from small_study import LENGTHS, POOLED, fitted, small_study, uncertainty

import hooksel
from hooksel.fit_options import LikelihoodOptions
from hooksel.inference import starts, steps
from hooksel.inference.centring import Centred
from hooksel.inference.density import Density, power_prior_cost
from hooksel.inference.draws import default_draws, sample
from hooksel.inference.estimate import best_estimate, estimate_together, rough_estimates
from hooksel.inference.objective import Objective, build_problem, problem_for
from hooksel.model.likelihoods import conditional
from hooksel.model.likelihoods.approximation import Approximation
from hooksel.model.spec import Spec, make_spec

WITHIN = LikelihoodOptions()
UNEVEN = np.array([[0.5], [1], [2], [1.5], [0.7], [1]])


def test_with_one_site_and_no_depletion_the_approximation_is_the_likelihood():
    fit = fitted(small_study(1))
    quick = Objective(fit.model.map, Approximation(fit.likelihood, fit.log_rates))
    x = fit.x + np.random.default_rng(0).normal(0, 0.3, (5, fit.p))
    (nll, *ours), (exact, *theirs) = quick.derivatives(x), fit.objective.derivatives(x)
    np.testing.assert_allclose(nll - nll[0], exact - exact[0], atol=1e-8)
    for part, expected in zip(ours, theirs):
        np.testing.assert_allclose(part, expected, atol=1e-7)


@pytest.mark.parametrize("shared", [[], ["q"], ["alpha"]])
@pytest.mark.parametrize("log_power", [0.0, 17.9])  # the second puts q on its bound
def test_centred_coefficients_give_the_same_curves_and_their_own_gradient(shared, log_power):
    study = small_study()
    problem = build_problem(study, make_spec(study, "double-logistic", shared), POOLED)
    centred = Centred.of(problem.model.map, problem.likelihood)
    x = starts.data_starts(problem, 2)
    y = centred.from_working(x, LENGTHS)
    np.testing.assert_allclose(centred.to_working(y, LENGTHS), x, atol=1e-10)
    assert np.allclose(x, y) == (shared == ["q"])
    y[:, problem.model.power] += log_power
    y = y.clip(problem.model.lower, problem.model.upper)
    objective = Objective(centred, problem.likelihood)
    plain = problem.objective.value(centred.to_working(y, LENGTHS))
    np.testing.assert_allclose(objective.value(y), plain)
    numeric = approx_fprime(y[0], lambda at: objective.value(at[None])[0], 1e-7)
    np.testing.assert_allclose(objective.derivatives(y)[1][0], numeric, rtol=1e-3, atol=0.02)


@pytest.mark.slow
def test_a_search_around_an_anchor_ends_at_the_likelihoods_own_optima():
    study = small_study(power=UNEVEN, detection=0.5)
    anchor = fitted(study, "normal", WITHIN)
    models = [("logistic", []), ("logistic", ["l50"]), ("constant", []), ("lognormal", [])]
    problems = [problem_for(make_spec(study, *model), anchor.likelihood) for model in models]
    fits = estimate_together(problems, [*map(starts.data_starts, problems)], 80, anchor)
    for fit, problem in zip(fits, problems, strict=True):
        assert fit.nll == pytest.approx(fit.objective.value(fit.x[None])[0], abs=1e-5)
        assert fit.nll == pytest.approx(best_estimate(problem).nll, abs=0.05)


def test_models_with_formulas_can_be_fitted_in_step():
    study = small_study(covariates={"depth": np.arange(6.0)[:, None] * [1, 1]})
    formulas = [{"l50": "hook + depth"}, {"l50": "depth", "alpha": "1"}]
    specs = [make_spec(study, "logistic", formulas=each) for each in formulas]
    problems = [build_problem(study, spec, POOLED) for spec in specs]
    fits = rough_estimates(problems, [*map(starts.data_starts, problems)], 40)
    expected = [best_estimate(problem).nll for problem in problems]
    assert [fit.nll for fit in fits] == pytest.approx(expected, abs=0.05)


def test_many_hooks_change_shape_in_groups_of_those_that_it_suits_best():
    dome = "exponential-logistic"
    misfits = {dome: np.zeros(12), "logistic": (np.arange(12) + 3) % 12}
    nearby = steps.neighbours(Spec((dome,) * 12), dome, True, [], misfits)
    flat = {tuple(np.flatnonzero(np.array(spec.curves) == "logistic")) for spec in nearby}
    assert flat == {(), (9,), (9, 10, 11), (*range(6), 9, 10, 11), tuple(range(12))}


def many_hooks(count, fish):
    rates = 0.5 * expit(0.03 * (LENGTHS - np.linspace(330, 420, count)[:, None]))
    effort = np.eye(count) + np.roll(np.eye(count), 1, axis=1)
    hooks = tuple(map(str, range(count)))
    return small_study(count, fish, rates, effort=effort, hooks=hooks)


@pytest.mark.slow
def test_skipping_the_pairs_of_hooks_that_never_meet_changes_nothing(monkeypatch):
    study = many_hooks(14, 300)
    fit = fitted(study, method=WITHIN)
    assert not isinstance(fit.likelihood.components[0]._products[0], np.ndarray)
    monkeypatch.setattr(conditional, "SPARSE", 0)
    dense = build_problem(study, fit.model.spec, WITHIN).objective.derivatives(fit.x[None])
    np.testing.assert_allclose(fit.curvature, dense[2][0], atol=1e-8)


@pytest.mark.slow
def test_draws_of_many_hooks_keep_their_spread():
    fit = fitted(many_hooks(30, 150))
    draws, positions = default_draws(uncertainty(fit), 150, seed=1), slice(2, None, 3)
    ratios = draws.std(axis=0)[positions] / np.sqrt(np.diag(fit.covariance))[positions]
    assert 0.9 < np.median(ratios) < 1.4 and np.quantile(ratios, 0.1) > 0.8


@pytest.mark.slow
def test_only_an_optimum_that_the_prior_on_power_rules_out_has_a_cost():
    def cost(theta1, theta2):
        curve = expit(0.04 * (LENGTHS - theta1)) * expit(0.044 * (theta2 - LENGTHS))
        study = small_study(1, 1e5, 0.6 * curve[None] / curve.max(), exact=True)
        return power_prior_cost(uncertainty(fitted(study, "double-logistic")))

    assert cost(350, 620) < 0.1
    # Limbs that cross by 270 mm have a product near exp(-11), and log q has a prior sd of 3.
    assert cost(620, 350) == pytest.approx((11.5 / 3) ** 2 / 2, rel=0.2)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hooksel.HookselWarning")
@pytest.mark.parametrize(
    "design",
    [
        {},
        {"sites": 60, "fish_per_site": 15},
        {"tags": 3000},
        {"tags": 3000, "survey_selectivity": lambda lengths: expit((lengths - 400) / 80)},
    ],
)
def test_default_draws_sample_the_exact_density_with_any_reference(design):
    study = hooksel.simulate(world="uneven", **design).study(survey_selectivity=None)
    errors = hooksel.fit(study, "logistic")._uncertainty
    exact, quick = Density(errors), Density(errors, rough=True)
    points = sample(exact, 200, np.random.default_rng(0))
    assert np.std(quick(points) - exact(points)) < 0.2
