"""Exports by age, against quadrature, FIMS's and BAM's own formulas, and R."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from assessments import BY_AGE, GROWTH, by_age_from_text, claimed, one, rows_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import hooksel

PUBLISHED = hooksel.published_curves()
pytestmark = pytest.mark.allow("export-differs")


@pytest.mark.slow
@pytest.mark.parametrize(("asked", "times"), [(None, (0, 0.5)), (0, (0, 0)), (0.25, (0.25, 0.25))])
@pytest.mark.parametrize("hook", ["9/0", "15/0"])
def test_selectivity_at_age(hook, asked, times):
    export = hooksel.export_at_age(
        PUBLISHED, hook, **{**GROWTH, "linf": 94.1}, unit="cm", time_of_year=asked
    )
    ages = export.table["age"].to_numpy()

    def by_quadrature(age):
        mean = 941 * (1 - np.exp(-0.17 * (age + 0.1)))
        lengths = np.linspace(0.3, 1.7, 301) * mean
        density = stats.norm.pdf(lengths, mean, 0.1 * mean)
        return integrate.simpson(PUBLISHED[hook](lengths) * density, x=lengths)

    fims, bam = (np.array([by_quadrature(age + time) for age in ages]) for time in times)
    np.testing.assert_allclose(export.table["selectivity"], fims, atol=1e-5)
    assert f"age + {times[1]:g}" in export.bam and f"age + {times[0]:g}" in export.fims_notes
    for model, values, target in (
        ("fims", export.fims["value"].tolist(), fims),
        ("bam", [row[0] for row in rows_of(export.bam)], bam),
    ):
        assert len(values) == (4 if hook == "9/0" else 2)
        gap = np.abs(by_age_from_text(values, ages, model) - target / target.max()).max()
        assert export.largest_difference[model] == pytest.approx(gap, abs=1e-5)


@pytest.mark.slow
@settings(max_examples=15)
@given(st.floats(0.01, 0.2), st.floats(200, 600), st.floats(0.05, 0.95), st.floats(0.1, 0.3))
def test_bams_own_formula_is_finite_and_within_its_bounds(alpha, theta, beta, k):
    curves = one("exponential-logistic", alpha=alpha, theta=theta, beta=beta)
    export = hooksel.export_at_age(curves, ages="0:20:1", linf=941, k=k, cv=0.2)
    rows = np.array(rows_of(export.bam))
    assert (rows[:, 1] < rows[:, 0]).all() and (rows[:, 0] < rows[:, 2]).all()
    assert len(rows) == 2 or rows[2, 1] >= 0
    computed = by_age_from_text(rows[:, 0], np.arange(21), "bam")
    assert np.abs(computed - export.table["bam_scaled"].to_numpy()).max() <= claimed(export.bam)


ROWS_UPDATE = """
new <- read.csv("fims.csv")
old <- tibble::tibble(
  model_family = "catch_at_age", module_name = "Selectivity", module_type = "DoubleLogistic",
  label = rep(c("inflection_point_asc", "slope_asc", "inflection_point_desc", "slope_desc"), 2),
  FLEET = rep(c("survey1", "fleet1"), each = 4), age = NA_real_, length = NA_real_,
  time = NA_integer_, value = 1, estimation_type = "fixed_effects",
  distribution_type = NA_character_, distribution = NA_character_
)
cat(dplyr::rows_update(old, new, by = c("module_name", "FLEET", "label"))$value)
"""


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "fleet"), [("release", "fleet_name"), ("development", "fleet")])
def test_fims_table_passes_rows_update(kind, fleet, cli):
    hooksel.save_curves(replace(PUBLISHED, simulated=True, warnings=("Few fish.",)), "c.json")
    options = ["--fims-columns", kind] * (kind != "release") + ["--out", "fims.csv"]
    assert cli("export", "c.json", "--to", "fims", "--hook", "9/0", *BY_AGE, *options).status == 0
    table, notes = pd.read_csv("fims.csv"), Path("fims.notes.txt").read_text()
    assert list(table) == ["module_name", "module_type", fleet, "label", "value", "estimation_type"]
    assert "SIMULATED" in notes and "Few fish." in notes
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    Path("update.R").write_text(ROWS_UPDATE.replace("FLEET", fleet))
    done = subprocess.run(["Rscript", "update.R"], capture_output=True, text=True)
    if "there is no package" in done.stderr:
        pytest.skip("R has no dplyr")
    values = [float(word) for word in done.stdout.split()]
    assert values == pytest.approx([1] * 4 + table["value"].tolist()), done.stderr


@pytest.mark.slow
def test_the_released_columns_remain_and_the_timing_is_printed(cli):
    command = ["export", "published", "--hook", "15/0", *BY_AGE, "--to"]
    assert cli(*command, "fims", "--fims-columns", "full").out.startswith(
        "module_name,module_type,fleet,label,value,estimation_type,largest_difference\n"
    )
    done = cli(*command, "age")
    assert done.out.startswith("hook,age,mean_length,selectivity,lower,upper,scaled,fims,bam,")
    assert "start of the year" in done.err and "mid-year" in cli(*command, "bam").err


@pytest.mark.slow
@pytest.mark.parametrize(("to", "named"), [("age", []), ("fims", ["FIMS"]), ("bam", ["BAM"])])
def test_an_export_warns_only_of_its_own_format(to, named, cli):
    two_peaks = one("binormal", mode1=300, sd1=40, mode2=750, sd2=60, weight=1)
    hooksel.save_curves(two_peaks, "c.json")
    done = cli("export", "c.json", "--to", to, *BY_AGE)
    assert [name for name in ("FIMS", "BAM") if f"{name}'s curve" in done.out + done.err] == named


def test_a_table_of_curves_is_exported_in_any_unit(cli):
    pd.DataFrame({"FL_cm": [20, 40, 60], "J": [0, 1, 0.5]}).to_csv("hooks.csv", index=False)
    flags = "--to", "csv", "--unit", "mm", "--lengths", "300,500", "--out", "out.csv"
    cli("export", "hooks.csv", *flags)
    assert pd.read_csv("out.csv")["selectivity"].tolist() == pytest.approx([0.5, 0.75])
