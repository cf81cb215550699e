"""Times and memory on simulated data. Usage: python benchmarks/speed.py [CASE ...]

Each case runs in a process of its own, so that its peak memory is its own.
"""

import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from intervals import STOCK
from scipy.integrate import solve_ivp
from timing import once, peak_megabytes, seconds

import hooksel
import ypr_link


def many_hooks(count):
    shapes = zip(np.linspace(400, 520, count), np.linspace(0.25, 0.05, count))
    return {
        f"{n}/0": hooksel.make_curve(
            "exponential-logistic", hook=f"{n}/0", q=0.13, alpha=0.035, theta=theta, beta=beta
        )
        for n, (theta, beta) in enumerate(shapes, start=6)
    }


def selection():
    studies = [hooksel.simulate(seed=seed).study() for seed in range(1, 11)]
    times = [
        seconds(lambda study=study: hooksel.select(study, progress=False).curves, 1)
        for study in studies
    ]
    print(
        f"selection, 3 hooks, 10 studies: median {np.median(times):.2f} s, slowest"
        f" {max(times):.2f} s"
    )
    study = hooksel.simulate(many_hooks(8), sites=196, fish=20_000).study()
    print(f"selection, 8 hooks: {once(lambda: hooksel.select(study, progress=False).curves):.1f} s")


def large_selection():
    cases = {
        "40 hooks at 400 sites": (40, {"sites": 400, "fish": 100_000}),
        "5 hooks at 2,000 sites": (5, {"sites": 2000, "fish": 4_450_000}),
    }
    for name, (hooks, size) in cases.items():
        study = hooksel.simulate(many_hooks(hooks), **size).study()
        took = once(lambda study=study: hooksel.select(study, progress=False).predict())
        print(
            f"selection, {name}, {study.n_catch + study.n_survey:,.0f} fish: {took:.0f} s,"
            f" {peak_megabytes():.0f} MB"
        )


def mcmc():
    fit = hooksel.fit(hooksel.simulate().study())
    for seed in range(1, 6):  # the first includes importing emcee and ArviZ
        results = []
        took = once(
            lambda seed=seed, results=results: results.append(fit.mcmc(seed, progress=False))
        )
        worst = results[0].diagnostics
        print(
            f"MCMC, seed {seed}: {took:.1f} s, R-hat {worst['rhat'].max():.4f}, ESS"
            f" {worst['ess'].min():.0f}"
        )


def integrated(curve, f, limit):
    """Yield and eggs by scipy.integrate, split at the knife edges."""
    alpha, theta, beta = curve.parameters.values()

    def rates(age, state, legal, mature):
        length = 941 * (1 - np.exp(-0.17 * (age + 0.1)))
        x, weight = alpha * (theta - length), 1.82e-5 * length**2.966
        hooked = f * np.exp(beta * x) / (1 - beta + beta * np.exp(x))
        deaths = 0.25 + hooked * (1 if legal else 0.2)
        return np.array([-deaths, hooked * legal * weight, mature * weight]) * state[0]

    legal, mature = STOCK.age_at([limit, 300])
    ages, state = sorted([1, legal, mature, 17]), [1, 0, 0]
    for start, end in pairwise(ages):
        flags = start >= legal, start >= mature
        state = solve_ivp(
            rates, (start, end), state, "DOP853", args=flags, rtol=1e-8, atol=1e-10
        ).y[:, -1]
    return state[1:]


def grid():
    curves, rates, limits = (
        hooksel.published_curves(),
        np.linspace(0.02, 2, 100),
        np.linspace(200, 700, 50),
    )

    def engine():
        return ypr_link.per_recruit(STOCK, curves, rates, min_size=limits, release_survival=0.8)

    ours, table, looped = seconds(engine), engine(), []
    cells = list(table[["hook", "f", "min_size"]].itertuples(index=False))
    theirs = once(lambda: looped.extend(integrated(curves[hook], *rest) for hook, *rest in cells))
    expected = np.array(looped) / [1, integrated(curves["9/0"], 0, 400)[1]]
    difference = np.abs(table[["ypr", "spr"]].to_numpy() / expected - 1).max()
    print(
        f"grid of {len(table):,}: {ours:.3f} s; loop {theirs:.0f} s, {theirs / ours:.0f} times as"
        f" long; largest relative difference {difference:.1e}"
    )


def draws():
    curves = hooksel.fit(hooksel.simulate().study()).bootstrap(1000, progress=False).curves
    fishery = {
        "f": np.linspace(0.05, 1, 20),
        "min_size": np.linspace(300, 570, 10),
        "release_survival": 0.8,
    }
    took = once(lambda: ypr_link.project(STOCK, curves, draws=1000, **fishery))
    print(
        f"{curves.n_draws:,} draws through 20 x 10 x 3, with reference points: {took:.1f} s,"
        f" {peak_megabytes():.0f} MB"
    )


def large():
    with tempfile.TemporaryDirectory() as folder:
        times = {}
        for share in (0.1, 1):
            paths = [Path(folder, f"{name}.csv") for name in ("catch", "survey", "effort")]
            tables = hooksel.simulate(
                many_hooks(5), sites=int(2000 * share), fish=int(4.45e6 * share)
            )
            # Uneven efforts, so that no two sites can be summed.
            tables.effort["effort"] *= np.random.default_rng(1).uniform(
                0.95, 1.05, len(tables.effort)
            )
            for path in paths:
                getattr(tables, path.stem).to_csv(path, index=False)
            code = (
                "import sys, hooksel, scipy.special, scipy.sparse; from timing import *;"
                " hooksel.read_study, hooksel.fit;"
                "print(once(lambda: hooksel.fit(hooksel.read_study(*sys.argv[1:],"
                " detection=0.1)).predict()),"
                "open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
            )
            run = subprocess.run(
                [sys.executable, "-c", code, *paths],
                cwd=Path(__file__).parent,
                capture_output=True,
                check=True,
            )
            times[share], kilobytes = map(float, run.stdout.split())
            fish = len(tables.catch) + len(tables.survey)
            print(f"{fish:,} fish read and fitted: {times[share]:.1f} s, {kilobytes / 1024:.0f} MB")
        print(f"ten times the data takes {times[1] / times[0.1]:.1f} times as long")


def commands():
    with tempfile.TemporaryDirectory() as folder:
        for name, repeats in (("--help", 9), ("demo", 3), ("reproduce", 1)):
            line = [sys.executable, "-m", "hooksel", name]
            took = seconds(
                lambda line=line: subprocess.run(line, cwd=folder, capture_output=True, check=True),
                repeats,
            )
            print(f"hooksel {name}: {took:.2f} s")


CASES = {
    case.__name__: case for case in (selection, large_selection, mcmc, grid, draws, large, commands)
}

if __name__ == "__main__":
    if len(sys.argv) == 2:
        CASES[sys.argv[1]]()
    else:
        for name in sys.argv[1:] or CASES:
            subprocess.run([sys.executable, __file__, name], check=True)
