"""Speed beside TMB, on the simulated three-hook study.

Usage: python benchmarks/against_tmb.py PEER

PEER is a folder that holds the same likelihood in TMB, with a script time.R. Given a folder of
binned catch.csv, survey.csv and effort.csv, the script prints the minimum, and the seconds for a
fit with errors and for the optimiser alone. It needs R and TMB.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import seconds

import hooksel
from hooksel.estimation.estimate import make_likelihood, make_objective
from hooksel.estimation.model import make_spec
from hooksel.estimation.optimiser import minimise

# The peer's own start: q, alpha, theta and beta.
START = [np.exp(-2), np.exp(-3.5), 450, 1 / (1 + np.exp(1))]


def time_tmb(study, folder):
    k, h, b = np.nonzero(study.catch)
    catch = {"site": k, "hook": h, "length": study.midpoints[b], "count": study.catch[k, h, b]}
    k, b = np.nonzero(study.survey)
    survey = {"site": k, "length": study.midpoints[b], "count": study.survey[k, b]}
    k, h = np.nonzero(study.effort)
    effort = {"site": k, "hook": h, "effort": study.effort[k, h]}
    for name, table in {"catch": catch, "survey": survey, "effort": effort}.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    run = subprocess.run(
        ["Rscript", "time.R", "."], cwd=folder, capture_output=True, text=True, check=True
    )
    return map(float, run.stdout.splitlines()[-1].split())


def compare(study, folder):
    minimum, whole, optimiser = time_tmb(study, folder)
    fit = hooksel.fit(study)
    objective = make_objective(make_spec(study, None), make_likelihood(study))
    start = objective.model.working(np.tile(START, (1, 3, 1)))
    print(
        f"  minimum: TMB {minimum:.5f}, ours {fit.nll:.5f}, from its start"
        f" {minimise(objective, start).nll[0]:.5f}"
    )
    for name, ours, theirs in [
        ("default fit with errors", seconds(lambda: hooksel.fit(study).parameters, 30), whole),
        ("single start", seconds(lambda: minimise(objective, start), 30), optimiser),
        ("bootstrap refit", seconds(lambda: fit.bootstrap(1000, progress=False)) / 1000, optimiser),
    ]:
        print(
            f"  {name}: ours {1e3 * ours:.2f} ms, TMB {1e3 * theirs:.2f} ms, ratio"
            f" {ours / theirs:.3f}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(
            shutil.copytree(sys.argv[1], Path(scratch, "peer"), copy_function=shutil.copyfile)
        )
        copy.chmod(0o700)
        for pool in ("site", "combination"):
            print(f"Pooled by {pool}:")
            compare(hooksel.simulate().study(pool=pool), copy)
