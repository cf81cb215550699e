"""Each kind of study that the simulator makes, its sources of curves, and a pilot's conditions."""

import shlex

import numpy as np
import pandas as pd
import pytest
from conftest import codes, quietly
from scipy.special import expit

import hooksel

LENGTHS = np.arange(100.0, 901, 10)
TRUE = {"a": hooksel.make_curve("logistic", hook="a", q=0.2, alpha=0.04, l50=350)}
CAMERA = pd.DataFrame(
    {"length_mm": LENGTHS, "selectivity": 0.3 + 0.7 * expit((LENGTHS - 400) / 40)}
)


def test_more_sites_give_more_fish_only_by_the_site():
    fixed, growing = (hooksel.simulate(sites=160, **k) for k in ({}, {"fish_per_site": 105}))
    assert len(fixed.survey) == pytest.approx(723, rel=0.1)
    assert len(growing.survey) == pytest.approx(1680, rel=0.1)
    assert codes(fixed) == {"simulated-fish-fixed"} and not codes(growing)
    assert not codes(hooksel.simulate(sites=160, fish=7230))


def test_hook_hours_are_effort_in_another_unit():
    by_hours, by_effort = hooksel.simulate(hook_hours=6), hooksel.simulate(effort=2)
    pd.testing.assert_frame_equal(by_hours.catch, by_effort.catch)
    assert set(by_hours.effort["hook_hours"]) == {6}


@pytest.mark.parametrize("unit", ["mm", "cm"])
def test_a_table_of_curves_catches_what_the_curves_do(unit):
    scale, heights = {"mm": 1, "cm": 0.1}[unit], TRUE["a"](LENGTHS)
    long = pd.DataFrame(
        {"hook": "a", f"length_{unit}": scale * LENGTHS, "selectivity": heights / 2}
    )
    expected, made = hooksel.simulate(TRUE), hooksel.simulate(long.assign(q=0.4))
    assert len(made.catch) == pytest.approx(len(expected.catch), abs=5) and not codes(made)
    assert made.curves["a"].q == pytest.approx(0.2) and made.unit == unit


def test_a_table_that_leaves_things_out_says_what_is_assumed():
    made = hooksel.simulate(pd.DataFrame({"length": LENGTHS, "J": 1.0, "C": TRUE["a"](LENGTHS)}))
    assert list(made.curves) == ["J", "C"]
    assert [d.code for d in made.diagnostics] == ["simulated-curves-assumed"] * 2
    with pytest.raises(hooksel.InputError, match="from 0 to 1"):
        hooksel.simulate(pd.DataFrame({"length": LENGTHS, "J": 100 * TRUE["a"](LENGTHS)}))


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        {"survey_selectivity": CAMERA},
        {"survey_effort": 3, "unpaired": True},
        {"survey_effort": 0, "tags": 40_000, "tag_length": 400},
        {"tags": 20_000},
        {"population": True},
    ],
    ids=lambda design: "+".join(design),
)
def test_each_design_is_fitted_back_to_its_true_curve(design):
    made = hooksel.simulate(TRUE, sites=10, fish=100_000, **design)
    fit = quietly(lambda: hooksel.fit(made.study(), "logistic"))
    assert fit._estimate.natural[0, 1] == pytest.approx(0.04, rel=0.15)
    assert fit._estimate.natural[0, 2] == pytest.approx(350, abs=7)
    if "survey_selectivity" in design:
        ignored = quietly(lambda: hooksel.fit(made.study(survey_selectivity=None), "logistic"))
        assert ignored._estimate.natural[0, 2] < 335
    if "tags" in design:
        assert len(made.recaptures) == pytest.approx(design["tags"] / 10, rel=0.06)
    if "unpaired" in design:
        assert not set(made.catch["site"]) & set(made.survey["site"])


@pytest.mark.parametrize(
    "flags", ["--tags 900 --survey-effort 0", "--survey-effort 0", "--population", "--unpaired"]
)
@pytest.mark.slow
def test_the_command_that_simulate_prints_reads_its_tables(cli, flags):
    done = cli("simulate", *flags.split(), "--out", "my trial")
    arguments = shlex.split(done.err.partition("hooksel fit ")[2])
    if "--reference-hook" in arguments:
        assert cli("fit", *arguments).status == 0
    else:
        assert cli("check", *arguments).status == 0


@pytest.mark.slow
def test_a_pilot_gives_back_the_conditions_that_made_it(tmp_path):
    true = {"size_sd": 0.12, "number_sd": 0.5, "power_sd": 0.5, "angler_sd": 0.3, "effort": 2}
    made = hooksel.simulate(sites=240, fish_per_site=300, patchiness=0, **true)
    quietly(lambda: hooksel.fit(made.study()).save(tmp_path / "curves.json"))
    again = hooksel.simulate(
        hooksel.load_curves(tmp_path / "curves.json").to_unit("cm"), world="pilot"
    )
    assert {name: again.settings[name] for name in true} == pytest.approx(true, rel=0.2)
    assert len(again.catch) == pytest.approx(len(made.catch), rel=0.1)
    levels = [0.05, 0.5, 0.95]
    expected = made.survey["TL_mm"].quantile(levels) / 10
    np.testing.assert_allclose(again.survey["TL_cm"].quantile(levels), expected, rtol=0.04)
    assert set(again.effort["hook_hours"].round(6)) == {6}


@pytest.mark.slow
def test_hook_hours_are_refused_for_a_pilot_whose_effort_has_no_unit():
    made = hooksel.simulate(TRUE, sites=8, fish=3000)
    pilot = quietly(lambda: hooksel.fit(made.study(effort=None), "logistic").curves)
    with pytest.raises(hooksel.InputError, match="not known in hook-hours"):
        hooksel.simulate(pilot, world="pilot", hook_hours=6)
