"""Formulas against statsmodels and simulated truth; and curves for hooks that were not fished."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from conftest import codes, quietly
from statsmodels.genmod.families import Binomial

import hooksel
import ypr_link

GAPES = {"9/0": 20, "12/0": 23, "15/0": 27}
FORMULAS = {"l50": "size + depth", "alpha": "1"}
BINS = "100.5:1240.5:30"
LENGTHS = np.arange(300, 451, 50)


def true_curve(gape, depth, hook="all"):
    return hooksel.make_curve(
        "logistic", hook=hook, q=0.13, alpha=0.04, l50=60 + 12 * gape + 0.6 * depth
    )


@pytest.fixture(scope="module")
def tables():
    parts = []
    for depth in range(20, 80, 10):
        curves = {hook: true_curve(gape, depth, hook) for hook, gape in GAPES.items()}
        part = hooksel.simulate(curves, seed=depth, sites=3, fish=12_000, power_sd=0.3)
        effort = part.effort.assign(depth=depth, bait=np.resize(["squid", "fish", "fish"], 6))
        parts.append(
            [t.assign(site=t["site"] + f"-{depth}") for t in (part.catch, part.survey, effort)]
        )
    return [pd.concat(table) for table in zip(*parts)]


@pytest.fixture(scope="module")
def study(tables):
    return hooksel.read_study(*tables, detection=0.1, hook_sizes=GAPES, bins=BINS)


@pytest.fixture(scope="module")
def fit(study):
    return hooksel.fit(study, "logistic", formulas=FORMULAS)


@pytest.mark.slow
def test_coefficients_are_the_truth_and_every_kind_of_interval_agrees(fit):
    table = fit.coefficients.set_index(["parameter", "term"])
    truth = {("l50", "Intercept"): 60, ("l50", "size"): 12, ("l50", "depth"): 0.6}
    for key, value in (truth | {("alpha", "Intercept"): np.log(0.04)}).items():
        assert abs(table.loc[key, "estimate"] - value) < 3 * table.loc[key, "se"]
    wald = table.loc["l50"].reset_index()
    profile = fit.profile("l50")
    assert list(profile["parameter"]) == ["l50: Intercept", "l50: size", "l50: depth"]
    for end in ("lower", "upper"):
        assert (abs(profile[end] - wald[end]) < 0.1 * wald["se"]).all()
    sampled = quietly(fit.mcmc, max_steps=40).coefficients
    np.testing.assert_allclose(sampled["se"], fit.coefficients["se"], rtol=0.2)


@pytest.mark.slow
@pytest.mark.allow("extrapolated", "poor-fit", "sites-differ")
def test_a_formula_for_a_normal_curves_power_is_a_logistic_regression(tables):
    catch, survey, effort = tables
    sites = effort.query("hook == '9/0'")
    study = hooksel.read_study(
        catch.query("hook == '9/0'"), survey[survey["site"].isin(sites["site"])], sites
    )
    fit = hooksel.fit(study, "normal", formulas={"q": "log(depth) + bait"}, site_effect="none")
    site, bin_ = np.nonzero(study.catch[:, 0] + study.survey)
    cells = pd.DataFrame(
        {
            "caught": study.catch[site, 0, bin_],
            "seen": study.survey[site, bin_],
            "x": study.midpoints[bin_] / 100,
            **{name: study.covariates[name][site, 0] for name in ("depth", "bait")},
        }
    )
    glm = smf.glm(
        "caught + seen ~ np.log(depth) + bait + x + I(x**2)", cells, family=Binomial()
    ).fit()
    ours = fit.coefficients.set_index("term").loc[["log(depth)", "bait[squid]"]]
    theirs = ["np.log(depth)", "bait[T.squid]"]
    assert fit.deviance == pytest.approx(glm.deviance, abs=1e-5)
    np.testing.assert_allclose(ours["estimate"], glm.params[theirs], rtol=1e-3)
    # Sites differ in power, so the errors are near those of a sandwich clustered by site.
    clustered = glm.model.fit(cov_type="cluster", cov_kwds={"groups": site}).bse[theirs].to_numpy()
    assert (clustered > 1.3 * glm.bse[theirs]).all()
    assert ((ours["se"] > clustered) & (ours["se"] < 1.6 * clustered)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formulas", "same"),
    [
        ({"alpha": "1", "l50": "hook"}, {"shared": ["alpha"]}),
        ({"l50": "C(size)", "q": "0 + hook", "alpha": "size + I(size**2)"}, {}),
    ],
)
def test_shared_and_free_are_formulas_too(study, formulas, same):
    written, plain = (
        hooksel.fit(study, "logistic", formulas=formulas),
        hooksel.fit(study, "logistic", **same),
    )
    assert written.nll == pytest.approx(plain.nll, abs=1e-5)
    columns = ["estimate", "se"]
    np.testing.assert_allclose(written.parameters[columns], plain.parameters[columns], rtol=1e-3)


@pytest.mark.slow
def test_a_formula_with_no_intercept_is_proportional(study):
    fit = hooksel.fit(study, "logistic", formulas={"l50": "0 + size"})
    slope = fit.coefficients.set_index("term")["estimate"]["size"]
    rows = fit.parameters.query("parameter == 'l50'")
    np.testing.assert_allclose(rows["estimate"], slope * rows["hook"].map(GAPES))


@pytest.mark.slow
def test_listed_formulas_are_ranked(study):
    listed = {"l50": ["1", "size", "size + depth"], "alpha": "1"}
    choice = hooksel.select(study, families=["logistic"], formulas=listed)
    assert choice.best.model == "logistic; shared: alpha; l50 ~ size + depth"
    assert len(choice.fits) == 3 and choice.table["delta"][1] > 20
    np.testing.assert_allclose(
        choice.table["delta"],
        choice.table[choice.criterion.lower()] - choice.table[choice.criterion.lower()][0],
    )
    assert choice.at(size=25, depth=30).n_draws == 1000


@pytest.mark.slow
def test_a_hook_left_out_has_a_curve_that_goes_anywhere(fit, snapper, tmp_path):
    curves = fit.at(size=[22, 25], depth=30)
    band, true = curves.only("size 25, depth 30").predict(LENGTHS), true_curve(25, 30)(LENGTHS)
    assert (abs(band["selectivity"] - true) < 0.8 * (band["upper"] - band["lower"])).all()
    assert (band["upper"] - band["lower"]).max() < 0.15 and "power-not-estimated" in codes(curves)
    curves.save(tmp_path / "curves.json")
    for copy in (
        hooksel.load_curves(tmp_path / "curves.json"),
        pickle.loads(pickle.dumps(fit)).at(size=[22, 25], depth=30),
    ):
        assert copy.predict().equals(curves.predict()) and copy.diagnostics == curves.diagnostics
    spr = quietly(ypr_link.project, snapper, curves, 0.3, draws=100).table["spr"]
    assert spr[0] < spr[1]
    assert hooksel.export_ss3(curves, "size 25, depth 30", population_bins="10:98:2").pattern == 1


@pytest.mark.slow
def test_sampled_hooks_at_a_place(fit, study):
    typical = fit.at(depth=45)
    assert list(typical) == list(study.hooks) and "typical-site" in codes(fit) - codes(typical)
    np.testing.assert_allclose(typical.predict()["upper"], fit.predict()["upper"])
    by_size = fit.at(size=23, depth=70).curves[0]
    assert by_size.q == fit.curves["12/0"].q
    assert by_size.parameters == fit.at(hook="12/0", depth=70)["12/0"].parameters


@pytest.mark.slow
@pytest.mark.parametrize("place", [{"size": 30}, {"size": 25, "depth": 5}])
def test_outside_the_sampled_range_warns(fit, place):
    with pytest.warns(hooksel.HookselWarning, match="outside the sampled"):
        assert "outside-sampled-range" in codes(fit.at(**place))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("dept", "Did you mean 'depth'"),
        ("size + hook", "cannot tell hook.* apart"),
        ("size +", "cannot be read"),
        ("log(depth - 20)", "not a finite number"),
        ("open(size)", "function: 'open' is not known"),
        ("I(size.real)", "more than arithmetic"),
        ("I(size^2)", r"written \*\*"),
        ("size + depth^2", "a power of one term"),
        ("log(depth)**2", "a power of one term"),
        ("size + Depth (m)", "backticks"),
        ("size + site", "cannot be a term"),
        ("0", "no terms"),
    ],
)
def test_bad_formulas(study, formula, message):
    with pytest.raises(hooksel.InputError, match=f"The formula l50 ~ .*{message}"):
        hooksel.fit(study, "logistic", formulas={"l50": formula})


@pytest.mark.slow
def test_requests_that_the_fit_cannot_answer(fit, study):
    with pytest.raises(hooksel.InputError, match="bait is in no formula"):
        fit.at(bait="squid")
    with pytest.raises(hooksel.InputError, match="alpha has a value for each sampled hook"):
        hooksel.fit(study, "logistic", formulas={"l50": "size"}).at(size=25)
    with pytest.raises(hooksel.InputError, match="patterson likelihood pools sites"):
        hooksel.fit(study, "logistic", "patterson", formulas=FORMULAS)


def with_depths(tables, change):
    effort = tables[2].assign(depth=change(tables[2]["depth"]))
    return hooksel.read_study(*tables[:2], effort, detection=0.1, hook_sizes=GAPES, bins=BINS)


@pytest.mark.slow
@pytest.mark.parametrize("term", ["C(depth)", "C(depth - 5)"])
def test_numbers_as_levels_are_the_same_as_words(tables, term):
    def fitted(formula, names):
        study = with_depths(tables, lambda depth: np.where(depth < 40, *names))
        return quietly(hooksel.fit, study, "logistic", formulas=FORMULAS | {"l50": formula})

    numbers, words = fitted(f"size + {term}", [10, 30]), fitted("size + depth", ["a", "b"])
    np.testing.assert_allclose(*(f.parameters["estimate"] for f in (numbers, words)), rtol=1e-4)
    for unsampled in (20, 40):
        with pytest.raises(hooksel.InputError, match="each level.*Sampled: depth 10, 30"):
            numbers.at(depth=unsampled)


@pytest.mark.slow
def test_far_from_the_data_a_curve_still_follows_its_formula(fit):
    intercept, size, depth = fit.coefficients.query("parameter == 'l50'")["estimate"]
    far = quietly(fit.at, size=25, depth=2000).curves[0]
    assert far.parameters["l50"] == pytest.approx(intercept + 25 * size + 2000 * depth)
    assert np.ptp(far.band(np.array([far.parameters["l50"]]), 0.95, False)) > 0.9


@pytest.mark.slow
def test_slips_in_a_covariate(tables, fit):
    coded = with_depths(tables, lambda depth: depth.replace(40, -999))
    found = codes(quietly(hooksel.fit, coded, "logistic", formulas=FORMULAS))
    assert "outlying-covariate" in found - codes(fit)
    with pytest.raises(hooksel.InputError, match="carry a unit"):
        hooksel.fit(with_depths(tables, lambda d: d.astype(str) + " m"), formulas={"q": "depth"})


@pytest.mark.slow
def test_a_request_is_refused_with_the_formula_that_blocks_it(study):
    spline = hooksel.fit(study, "logistic", formulas=FORMULAS | {"l50": "size + bs(depth, df=3)"})
    with pytest.raises(hooksel.InputError, match="At depth 90, .*a spline.*Sampled: depth 20, 30"):
        spline.at(depth=90)
    listed = FORMULAS | {"l50": ["size + depth", "hook + depth"]}
    both = hooksel.select(study, families=["logistic"], formulas=listed)
    with pytest.raises(hooksel.InputError, match=r"a model \(.*hook \+ depth\)"):
        both.at(size=25)


@pytest.mark.slow
def test_the_command_compares_formulas_and_writes_curves_for_a_new_hook(tables, fit, cli):
    arguments = ["fit", "--detection", 0.1, "--hook-sizes", "9/0=20,12/0=23,15/0=27", "--json"]
    arguments += ["--bins", BINS, "--curve", "logistic"]
    for name, table in zip(("catch", "survey", "effort"), tables):
        table.to_csv(f"{name}.csv", index=False)
        arguments += [f"--{name}", f"{name}.csv"]
    for formula in ("l50=size", "l50=size+depth", "alpha=1"):
        arguments += ["--formula", formula]
    done = cli(*arguments, "--at", "size=25,depth=30", "--out", "fit")
    printed = pd.DataFrame(json.loads(done.out)["coefficients"])
    np.testing.assert_allclose(printed["estimate"], fit.coefficients["estimate"], rtol=1e-6)
    (stored,) = hooksel.load_curves("fit/curves-at.json").values()
    assert stored.parameters == pytest.approx(fit.at(size=25, depth=30).curves[0].parameters)
