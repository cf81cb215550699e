"""Where the variance in SPR comes from, and what the report says would help."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import quietly
from scipy.special import expit

import ypr_link
from ypr_link.words import verdict

pytestmark = pytest.mark.slow
SIZES = [350, 400]


def hook(l50_sd=0.0, tail_sd=0.0):
    """Its rise and its tail vary independently."""

    def curve(l50, tail):
        return lambda x: expit((x - l50) / 20) * np.interp(x, [600, 700], [1, tail])

    z = np.random.default_rng(0).standard_normal((300, 2))
    draws = [ypr_link.Hook(curve(330 + l50_sd * a, np.clip(0.6 + tail_sd * b, 0, 1))) for a, b in z]
    return ypr_link.Hook(curve(330, 0.6), "J", draws=draws, supported_range=(200, 700))


def projected(stock, gear, **options):
    """With the floor at the median SPR of the smaller size limit."""
    options = {"min_size": SIZES, "release_survival": 0.7, "current_f": 0.3, "draws": 300} | options
    floor = quietly(ypr_link.project, stock, gear, **options).table["spr_median"][0]
    return quietly(ypr_link.project, stock, gear, spr_floor=floor, tolerance=0.001, **options)


def help_given(projection):
    return [text for text in verdict.details(projection) if "help most" in text]


def test_shares_are_those_of_varying_each_input_alone(snapper):
    spread = {"m": ypr_link.Spread(cv=0.08)}
    runs = [(hook(30), {}), (hook(0, 0.15), {}), (hook(), spread), (hook(30, 0.15), spread)]
    *alone, whole = (projected(snapper, gear, uncertain=uncertain) for gear, uncertain in runs)
    variances = np.array([(p.table["spr_upper"] - p.table["spr_lower"])[0] ** 2 for p in alone])
    shares = whole.spr_variance.loc[
        0, ["from_ordinary_fish", "from_large_fish", "from_life_history"]
    ]
    np.testing.assert_allclose(shares.astype(float), variances / variances.sum(), atol=0.1)
    assert whole.spr_variance["from_release_survival"].eq(0).all()


@pytest.mark.parametrize(
    ("sds", "uncertain", "remedy"),
    [
        ((40, 0.01), {}, "More sites"),
        ((1, 0.2), {}, "More large fish"),
        (
            (1, 0.001),
            {"release_survival": ypr_link.Spread("beta", sd=0.2)},
            "A better estimate of r",
        ),
        ((1, 0.01), {"m": ypr_link.Spread(cv=0.2)}, "Better life history"),
    ],
)
def test_the_report_names_the_input_that_leaves_the_advice_unsettled(
    snapper, sds, uncertain, remedy
):
    (sentence,) = help_given(projected(snapper, hook(*sds), uncertain=uncertain, min_size=[400]))
    assert sentence.startswith(remedy)


def test_tags_are_named_where_the_survey_may_have_made_the_dome(snapper):
    doubt = ypr_link.Diagnostic("dome-and-length-error", "caution", "The survey could cause it.")
    gear = replace(hook(1, 0.2), diagnostics=(doubt,))
    assert help_given(projected(snapper, gear, min_size=[400]))[0].startswith("Tags on large fish")


def test_settled_advice_asks_for_no_more_data(snapper):
    options = {"min_size": SIZES, "release_survival": 0.7, "current_f": 0.05}
    assert not help_given(quietly(ypr_link.project, snapper, hook(20, 0.1), **options))


def test_a_listed_release_survival_that_overturns_the_advice_comes_first(snapper):
    options = {"min_size": [300, 600], "release_survival": [1.0, 0.0], "current_f": 0.6}
    result = quietly(ypr_link.project, snapper, hook(20, 0.1), spr_floor=0.05, **options)
    assert help_given(result)[0].startswith("A better estimate of release survival")
