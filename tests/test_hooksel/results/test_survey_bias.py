"""A bias that is put into a survey is found again, and so is its effect on the advice."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit
from small_study import EDGES, LENGTHS, counted, fitted

import hooksel
from hooksel.inference import survey_bias as biases
from hooksel.inference.estimate import best_estimate
from hooksel.inference.objective import problem_for
from ypr_link.common import quietly

FLAT = 0.5 * expit(0.04 * (LENGTHS - 330))


def fish(median=400):
    return 20_000 * np.diff(stats.lognorm.cdf(EDGES, 0.2, scale=median))[None]


def study_seeing(seen, rates=FLAT):
    return counted(fish()[:, None] * rates, seen)


def test_allowing_for_lengths_that_are_too_long_or_short_gives_back_the_true_curve():
    for bias, factor in ((biases.TOO_LONG, 1.06), (biases.TOO_SHORT, 0.94)):
        fit = fitted(study_seeing(fish(400 * factor)))
        corrected = best_estimate(
            problem_for(fit.model.spec, bias.allowed_for(fit.likelihood, 0.06))
        )
        assert corrected.natural[0, 1:] == pytest.approx([0.04, 330], rel=0.02)
        assert abs(fit.natural[0, 2] - 330) > 15


@pytest.mark.slow
def test_a_false_dome_is_removed_by_about_the_bias_that_made_it():
    too_long = quietly(hooksel.fit, study_seeing(fish(440)), "double-logistic").survey_bias()
    assert 0.06 <= too_long.table.set_index("bias")["removes_dome"]["Lengths too long"] <= 0.1
    # The median and the 95th percentile of this study's fish are in these bins.
    detection = 2 ** ((LENGTHS - 412.5).clip(0) / (587.5 - 412.5))
    fit = quietly(hooksel.fit, study_seeing(fish() * detection), "double-logistic")
    result = fit.survey_bias()
    ratio = result.table.set_index("bias")["removes_dome"][biases.FAVOURS_LARGE.name]
    assert 1.6 <= ratio <= 2 and f"{ratio:g} times the detection" in result.sentence
    assert "of 588 mm fish" in result.summary() and "up to 412 mm" in result.summary()
    assert any(d.message.startswith(result.sentence) for d in fit.diagnostics)


def test_with_no_dome_there_is_nothing_to_remove_and_a_known_cv_is_not_varied():
    study = replace(study_seeing(fish()), survey_length_cv=0.02)
    result = quietly(hooksel.fit, study, "logistic").survey_bias()
    assert result.sentence == "No curve is domed." and result.table["removes_dome"].isna().all()
    assert biases.LENGTH_ERROR.name not in set(result.table["bias"])
    with pytest.raises(hooksel.InputError, match="conditional likelihood"):
        quietly(hooksel.fit, study, "logistic", likelihood="patterson").survey_bias()


@pytest.mark.slow
def test_the_command_gives_the_bias_that_changes_the_advice(cli, monkeypatch):
    only = biases.FAVOURS_LARGE._replace(for_advice=(1.01,))
    monkeypatch.setattr(biases, "possible_biases", lambda _: [only])
    cli("simulate", "--world", "flat", "--sites", 6, "--out", ".")
    stock = '[stock]\npreset = "sedar52-red-snapper"\n'
    Path("mine.toml").write_text(stock + "[fishery]\ncurrent_f = 0.01\n[uncertainty]\ndraws = 0")
    tables = "--catch", "catch.csv", "--survey", "survey.csv"
    done = cli("fit", *tables, "--curve", "logistic", "--survey-bias", "mine.toml")
    assert "no bias that was tried changes the advice" in done.out
    assert "changes_advice" in Path("hooksel-fit/survey_bias.csv").read_text()


@pytest.mark.slow
def test_the_advice_changes_where_a_stated_survey_curve_changes_it(monkeypatch):
    monkeypatch.setattr("hooksel.results.fitted_model.DEFAULT_DRAWS", 100)
    only = biases.FAVOURS_LARGE._replace(for_advice=(1.01, 4))
    monkeypatch.setattr(biases, "possible_biases", lambda _: [only])
    study = study_seeing(fish(), FLAT * expit(-0.015 * (LENGTHS - 520)))
    fit = quietly(hooksel.fit, study, "double-logistic")
    stock = {"linf": 750, "k": 0.2, "t0": -0.1, "m": 0.2, "weight_a": 1.5e-5, "max_age": 30}
    scenario = {
        "stock": stock | {"maturity_length": 320},
        "fishery": {"current_f": 0.3, "min_size": [406, 500], "release_survival": 0.9},
        "comparison": {"objective": "ypr", "spr_floor": 0.4},
    }
    result = fit.survey_bias(scenario, progress=False)
    assert list(result.table["changes_advice"]) == [4]
    assert result.sentence.endswith("would change with 4 times the detection of large fish.")

    typical, large = biases.compared_lengths(fit._estimate.likelihood)
    detection = 4 ** ((LENGTHS - typical).clip(0) / (large - typical))
    corrected = quietly(hooksel.fit, replace(study, survey=fish() / detection), "double-logistic")
    before, after = (quietly(hooksel.project, scenario, f).decision for f in (fit, corrected))
    assert (before.outcome, before.option.name) != (after.outcome, after.option.name)
