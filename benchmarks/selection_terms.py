"""What each term of the default selection buys: remove it, and score the same fits again.

Usage: python benchmarks/selection_terms.py [WORLD ...] [--studies N] [--workers N]
Study n has seed 1000 + n. Changes from the default are paired by study, with standard errors.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from field_conditions import score_curves
from joblib import Parallel, delayed

import hooksel
from hooksel.inference.density import power_prior_cost

WORLDS = ("clean", "flat", "small", "uneven", "plateau", "field")


def variants(choice):
    """For each: the model that is stored, and the logs of the models' shares of the draws."""
    table = choice.table
    plain = table[choice.criterion.lower()]
    half_price = table["p"] / 2
    family = -np.log(table["curve"].map(table["curve"].value_counts()))
    arrangement = -np.log(3) * table["model"].str.contains("(", regex=False)  # of three hooks
    prior = [power_prior_cost(fit._uncertainty) for fit in choice.fits]
    shares = -plain / 2 + half_price + family + arrangement - prior
    return {
        "default": (0, shares),
        "no penalty": (plain.idxmin(), shares),
        "penalty in the shares too": (0, shares - table["penalty"] / 2),
        "parameters at full price": (0, shares - half_price),
        "families not evened": (0, shares - family),
        "arrangements not evened": (0, shares - arrangement),
        "no cost for the prior on q": (0, shares + prior),
    }


def score(world, seed):
    warnings.simplefilter("ignore", UserWarning)
    simulation = hooksel.simulate(world=world, seed=seed)
    choice, rows = hooksel.select(simulation.study(), progress=False), {}
    for name, (best, logs) in variants(choice).items():
        order = [best, *logs.index.drop(best)]
        shares = np.exp(logs[order] - logs.max()).to_numpy()
        shares = shares / shares.sum()
        fits = [choice.fits[number] for number in order]
        curves = hooksel.Average(fits, shares, shares, 1000, 1, keep_best=True).curves
        rows[name] = score_curves(curves, simulation)
    return pd.DataFrame(rows).T.astype(float)[["bands", "spr", "width", "error", "cliffs"]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*")
    parser.add_argument("--studies", type=int, default=65)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    seeds = range(1001, 1001 + arguments.studies)
    jobs = (delayed(score)(world, seed) for world in arguments.worlds or WORLDS for seed in seeds)
    scores = Parallel(arguments.workers, verbose=1)(jobs)
    changes = pd.concat(table - table.loc["default"] for table in scores)
    print(pd.concat(scores).loc[["default"]].mean().round(3).to_string())
    print(changes.groupby(level=0, sort=False).agg(["mean", "sem"])[1:].round(4).to_string())
