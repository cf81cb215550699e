"""Tags as agencies keep them: a row for each fish, with what happened at release and recapture."""

import numpy as np
import pandas as pd
import pytest
from conftest import codes

from hooksel import read_study

pytestmark = [pytest.mark.filterwarnings("ignore::hooksel.HookselWarning"), pytest.mark.slow]
NUMBER = np.arange(240)
BACK = NUMBER % 3 == 0
PLAIN = pd.DataFrame(
    {
        "site": np.resize(["North", "South"], 240),
        "length_cm": 30 + NUMBER % 25,
        "recaptured": BACK.astype(int),
        "hook": np.where(BACK, np.resize(["J"] * 5 + ["Circle"] * 2, 240), None),
    }
)
RELEASED = pd.Timestamp("2020-01-01") + pd.to_timedelta(NUMBER % 60, "D")
RELEASES = pd.DataFrame(
    {
        "Tag Number": [f"MS{number}" for number in NUMBER],
        "Release Date": RELEASED.strftime("%Y-%m-%d"),
        "Release Site": PLAIN["site"],
        "Release Length (cm)": PLAIN["length_cm"],
    }
)


def database(days=20, form="%Y-%m-%d"):
    dates = pd.Series((RELEASED + pd.Timedelta(days, "D")).strftime(form))
    columns = {"Recapture Date": dates.where(BACK), "Recapture Gear": PLAIN["hook"]}
    return RELEASES.assign(**{"Release Date": RELEASED.strftime(form), **columns})


RETURNS = database()[BACK][["Tag Number", "Recapture Date", "Recapture Gear"]][::-1]
SHORT_NAMES = RELEASES.set_axis(["tag", "date", "site", "length_cm"], axis=1)
REMEASURED = RETURNS.assign(length_cm=PLAIN["length_cm"] + 1, site="East")
LAYOUTS = {
    "yes or no": {"releases": PLAIN.assign(recaptured=np.where(BACK, "Y", "N"))},
    "as R writes": {"releases": PLAIN.assign(recaptured=np.where(BACK, "TRUE", "FALSE"))},
    "a date beside the site": {"releases": PLAIN.assign(release_date=RELEASES["Release Date"])},
    "the hook at tagging": {"releases": PLAIN.assign(recapture_gear=PLAIN["hook"], hook="J")},
    "one sheet": {"releases": database()},
    "one sheet as data": {"data": database()},
    "linked": {"releases": RELEASES, "catch": RETURNS},
    "linked, with short names": {"releases": SHORT_NAMES, "catch": RETURNS.assign(site="East")},
    "linked, with lengths at recapture": {"releases": SHORT_NAMES, "catch": REMEASURED},
    "linked, with two kinds of length": {
        "releases": SHORT_NAMES.assign(FL_cm=28.0)[["FL_cm", *SHORT_NAMES]],
        "catch": REMEASURED,
        "survey_length": "length_cm",
    },
    "fish listed twice": {"releases": pd.concat([database(), database()[:30]])},
    "caught twice": {"releases": RELEASES, "catch": pd.concat([RETURNS, RETURNS[:9]])},
}


def assert_as_plain(study):
    expected = read_study(releases=PLAIN, bins="290:560:10")
    assert (study.sites, study.hooks) == (("North", "South"), ("Circle", "J"))
    np.testing.assert_array_equal(study.known.numbers, expected.known.numbers)
    np.testing.assert_array_equal(study.known.caught, expected.known.caught)
    assert (study.known.numbers.sum(), study.n_catch) == (240, 80)


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_counts_of_the_plain_one(name):
    study = read_study(**LAYOUTS[name], bins="290:560:10")
    assert_as_plain(study)
    assert codes(study) - {"tag-effort-unknown"} == (
        {"rows-left-out"} if "twice" in name else set()
    )


@pytest.mark.parametrize("role", ["releases", "data"])
def test_a_workbook_may_hold_both_tables(tmp_path, role):
    with pd.ExcelWriter(tmp_path / "tags.xlsx") as book:
        RELEASES.to_excel(book, sheet_name="Releases", index=False)
        RETURNS.to_excel(book, sheet_name="Recaptures", index=False)
    assert_as_plain(read_study(**{role: tmp_path / "tags.xlsx"}, bins="290:560:10"))


def test_no_sheet_of_a_tag_workbook_is_passed_over_in_silence(tmp_path):
    sheets = {"Releases": RELEASES, "Recaptures": RETURNS}
    sheets["Effort"] = pd.DataFrame({"hook": ["Circle", "J"], "effort": [1, 3]})
    sheets["Catch"] = PLAIN.dropna().drop(columns="recaptured")
    sheets["Camera"] = PLAIN[["site", "length_cm"]][:100]
    with pd.ExcelWriter(path := tmp_path / "all.xlsx") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    whole = read_study(data=path)
    assert (whole.n_survey, whole.n_catch, whole.known.numbers.sum()) == (100, 80, 240)
    tags = read_study(releases=path)
    assert "unused-sheet" in codes(tags) and tags.survey is None
    assert tags.effort[0, tags.hooks.index("J")] == 3 * tags.effort[0, tags.hooks.index("Circle")]
    assert not read_study(data=path, survey_sheet="none").warnings


def test_a_return_whose_tag_was_never_released_is_left_out_and_named():
    stray = RETURNS[:1].assign(**{"Tag Number": "XX1"})
    study = read_study(pd.concat([RETURNS, stray]), releases=RELEASES, bins="290:560:10")
    assert_as_plain(study)
    assert any("not among the releases" in warning for warning in study.warnings)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y"])
def test_time_at_large_is_found_from_the_two_dates(form):
    assert "tags-grew" not in codes(read_study(releases=database(20, form)))
    assert "a median of 200 days" in " ".join(read_study(releases=database(200, form)).warnings)


def test_lengths_at_recapture_are_never_taken_for_those_at_release_in_silence():
    returns = pd.DataFrame({"Recapture Length (cm)": PLAIN["length_cm"][BACK]})
    study = read_study(returns, releases=PLAIN[["length_cm"]], catch_length=returns.columns[0])
    assert "tags-length" in codes(study)


def test_a_fish_that_was_not_measured_is_not_taken_for_the_header(tmp_path):
    unmeasured = RELEASES[:1].assign(**{"Tag Number": "XX1", "Release Length (cm)": "n/a"})
    pd.concat([unmeasured, RELEASES]).to_csv(tmp_path / "releases.csv", index=False)
    study = read_study(RETURNS, releases=tmp_path / "releases.csv")
    assert (study.n_catch, study.known.numbers.sum()) == (80, 240)


@pytest.mark.parametrize("form", ["{:.1f}", "{:.1f} cm"])
def test_growth_is_found_from_the_plain_lengths_of_linked_tables(form):
    grown = RETURNS.assign(length_cm=(1.1 * PLAIN["length_cm"]).map(form.format))
    study = read_study(grown, releases=SHORT_NAMES, bins="290:560:10")
    assert_as_plain(study)
    assert "grew by a median of 10%" in " ".join(study.warnings)


def test_a_log_of_recaptures_with_no_tag_numbers_is_warned_of():
    returns = PLAIN[["length_cm"]].assign(date="2021-03-04")[BACK]
    releases = PLAIN[["length_cm"]]
    assert "tags-length" in codes(read_study(returns, releases=releases))
    renamed = returns.rename(columns={"length_cm": "release length (cm)"})
    assert "tags-length" not in codes(read_study(renamed, releases=releases))


def test_hooks_with_no_effort_are_warned_of_and_compared_at_equal_peak_f(cli):
    effort = pd.DataFrame({"hook": ["J", "Circle"], "effort": [3, 1]})
    assert not codes(read_study(releases=PLAIN, effort=effort))
    PLAIN.to_csv("tags.csv", index=False)
    done = cli("fit", "--releases", "tags.csv", "--curve", "constant", "--out", ".")
    assert "how much it was fished" in done.err and "No rows were left out" in done.err
    with open("scenario.toml") as starter:
        assert 'basis = "equal peak F"' in starter.read()
