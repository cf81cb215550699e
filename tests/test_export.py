"""Exports, parsed back from their text; and curves.json."""

import json
from dataclasses import replace

import jsonschema
import numpy as np
import pytest
from conftest import REFERENCE
from scipy import integrate, optimize, stats
from scipy.special import expit

import hooksel
from hooksel.curves.storage import SCHEMA
from hooksel.export import ss3_formulas as ss3

PUBLISHED = hooksel.published_curves()
FLAT = hooksel.CurveSet((hooksel.make_curve("logistic", alpha=0.04, l50=350),))
DOUBLE = hooksel.CurveSet(
    (hooksel.make_curve("double-logistic", alpha=0.04, theta1=350, beta=0.012, theta2=560),)
)
LAYOUTS = [
    np.arange(10, 99, 2),
    np.arange(0, 121, 5),
    np.arange(8, 110.1, 0.5),
    np.array([5, 15, 20, 24, 28, 34, 40, 50, 65, 90]),
]


def test_evaluator_meets_values_from_ss3s_output():
    bins = ss3.Bins(np.arange(10.0, 99, 2))
    assert ss3.logistic([56.5138, 20.1793], bins)[[0, 23]] == pytest.approx(
        [0.00130391, 0.517728], abs=1e-5
    )
    exponential = ss3.exponential_logistic([0.383449, 0.365946, 0.0427164], bins)
    assert exponential[[10, 16, 44]] == pytest.approx([0.219744, 0.999873, 0.418838], abs=1e-5)
    normal = ss3.double_normal(
        [27.2242, -2.21162, 4.15466, 1.48333, -5.37266, 1.05764],
        ss3.Bins(np.array([1.0, *range(5, 56, 5)])),
    )
    assert normal[[0, 4, 7, 11]] == pytest.approx(
        [0.00462032, 0.705888, 0.783721, 0.74224], abs=1e-5
    )


def test_pattern_24s_quadratic_tail_below_the_data():
    bins = ss3.Bins(np.arange(10.0, 99, 2), 26)
    assert ss3.double_normal([35, 0, 4, 4, -999, -999], bins)[0] == pytest.approx(0.051, abs=5e-4)
    assert ss3.double_normal([35, 0, 4, 4, -1002, -999], bins)[:2] == pytest.approx(
        [1e-6, np.exp(-(22**2) / np.exp(4))], rel=1e-3
    )


def parsed(text):
    rows = [
        [float(x) for x in line.split("#")[0].split()]
        for line in text.splitlines()
        if not line.startswith("#")
    ]
    lines = np.array(rows[2:])
    assert (
        lines.shape[1] == 14
        and (lines[:, 0] <= lines[:, 2]).all()
        and (lines[:, 2] <= lines[:, 1]).all()
    )
    return rows[0], lines


@pytest.mark.parametrize("edges", LAYOUTS)
@pytest.mark.parametrize(
    ("curves", "hook", "pattern"),
    [(PUBLISHED, "9/0", 25), (PUBLISHED, "15/0", 25), (FLAT, None, 1), (DOUBLE, None, 9)],
)
def test_exact_exports(curves, hook, pattern, edges):
    export, bins = hooksel.export_ss3(curves, hook, population_bins=edges), ss3.Bins(edges * 1.0)
    types, lines = parsed(export.text)
    computed, fitted = (
        ss3.PATTERNS[pattern](lines[:, 2], bins),
        curves[hook or "all"](bins.midpoints * 10),
    )
    assert types == [pattern, 0, 0, 0] and (lines[:, 6] < 0).all()
    assert export.largest_difference == pytest.approx(np.abs(computed - fitted).max(), abs=1e-8)
    # SS3 scales pattern 9 to 1 at its highest bin, which no choice of parameters undoes.
    np.testing.assert_allclose(computed, fitted / (fitted.max() if pattern == 9 else 1), atol=1e-4)


@pytest.mark.parametrize("first_data_bin", [None, 26])
@pytest.mark.parametrize("hook", PUBLISHED)
def test_pattern_24_is_as_close_as_a_global_search_gets_and_says_how_close(hook, first_data_bin):
    export = hooksel.export_ss3(
        PUBLISHED, hook, population_bins="10:98:2", pattern=24, first_data_bin=first_data_bin
    )
    bins = ss3.Bins(LAYOUTS[0] * 1.0, first_data_bin)
    computed = ss3.double_normal(parsed(export.text)[1][:, 2], bins)
    assert np.abs(computed - PUBLISHED[hook](bins.midpoints * 10)).max() == pytest.approx(
        export.largest_difference
    )
    assert computed.min() > -1e-3 and computed.max() < 1.001

    def misfit(p):
        return ((ss3.double_normal(p, bins) - export.table["fitted"].to_numpy()) ** 2).sum()

    ranges = [(30, 60), (-15, 8), (1, 7), (3, 12), (-15, 0), (-8, 12)]
    assert (
        misfit(export.parameters)
        < 1.1 * optimize.differential_evolution(misfit, ranges, rng=1, maxiter=60).fun
    )


def test_a_poor_export_warns():
    with pytest.warns(hooksel.HookselWarning, match="off by up to"):
        hooksel.export_ss3(PUBLISHED, "9/0", population_bins="10:98:2", pattern=1)


def test_priors_come_from_the_draws(fit):
    lines = parsed(
        hooksel.export_ss3(fit.curves, "9/0", population_bins="10:98:2", priors=True).text
    )[1]
    assert lines[0, 4] == pytest.approx(10 * fit.parameters["se"][1], rel=0.15)
    assert (
        (lines[:, 5] == 6).all() and (lines[:, 6] > 0).all() and (lines[:, 3] == lines[:, 2]).all()
    )
    held = parsed(
        hooksel.export_ss3(fit.curves, "15/0", population_bins="10:98:2", priors=True).text
    )[1]
    assert held[2, 4:7].tolist() == [0, 0, -3]


def test_retention_and_discard_mortality():
    types, lines = parsed(
        hooksel.export_ss3(
            FLAT, population_bins="10:98:2", min_size=40, max_size=70, release_survival=0.8
        ).text
    )
    m, (r1, r2, r3, _, r5, r6, _, d1, d2, d3, _) = LAYOUTS[0] + 1, lines[2:, 2]
    assert types[1] == 4 and lines[4, 0] < 0 and lines[4, 1] >= r3 == 999
    np.testing.assert_allclose(
        expit((m - r1) / r2) * (1 - expit((m - r5) / r6)), (m > 40) & (m < 70), atol=1e-4
    )
    np.testing.assert_allclose(1 - (1 - d3) * expit((m - d1) / d2), 0.2, atol=1e-6)


def test_a_label_cannot_leave_its_comment():
    curves = hooksel.CurveSet((replace(FLAT["all"], hook="é\n1 2 3"),))
    text = hooksel.export_ss3(curves, population_bins="10:98:2", fleet="a\n4").text
    assert text.isascii() and len(parsed(text)[1]) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population_bins": "100:980:20"}, "--unit"),
        ({"min_size": 406, "release_survival": 0.8}, "406 cm"),
        ({"priors": True}, "no draws"),
        ({"pattern": 3}, "pattern"),
    ],
)
def test_bad_exports(options, message):
    with pytest.raises(hooksel.InputError, match=message):
        hooksel.export_ss3(PUBLISHED, "9/0", **{"population_bins": "10:98:2", **options})


@pytest.mark.parametrize("hook", ["9/0", "15/0"])
def test_selectivity_at_age(hook):
    export = hooksel.export_at_age(
        PUBLISHED, hook, ages="1:17:1", linf=94.1, k=0.17, t0=-0.1, unit="cm"
    )
    ages, scaled, mean = (
        export.table["age"].to_numpy(),
        export.table["scaled"],
        941 * (1 - np.exp(-0.17 * 3.1)),
    )
    expected = integrate.quad(
        lambda x: PUBLISHED[hook](x) * stats.norm.pdf(x, mean, 0.1 * mean), 100, 700
    )[0]
    assert export.table["selectivity"][2] == pytest.approx(expected, abs=1e-5)
    p, b = (
        export.fims["value"].tolist(),
        [float(line.split()[0]) for line in export.bam.splitlines() if line[0] != "#"],
    )
    fims, bam = expit(p[1] * (ages - p[0])), expit(b[1] * (ages - b[0]))
    assert len(p) == len(b) == (4 if hook == "9/0" else 2)
    if hook == "9/0":
        fims *= 1 - expit(p[3] * (ages - p[2]))
        bam *= 1 - expit(b[3] * (ages - b[0] - b[2]))
        bam /= bam.max()
    assert export.largest_difference == pytest.approx(
        {"fims": abs(fims - scaled).max(), "bam": abs(bam - scaled).max()}, abs=1e-6
    )


def test_table_of_draws(fit):
    table = hooksel.export_table(fit.curves, [300, 2000], draws=True).set_index(
        ["hook", "draw", "length"]
    )
    row, curve = table.loc["12/0", 7, 300], fit.curves["12/0"].draw(6)
    assert (row["selectivity"], row["q"]) == pytest.approx((float(curve(300)), curve.q))
    assert table["extrapolated"].mean() == 0.5


def test_curves_file_round_trip_and_schema(fit, tmp_path):
    path = tmp_path / "curves.json"
    fit.save(path)
    document = json.loads(path.read_text())
    jsonschema.validate(document, json.loads(SCHEMA.read_text()))
    assert hooksel.load_curves(path).predict().equals(fit.predict())
    np.testing.assert_allclose(document["fit"]["covariance"]["matrix"], fit.covariance)
    assert document["simulated"] and document["settings"]["detection"] == 0.1


def test_version_1_opens_for_good():
    curves = hooksel.load_curves(REFERENCE / "curves-v1.json")
    stored = json.loads((REFERENCE / "curves-v1.json").read_text())["hooks"][2]["components"]
    p = stored[0]["parameters"]
    assert curves["15/0"]([350]) == pytest.approx(expit(p["alpha"] * (350 - p["l50"])))
    assert curves["15/0"].q_draws.tolist() == [q for part in stored for q in part["draws"]["q"]]
    assert (list(curves), curves.unit, curves.length_type) == (
        ["9/0", "12/0", "15/0"],
        "mm",
        "total",
    )
    assert "9/1" not in curves


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:900], "damaged"),
        (lambda text: "[1, 2]", "not written by hooksel"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "newer hooksel"),
        (lambda text: text.replace('"unit": "mm"', '"unit": "ft"'), r"\$.unit"),
        (lambda text: text.replace('"alpha": 0.', '"alpha": -0.'), "alpha"),
        (lambda text: text.replace('"alpha": [0.', '"alpha": [-0.'), "alpha"),
        (lambda text: text.replace('"alpha": [0.', '"alpha": [1, 0.'), "numbers of draws"),
        (lambda text: text.replace('"weight": 1.0', '"weight": NaN'), "weight"),
    ],
)
def test_damaged_curves_file(tmp_path, damage, message):
    (tmp_path / "c.json").write_text(damage((REFERENCE / "curves-v1.json").read_text()))
    with pytest.raises(hooksel.InputError, match=message):
        hooksel.load_curves(tmp_path / "c.json")
