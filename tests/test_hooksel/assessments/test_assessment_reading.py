"""Assessments as a scenario's stock. The reports are Stock Synthesis's own, of invented models."""

import re
from pathlib import Path

import numpy as np
import pytest
from conftest import REFERENCE, ROOT, codes, quietly
from hypothesis import given, settings
from hypothesis import strategies as st

import hooksel
import ypr_link as yl
from hooksel.assessments.r_text import parse_r
from hooksel.assessments.reading import read_assessment
from hooksel.cli import main

REPORT = ROOT / "data" / "ss3_report" / "Report.sso"
AGES = np.arange(1, 13)
LENGTH = 900 * (1 - np.exp(-0.2 * (AGES + 0.5)))
WEIGHT = 3e-8 * LENGTH**3
FEMALE = 1 / (1 + np.exp(AGES - 7.0))
MATURE = 1 / (1 + np.exp(2 * (3.0 - AGES)))
OUTPUT = WEIGHT * (FEMALE * MATURE + 1 - FEMALE)
M = 0.15 + 0.3 / AGES
CURVES = {
    "cH": 1 / (1 + np.exp(2 * (4.0 - AGES))),
    "GR": 1 / (1 + np.exp(3 * (3.0 - AGES))),
    "GR.D": np.exp(-((AGES - 2.0) ** 2)),
}
RATES = {"cH": 0.1, "GR": 0.2, "GR.D": 0.05}


def project(path, fishery=None, curves=None, stock=None, **more):
    scenario = {"stock": {"assessment": path} | (stock or {}), "fishery": fishery or {}, **more}
    return quietly(hooksel.project, scenario, curves, progress=False)


def survivors(z):
    alive = np.exp(z - np.cumsum(z))
    alive[-1] /= 1 - np.exp(-z[-1])
    return alive


Z = M + sum(RATES[name] * CURVES[name] for name in RATES)
SPR = survivors(Z) * np.exp(-0.3 * Z) @ OUTPUT / (survivors(M) * np.exp(-0.3 * M) @ OUTPUT)


def r_list(**items):
    body = ",\n".join(f"{name} = {value}" for name, value in items.items())
    return f"structure(list(\n{body}),\n.Names = c({', '.join(map(repr, items))}))"


def r_vector(values):
    return f"c({', '.join(f'{value:.8e}' for value in values)})"


def rdat(**changes):
    """As BAM writes one. Each curve was another in the year before."""
    names = f'list(c("2019", "2020"), c({", ".join(repr(str(age)) for age in AGES)}))'
    matrices = {
        f"sel.m.{name}": f"structure({r_vector(np.c_[curve[::-1], curve].ravel())}, "
        f".Dim = c(2, 12), .Dimnames = {names})"
        for name, curve in CURVES.items()
    }
    by_age = {"age": AGES, "length": LENGTH, "length.cv": 0.1 + 0 * M, "weight": WEIGHT, "M": M}
    by_age |= {"prop.female": FEMALE, "mat.female": MATURE, "mat.male": 1 + 0 * M}
    by_age |= {"reprod": OUTPUT / 2204.6, "wholewgt.wgted.L.klb": 1.1e-3 * WEIGHT}
    series = {f"F.{name}": f"c(1, {f}, NA)" for name, f in RATES.items()}
    series |= {"year": "2019:2021", "F.full": "c(3, 3, NA)", "SPR.static": f"c(0.1, {SPR}, NA)"}
    parameters = {"endyr": 2020, "spawn.time": 0.3, "D.mort.GR": 0.25, "BH.R0": 1e6}
    parts = {
        "info": r_list(**{"units.length": '"mm"', "units.weight": '"lb"'}),
        "parms": r_list(**parameters, **{"BH.steep": 0.8, "BH.biascorr": 1.2}),
        "a.series": r_list(**{name: r_vector(values) for name, values in by_age.items()}),
        "t.series": r_list(**series | changes),
        "sel.age": r_list(**matrices),
    }
    return f"### Invented, for tests\n{r_list(**parts)}\n"


def reported(path, table, start):
    lines = Path(path).read_text().partition(f"\n{table} report")[2].splitlines()
    return next(line for line in lines if line.startswith(start)).split()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "yield_error"),
    [(REPORT, 1e-5), (REFERENCE / "ss3/sex-change.sso", 1e-5), (REFERENCE / "ss3/pope.sso", 0.005)],
)
@pytest.mark.parametrize("fleet", ["recreational", 2])
def test_the_only_row_is_stock_synthesiss_last_year(path, yield_error, fleet):
    (_, row), *others = project(path, {"fleet": fleet}).table.iterrows()
    spr, dead = map(float, reported(path, "SPR_SERIES", "2020")[7:9])
    assert not others and row["spr"] == pytest.approx(spr, 1e-5)
    assert row["total_ypr"] + row["total_dead_release_weight"] == pytest.approx(dead, yield_error)
    if "pope" not in path.name:
        number = 1 if fleet == "recreational" else 2
        rows = re.findall(rf"^Fdead {number} 2020 .*Fdead (.*)", path.read_text(), re.MULTILINE)
        assert row["f"] == pytest.approx(max(map(float, " ".join(rows).split())), 1e-4)


@pytest.mark.slow
def test_a_models_yield_is_its_catch_at_equilibrium_recruitment_in_any_unit():
    row = project(REPORT.parent, {"fleet": 1}, stock={"weight_unit": "lb"}).table.iloc[0]
    spr, dead = map(float, reported(REPORT, "SPR_SERIES", "2020")[7:9])
    r0 = 1000 * np.exp(7.5)  # with the steepness of 0.85, from the control file
    recruits = r0 * (4 * 0.85 * spr - 0.15) / ((5 * 0.85 - 1) * spr)
    assert row["total_equilibrium_yield"] == pytest.approx(recruits * row["total_ypr"], 1e-4)
    assert row["total_ypr"] + row["total_dead_release_weight"] == pytest.approx(
        dead * 2.20462, 1e-4
    )


@pytest.mark.slow
def test_bams_last_year_by_baranovs_equation(tmp_path):
    (tmp_path / "model.rdat").write_text(rdat())
    result = project(tmp_path, {"fleet": "GR"})
    row, catch = result.table.iloc[0], survivors(Z) * (1 - np.exp(-Z)) / Z
    assert row["spr"] == pytest.approx(SPR, 1e-6) and result.stock.spawning == "combined"
    assert row["ypr"] == pytest.approx(catch * 0.2 * CURVES["GR"] @ WEIGHT * 1.1, 1e-6)
    assert row["dead_release_number"] == pytest.approx(catch @ CURVES["GR.D"] * 0.05, 1e-6)
    recruits = 1e6 * (1.2 * 4 * 0.8 * SPR - 0.2) / (3 * SPR)
    assert row["equilibrium_yield"] == pytest.approx(recruits * row["ypr"], 1e-6)
    assert row["live_release_number"] == pytest.approx(3 * row["dead_release_number"], 1e-6)
    hooked = project(tmp_path, {"fleet": "GR", "first_capture": 300})
    assert hooked.table["release_survival"][0] == 0.75


@pytest.mark.slow
@pytest.mark.parametrize("relative", [False, True])
def test_hooks_keep_the_assessments_status_beside_a_bag_limit(relative):
    fishery = {"fleet": 1, "min_size": [40, 45], "basis": "equal effort", "bag_limit": 2}
    fishery |= {"catch_per_trip": {"mean": 1, "k": 1}, "relative_to_assessment": relative}
    result = project(REPORT, fishery, hooksel.published_curves())
    assert result.decision.today["spr"] == pytest.approx(result.assessment["assessment"][0], 1e-4)
    assert result.decision.today["release_survival"] == 0.85  # the control file's
    assert ("unlike-assessment" in codes(result)) is not relative


@pytest.mark.slow
def test_the_assessments_curve_and_retention_as_a_hook_give_its_own_fishery():
    own = project(REPORT, {"fleet": 1}).table.iloc[0]
    double = [{"hook": "A", "l50": 20, "l95": 30}, {"hook": "B", "l50": 20, "l95": 30, "q": 2}]
    fishery = {"fleet": 1, "curve": double, "basis": "equal effort", "relative_to_assessment": True}
    result = project(REPORT, fishery)
    assert result.table["ypr"][0] == pytest.approx(own["ypr"], 0.005)  # its males are less selected
    assert result.table["peak_f"][1] == pytest.approx(2 * result.table["peak_f"][0])
    curve = result.assessed_curve.query("length > 30")  # each sex's is in the control file
    logistic = np.mean([yl.logistic_curve(l50, l50 + 8)(curve["length"]) for l50 in (33, 31)], 0)
    np.testing.assert_allclose(curve["assessment"], logistic, atol=0.02)


def catch_by_length_and_age(min_size, survival, f):
    """Weights landed and discarded dead by the control file's curves, on a fine grid of lengths."""
    model, lengths = read_assessment(REPORT), np.arange(6.05, 130, 0.1)
    other, totals = model.fleets[1], np.zeros(2)
    for sex, (l50, top) in enumerate([(33, 1), (31, 0.9)]):
        mean, cv, m = (model.schedules[name][sex] for name in ("length", "length_cv", "m"))
        share = np.exp(-(((lengths / mean[:, None] - 1) / cv[:, None]) ** 2) / 2)
        share *= (model.ages > 0)[:, None] / share.sum(axis=1, keepdims=True)
        hooked = f * top / (1 + 19 ** ((l50 - lengths) / 8))
        fates = hooked * np.array([lengths >= min_size, (lengths < min_size) * (1 - survival)])
        z = m + share @ fates.sum(axis=0) + other.f * other.landed[sex]
        totals += fates * 1.5e-5 * lengths**3 @ share.T @ (survivors(z) * -np.expm1(-z) / z) / 2
    return totals


@pytest.mark.slow
@pytest.mark.parametrize("survival", [None, 0.5])
def test_size_limits_replace_the_models_retention(survival):
    fishery = {"fleet": 1, "min_size": [36, 0, 30, 45], "current_f": 0.02}
    table = project(REPORT, fishery | ({"release_survival": survival} if survival else {})).table
    for _, row in table.iterrows():
        expected = catch_by_length_and_age(row["min_size"], survival or 0.85, 0.02)
        np.testing.assert_allclose(row[["ypr", "dead_release_weight"]].tolist(), expected, 0.03)


@pytest.mark.slow
def test_another_survival_applies_to_the_models_own_releases():
    own = project(REPORT, {"fleet": 1}).table.iloc[0]
    assert own["live_release_number"] / own["dead_release_number"] == pytest.approx(85 / 15, 1e-3)
    row = project(REPORT, {"fleet": 1, "release_survival": 0.5}).table.iloc[0]
    ratios = [r["dead_release_weight"] / r["ypr"] for r in (own, row)]
    assert ratios[1] / ratios[0] == pytest.approx(50 / 15, 0.02)


@pytest.mark.slow
def test_a_bag_limit_keeps_the_models_discards_and_survival():
    own = project(REPORT, {"fleet": 1}).table.iloc[0]
    fishery = {"fleet": 1, "bag_limit": [0, 1], "catch_per_trip": {"mean": 1, "k": 1}}
    today, bag = (row for _, row in project(REPORT, fishery).table.iterrows())
    assert today["dead_release_number"] == pytest.approx(own["dead_release_number"], 1e-6)
    assert bag["live_release_number"] / bag["dead_release_number"] == pytest.approx(85 / 15, 1e-3)


@pytest.mark.slow
def test_the_models_own_fleet_lands_and_releases_the_lengths_that_it_selects():
    by_age, by_length = (
        project(REPORT, {"fleet": 1} | x) for x in ({}, {"release_survival": 0.85})
    )
    for name in ("mean_length_kept", "release_survival", "trophy_share_catch"):
        assert by_age.table[name][0] == pytest.approx(by_length.table[name][0], 0.002)
    means = [
        np.average(result.by_length["length_from"], weights=result.by_length["dead_release_number"])
        for result in (by_age, by_length)
    ]
    assert means[0] == pytest.approx(means[1], 0.01)


@pytest.mark.slow
@pytest.mark.parametrize("behaviour", ["release", "stop", "keep largest"])
def test_a_bag_does_the_same_to_a_fleet_by_age_and_by_length(behaviour):
    fishery = {"fleet": 2, "bag_limit": [0, 1], "catch_per_trip": {"mean": 3, "k": 1}}
    fishery |= {"at_bag_limit": behaviour}
    by_age, by_length = (project(REPORT, fishery | x).table for x in ({}, {"min_size": 0}))
    names = ["ypr", "spr", "caught_weight", "mean_length_kept", "trophy_share_catch"]
    np.testing.assert_allclose(by_age[names], by_length[names], 0.003)


@pytest.mark.slow
@pytest.mark.parametrize("path", [REPORT, "bam"])
def test_legal_fish_that_are_released_weigh_what_they_would_if_landed(path, tmp_path):
    (tmp_path / "model.rdat").write_text(rdat())
    fishery = {"fleet": 2 if path == "bam" else 1, "closed_season_share": [0, 0.5]}
    fishery |= {"current_f": 1e-6}  # so that the stock is the same under both
    today, closed = project(tmp_path if path == "bam" else path, fishery).table.iloc
    assert closed["ypr"] == pytest.approx(today["ypr"] / 2, 1e-4)
    assert closed["caught_weight"] == pytest.approx(today["caught_weight"], 1e-4)


@pytest.mark.slow
def test_todays_bag_limit_is_not_counted_twice():
    fishery = {"fleet": 1, "bag_limit": [1, 2], "catch_per_trip": {"mean": 2, "k": 1}}
    result = project(REPORT, fishery)
    assert result.decision.today["spr"] == pytest.approx(result.assessment["assessment"][0], 1e-4)


@pytest.mark.slow
def test_survival_that_varies_with_length_is_not_averaged(tmp_path):
    under_30_cm_die = "Mort 1 2020 1 2020_1_Mort" + " 1" * 12 + " 0.15" * 35
    text = REPORT.read_text().replace("\nRet 1 2020 1", f"\n{under_30_cm_die}\nRet 1 2020 1")
    (tmp_path / "Report.sso").write_text(text)
    table = project(tmp_path, {"fleet": 1, "min_size": [36, 25, 60]}).table
    survival = 1 / (1 + table["dead_release_number"] / table["live_release_number"])
    assert survival[1] < 1e-6 and 0.75 < survival[2] < 0.85


@pytest.mark.slow
def test_catch_per_trip_is_refused_where_the_legal_fish_are_unknown():
    fishery = {"fleet": 1, "bag_limit": 1, "catch_per_trip": {"mean": 3, "k": 1}}
    with pytest.raises(hooksel.InputError, match="Give today's min_size"):
        project(REPORT, fishery, hooksel.published_curves())


@pytest.mark.parametrize(("label", "survival"), [("D.mort.GR.lines", 0.75), ("other", None)])
def test_bams_discard_mortality_is_found_or_else_unknown(tmp_path, label, survival):
    (tmp_path / "model.rdat").write_text(rdat().replace("D.mort.GR", label))
    model = read_assessment(tmp_path / "model.rdat")
    assert model.release_survival(model.fleet("GR")) == survival


DOME = {"hook": "A", "name": "normal", "mode": 40, "sd": 25}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fishery", "more", "expected"),
    [
        ({}, {}, None),
        ({"current_f": 3.0}, {}, "Today's SPR is"),
        ({"min_size": [0, 45]}, {}, "dead discards of 0 kg"),
        ({"min_size": [50, 36]}, {}, "list today's rules first"),
        ({}, {"transition": {"years": 3}}, "starts from equilibrium"),
        (
            {"curve": [DOME, DOME | {"hook": "B", "mode": 85, "sd": 40}]}
            | {"relative_to_assessment": True},
            {},
            "F overstates the fishing by hook B",
        ),
    ],
)
def test_a_projection_that_departs_from_the_assessment_says_so(fishery, more, expected):
    result = project(REPORT, {"fleet": 1, "curve": {"l50": 32, "l95": 40}} | fishery, **more)
    kinds = ("unlike-assessment-today", "assessment-at-equilibrium", "relative-to-assessment")
    said = [d.message for d in result.diagnostics if d.code in kinds and d.severity == "caution"]
    assert [expected in message for message in said] == [True] * bool(expected)


@pytest.mark.slow
def test_ratios_carry_the_fits_uncertainty():
    curves = hooksel.load_curves(REFERENCE / "curves-v1.json")
    fishery = {"fleet": 1, "relative_to_assessment": True, "basis": "equal effort"}
    result = project(REPORT, fishery, curves, uncertainty={"draws": 20})
    widths = (result.table["ypr_upper"] - result.table["ypr_lower"]).to_numpy()
    assert widths[0] < 1e-4 * widths[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("N_areas: 1", "N_areas: 3", "has 3 areas"),
        ("N_seasons: 1", "N_seasons: 4", "has 4 seasons"),
        ("#V3.30.25", "#V3.24U", "3.24U, and only 3.30"),
        ("#V3.30.25", "length,hook", "does not begin as a report"),
        ("AGE_SELEX report", "OTHER report", "no table AGE_SELEX"),
        ("Spawn_month: 1", "Spawn_month: 12", "over 1% apart"),
    ],
)
def test_what_cannot_be_represented_is_refused_with_its_cause(tmp_path, old, new, message):
    text = (REFERENCE / "ss3/pope.sso").read_text()
    (tmp_path / "Report.sso").write_text(text.replace(old, new))
    with pytest.raises(hooksel.InputError, match=message):
        project(tmp_path, {"fleet": 1})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fishery", "message"),
    [
        ({}, "Name the fleet.*HEADBOAT"),
        ({"fleet": "VIDEO"}, "not one of the assessment's fishing fleets"),
        ({"fleet": "COMERCIAL"}, "Did you mean 'COMMERCIAL'"),
        ({"fleet": 3, "first_capture": 30}, "did not fish in 2020"),
    ],
)
def test_the_fleet_must_be_one_that_fishes(fishery, message):
    with pytest.raises(hooksel.InputError, match=message):
        project(REPORT, fishery)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    for name, text in {"Report.sso": REPORT.read_text(), "a.rdat": rdat()}.items():
        (tmp_path / name).write_text(text, encoding, newline="\r\n")
        check = project(tmp_path / name, {"fleet": 1}).assessment
        np.testing.assert_allclose(check["hooksel"], check["assessment"], 1e-5)


@pytest.mark.slow
@settings(max_examples=60)
@given(st.booleans(), st.floats(0, 1), st.one_of(st.just(b""), st.binary(max_size=30)))
def test_a_truncated_or_foreign_file_gets_a_clear_error(tmp_path_factory, is_bam, share, rest):
    whole = rdat().encode() if is_bam else REPORT.read_bytes()
    path = tmp_path_factory.mktemp("cut") / ("model.rdat" if is_bam else "Report.sso")
    path.write_bytes(whole[: int(share * (len(whole) - 3))] + rest.replace(b"\n", b""))
    with pytest.raises(hooksel.InputError, match=f"(?s)The assessment {path.name}: .+\\. [A-Z]"):
        read_assessment(path)


@pytest.mark.parametrize("code", ['system("x")', "c(1, source('x'))", "list(" * 99, "1:1e9"])
def test_an_rdat_is_never_run(code):
    with pytest.raises(hooksel.InputError, match="line 1"):
        parse_r(f"list(a = {code})")


def test_a_bam_file_that_contradicts_itself_is_refused(tmp_path):
    (tmp_path / "a.rdat").write_text(rdat(**{"F.cH": "c(1, 0.3, NA)"}))
    with pytest.raises(hooksel.InputError, match="over 1% apart"):
        project(tmp_path, {"fleet": 1})


@pytest.mark.slow
def test_the_command_shows_both_sprs_and_draws_both_curves(tmp_path, capsys):
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(
        f"[stock]\nassessment = '{REPORT}'\n[fishery]\nfleet = 1\ncurves = 'published'\n"
    )
    with pytest.raises(SystemExit, match="0"):
        main(["project", str(scenario), "--out", str(tmp_path / "out")])
    assert "own SPR in 2020 is 0.8050, and hooksel's is 0.8050" in capsys.readouterr().out
    assert list((tmp_path / "out" / "figures").glob("assessed-curve.*"))
