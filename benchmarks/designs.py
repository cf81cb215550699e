"""What `hooksel.design` promises, beside many full analyses of each design; and its speed.

Usage: python benchmarks/designs.py speed
       python benchmarks/designs.py accuracy [STUDIES] [SEED]

`accuracy` analyses STUDIES simulated studies of each of 12 designs, at about 2 CPU seconds each.
"""

import resource
import sys
from multiprocessing import active_children

import pandas as pd
from timing import once, peak_megabytes

import hooksel
from hooksel.planning.grid import designs_of
from hooksel.planning.information import Ruler
from hooksel.planning.options import CHANCES, WIDTHS, DesignOptions
from hooksel.planning.trials import full_trial
from hooksel.projection.run import Adviser
from hooksel.workers import cores, mapped

SCENARIO = {
    "stock": {"linf": 750, "k": 0.2, "t0": -0.1, "m": 0.2, "max_age": 30}
    | {"weight_a": 1.5e-5, "maturity_length": 320},
    "fishery": {
        "current_f": 0.45,
        "min_size": [406, 330, 457, 508],
        "release_survival": 0.8,
        "basis": "equal effort",
    },
}
GRID = {"sites": [15, 30, 60], "hook_hours": [4, 12]}


def analysed_in_full(world, studies):
    """Each design's mean outcomes. A study that fails detects nothing, and has no widths."""
    options = DesignOptions(world=world, **GRID)
    object.__setattr__(options, "keywords", ("world", *GRID))
    designs, truth, _ = designs_of(options)
    ruler = Ruler.of(designs[0]["median_length"], designs[0]["length_sd"])
    adviser = Adviser(SCENARIO)
    for number, design in enumerate(designs):
        tasks = ((design, truth, number * studies + n, ruler, adviser) for n in range(studies))
        outcomes = (t.outcomes or {} for t in mapped(full_trial, tasks, cores()))
        table = pd.DataFrame({name: part.mean() for name, part in o.items()} for o in outcomes)
        yield table.fillna(dict.fromkeys(CHANCES, 0)).mean()


def accuracy(studies=200, seed=1):
    for world in ("uneven", "field"):
        plan = hooksel.design(world=world, scenario=SCENARIO, seed=seed, **GRID).table
        found, widths, chances = (
            pd.DataFrame(analysed_in_full(world, studies)),
            [*WIDTHS],
            [*CHANCES],
        )
        errors = (plan[widths] / found[widths] - 1).join(plan[chances] - found[chances])
        print(f"{world}: promised less found, in % for widths and in points for chances")
        print(plan[list(GRID)].join((100 * errors).round()).to_string(), flush=True)


def speed():
    grid = {"sites": [15, 30, 60, 120], "hook_hours": [2, 4, 8], "survey_effort": [1, 2]}
    for name, scenario in {"with no scenario": None, "with a scenario": SCENARIO}.items():
        took = once(lambda s=scenario: hooksel.design(world="uneven", scenario=s, **grid))
        print(f"24 designs {name}: {took:.0f} s on {cores()} cores", flush=True)
    for process in active_children():  # a worker's memory is counted once it has ended
        process.join()
    worker = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"Peak memory: {peak_megabytes():.0f} MB, and at most {worker:.0f} MB in each worker")


if __name__ == "__main__":
    {"speed": speed, "accuracy": accuracy}[sys.argv[1]](*map(int, sys.argv[2:]))
