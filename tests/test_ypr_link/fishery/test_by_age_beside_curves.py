"""A curve's factor by age, and live discards by age, beside the other features."""

import numpy as np
import pandas as pd
import pytest
from conftest import quietly

import ypr_link as yl

AGES = np.arange(1, 13)
SELECTED = np.exp(-(((AGES - 5) / 4.0) ** 2))


def stock(**columns):
    table = {"age": AGES, "length": 800 * (1 - np.exp(-0.2 * AGES)), "weight": 40.0 * AGES**2}
    table |= {"m": 0.2 + 0 * AGES, "maturity": 1.0 * (AGES > 3), "length_cv": 0.1 + 0 * AGES}
    return yl.Stock(at_age=pd.DataFrame(table | columns))


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"bag_limit": 1, "catch_per_trip": {"mean": 2, "k": 1}, "at_bag_limit": "keep largest"},
        {"transition": yl.Transition(years=5)},
    ],
)
def test_a_flat_curve_times_a_factor_is_selectivity_at_age(more):
    rules = {"current_f": 0.3, "min_size": [300, 450], "release_survival": 0.7} | more
    hooks = yl.Hook(np.ones_like, age_factor="Selected"), yl.selectivity_at_age("selected")
    one, other = (
        quietly(yl.project, stock(selected=SELECTED), hook, 0.3, **rules) for hook in hooks
    )
    for name in ("ypr", "spr", "dead_release_weight", "caught_number"):
        np.testing.assert_allclose(one.table[name], other.table[name], 1e-6)
    if one.transition is not None:
        pd.testing.assert_frame_equal(one.transition, other.transition, rtol=1e-5)
    assert "column-unused" not in [diagnostic.code for diagnostic in one.diagnostics]


def test_live_discards_are_counted_and_kill_nothing():
    rates = SELECTED.tolist(), (0.1 * SELECTED).tolist()
    without, counted = (
        quietly(
            yl.per_recruit, stock(), yl.selectivity_at_age(*rates, live_discard=live), 0.3
        ).iloc[0]
        for live in (None, (0.4 * SELECTED).tolist())
    )
    assert counted["spr"] == without["spr"] and without["live_release_number"] == 0
    assert counted["live_release_number"] == pytest.approx(0.4 * counted["kept_number"])
    assert counted["caught_number"] == pytest.approx(1.5 * counted["kept_number"])
