import os
import warnings
from pathlib import Path
from typing import NamedTuple

# Test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import hooksel
import ypr_link
from hooksel.cli import main

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def field_data():
    folder = ROOT.parent / "shared" / "field-data"
    if not folder.is_dir():
        pytest.skip("the BFISH and Holt files have no licence, and are not distributed")
    return folder


@pytest.fixture(scope="session")
def simulation():
    return hooksel.simulate()


@pytest.fixture(scope="session")
def study(simulation):
    return simulation.study(bins="100:900:20")


@pytest.fixture(scope="session")
def fit(study):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hooksel.HookselWarning)
        return hooksel.fit(study, fixed={"beta": {"15/0": 1e-4}})


@pytest.fixture(scope="session")
def snapper():
    return ypr_link.Stock(
        linf=941,
        k=0.17,
        t0=-0.1,
        m=0.25,
        weight_a=1.82e-5,
        weight_b=2.966,
        max_age=17,
        maturity_length=300,
    )


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
