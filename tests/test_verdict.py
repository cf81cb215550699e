"""The verdict says what the tables hold, and nothing that cannot be quoted."""

import json
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import codes, quietly
from hypothesis import given, settings
from hypothesis import strategies as st
from per_recruit_helpers import FISH, stock, with_draws

import hooksel
import hooksel.output
import ypr_link as yl
from hooksel.curves import words
from hooksel.projection.starter import starter_scenario
from hooksel.report import trade_off
from ypr_link import plots
from ypr_link.common.phrases import with_interval
from ypr_link.plots.lettering import distinct, lacks_a_font
from ypr_link.words.verdict import details

SMALL = with_draws("logistic", seed=1, cv=0.02, hook="9/0", alpha=0.03, l50=280)
LARGE = with_draws("logistic", seed=2, cv=0.02, hook="15/0", q=0.9, alpha=0.03, l50=480)
HOOKS = hooksel.CurveSet((SMALL, LARGE))
RULES = {"min_size": [300, 400], "release_survival": 0.7, "spr_targets": []}
JARGON = r"(?i)hook all\b|no limit|chance.exists|\bnan\b|\binf\b"


def project(hooks=HOOKS, f=0.3, **options):
    return quietly(yl.project, stock(), hooks, f, **(RULES | options))


def sentences(text):
    return re.split(r"(?<=\.) (?=[A-Z])", text)


def page_text(path):
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", Path(path).read_text("utf-8"))
    return re.sub(r"<[^>]*>", " ", page)


@pytest.mark.parametrize("current_f", [None, 0.33])
def test_the_grid_of_f_does_not_move_the_verdict(current_f):
    grids = [np.arange(0.05, top, 0.05) for top in (0.45, 0.75, 1.5)]
    (said,) = {project(f=grid, current_f=current_f).verdict for grid in grids}
    assert said.startswith("At the current F of 0.33" if current_f else "At an F of 0.2 (set to")


def test_its_numbers_are_those_of_a_separate_calculation():
    table = yl.per_recruit(stock(), HOOKS, 0.3, min_size=[300, 400], release_survival=0.7)
    baseline, best = table.iloc[0], table.loc[table.query("spr >= 0.3")["ypr"].idxmax()]
    landings, discards = (100 * (best[n] / baseline[n] - 1) for n in ("ypr", "dead_release_weight"))
    said = project(current_f=0.3).verdict.replace("−", "-")
    assert f"hook {best['hook']} with a minimum size of {best['min_size']:g} mm gives" in said
    assert f"landings change by {landings:+.0f}%" in said
    assert f"dead discards change by {discards:+.0f}%" in said
    assert f"SPR goes from {baseline['spr']:.3f} (under the floor) to {best['spr']:.3f}" in said


def test_twin_hooks_are_said_to_be_tied():
    twin = with_draws("logistic", seed=3, cv=0.02, hook="twin", alpha=0.03, l50=284)
    said = project(hooksel.CurveSet((SMALL, twin)), 0.1, min_size=0).verdict
    assert "the data cannot tell it from the baseline" in said
    assert "cannot tell" not in project(min_size=0).verdict


def test_a_risky_winner_is_set_beside_a_safer_option():
    spr = yl.per_recruit(stock(), SMALL, 0.15, min_size=350, release_survival=0.7)["spr"][0]
    result = project(SMALL, 0.15, min_size=[350, 600], spr_floor=round(spr - 0.0006, 3))
    assert re.search(r"with an? [2-5]\d% chance of missing the floor", result.verdict)
    assert "down to 10%, the best option is a minimum size of 600 mm" in result.verdict


def test_it_says_when_no_option_meets_the_floor():
    said = project(f=1.5, spr_floor=0.6).verdict
    assert "none of the 4 options keeps SPR at the floor of 0.6" in said and "over 99%" in said


def test_it_gives_the_cost_of_the_first_years():
    result = project(SMALL, min_size=[300, 500], transition=yl.Transition(25))
    yields = result.transition.query("min_size == 500")["yield"]
    loss = 100 * (1 - yields.min() / yields.iloc[0])
    assert (
        f"n the way, landings are −{loss:.0f}% in the worst year, and −4% in year 25"
        in result.verdict
    )


def test_limits_in_inches_and_a_forgotten_survival_are_pointed_out():
    fitted = replace(LARGE, observed_range=(200, 800), supported_range=(250, 800))
    curves = hooksel.CurveSet((fitted,), settings={"species": "gag"})

    def run(limits, **more):
        fish = FISH | {"length_unit": "cm", "linf": 80, "weight_a": 0.015, "maturity_length": 35}
        scenario = {"stock": fish, "fishery": {"f": 0.2, "min_size": limits}, **more}
        return quietly(hooksel.project, scenario, curves)

    wrong, right = run([22, 24]), run([22, 45])
    assert "limit-idle" in codes(wrong) - codes(right) and right.species == "gag"
    assert "every released fish is taken to live" in right.verdict
    with pytest.raises(hooksel.InputError, match=r"belongs under a line \[transition\]"):
        run(40, comparison={"years": 20})


def test_it_says_when_the_tail_decides():
    dome = with_draws("normal", hook="dome", mode=400, sd=90)
    dome = replace(dome, observed_range=(150, 520), supported_range=(200, 450))
    level = quietly(yl.per_recruit, stock(), dome, 0.3, tail="level")["spr"][0]
    said = project(dome, min_size=0).verdict
    assert f"held level beyond the data, SPR is {level:.3f}" in said


def test_it_says_when_another_assumption_changes_the_winner():
    result = project(SMALL, 0.4, min_size=[0, 480], release_survival=[1.0, 0.0], spr_floor=0.01)
    assert "with release survival 1, a minimum size of 480 mm gives" in result.verdict
    assert "ith release survival 0, the baseline is best instead" in result.verdict


def test_it_says_when_the_basis_changes_the_winner():
    weak = with_draws("logistic", seed=4, cv=0.01, hook="weak", q=0.2, alpha=0.03, l50=280)
    hooks, options = hooksel.CurveSet((SMALL, weak)), {"min_size": 0, "basis": "equal effort"}
    # At one peak F the hooks are twins. At one effort, only the weak one is under the floor's F.
    assert (
        "the same F for every hook, the floor is missed" in project(hooks, 0.3, **options).verdict
    )
    assert "the same F" not in project(hooks, 0.02, **options).verdict


def test_an_estimate_outside_its_own_interval_is_pointed_out():
    (part,) = SMALL.components
    extreme = replace(SMALL, components=(replace(part, estimate=1.2 * part.estimate),))
    assert "outside-interval" in codes(project(extreme)) - codes(project(SMALL))


def test_several_species_verdict_weighs_the_chance_of_missing_a_floor():
    spr = yl.per_recruit(stock(), SMALL, 0.1)["spr"][0]
    projections = {
        name: project(f=0.1, min_size=0, spr_floor=floor)
        for name, floor in {"gag": 0.1, "scamp": spr - 0.0005}.items()
    }
    chance = projections["scamp"].advice["chance_spr_below_floor"][0]
    said = trade_off.verdict(yl.trade_off(projections))[0]
    assert "hook 9/0 and hook 15/0 keep gag and scamp at their SPR floors" in said
    assert said.endswith(f"missing one is {chance:.0%} with hook 9/0 (for scamp).")


@pytest.mark.parametrize(
    ("sizes", "side"), [([600, 550], "smaller"), ([300, 250], "larger"), ([450, 250, 650], None)]
)
def test_the_end_of_the_list_is_not_passed_off_as_an_optimum(sizes, side):
    result = project(SMALL, 0.6, min_size=sizes, release_survival=0.9, spr_floor=0.01, draws=0)
    assert re.findall(r"o (\w+) minimum size was tried", result.verdict) == [side] * bool(side)
    shown = [label.get_text() for label in result.plot().axes[0].get_yticklabels()]
    assert shown == [f"{size} mm" for size in sorted(sizes)]


@pytest.mark.parametrize(
    "more",
    [
        {"maturity_width": 60, "fecundity_a": 2e-3, "fecundity_b": 3.2, "trophy_length": 600},
        {"maturity_length": None, "maturity_age": 3, "maturity_width": 1, "weight_b": 3.05},
        {"weight_a": None, "weight_inf": 7000, "m": None, "temperature": 22},
    ],
)
def test_growth_in_mm_with_limits_in_inches_is_the_same_stock(more):
    def table(limits, **units):
        fish = {key: value for key, value in (FISH | more | units).items() if value is not None}
        fishery = {"f": 0.3, "min_size": limits, "release_survival": 0.7}
        result = quietly(hooksel.project, {"stock": fish, "fishery": fishery}, HOOKS)
        return result.table[["ypr", "spr", "eggs_per_recruit", "trophy_share_catch"]]

    inches = table([12, 16], length_unit="in", formula_unit="mm")
    np.testing.assert_allclose(inches, table([304.8, 406.4]), rtol=1e-6)


def test_with_another_fleet_it_says_whose_landings_change():
    fleets = [yl.Fleet("commercial", LARGE, 0.1)]
    result = project(SMALL, 0.1, min_size=[600, 300], other_fleets=fleets, spr_floor=0.1, draws=0)
    before, after = result.fleets.groupby("min_size", sort=False)["ypr"].sum()
    total = f"with theirs, landings change by {100 * (after / before - 1):+.0f}%"
    assert "leave out the other fleets" in result.verdict and total in result.verdict


def test_with_no_option_at_the_floor_it_gives_the_f_that_would_be():
    rules = {"min_size": 300, "release_survival": 0.7}
    said = project(f=1.5, spr_floor=0.6, spr_targets=[0.4, 0.6], min_size=[300, 400]).verdict
    f = float(re.search(r"would meet the floor at an F of (0\.\d+)", said)[1])
    assert yl.per_recruit(stock(), SMALL, f, **rules)["spr"][0] == pytest.approx(0.6, abs=0.002)


def test_at_equal_landings_it_says_what_comes_from_fishing_less():
    said = project(f=0.8, min_size=0, basis="equal landings", spr_floor=0.1, draws=0).verdict
    f = float(re.search(r"would land as much at an F of (0\.\d+)", said)[1])
    low, high = yl.per_recruit(stock(), SMALL, [f, 0.8])["ypr"]
    assert f < 0.4 and low == pytest.approx(high, rel=0.005)


def test_it_promises_no_recovery_that_the_years_do_not_show():
    more = {"recruitment": yl.Recruitment(steepness=0.5), "transition": yl.Transition(5)}
    gone = project(SMALL, 1.0, min_size=[0, 600], release_survival=1.0, draws=0, **more)
    assert "collapses under the baseline" in gone.verdict and not gone.transition["yield"].any()
    assert "none to rebuild from" in next(details(gone))
    short = project(SMALL, 0.17, min_size=[0, 400], draws=0, spr_floor=0.35, **more)
    best = short.table.iloc[1]
    settled = 100 * best["spr"] * best["relative_recruitment"]
    assert f"settles at {settled:.1f}% of the unfished level" in next(details(short))


def test_a_slot_can_be_compared_with_none():
    written = project(SMALL, max_size=[0, 600], protected_slot=[[0, 0], [450, 500]], draws=0)
    meant = project(SMALL, max_size=[None, 600], protected_slot=[None, (450, 500)], draws=0)
    assert written.table.equals(meant.table)
    with pytest.raises(yl.InputError, match="season's end"):  # which is not fishing all year
        project(SMALL, season=[0, 0], draws=0)


def test_limits_that_act_on_whole_ages_are_pointed_out():
    def run(**more):
        fish = stock(time="annual", **more)
        return quietly(yl.project, fish, SMALL, 0.3, min_size=[390, 440], draws=0)

    assert run().table["ypr"].nunique() == 1
    assert "limits-by-whole-ages" in codes(run()) - codes(run(length_cv=0.1))


def test_a_tie_with_fewer_dead_discards_is_pointed_out():
    result = project(SMALL, 0.1, min_size=[200, 280])
    low, high = result.advice["dead_release_weight"]
    assert list(result.advice["tied_with_best"]) == [True, False]
    fewer = f"200 mm has the fewest dead discards: {1 - low / high:.0%} fewer"
    assert fewer in next(details(result))


@settings(max_examples=20)
@given(
    hooks=st.sampled_from([HOOKS, SMALL, yl.knife_edge(300)]),
    f=st.sampled_from([0.0, 0.2, 2.0]),
    options=st.fixed_dictionaries(
        {},
        optional={
            "min_size": st.sampled_from([0, [0, 450], [790, 300]]),
            "basis": st.sampled_from(["equal effort", "equal landings"]),
            "catch_and_release": st.just([False, True]),
            "release_survival": st.sampled_from([1.0, [0.9, 0.4]]),
            "recruitment": st.just(yl.Recruitment(steepness=0.5)),
            "transition": st.just(yl.Transition(4)),
            "draws": st.just(0),
        },
    ),
)
def test_any_verdict_is_two_or_three_sentences_with_no_jargon(hooks, f, options):
    result = project(hooks, f, current_f=f, **({"draws": 20} | options))
    assert 2 <= len(sentences(result.verdict)) <= 3
    assert not re.search(JARGON, " ".join([result.verdict, *details(result)]))
    assert result.plot().axes


def test_ehu_gets_no_advice(cli, field_data):
    files = ["--catch", field_data / "bfish-catch.csv", "--survey", field_data / "bfish-camera.csv"]
    fitted = cli("fit", *files, "--survey-length", "MEAN_MM", "--species", "ETCA", "--out", "fit")
    assert fitted.out.startswith("These data give no usable curve")
    for text in (fitted.out, page_text("fit/report.html")):
        assert not re.search(rf"Landmarks|L50|\d+ mm \(\d+ to|{JARGON[4:]}", text)
    scenario = {"stock": FISH, "fishery": {"curves": "fit/curves.json", "f": 0.2}}
    assert quietly(hooksel.project, scenario).verdict.startswith("No advice can be given.")


def test_an_unusable_curve_leaves_files_but_no_advice(tmp_path):
    bad = hooksel.Diagnostic("bad", "unusable", "The large hook is wrong.", ("15/0",))
    curves = HOOKS.with_diagnostics([bad])
    text = page_text(hooksel.write_report(tmp_path, project(curves)))
    assert "No advice can be given" in text and "minimum size of" not in text
    assert pd.read_csv(tmp_path / "best_options.csv").empty
    usable = pd.read_csv(tmp_path / "projection.csv").groupby("hook")["usable"].all()
    assert usable.to_dict() == {"9/0": True, "15/0": False}
    assert list(words.landmark_table(curves)["Hook"]) == ["9/0"]


def test_a_landmark_beyond_the_data_is_not_quoted():
    dome = with_draws("normal", mode=400, sd=90, cv=0.01)
    curves = hooksel.CurveSet(
        (replace(dome, observed_range=(150, 520), supported_range=(200, 450)),)
    )
    (row,) = words.landmark_table(curves).to_dict("records")
    assert row["Rising L50"].startswith("294 (") and row["Falling L50"] == "outside the data"


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((421.3, 404.2, 441.0, "mm"), "421 mm (404 to 441)"),
        ((0.09996, np.nan, np.nan), "0.100"),
        ((12345.6, 9000, np.inf), "12,346 (at least 9,000)"),
        ((180, -np.inf, 194), "180 (at most 194)"),
        ((-0.3, -2.6, 0.01, "%"), "−0.3% (−3% to 0%)"),
    ],
)
def test_numbers_in_sentences(numbers, text):
    assert with_interval(*numbers) == text


# The starter scenario


def test_the_starter_scenario_has_the_fits_hooks_and_no_stock(cli):
    curves = hooksel.CurveSet((replace(SMALL, hook='J "x"\\\n'), LARGE), length_type="fork")
    text = starter_scenario(curves.to_unit("cm"), True)
    given = tomllib.loads(text)
    assert given["stock"] == {"length_unit": "cm", "weight_unit": "g", "length_type": "fork"}
    assert given["fishery"]["hooks"] == list(curves)
    hooksel.save_curves(curves.to_unit("cm"), "curves.json")
    Path("scenario.toml").write_text(text)
    assert "[stock] lacks linf, k, m, max_age" in cli("project", "scenario.toml").err
    values = FISH | {"linf": 80, "weight_a": 0.015, "maturity_length": 35, "current_f": 0.3}
    for key, value in (values | {"min_size": [30, 40], "release_survival": 0.7}).items():
        text, found = re.subn(rf"(?m)^# {key} =", f"{key} = {value}", text)
        assert found == 1
    Path("scenario.toml").write_text(text)
    assert "baseline hook" in cli("project", "scenario.toml").err  # which is never guessed
    Path("scenario.toml").write_text(text.replace('"?"', json.dumps(curves.curves[0].hook)))
    ours = quietly(hooksel.project, "scenario.toml").advice["ypr"]
    assert list(ours) == pytest.approx(list(project(basis="equal effort").advice["ypr"]), rel=1e-4)


def test_an_edited_starter_is_left_alone(tmp_path):
    def write(text):
        hooksel.output.write_files(tmp_path, {"s.toml": text}, command="fit", starters=["s.toml"])
        return (tmp_path / "s.toml").read_text()

    assert (write("first"), write("second")) == ("first", "second")
    (tmp_path / "s.toml").write_text("mine")
    assert (write("third"), write("fourth")) == ("mine", "mine")
    assert not list(tmp_path.glob("*backup*"))


# Figures


@given(st.lists(st.text("ab $_", max_size=3), min_size=2, max_size=5, unique=True), st.data())
def test_long_labels_stay_distinct(middles, data):
    before, after = (data.draw(st.sampled_from(["", "Mustad Demon " * 6, "x" * 70])) for _ in "ab")
    shown = distinct([before + middle + after for middle in middles])
    assert len(set(shown.values())) == len(middles)


def test_a_character_with_no_font_is_not_drawn_as_a_box():
    def figure(label):
        return project(hooksel.CurveSet((SMALL, replace(LARGE, hook=label))), draws=0).plot()

    assert lacks_a_font(figure("\U0010fffd")) and not lacks_a_font(figure("крючок"))


def test_the_eumetric_line_is_near_the_best_of_a_fine_grid():
    def table(sizes):
        return yl.per_recruit(stock(), SMALL, [0.6, 1.0], min_size=sizes, release_survival=0.9)

    def line(sizes):
        return list(plots.plot_isopleths(table(sizes), stock()).axes[0].lines[0].get_ydata())

    fine, uneven = table(range(250, 600, 2)), np.array([0, 450, 600])
    best = list(fine.loc[fine.groupby("f")["ypr"].idxmax(), "min_size"])
    assert line(range(250, 600, 50)) == pytest.approx(best, abs=10)
    assert line(uneven) == [uneven[np.abs(uneven - size).argmin()] for size in best]


def test_isopleth_panels_share_one_scale():
    table = yl.per_recruit(stock(), HOOKS, np.linspace(0.05, 1, 6), min_size=range(250, 600, 50))
    panels = plots.plot_isopleths(table, stock()).axes[:2]
    first, second = (list(ax.collections[0].levels) for ax in panels)
    assert first == second and len(first) > 3
