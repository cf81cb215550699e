"""What does and does not come out of the source papers."""

import pytest

from hooksel.reproduce import die, huntsman, patterson, pine, waters


def test_waters_and_huntsman():
    gains, limits = waters.gains(), waters.best_limits()
    assert len(gains) == 200 and gains["difference"].abs().max() < 0.75
    assert len(limits) == 146 and limits["yield_short_percent"].max() < 1


def test_huntsman_has_five_maxima_that_do_not_come_out():
    table = huntsman.maxima()
    assert table[~table["comes_out"]]["ours"].round().tolist() == [65, 1426, 754, 1616, 824]


def test_die():
    table = die.values()
    expected = [157.3, 0.526, 0.485, 0.27, 0.089, 0.112, 0.121, 61.5, 61.5]
    assert table["ours"].tolist() == pytest.approx(expected, rel=0.005)
    assert table.index[~table["comes_out"]].tolist() == [2, 7, 8]


def test_pine():
    ratios, results = pine.marlins()
    assert ratios["compensation_ratio"].tolist() == pytest.approx([2.75, 2.01, 4.98], abs=0.005)
    assert ratios["fmsy_by_maximising"].tolist() == pytest.approx(ratios["fmsy_given"].tolist())
    assert pine.patterns(results)["comes_out"].all()


def test_simulated_studies_recover_pattersons_table():
    estimates, _ = patterson.recovery(seed=1, studies=20)
    assert (estimates["difference"].abs() < estimates["printed"] * estimates["printed_cv"]).all()
    assert (estimates["simulated_cv"] / estimates["printed_cv"]).between(0.5, 2).all()
