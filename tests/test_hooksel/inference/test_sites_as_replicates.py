"""Intervals count sites where sites differ, and are left alone where they do not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from small_study import EDGES, LENGTHS, POOLED, SHARES, counted, fitted, uncertainty

import hooksel
from hooksel.fit_options import LikelihoodOptions
from hooksel.inference.draws import default_draws
from hooksel.inference.site_shifts import shift_p_value
from hooksel.study.pooling import PooledSites
from ypr_link.common import quietly

WITHIN = LikelihoodOptions()


def paired(seed, shift_sd, sites=30, fish=300, power_sd=0.0, school=1):
    random = np.random.default_rng(seed)
    l50 = np.array([[350], [420]]) + random.normal(0, shift_sd, (sites, 1, 1))
    power = 0.5 * random.lognormal(0, power_sd, (sites, 2, 1))
    catch = random.poisson(fish * SHARES * power * expit(0.03 * (LENGTHS - l50)))
    seen = school * random.poisson(fish * SHARES / school, (sites, len(SHARES)))
    return counted(catch, seen, covariates={"depth": random.uniform(20, 60, (sites, 1)) * [1, 1]})


def unpaired_tables(seed, size_sd, sites=20):
    random, tables = np.random.default_rng(seed), []
    for name, chance in (("fished", expit(0.03 * (LENGTHS - 350))), ("seen", 1)):
        medians = 400 * random.lognormal(0, size_sd, (sites, 1))
        counts = random.poisson(200 * chance * np.diff(stats.lognorm.cdf(EDGES, 0.2, 0, medians)))
        site, length = np.nonzero(counts)
        columns = {"length": LENGTHS[length], "count": counts[site, length]}
        tables.append(pd.DataFrame({"site": [f"{name} {n}" for n in site], **columns}))
    return tables


def unpaired(tables):
    return quietly(hooksel.read_study, *tables, bins=EDGES.tolist(), pool="all")


def l50_row(fit):
    return fit.parameters.query("parameter == 'l50'").iloc[0]


def codes(fit):
    return {diagnostic.code for diagnostic in fit._quick_diagnostics}


@pytest.mark.slow
@pytest.mark.parametrize("faults", [{}, {"power_sd": 0.6}, {"school": 3}])
def test_sites_with_the_same_curves_seldom_seem_to_shift(faults):
    fits = [fitted(paired(seed, 0, **faults), method=WITHIN) for seed in range(12)]
    p_values = np.array([shift_p_value(fit, fit.inflation) for fit in fits])
    assert (p_values < 0.05).sum() <= 2 and 0.25 < p_values.mean() < 0.8


@pytest.mark.slow
def test_one_step_comes_close_to_refitting_without_each_site():
    study = paired(1, 30, sites=12)
    fit = fitted(study, method=WITHIN)
    others = ~np.eye(12, dtype=bool)
    refits = [fitted(counted(study.catch[k], study.survey[k]), method=WITHIN) for k in others]
    l50 = np.array([refit.natural[0, 2] for refit in refits])
    expected = np.sqrt(11 * l50.var()) * stats.t.ppf(0.975, 11) / stats.norm.ppf(0.975)
    assert l50_row(hooksel.Fit(uncertainty(fit), 1, {}))["se"] == pytest.approx(expected, rel=0.1)


def test_draws_are_as_wide_as_the_errors_among_sites():
    fit = fitted(paired(2, 30, fish=1000), method=WITHIN)
    errors = np.sqrt(np.diag(uncertainty(fit).covariance))
    assert (errors / np.sqrt(np.diag(fit.covariance)))[2] > 2
    draws = default_draws(uncertainty(fit), 400, seed=1)
    shape = fit.shape_coefficients
    assert draws.std(axis=0)[shape] == pytest.approx(errors[shape], rel=0.2)


def test_a_covariate_has_the_error_of_a_regression_of_the_sites_shifts():
    study = paired(3, 30, sites=60, fish=3000)
    formulas = {"l50": "hook + depth", "alpha": "1"}
    fit = quietly(hooksel.fit, study, "logistic", formulas=formulas)
    expected = 30 / (study.covariates["depth"][:, 0].std() * np.sqrt(60))
    assert fit.coefficients.set_index("term")["se"]["depth"] == pytest.approx(expected, rel=0.3)
    assert "sites-are-replicates" in codes(fit)


@pytest.mark.slow
def test_the_error_of_an_unpaired_study_matches_the_scatter_of_repeated_studies():
    studies = [unpaired(unpaired_tables(seed, 0.1)) for seed in range(25)]
    rows = pd.DataFrame([l50_row(quietly(hooksel.fit, study, "logistic")) for study in studies])
    assert rows["se"].mean() == pytest.approx(rows["estimate"].std(), rel=0.35)
    of_fish = quietly(hooksel.fit, replace(studies[0], pooled_sites=None), "logistic")
    assert l50_row(of_fish)["se"] < 0.6 * rows["se"].iloc[0]
    assert l50_row(of_fish)["estimate"] == rows["estimate"].iloc[0]


def test_labels_change_nothing_where_pooled_sites_are_alike():
    tables = unpaired_tables(1, 0)
    labelled, unlabelled = (
        quietly(hooksel.fit, unpaired(given), "logistic")
        for given in (tables, [table.drop(columns="site") for table in tables])
    )
    assert len(labelled.study.pooled_sites.labels) == 40
    pd.testing.assert_frame_equal(labelled.parameters, unlabelled.parameters)
    assert "sites-are-replicates" not in codes(labelled)


@pytest.mark.parametrize("sites", [25, 130])
def test_a_pooled_catch_rate_has_the_error_of_a_ratio_of_means(sites):
    random = np.random.default_rng(4)
    raised = np.zeros((2 * sites, 2, len(SHARES)))
    totals = random.lognormal(5, 0.5, (2, sites))
    raised[:sites, 0], raised[sites:, 1] = totals[..., None] * SHARES
    labels = tuple(map(str, range(2 * sites)))
    whole, kept = raised.sum(axis=0), PooledSites(labels, np.zeros(2 * sites, int), raised)
    fit = fitted(counted(whole[None, 1:], whole[:1], pooled_sites=kept), "constant", POOLED)
    expected = np.sqrt((stats.variation(totals, axis=1, ddof=1) ** 2).sum() / sites)
    assert np.sqrt(uncertainty(fit).covariance[0, 0]) == pytest.approx(expected, rel=0.15)


def test_sites_pooled_by_combination_are_still_the_replicates():
    from hooksel.study.read import pooled_by_combination

    study = paired(5, 30, fish=1000)
    effort = np.ones((30, 2))
    effort[:10, 0] = effort[10:20, 1] = 0
    study = replace(study, effort=effort, catch=study.catch * effort[..., None])
    by_site, pooled = (
        l50_row(quietly(hooksel.fit, each, "logistic", site_effect="none"))["se"]
        for each in (study, pooled_by_combination(study))
    )
    assert pooled == pytest.approx(by_site, rel=0.2) and pooled > 5


def test_a_covariate_counts_sites_even_where_no_shift_is_seen():
    formulas = {"l50": "hook + depth", "alpha": "1"}
    fit = fitted(paired(0, 0), method=WITHIN, formulas=formulas)
    assert shift_p_value(fit, 1.0) > 0.25 and uncertainty(fit).jackknife


def test_sites_that_agree_leave_the_error_of_power_as_it_is(monkeypatch):
    fit = fitted(paired(0, 0, sites=20), method=WITHIN)
    errors = []
    for level in (0, 1):
        monkeypatch.setattr("hooksel.inference.uncertainty.PRETEST", level)
        errors.append(np.sqrt(np.diag(uncertainty(fit).covariance)))
    assert (errors[1] > errors[0]).any() and (errors[1] < 1.4 * errors[0]).all()
