"""Speed and accuracy of projections. Run: python benchmarks/projection.py [CASE ...]

`grids RELEASE` times the same calls here and in RELEASE, a folder with an earlier checkout.
Times are CPU seconds.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from timing import peak_megabytes

import hooksel
import ypr_link as yl

SNAPPER = {"linf": 941, "k": 0.17, "t0": -0.1, "m": 0.25, "max_age": 17, "maturity_length": 300}
SNAPPER |= {"weight_a": 1.82e-5, "weight_b": 2.966}


def cpu(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def simulated_curves(draws=1000):
    choice = hooksel.select(hooksel.simulate().study(), progress=False)
    return choice.average(draws=draws + 5).curves  # shares among the models are rounded


def transition():
    curves = simulated_curves()
    options = {"min_size": [330, 370, 406, 457, 508], "release_survival": 0.8}
    options |= {"recruitment": yl.Recruitment(steepness=0.8), "transition": yl.Transition(30)}
    runs = {
        "continuous time": (yl.Stock(**SNAPPER), {}),
        "an assessment, with a spread of lengths": (yl.preset("sedar73-red-snapper"), {}),
        "a plus group in continuous time": (yl.Stock(**SNAPPER, plus_group=True), {}),
        "continuous time, with M uncertain": (yl.Stock(**SNAPPER), {"m": yl.Spread(cv=0.2)}),
        "continuous time, with growth uncertain": (yl.Stock(**SNAPPER), {"k": yl.Spread(cv=0.1)}),
    }
    for name, (stock, uncertain) in runs.items():
        took = cpu(lambda: yl.project(stock, curves, 0.3, uncertain=uncertain, **options))  # noqa: B023
        print(
            f"1,000 draws x 15 options x 30 years, {name}: {took:.1f} s, {peak_megabytes():.0f} MB"
        )


def bag_limits():
    curves, trips = simulated_curves(), {"mean": 1.5, "k": 0.5}
    options = {
        "min_size": [330, 370, 406, 457, 508],
        "bag_limit": [4, 2, 1],
        "basis": "equal effort",
    }
    options |= {"release_survival": 0.8, "recruitment": yl.Recruitment(steepness=0.8)}
    stocks = {"gag": yl.preset("sedar71-gag"), "continuous time": yl.Stock(**SNAPPER)}
    for name, stock in stocks.items():
        took = cpu(lambda: yl.project(stock, curves, 0.2, catch_per_trip=trips, **options))  # noqa: B023
        print(
            f"1,000 draws x 45 options with bags, {name}: {took:.1f} s, {peak_megabytes():.0f} MB"
        )


def _time_grids(path):
    stock, curves, printed = (
        yl.Stock(**SNAPPER),
        hooksel.load_curves(path),
        hooksel.published_curves(),
    )
    f, sizes, survival = (
        np.linspace(0.01, 1, 100),
        np.linspace(250, 600, 50),
        {"release_survival": 0.8},
    )
    marlin, uncertain = yl.preset("pine-blue-marlin"), {"m": yl.Spread(cv=0.2)}
    work = {
        "one cell": (20, lambda: yl.per_recruit(stock, printed["9/0"], 0.4, min_size=406)),
        "100 F x 50 limits x 3 hooks": (
            5,
            lambda: yl.per_recruit(stock, printed, f, min_size=sizes, **survival),
        ),
        "the same for a marlin, in 11 growth groups": (
            5,
            lambda: yl.per_recruit(marlin, yl.knife_edge(160), f, min_size=sizes / 3, **survival),
        ),
        "a projection with no draws": (
            5,
            lambda: yl.project(stock, printed, f[::5], min_size=sizes[::5], **survival),
        ),
        "1,000 draws x 20 F x 10 limits x 3 hooks": (
            1,
            lambda: yl.project(stock, curves, f[::5], min_size=sizes[::5], **survival),
        ),
        "300 draws x 15 F x 5 limits, with growth uncertain": (
            2,
            lambda: yl.project(
                stock,
                curves,
                f[::7],
                min_size=sizes[::10],
                uncertain={"linf": yl.Spread(cv=0.05)},
                draws=300,
                **survival,
            ),
        ),
        "300 draws x 15 F x 5 limits, with M uncertain": (
            2,
            lambda: yl.project(
                stock,
                curves,
                f[::7],
                min_size=sizes[::10],
                uncertain=uncertain,
                draws=300,
                **survival,
            ),
        ),
    }
    print(json.dumps({name: cpu(call, repeats) for name, (repeats, call) in work.items()}))


def grids(release):
    def run(checkout, code):
        folders = os.pathsep.join([str(checkout), str(Path(__file__).parent)])
        line = [sys.executable, "-c", f"import projection as p; {code}"]
        done = subprocess.run(
            line,
            env=os.environ | {"PYTHONPATH": folders},
            cwd=checkout,
            capture_output=True,
            check=True,
        )
        return done.stdout

    with tempfile.TemporaryDirectory() as folder:
        path = repr(f"{folder}/curves.json")
        run(release, f"p.hooksel.save_curves(p.simulated_curves(), {path})")
        here = Path(__file__).parent.parent
        rounds = [
            [json.loads(run(c, f"p._time_grids({path})")) for c in (release, here)]
            for _ in range(9)
        ]
    for name in rounds[0][0]:
        # By round, since a shared machine has bursts of speed that a minimum would pick out.
        before, now = np.transpose([[times[name] for times in pair] for pair in rounds])
        low, ratio, high = np.quantile(now / before, [0.25, 0.5, 0.75])
        print(
            f"{name}: {np.median(now):.3f} s, {ratio:.2f} of the release's (quartiles {low:.2f} and"
            f" {high:.2f})"
        )


def solved(stock, hook, recruitment, ratio, rules):
    """Reference points from ever finer tables of per_recruit, with no interpolation."""
    searches = {
        "Fmax": lambda table: table["ypr"].argmax(),
        "FMSY": lambda table: table["equilibrium_yield"].argmax(),
        "F30%": lambda table: min((table["spr"] > 0.3).sum(), len(table) - 1),
        "Fcrash": lambda table: min((table["spr"] > 1 / ratio).sum(), len(table) - 1),
    }
    rates = np.tile(np.append(0, np.geomspace(1e-5, 10, 119)), (4, 1))
    for _ in range(3):
        table = yl.per_recruit(stock, hook, rates.ravel(), recruitment=recruitment, **rules)
        parts = [table.iloc[120 * n : 120 * (n + 1)] for n in range(4)]
        best = [search(part) for search, part in zip(searches.values(), parts)]
        found = {point: row[at] for point, row, at in zip(searches, rates, best)}
        found["MSY"] = parts[1]["equilibrium_yield"].max()
        ends = [row[np.clip([at - 1, at + 1], 0, 119)] for row, at in zip(rates, best)]
        rates = np.array([np.linspace(*pair, 120) for pair in ends])
    absent = {point for point in searches if found[point] > 10 - 1e-9}
    absent |= {"MSY"} if "FMSY" in absent else set()
    return {point: np.nan if point in absent else value for point, value in found.items()}


def reference_points(count=39):
    """With 39 draws, the interval runs from the least to the greatest: the hardest test."""
    curves = simulated_curves()
    picks = np.linspace(0, curves.n_draws - 1, count).astype(int)
    slow = {"m": 0.04, "k": 0.06, "max_age": 110, "maturity_length": 550}
    fast = {"m": 1.2, "k": 0.9, "max_age": 6, "recruit_age": 0.25}
    stocks = {
        "slow": (slow, 0.25, 406),
        "slow, with a plus group": (slow | {"max_age": 40, "plus_group": True}, 0.9, 0),
        "medium": ({}, 0.7, 406),
        "medium, with a high limit": ({}, 0.7, 560),
        "medium, annual": ({"spawn_time": 0.5, "length_cv": 0.1}, 0.5, 508),
        "fast": (fast, 0.6, 330),
    }
    for label, (changes, h, limit) in stocks.items():
        stock, recruitment = yl.Stock(**SNAPPER | changes), yl.Recruitment(steepness=h)
        rules, worst, miscounted = {"min_size": limit, "release_survival": 0.9}, 0, 0
        for curve in curves.values():
            draws = [yl.Hook(curve.draw(n), observed_range=curve.observed_range) for n in picks]
            hook = replace(draws[0], curve=curve, draws=draws)
            ours = yl.reference_points(stock, hook, recruitment=recruitment, **rules).set_index(
                "reference_point"
            )
            exact = [solved(stock, draw, recruitment, 4 * h / (1 - h), rules) for draw in draws]
            for point in exact[0]:
                values = np.array([found[point] for found in exact])
                row, name = ("FMSY", "equilibrium_yield") if point == "MSY" else (point, "f")
                miscounted += round(
                    abs(ours["chance_exists"][row] * count - np.isfinite(values).sum())
                )
                if np.isfinite(values).any():
                    ends = ours.loc[row, [f"{name}_lower", f"{name}_upper"]].to_numpy(float)
                    worst = max(worst, *np.abs(ends / [np.nanmin(values), np.nanmax(values)] - 1))
        print(
            f"{label}: ends are within {worst:.3%}; existence differs in {miscounted} draws",
            flush=True,
        )


if __name__ == "__main__":
    if sys.argv[1:2] == ["grids"]:
        grids(Path(sys.argv[2]).resolve())
    else:
        for case in sys.argv[1:] or ("transition", "bag_limits", "reference_points"):
            {f.__name__: f for f in (transition, bag_limits, reference_points)}[case]()
