"""Ordinary files give the same counts as clean ones; doubtful ones are refused or reported."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import codes, quietly
from hypothesis import given, settings
from hypothesis import strategies as st

import hooksel
from hooksel import InputError, limits

pytestmark = pytest.mark.filterwarnings("error::hooksel.HookselWarning")
FISH = [
    ("007", "9/0", 312.5),
    ("007", "1/0", 405),
    ("7", "09", 1050),
    ("Récif", "9/0", 655),
    ("7", "9/0", 480),
]
CLEAN = "site,hook,length\n" + "".join(f"{s},{h},{x}\n" for s, h, x in FISH)
BINS = "200:1200:100"
SURVEY = pd.DataFrame({"length": [250, 333, 421, 507, 640]})


@pytest.fixture
def read(tmp_path):
    def run(catch, survey=None, effort=None, bins=BINS, **options):
        sources = []
        for name, content in (("catch", catch), ("survey", survey), ("effort", effort)):
            if isinstance(content, str | bytes):
                (tmp_path / f"{name}.csv").write_bytes(
                    content.encode() if isinstance(content, str) else content
                )
                content = tmp_path / f"{name}.csv"
            sources.append(content)
        return quietly(hooksel.read_study, *sources, bins=bins, **options)

    return run


def assert_clean(study):
    assert study.hooks == ("1/0", "09", "9/0")
    assert study.sites == ("007", "7", "Récif")
    assert list(zip(*np.nonzero(study.catch))) == [
        (0, 0, 2),
        (0, 2, 1),
        (1, 1, 8),
        (1, 2, 2),
        (2, 2, 4),
    ]
    assert study.n_catch == 5


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(saved)
    return saved.getvalue()


SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
LINES = CLEAN.splitlines(keepends=True)
ROWS = [("site", "hook", "length"), *FISH]
SAVED = {
    "clean": CLEAN,
    **{
        codec: CLEAN.encode(codec)
        for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "decimal commas": SEMICOLONS,
    "thousands point": SEMICOLONS.replace("1050", "1.050"),
    "thousands comma": CLEAN.replace("1050", '"1,050"'),
    "thousands space": SEMICOLONS.replace("1050", "1\xa0050,0"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "titles": "Fish length data,,\nYear,2020,\n\n" + CLEAN,
    "blank rows and repeated header": "".join([*LINES[:3], "\n,,\n", LINES[0], *LINES[3:]]),
    "totals": CLEAN + "Total,,2902.5\n",
    "write.csv": (
        '"","site","hook","Length..mm."\n'
        + "".join(f'"{n}",{x}' for n, x in enumerate(LINES[1:], 1))
    ),
    "write.table": (
        "site hook length\n"
        + "".join(f"{n} {x.replace(',', ' ')}" for n, x in enumerate(LINES[1:], 1))
    ),
    "repeated names": "".join(
        f"{line.strip()},{line.split(',')[2].strip()},note,note\n" for line in LINES
    ),
    "case and spaces": (
        CLEAN.replace("site,hook,length", " SITE , Hook Size,LENGTH ").replace(",9/0,", ", 9/0 ,")
    ),
    "missing": (
        CLEAN + "".join(f"7,9/0,{mark}\n" for mark in ("NA", "N/A", "", "-", "#N/A", "null"))
    ),
    "full-width digits": CLEAN.replace("405", "４０５"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "xlsx": workbook(notes=[("About this file",)], fish=[("Hook trial",), (), *ROWS]),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", SAVED)
def test_however_it_was_saved(read, form):
    study = read(SAVED[form])
    assert_clean(study)
    assert codes(study) == ({"many-unmeasured"} if form == "missing" else set())


@pytest.mark.slow
def test_dataframes(read):
    frame = pd.DataFrame(FISH, columns=ROWS[0])
    for form in (frame, frame.set_index("site"), frame.convert_dtypes(), frame.astype("category")):
        assert_clean(read(form))


def test_choice_of_sheet(read):
    both = workbook(first=[("length",), (300,)], second=ROWS)
    with pytest.raises(InputError, match="first, second.*--catch-sheet"):
        read(both)
    assert_clean(read(both, catch_sheet="Second"))


def test_other_code_page(read):
    assert "--encoding" in read(SAVED["cp1252"]).summary()
    assert (
        read(CLEAN.replace("Récif", "Łeba").encode("cp1250"), encoding="cp1250").sites[-1] == "Łeba"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "millimetres", "kind"),
    [
        ("TL", 1, "total"),
        ("FL_cm", 10, "fork"),
        ("Length (mm)", 1, None),
        ("F. L. (in.)", 25.4, "fork"),
        ("ForkLengthCM", 10, "fork"),
        ("length in cm", 10, None),
        ("Length..cm.", 10, None),
    ],
)
def test_length_among_other_columns(read, header, millimetres, kind):
    frame = pd.DataFrame(FISH, columns=["site", "hook", header])
    frame[header] /= millimetres
    for other in (
        "Depth_m",
        "Leader length (cm)",
        "transect_length_m",
        "gape_mm",
        "Girth (in.)",
        "length_error",
    ):
        frame.insert(0, other, 77)
    study = read(frame)
    assert_clean(study)
    assert study.length_type == kind


def test_a_column_or_a_row_of_units(read):
    assert read("length,unit\n31,cm\n12,in\n315,mm\n").catch[0, 0, 1] == 3
    assert read("length\n(cm)\n31\n").catch[0, 0, 1] == 1
    assert read('hook,length\na,12"\na,12.5 in\n').catch[0, 0, 1] == 2


BINNED = np.array([[0, 3, 5, 2], [1, 0, 4, 6]])
EDGES = [200, 250, 300, 350, 400]


def long_table(labels, header="length"):
    return f"hook,{header},count\n" + "".join(
        f'{hook},"{label}",{n}\n'
        for hook, row in zip(("9/0", "12/0"), BINNED)
        for label, n in zip(labels, row)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "options"),
    [
        (long_table([200, 250, 300, 350]), {"catch_labels": "lower"}),
        (long_table([200, 250, 300, 350], "length_lower"), {}),
        (long_table([225, 275, 325, 375]), {}),
        (long_table([225, 275, 325, 375], "midpoint"), {}),
        (long_table(["200-250", "250 - 300", "300 to 350", "350–400"]), {}),
        (long_table(["200-249", "250-299", "300-349", "350-399"]), {}),
        (long_table(["[200,250)", "[250,300)", "[300,350)", "[350,400)"]), {}),
        (long_table(["<250", "250-300", "300-350", "350+"]), {}),
        ("length,9/0,12/0\n225,,1\n275,3,0\n325,5,4\n375,2,6\nTotal,10,11\n", {}),
        ("hook,Nsamp,l200,l250,l300,l350\n9/0,10,0,3,5,2\n12/0,11,1,0,4,6\n", {}),
        (
            "hook,X20,X25,X30,X35\n9/0,0,3,5,2\n12/0,1,0,4,6\n",
            {"catch_labels": "lower", "catch_unit": "cm"},
        ),
        ("hook,200-250,250-300,300-350,350-400\n9/0,0,3,5,2\n12/0,1,0,4,6\n", {}),
    ],
)
def test_binned_counts(read, table, options):
    study = read(table, bins=None, **options)
    assert study.hooks == ("9/0", "12/0")
    assert codes(study) == ({"open-ended-classes"} if "350+" in table else set())
    np.testing.assert_allclose(study.midpoints[study.occupied], [225, 275, 325, 375])
    np.testing.assert_array_equal(study.catch[0][:, study.occupied], BINNED)


@pytest.mark.slow
def test_survey_bins_coarser_than_the_catchs(read):
    coarse = "length,count\n200-300,7\n300-400,9\n400-500,2\n"
    study = read(long_table(["200-250", "250-300", "300-350", "350-400"]), coarse, bins=None)
    assert study.edges.tolist() == [200, 300, 400, 500]
    assert study.catch[0].tolist() == [[3, 7, 0], [1, 10, 0]]
    with pytest.raises(InputError, match="250 mm cuts through"):
        read(CLEAN, coarse, bins=EDGES)
    with pytest.raises(InputError, match="steps of 100 mm, wider than the bins"):
        read(CLEAN, "length,count\n250,7\n350,9\n450,2\n", bins="200:1200:20")


@pytest.mark.slow
def test_one_long_table(simulation, study):
    both = pd.concat(
        [simulation.catch.rename(columns={"hook": "gear"}), simulation.survey.assign(gear="ROV")]
    )
    with_hooks = pd.concat(
        [simulation.catch.assign(gear="line"), simulation.survey.assign(gear="SV2")]
    )
    for table, options in ((both, {}), (with_hooks, {"survey_gear": "sv2"})):
        together = hooksel.read_study(
            data=table, effort=simulation.effort, bins=study.edges, **options
        )
        np.testing.assert_array_equal(together.catch, study.catch)
        np.testing.assert_array_equal(together.survey, study.survey)


@pytest.mark.slow
@pytest.mark.parametrize(("step", "unit"), [(10, "cm"), (25.4, "in"), (12.7, "in"), (1, "mm")])
def test_default_bins_hold_equal_numbers_of_rounded_values(simulation, step, unit):
    scale = {"mm": 1, "cm": 10, "in": 25.4}[unit]
    catch = pd.DataFrame(
        {f"length_{unit}": (simulation.catch["TL_mm"] / step).round() * step / scale}
    )
    edges = quietly(hooksel.read_study, catch, simulation.survey).edges
    np.testing.assert_allclose(edges / step % 1, 0.5, atol=1e-6)


def test_a_length_on_an_edge_is_in_the_upper_bin_in_any_unit(read):
    study = read("length_mm\n304.8\n330.2\n355.6\n", bins=range(11, 17), unit="in")
    assert study.catch[0, 0].tolist() == [0, 1, 1, 1, 0]


def test_labels_that_differ_in_case_or_spacing_are_merged_and_reported(read):
    study = read("hook,length\nCircle 9/0,300\nCircle 9/0,310\ncircle 9 / 0,420\n")
    assert study.hooks == ("Circle 9/0",)
    assert "'Circle 9/0' = 'circle 9 / 0'" in study.summary()


SPECIES = (
    "species_cd,common_name,length\nPRFI,Opakapaka,300\nPRFI,Paka,410\n"
    ",Paka,450\nETCA,Ehu,350\nETCA,Opakapaka,360\nPRFI,Opakapaka,520\n"
)


def test_a_species_keeps_its_other_spellings_and_no_other_species(read):
    study = read(SPECIES, species="opakapaka")
    assert study.n_catch == 4
    assert "species columns that disagree (row 6)" in study.warnings[0]


EFFORT = "site,hook,effort\n007,9/0,1\n007,1/0,1\n7,09,1\n7,9/0,1\nRécif,9/0,1\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "effort", "phrase"),
    [
        ("7,9/0,12.0*,1", None, "text in the length cell: '12.0*'"),
        ("7,9/0,est 16,1", None, "text in the length cell: 'est 16'"),
        ("7,9/0,0,1", None, "zero or negative length"),
        ("7,9/0,-400,1", None, "zero or negative length"),
        ("7,9/0,400,-2", None, "negative count"),
        ("7,9/0,4000,1", None, "many times that of the other fish"),
        ("7,,400,1", None, "no hook"),
        (",9/0,400,1", None, "no site"),
        ("8,9/0,400,1", EFFORT, "site missing from the effort table: '8'"),
        ("7,1/0,400,1", EFFORT + "7,1/0,0\n", "zero effort"),
    ],
)
def test_a_faulty_row_is_left_out_and_named(read, row, effort, phrase):
    study = read(
        CLEAN.replace("\n", ",1\n").replace("length,1", "length,count") + row, effort=effort
    )
    assert_clean(study)
    (warning,) = study.warnings
    assert phrase in warning and "(row 7)" in warning
    assert "6 rows read = 5 used + 1 left out" in study.summary()


def test_sites_that_survey_and_catch_do_not_share(read):
    survey = "site,length,count\n007,300,1\n7,,0\nelsewhere,420,1\n"
    study = read(CLEAN, survey)
    assert study.sites == ("007", "7")
    assert "not surveyed: Récif (row 5)" in study.warnings[0]
    assert "no catch or effort: elsewhere (row 4)" in study.warnings[1]
    apart = read(CLEAN, "site,length\nelsewhere,420\n")
    assert apart.sites == ("all",) and "share no site" in apart.warnings[0]


@pytest.mark.slow
def test_pools_take_mean_efforts(simulation, study):
    pooled = simulation.study(bins=study.edges, pool="combination")
    assert pooled.effort[pooled.effort > 0] == pytest.approx([1.2] * 6)
    assert pooled.survey_effort == pytest.approx([1] * 3)
    fits = [quietly(hooksel.fit, each, site_effect="none") for each in (pooled, study)]
    assert fits[0].nll == pytest.approx(fits[1].nll)
    assert "one pool" in hooksel.read_study(simulation.catch, SURVEY).summary()


def test_fork_against_total_length(read):
    catch, survey = "FL_cm\n28\n37\n46\n", SURVEY.rename(columns={"length": "TL"})
    assert "fork length in the catch, and total length" in read(catch, survey).warnings[0]
    converted = read(catch, survey, fork_to_total=("5 mm", 1.1))
    assert not converted.warnings
    assert converted.fish.query("gear == 'all'")["length"].tolist() == pytest.approx(
        [313, 412, 511]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("catch", "options", "message"),
    [
        ("TL,FL\n300,280\n", {}, "'TL', 'FL'.*--catch-length"),
        ("length,length\n300,280\n", {}, "'length#1', 'length#2'"),
        ("MEAN_MM,depth\n300,20\n", {}, "--catch-length.*MEAN_MM"),
        (CLEAN, {"catch_length": "lenght"}, "Did you mean 'length'"),
        (CLEAN, {"survey_lenght": "x"}, "Did you mean 'survey_length'"),
        ("length\n30\n41\n", {"survey": SURVEY}, "times apart.*--catch-unit"),
        ("length\n15\n17\n", {"survey": SURVEY}, "times apart"),
        ("length_cm\n30\n", {"catch_unit": "in"}, "both cm and in"),
        *(
            (f"hook,length\n{date},300\n", {}, "row 2.*date.*Excel")
            for date in ("Sep-00", "1-Sep", "2000-09-01", "9/1/2000", "36770")
        ),
        (workbook(fish=[("hook", "length"), (datetime.date(2000, 9, 1), 300)]), {}, "is a date"),
        (SPECIES, {}, r"several species: PRFI \(4\), ETCA \(2\)"),
        (SPECIES, {"species": "opakapka"}, "Did you mean 'Opakapaka'"),
        (CLEAN, {"effort": EFFORT + "7,09,2\n"}, "rows 4, 7.*more than one row"),
        (CLEAN, {"effort": EFFORT.replace("09,1", "09,-1")}, "row 4.*not an effort"),
        (CLEAN, {"effort": EFFORT.replace("1/0", "2/0")}, "no rows for hook 1/0"),
        ("length,count\n300,1.5\n", {}, "whole number"),
        ("length,count\n300,12\n320,\n", {}, "--blank-count"),
        (
            "length,number\n" + "".join(f"{300 + n * n},{n}\n" for n in range(1, 29)),
            {},
            "serial numbers",
        ),
        (
            "length,small,large\n" + "".join(f"{n},3,4\n" for n in range(210, 400, 20)),
            {},
            "--hook-columns",
        ),
        ("hook,200,250,300\n9/0,1,2,3\n", {"bins": None}, "--catch-labels"),
        ("hook;length_m\n9/0;1,050\n", {}, "--decimal"),
        ("hook,length\n9/0,312,5\n", {}, "row 2.*3 cells"),
        ('hook,length\n"9/0,312\n9/0,400\n', {}, "row 2.*quotation mark"),
        ("", {}, "empty"),
        ("length\n", {}, "no rows"),
        (b"PK\x03\x04 broken", {}, "not a readable Excel"),
        (b"\x89PNG\x00\x01\x02", {}, "not a text file"),
        (CLEAN, {"bins": "0:100:10"}, "No measured fish.*outside the bins"),
        (CLEAN, {"bins": "0:1000:30"}, "End at 1020"),
        (CLEAN, {"detection": 10}, "at most 1"),
        (CLEAN, {"bins": "0:1e12:1"}, "Too many steps"),
        (
            "hook,length\n" + "".join(f"h{n},300\n" for n in range(limits.HOOKS + 1)),
            {},
            "Too many hooks",
        ),
    ],
)
def test_refusals_name_the_cause_and_the_fix(read, catch, options, message):
    with pytest.raises(InputError, match=message):
        read(catch, **options)


def test_the_flags_settle_it(read):
    assert read("length,length\n300,480\n", catch_length="length#2").catch[0, 0, 2] == 1
    assert read("hook;length_m\n9/0;1,050\n", decimal="comma").catch[0, 0, 8] == 1
    assert read("length,count\n300,12\n320,\n", blank_count=0).n_catch == 12
    assert read("length,small,large\n310,3,4\n", hook_columns="small,large").catch.sum(
        axis=2
    ).tolist() == [[4, 3]]


CELLS = st.sampled_from(
    [
        *[
            "300",
            "412.5",
            "520",
            "333",
            "1",
            "2",
            "0",
            "-3",
            "4e2",
            "1e400",
            "NA",
            "x",
            "9/0",
            "a",
            "A",
            "ROV",
            "200-300",
            "600+",
            "<5",
            "Total",
            "length",
            "cm",
            "inf",
        ],
        "",
        " ",
        "1,5",
        "1.050",
        '"',
        "٣",
        "²",
    ]
)
HEADERS = st.sampled_from(
    [
        "length",
        "TL_cm",
        "hook",
        "site",
        "count",
        "species",
        "gear",
        "unit",
        "note",
        "9/0",
        "12/0",
        "200",
        "250",
        "300",
        "bin",
    ]
)


@st.composite
def messy_tables(draw, first="length"):
    header = [first, *draw(st.lists(HEADERS, max_size=4, unique=True))]
    good = st.tuples(
        st.sampled_from(["300", "412.5", "520"]), *[st.sampled_from("12")] * (len(header) - 1)
    )
    rows = draw(st.lists(good | st.tuples(*[CELLS] * len(header)), min_size=1, max_size=8))
    return "".join(f"{line}\n" for line in map(draw(st.sampled_from(",;\t")).join, [header, *rows]))


@pytest.mark.slow
@settings(max_examples=300)
@given(
    messy_tables() | messy_tables("hook"),
    st.none() | messy_tables(),
    st.none() | messy_tables("effort"),
    st.sampled_from([None, BINS]),
)
def test_every_row_is_accounted_for_or_the_error_is_ours(read, catch, survey, effort, bins):
    try:
        study = read(catch, survey, effort, bins)
    except InputError:
        return
    for ledger, text in zip(study.ledgers, filter(None, (catch, survey, effort))):
        assert ledger.rows_read == ledger.rows_used + ledger.rows_left_out
        if (
            ledger.entries == "rows"
            and '"' not in text
            and "header is on row" not in study.summary()
        ):
            assert ledger.rows_read == text.count("\n") - 1
    assert study.fish["count"].sum() == study.n_catch + study.n_survey


@pytest.mark.slow
@settings(max_examples=150)
@given(st.binary(max_size=60), st.integers(0, len(CLEAN)))
def test_damaged_bytes_never_give_a_traceback(read, noise, at):
    try:
        study = read(CLEAN.encode()[:at] + noise + CLEAN.encode()[at:])
    except InputError:
        return
    assert study.n_catch == study.ledgers[0].rows_used


def test_stray_columns_do_not_make_a_table_wide_or_long(read):
    study = read("length,X.1,X.2,X1,X2,method\n310,NA,NA,5,9,visual\n420,NA,NA,7,3,board\n")
    assert (study.hooks, study.n_catch, study.survey) == (("all",), 2, None)
