"""The short account of a study."""

import pandas as pd

import hooksel

CATCH = pd.DataFrame(
    {
        "site": list("aabbb"),
        "hook": ["9/0", "12/0", "9/0", "9/0", "9/0"],
        "species": ["cod", "cod", "cod", "ling", "ling"],
        "length_cm": [31, 42, 35, 60, 66],
    }
)
SURVEY = pd.DataFrame({"site": list("abb"), "species": "cod", "length_cm": [28, 33, 47]})


def test_the_brief_gives_the_fish_the_unit_the_effort_and_the_rows_left_out():
    study = hooksel.read_study(CATCH, SURVEY, species="cod", unit="cm")
    assert study._brief() == (
        "Study of cod: 3 fish caught (9/0: 2, 12/0: 1), 3 seen; 2 sites; lengths in cm. "
        "Effort is taken as equal. 2 rows were left out (another species: ling)."
    )
    study = hooksel.read_study(CATCH[:3].assign(effort=2), SURVEY, unit="cm")
    assert study._brief().endswith("Effort is given. No rows were left out.")


def test_studies_simulations_and_keys_have_notebook_views():
    trial = hooksel.simulate(sites=6, fish=900)
    caught = (trial.catch["hook"] == "9/0").sum()
    assert f"<td class=number>{caught}</td>" in trial._repr_html_()
    assert f"<td class=number>{caught}</td>" in trial.study()._repr_html_()
    key = hooksel.AgeLengthKey([352, 355, 358, 359], [2, 3, 3, 3])
    assert repr(key).split()[-3:] == ["350", "0.25", "0.75"]
