"""The posterior against SciPy's distributions, and its samplers against known densities."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from small_study import (
    RATES,
    fitted,
    logistic_rates,
    plain_nll,
    site_chances,
    site_counts,
    small_study,
    uncertainty,
)
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

from hooksel.fit_options import LikelihoodOptions
from hooksel.inference import draws, mcmc, reported
from hooksel.inference.density import Density
from hooksel.inference.pointwise import pointwise


def near(fit, count=8):
    return fit.x + 0.1 * np.random.default_rng(0).standard_normal((count, fit.p))


@pytest.mark.parametrize("inflation", [1.0, 2.5])
def test_the_density_is_the_tempered_likelihood_times_the_documented_priors(inflation):
    study = small_study(3)
    fit = fitted(study)
    density, y = Density(uncertainty(fit, inflation)), near(fit)
    expected = [
        -plain_nll(study, logistic_rates(row)) / inflation
        + stats.norm(np.log(study.catch.sum() / study.survey.sum() / 2), 3)
        .logpdf(np.log(row[:, 0]))
        .sum()
        + stats.norm(np.log(10 / 500), 1.5).logpdf(np.log(row[:, 1])).sum()
        + stats.norm(450, 500).logpdf(row[:, 2]).sum()
        for row in fit.model.natural(density.working(y))
    ]
    assert np.ptp(density(y) - expected) < 1e-3


@pytest.mark.parametrize(
    ("name", "prior"),
    [
        ("q", stats.gamma(8, scale=0.05)),
        ("alpha", stats.gamma(12, scale=0.002)),
        ("l50", stats.norm(380, 25)),
    ],
)
def test_with_no_information_the_posterior_integrates_to_the_users_prior(name, prior):
    held = {"q": 0.6, "alpha": 0.03, "l50": 350}
    del held[name]
    fit = fitted(small_study(1, rates=RATES[:1]), fixed=held)
    density = Density(uncertainty(fit, inflation=1e12), {name: prior})
    y = fit.x + np.linspace(-4, 2, 3001)[:, None]
    values = fit.model.natural(density.working(y))[:, 0, ["q", "alpha", "l50"].index(name)]
    below = integrate.cumulative_trapezoid(np.exp(density(y)), initial=0)
    np.testing.assert_allclose(below / below[-1], prior.cdf(values), atol=1e-3)


@pytest.mark.parametrize("name", ["l50", "alpha"])
def test_a_prior_on_a_formulas_coefficient_multiplies_the_default_density(name):
    depth = np.linspace(20, 60, 6)[:, None] + np.zeros(2)
    fit = fitted(small_study(covariates={"depth": depth}), formulas={name: "depth"})
    prior, label, y = stats.norm(0.1, 0.5), f"{name}: depth", near(fit)
    default, given = (Density(uncertainty(fit), priors) for priors in (None, {label: prior}))
    labels, places = reported.estimated(fit)
    slopes = reported.values(fit, default.working(y))[:, places[labels.index(label)]]
    np.testing.assert_allclose(given(y) - default(y), prior.logpdf(slopes), atol=1e-8)


@pytest.mark.parametrize("shared", [(), ("q",)])
def test_the_samplers_change_of_variables_keeps_volume(shared):
    fit = fitted(small_study(), shared=shared)
    density = Density(uncertainty(fit))
    np.testing.assert_allclose(density.working(fit.x[None])[0], fit.x, atol=1e-9)
    jacobian = approx_fprime(fit.x + 0.2, lambda y: density.working(y[None])[0], centered=True)
    assert np.linalg.det(jacobian) == pytest.approx(1)


@pytest.mark.parametrize(("site_effect", "fish"), [("none", 100), ("within", 5000)])
def test_the_stated_curvature_is_the_densitys_hessian(site_effect, fish):
    power = np.exp(0.3 * np.resize([-1, 0, 1], 6))[:, None] if site_effect == "within" else 1
    study = small_study(fish=fish, power=power, exact=True)
    fit = fitted(study, method=LikelihoodOptions(site_effect=site_effect))
    density = Density(uncertainty(fit, 2.0))
    hessian = -approx_hess3(fit.x, lambda y: density(y[None])[0], 1e-3)
    ratios = np.linalg.eigvals(np.linalg.solve(hessian, density.curvature))
    np.testing.assert_allclose(ratios, 1, atol=0.06)


class KnownDensity:
    """Independent parts, which a sampler is told lie at `start` with these standard errors."""

    def __init__(self, parts, start, errors, chunk_size=100):
        self.parts, self.curvature = parts, np.diag(np.array(errors, float) ** -2)
        self.estimate = SimpleNamespace(x=np.array(start, float))
        self.objective = SimpleNamespace(chunk_size=chunk_size)
        self.lower, self.upper = np.array([part.support() for part in parts]).T
        self.prior_precision = np.where(np.isfinite(self.upper), 0.0, 1.0)

    def allows(self, y):
        return ((y >= self.lower) & (y <= self.upper)).all(axis=1)

    def __call__(self, y):
        return sum(part.logpdf(column) for part, column in zip(self.parts, y.T))


@pytest.mark.slow
@pytest.mark.parametrize("chunk_size", [1, 100])
@pytest.mark.parametrize("errors", [(1.7, 2, 0.2), (0.2, 0.3, 0.05), (12, 20, 1)])
def test_default_draws_follow_a_skewed_density_from_a_poor_start(errors, chunk_size):
    parts = stats.gamma(3), stats.norm(5, 2), stats.beta(2, 4)
    density = KnownDensity(parts, (2, 5, 0.25), errors, chunk_size)
    y = draws.sample(density, 2000, np.random.default_rng(0))
    assert len(y) == 2000 and len(np.unique(y[:, 0])) > 1200
    assert max(stats.kstest(column, part.cdf)[0] for part, column in zip(parts, y.T)) < 0.05


def test_random_walk_steps_spread_draws_that_few_proposals_carry(monkeypatch):
    monkeypatch.setattr(draws, "MOST_ROUNDS", 1)
    parts = stats.norm(1, 1), stats.norm(-2, 1)
    y = draws.sample(KnownDensity(parts, (1, -2), (15, 15)), 2000, np.random.default_rng(0))
    assert len(np.unique(y[:, 0])) > 1000
    assert max(stats.kstest(column, part.cdf)[0] for part, column in zip(parts, y.T)) < 0.08


def test_normal_draws_stand_in_for_a_normal_density():
    parts = stats.norm(1, 0.5), stats.norm(-2, 3)
    density = KnownDensity(parts, (1, -2), (0.5, 3))
    y = draws._normal_draws(density, np.diag([0.5, 3]), 2000, np.random.default_rng(0))
    assert len(y) == 2000
    assert max(stats.kstest(column, part.cdf)[0] for part, column in zip(parts, y.T)) < 0.04


def test_the_proposal_is_a_multivariate_t():
    centre, root = np.array([1.0, -2]), np.array([[2, 0], [0.7, 0.5]])
    density = KnownDensity([stats.norm()] * 2, centre, (1, 1))
    proposal = draws._Proposal(centre, root)
    y, _ = proposal.sample(density, 4000, np.random.default_rng(0))
    exact = stats.multivariate_t(centre, root @ root.T, draws.DEGREES).logpdf(y)
    # The constant is the same for every proposal of one dimension, so that they can be mixed.
    np.testing.assert_allclose(proposal.log_density(y) - np.log(2 * np.pi), exact)
    assert stats.kstest(y[:, 0], stats.t(draws.DEGREES, 1, 2).cdf)[0] < 0.025


@pytest.mark.parametrize(("centre", "share"), [(0.15, stats.norm.cdf(-1.5)), (0.95, 0.1)])
def test_draws_at_the_end_of_a_range_match_its_one_sided_p_value(centre, share):
    parts = stats.truncnorm(-centre / 0.1, (1 - centre) / 0.1, centre, 0.1), stats.norm()
    y = np.column_stack([part.rvs(1000, random_state=seed) for seed, part in enumerate(parts)])
    moved = draws._with_mass_at_bounds(KnownDensity(parts, (centre, 0), (0.1, 1)), y)
    at_the_end = np.isclose(moved[:, 0], round(centre))
    assert at_the_end.sum() == int(1000 * share)
    assert set(np.argsort(abs(y[:, 0] - round(centre)))[: at_the_end.sum()]) == set(
        np.flatnonzero(at_the_end)
    )
    np.testing.assert_array_equal(moved[~at_the_end], y[~at_the_end])
    np.testing.assert_allclose(moved[:, 1], y[:, 1], atol=0.2)


def test_mcmc_proposes_from_a_conditional_t_with_its_hastings_ratio():
    random = np.random.RandomState(0)
    x = random.multivariate_normal([1, 2, 3], [[2, 1, 0.5], [1, 3, 1], [0.5, 1, 1]], 4000)
    proposal = mcmc._IndependenceProposal([0, 1])
    proposal.learn(x)
    proposed, log_ratio = proposal(x, random)
    covariance, mean = np.cov(x.T), x.mean(axis=0)
    slope = covariance[:2, 2] / covariance[2, 2]
    centres = mean[:2] + np.outer(x[:, 2] - mean[2], slope)
    shape = covariance[:2, :2] - np.outer(slope, covariance[2, :2])
    t = stats.multivariate_t(shape=shape, df=mcmc.PROPOSAL_DF)
    old, new = x[:, :2] - centres, proposed[:, :2] - centres
    np.testing.assert_allclose(log_ratio, t.logpdf(old) - t.logpdf(new), atol=1e-7)
    np.testing.assert_array_equal(proposed[:, 2], x[:, 2])
    assert stats.kstest(new[:, 0], stats.t(mcmc.PROPOSAL_DF, 0, shape[0, 0] ** 0.5).cdf)[0] < 0.03


def test_the_posteriors_mode_is_found_inside_and_on_a_bound():
    parts = stats.gamma(3), stats.norm(5, 2), stats.truncnorm(-5, -1)
    mode = mcmc._mode(KnownDensity(parts, (1, 1, -2), (1, 1, 1)), np.array([3.0, 4, -2]))
    np.testing.assert_allclose(mode, [2, 5, -1], atol=1e-3)


@pytest.mark.parametrize(
    ("rhat", "ess", "converged"),
    [(1.009, 1000, True), (1.011, 5000, False), (1.0, 999.5, False), (np.nan, 5000, False)],
)
def test_chains_converge_at_an_rhat_of_1_01_and_an_ess_of_1000(rhat, ess, converged):
    chains = mcmc.Chains(None, None, None, np.array([1, rhat]), np.array([9000, ess]), 1)
    assert chains.converged == converged


def test_pointwise_terms_and_replicates_are_those_of_the_multinomial():
    study = small_study(1, fish=2000)
    fit, observed = fitted(study), site_counts(study, 0)
    chances = site_chances(study, logistic_rates(fit.natural), 0)
    expected = chances * observed.sum(axis=0)
    points = pointwise(fit, 2.0, np.tile(fit.x, (2000, 1)), np.random.default_rng(0))
    np.testing.assert_array_equal(points.observed[0], observed)
    np.testing.assert_allclose(
        points.log_likelihood[0, 0], stats.poisson.logpmf(observed, expected) / 2
    )
    many = expected * (1 - chances) > 10
    np.testing.assert_allclose(points.replicates.mean(axis=0)[0, many], expected[many], rtol=0.04)
    variance = 2 * expected * (1 - chances)
    np.testing.assert_allclose(points.replicates.var(axis=0)[0, many], variance[many], rtol=0.15)
    assert points.replicates.min() == 0


@pytest.mark.parametrize("offset", [-30, 30])
def test_a_draw_moves_to_the_end_only_if_it_loses_under_two_in_log_density(offset):
    class Steep(KnownDensity):
        def __call__(self, y):
            return offset + 40 * y[:, 0]

    y = np.linspace(0.0005, 0.9995, 1000)[:, None]
    moved = draws._with_mass_at_bounds(Steep([stats.uniform()], [0], [0.01]), y)
    np.testing.assert_array_equal(np.isclose(moved, 0), y < 2 / 40)


def test_the_proposal_is_refitted_to_the_weighted_moments():
    y = np.random.default_rng(0).multivariate_normal([1, 2], [[2, 1], [1, 3]], 50)
    weights, old = np.linspace(1, 3, 50), np.array([[20, 0], [5, 10]])
    new = draws._Proposal(np.zeros(2), old).refitted(y, np.log(weights))
    share = 2 / (2 + weights.sum() ** 2 / (weights**2).sum())  # by Kish's effective size
    np.testing.assert_allclose(new.centre, np.average(y, 0, weights))
    scatter = np.cov(y.T, aweights=weights, bias=True)
    np.testing.assert_allclose(new.root @ new.root.T, scatter + share**2 * old @ old.T)


@pytest.mark.slow
def test_a_short_run_of_mcmc_keeps_each_draw_with_its_own_density():
    fit = fitted(small_study(1, 3000, RATES[:1]), fixed={"q": 0.6})
    chains = mcmc.sample(uncertainty(fit), {}, seed=1, max_steps=22)
    assert chains.steps == 24 and chains.x.shape == (4, 32 * 24 // 4, 2)
    x, density = chains.x.reshape(-1, 2), Density(uncertainty(fit))
    np.testing.assert_allclose(chains.log_posterior.ravel(), density(x))
    np.testing.assert_allclose(x.std(axis=0), np.sqrt(np.diag(fit.covariance)), rtol=0.15)
    best = optimize.minimize(lambda y: -density(y[None])[0], fit.x, method="Nelder-Mead").x
    np.testing.assert_allclose(chains.mode, best, atol=1e-3)


@pytest.mark.slow
def test_mcmc_goes_on_until_it_converges(monkeypatch):
    checks = iter([(1.0, 500), (1.0, 2000)])  # a third would raise
    monkeypatch.setattr(mcmc, "convergence", lambda _: next(checks))
    monkeypatch.setattr(mcmc, "FIRST_CHECK", 20)
    monkeypatch.setattr(mcmc, "WARM_UP_ROUNDS", (4,))
    fit = fitted(small_study(1, 3000, RATES[:1]), fixed={"q": 0.6, "l50": 350})
    chains = mcmc.sample(uncertainty(fit), {}, seed=1, max_steps=500)
    assert chains.converged and chains.steps == 44  # twice as long, and a tenth to spare
