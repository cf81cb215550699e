"""Speed beside TMB, on the simulated three-hook study.

Usage: python benchmarks/against_tmb.py PEER

PEER is a folder that holds the same likelihood in TMB, with a script time.R. Given a folder of
binned catch.csv, survey.csv and effort.csv, the script prints the minimum, and the seconds for a
fit with errors and for the optimiser alone. With a second argument `sites`, its model has a normal
random effect of each site. Its folder `study`, if any, is timed too. It needs R and TMB.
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
from hooksel.curves.published import PAPER_BINS

ROUNDS = 15


def time_tmb(study, folder, *model):
    k, h, b = np.nonzero(study.catch)
    catch = {"site": k, "hook": h, "length": study.midpoints[b], "count": study.catch[k, h, b]}
    k, b = np.nonzero(study.survey)
    survey = {"site": k, "length": study.midpoints[b], "count": study.survey[k, b]}
    k, h = np.nonzero(study.effort)
    effort = {"site": k, "hook": h, "effort": study.effort[k, h]}
    for name, table in {"catch": catch, "survey": survey, "effort": effort}.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    run = subprocess.run(
        ["Rscript", "time.R", ".", *model], cwd=folder, capture_output=True, text=True, check=True
    )
    return map(float, run.stdout.splitlines()[-1].split())


def show(name, ours, theirs):
    print(
        f"  {name}: ours {1e3 * ours:.2f} ms, TMB {1e3 * theirs:.2f} ms, ratio {ours / theirs:.3f}"
    )


def without_levels(study, folder):
    """The two take turns, since a shared machine's speed drifts. Each one's best round counts."""
    fit = hooksel.fit(study, site_effect="none")
    rounds = [
        (
            *time_tmb(study, folder),
            seconds(lambda: hooksel.fit(study, site_effect="none").parameters, 50),
            seconds(lambda: fit.bootstrap(1000, progress=False), 2) / 1000,
        )
        for _ in range(ROUNDS)
    ]
    minimum, whole, optimiser, with_errors, refit = np.min(rounds, axis=0)
    print(f"  minimum: TMB {minimum:.5f}, ours {fit.nll:.5f}")
    show("fit with errors, from all our starts", with_errors, whole)
    ratios = np.quantile([row[3] / row[1] for row in rounds], [0.25, 0.5, 0.75])
    print("    quartiles of the ratio, by round:", *(f"{ratio:.2f}" for ratio in ratios))
    show("bootstrap refit", refit, optimiser)


def with_levels(study, folder):
    rounds = [
        (
            list(time_tmb(study, folder, "sites"))[1],
            seconds(lambda: hooksel.fit(study).parameters, 10),
            seconds(lambda: hooksel.select(study, progress=False).predict(), 3),
        )
        for _ in range(ROUNDS // 3)
    ]
    whole, with_errors, selection = np.min(rounds, axis=0)
    show("fit with errors", with_errors, whole)
    show("selection with bands", selection, whole)
    print("    by round:", *(f"{row[2] / row[0]:.2f}" for row in rounds))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(
            shutil.copytree(sys.argv[1], Path(scratch, "peer"), copy_function=shutil.copyfile)
        )
        copy.chmod(0o700)
        print("Sites pooled into three, and the paper's 20 bins:")
        without_levels(hooksel.simulate().study(pool="combination", bins=PAPER_BINS), copy)
        if (copy / "study").is_dir():
            print("The peer's own study:")
            tables = (copy / "study" / f"{name}.csv" for name in ("catch", "survey", "effort"))
            without_levels(hooksel.read_study(*tables, bins=PAPER_BINS, detection=0.1), copy)
        print("69 uneven sites: our levels, against TMB's random effects:")
        with_levels(hooksel.simulate(world="uneven").study(), copy)
