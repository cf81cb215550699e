"""Designs, predictions for unsampled hooks, and the steps of a search, against worked answers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit
from small_study import LENGTHS, RATES, SHARES, counted, fitted, small_study, uncertainty

from hooksel.errors import InputError
from hooksel.fit_options import LikelihoodOptions
from hooksel.inference import prediction, reported, steps
from hooksel.inference.formula_models import formula_models
from hooksel.inference.profile import profile_table
from hooksel.model.formulas import Terms
from hooksel.model.spec import Spec, make_spec

SIZES, DEPTHS = np.array([20.0, 24, 30]), np.array([10.0, 20, 25, 40, 65])


@pytest.fixture(scope="module")
def by_size_and_depth():
    """Exact counts, in which l50 is 100 + 10 size + 0.8 depth, and q falls with size."""
    l50 = 100 + 10 * SIZES + 0.8 * DEPTHS[:, None]
    rates = (4 / SIZES)[:, None] * expit(0.03 * (LENGTHS - l50[..., None]))
    seen, depth = np.tile(3000 * SHARES, (5, 1)), DEPTHS[:, None] + np.zeros(3)
    study = counted(
        rates * seen[:, None], seen, hook_sizes=tuple(SIZES), covariates={"depth": depth}
    )
    return fitted(study, formulas={"l50": "size + depth", "q": "log(size)", "alpha": "1"})


def predicted(fit, **wanted):
    (request,) = prediction.requests([fit], wanted)
    return request, prediction.parameters_at(fit, np.tile(fit.x, (3, 1)), request)


def test_coefficients_are_as_written_with_wald_limits_near_the_profiles(by_size_and_depth):
    fit = by_size_and_depth
    errors = np.sqrt(np.diag(reported.covariance(uncertainty(fit, 2.0))))
    table = reported.coefficient_table(fit, reported.values(fit, fit.x[None])[0], errors)
    truth = [np.log(4), -1, np.log(0.03), 100, 10, 0.8]
    np.testing.assert_allclose(table["estimate"], truth, rtol=1e-4)
    limits = np.transpose(stats.norm.interval(0.95, table["estimate"], table["se"]))
    np.testing.assert_allclose(table[["lower", "upper"]], limits)
    profile = profile_table(uncertainty(fit, 2.0), "q", 0.975, lambda _: None)
    assert (
        np.abs((profile[["lower", "upper"]] - limits[:2]).T / table["se"][:2]).max(axis=None) < 0.05
    )
    assert table["se"][2] == pytest.approx(np.sqrt(2 * fit.covariance[2, 2]))


@pytest.mark.parametrize(
    ("wanted", "size", "depth", "beyond"),
    [
        ({"size": 26, "depth": 30}, 26, 30, ""),
        ({"size": 20, "depth": 65}, 20, 65, ""),
        ({"size": 30, "depth": 10}, 30, 10, ""),
        ({"hook": "B"}, 24, 32, ""),
        ({"size": 31}, 31, 32, "size 31 lies outside the sampled 20 to 30"),
        ({"hook": "C", "depth": "9"}, 30, 9, "depth 9 lies outside the sampled 10 to 65"),
    ],
)
def test_a_prediction_follows_the_formula(by_size_and_depth, wanted, size, depth, beyond):
    request, rows = predicted(by_size_and_depth, **wanted)
    np.testing.assert_allclose(rows[0], [4 / size, 0.03, 100 + 10 * size + 0.8 * depth], rtol=1e-4)
    assert request.beyond == beyond
    assert request.hook == {20: 0, 24: 1, 30: 2}.get(size)
    raised = {d.code for d in prediction.request_diagnostics([by_size_and_depth], request)}
    expected = {"outside-sampled-range": beyond, "typical-site": "depth" not in wanted}
    assert raised == {code for code, holds in expected.items() if holds}


def test_lists_are_paired_and_a_place_alone_asks_for_every_hook(by_size_and_depth):
    paired = prediction.requests([by_size_and_depth], {"size": [21, 22, 23], "depth": 30})
    assert [r.label for r in paired] == [f"size {size}, depth 30" for size in (21, 22, 23)]
    assert [r.hook for r in prediction.requests([by_size_and_depth], {"depth": 30})] == [0, 1, 2]
    for wanted in ({"size": [21, 22, 23], "depth": [30, 40]}, {"size": [21, 21]}, {"size": 0}):
        with pytest.raises(InputError):
            prediction.requests([by_size_and_depth], wanted)


@pytest.mark.parametrize(("ratio", "far"), [(1.9, False), (2.1, True)])
def test_a_combination_is_far_at_twice_the_greatest_leverage(ratio, far):
    depth, heat = np.array([[1.0, 2, 3, 4, 5, 6], [1.5, 1.5, 3.5, 3.5, 5.5, 5.5]])
    columns = {"depth": depth[:, None], "heat": heat[:, None]}
    fit = fitted(small_study(rates=RATES[:1], covariates=columns), formulas={"l50": "depth + heat"})
    design = np.column_stack([np.ones(6), depth, heat])
    inverse = np.linalg.inv(design.T @ design)
    greatest = np.diag(design @ inverse @ design.T).max()
    offset = np.sqrt((ratio * greatest - 1 / 6) / inverse[1, 1])
    assert bool(predicted(fit, depth=3.5 + offset, heat=3.5)[0].beyond) == far


def test_a_new_hooks_power_is_typical_where_q_has_no_formula():
    fit = fitted(
        small_study(exact=True, hook_sizes=(20, 27)), formulas={"l50": "size", "alpha": "1"}
    )
    request, rows = predicted(fit, size=22)
    first, second = fit.natural[:, 0]
    assert rows[:, 0] == pytest.approx([np.sqrt(first * second), second, first])
    assert [d.code for d in prediction.request_diagnostics([fit], request)] == [
        "power-not-estimated"
    ]


@pytest.mark.parametrize("power", ["equal", "proportional"])
def test_with_no_survey_a_curve_scales_with_the_size_of_its_hook(power):
    sizes = SIZES[[1, 0, 2], None]
    rates = np.exp(-(((LENGTHS - 17 * sizes) / (3 * sizes)) ** 2) / 2)
    catch = 3000 * SHARES * rates * (sizes / 20 if power == "proportional" else 1)
    fit = fitted(counted(catch[None], None, hook_sizes=(24.0, 20, 30)), "normal", power=power)
    q = 1.3 if power == "proportional" else 1
    np.testing.assert_allclose(predicted(fit, size=26)[1][0], [q, 17 * 26, 3 * 26], rtol=1e-4)
    values = reported.values(fit, fit.x[None])[0]
    assert values[reported.estimated(fit)[1]] == pytest.approx([17 * 20, 3 * 20], rel=1e-4)
    statuses = reported.parameter_table(fit, values, 0 * values)["status"]
    assert statuses.tolist() == ["held", "scaled", "scaled"] * 3


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ([10, 11, 12, 13, 22], ""),
        ([10, 11, 12, 13, 22.5], "depth 22.5, far from the rest"),
        ([-999, 11, 12, 13], "depth -999, far from the rest"),
        ([-999, 11, 12], ""),
    ],
)
def test_an_outlier_lies_over_ten_median_distances_from_the_median(values, text):
    assert prediction._outliers("depth", np.array(values, float)).split(" (")[0] == text


@pytest.mark.parametrize("curve", ["exponential-logistic", "double-logistic", "double-normal"])
@pytest.mark.parametrize("shared", [[], ["q"]])
def test_natural_parameters_go_back_to_the_same_coefficients(curve, shared):
    rates = RATES * expit(-0.02 * (LENGTHS - 550))
    fit = fitted(small_study(1, 3000, rates, exact=True), curve, shared=shared)
    np.testing.assert_allclose(fit.model.working(fit.natural[None])[0], fit.x, atol=1e-6)


def test_the_table_marks_each_parameter_and_leaves_open_what_only_a_bound_limits():
    fit = fitted(small_study(exact=True), shared=["alpha"], fixed={"q": {"B": 0.3}})
    values = reported.values(fit, fit.x[None])[0]
    table = reported.parameter_table(fit, values, np.full(len(values), 10.0))
    assert table["status"].tolist() == ["free", "shared", "free", "held", "shared", "free"]
    assert table.loc[3, ["se", "lower", "upper"]].tolist() == pytest.approx([0, 0.3, 0.3])
    assert table.loc[1, ["lower", "upper"]].tolist() == [0, np.inf]
    limits = stats.norm.interval(0.95, fit.natural[0, 2], 10)
    assert table.loc[2, ["lower", "upper"]].tolist() == pytest.approx(limits)
    on_bound = replace(fit, x=np.where(np.arange(fit.p) == 1, fit.model.upper, fit.x))
    row = reported.parameter_table(on_bound, values, np.ones(len(values))).loc[1]
    assert row["status"] == "on bound" and np.isnan(row["se"])


FLAT, DOME = "logistic", "double-logistic"


def summarised(specs):
    """The first letter of each hook's family, and what is shared."""
    return {
        ("".join(c[0] for c in spec.curves), " ".join(n for n in spec.names if n in spec.shared))
        for spec in specs
    }


def test_a_search_steps_by_one_effect_or_one_change_of_shape():
    simplest = steps.one_curve(FLAT, 2, same_power=True)
    assert summarised(steps.neighbours(simplest, DOME, True, [1], {})) == {
        ("ll", "q alpha l50"),
        ("ll", "alpha l50"),
        ("ll", "q l50"),
        ("ll", "q alpha"),
        ("dd", "q alpha theta1 beta theta2"),
        ("dl", "q alpha"),
        ("ld", "q alpha"),
        ("lc", "q"),
    }


def test_listed_formulas_are_crossed_and_no_model_is_listed_twice():
    study = small_study(hook_sizes=(20, 27))
    specs = formula_models(
        study, [FLAT], {"l50": ["size", "1", "~ 1"], "q": ["1", "hook"]}, "equal"
    )
    assert [(spec.formulas, set(spec.shared)) for spec in specs] == [
        ((("l50", "size"),), {"q"}),
        ((("l50", "size"),), set()),
        ((), {"l50", "q"}),
        ((), {"l50"}),
    ]


def test_a_model_describes_itself():
    study = small_study(hook_sizes=(20, 27))
    specs = {
        "logistic; nothing shared": make_spec(study, FLAT),
        "logistic; l50 ~ size": make_spec(study, FLAT, formulas={"l50": "size"}),
        "logistic (A), normal (B); shared: q; sd of B held at 50": make_spec(
            study, {"A": FLAT, "B": "normal"}, ["q"], {"sd": 50}
        ),
        "lognormal; equal power": make_spec(replace(study, survey=None), None),
        "lognormal; power proportional to size": make_spec(
            replace(study, survey=None), None, power="proportional"
        ),
    }
    assert [spec.describe(study.hooks) for spec in specs.values()] == list(specs)
    assert Spec((FLAT,)).describe(["A"]) == "logistic"


@pytest.mark.parametrize(
    ("formula", "limit"),
    [("bs(x, df={})", 50), ("poly(x, {})", 50), ("I(x{0}+ 1)", 1993), ("x:{}", 8)],
)
def test_a_formula_is_refused_just_past_each_limit(formula, limit):
    columns = {f"x{n or ''}": np.linspace(1, 2, 80) ** (n + 1) for n in range(10)}

    def terms(size):
        fillers = {"I": " " * size, "x": ":".join(f"x{n}" for n in range(1, size))}
        return Terms(formula.format(fillers.get(formula[0], size)), columns, 80)

    assert terms(limit).labels
    with pytest.raises(InputError):
        terms(limit + 1)


def test_a_formula_of_the_hooks_alone_serves_the_patterson_likelihood():
    study, method = (
        small_study(exact=True, hook_sizes=(20, 27)),
        LikelihoodOptions("patterson", omega=0.01),
    )
    fit = fitted(study, method=method, formulas={"l50": "size"})
    np.testing.assert_allclose(fit.natural[:, 2], [350, 420], rtol=1e-3)


def test_a_position_follows_its_formula_below_the_shortest_fish(by_size_and_depth):
    l50 = predicted(by_size_and_depth, size=20, depth=-1000)[1][0, 2]
    assert l50 == pytest.approx(100 + 10 * 20 - 0.8 * 1000, rel=1e-3)


def test_a_free_hooks_prior_does_not_depend_on_the_other_hooks():
    rates = RATES * expit(-0.02 * (LENGTHS - 550))
    both, alone = (fitted(small_study(1, 3000, r, exact=True), DOME) for r in (rates, rates[:1]))
    assert both.model.forms[0] == alone.model.forms[0]
