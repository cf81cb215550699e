"""How often nominal 95% intervals cover the truth, in simulated studies of the paper's size.

Usage: python benchmarks/intervals.py [CASE ...] [--studies N] [--workers N]
Study n has seed n, from 1 up.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import hooksel
import ypr_link
from hooksel.estimation.optimiser import minimise
from hooksel.estimation.starts import from_natural

LENGTHS = np.arange(250, 651, 25)
TRUTH = hooksel.published_curves()
TRUE_MODEL = {"fixed": {"beta": {"15/0": 0.0001}}}
STOCK = ypr_link.Stock(
    linf=941,
    k=0.17,
    t0=-0.1,
    m=0.25,
    weight_a=1.82e-5,
    weight_b=2.966,
    max_age=17,
    maturity_length=300,
)
FISHERY = {"f": 0.4, "min_size": 406, "release_survival": 0.8}
UNEVEN_SITES = {"sites": 60, "power_sd": 0.5, "position_sd": 20}


def covered(result, **options):
    band = result.predict(LENGTHS, **options)
    true = np.concatenate([TRUTH[hook](LENGTHS) for hook in band["hook"].unique()])
    return ((band["lower"] <= true) & (true <= band["upper"])).to_numpy()


def reaches_best_optimum(fit, seed):
    """Whether no start among 100 random ones does better."""
    objective, random = fit._found.objective, np.random.default_rng(seed)
    shape = (100, len(fit.study.hooks))
    alpha, beta = (
        np.exp(random.uniform(np.log(0.005), np.log(0.2), shape)),
        random.uniform(0.01, 0.9, shape),
    )
    natural = np.stack([np.ones(shape), alpha, random.uniform(200, 750, shape), beta], axis=-1)
    found = minimise(objective, from_natural(objective, natural), tolerance=1e-5)
    return fit.nll <= found.nll.min() + 1e-3


def projection_covers(curves):
    true = ypr_link.per_recruit(STOCK, TRUTH, **FISHERY)
    table = ypr_link.project(STOCK, curves, draws=400, spr_targets=[], **FISHERY).table
    return {
        name: true[name].between(table[f"{name}_lower"], table[f"{name}_upper"]).mean()
        for name in ("ypr", "spr")
    }


def default(seed, likelihood="conditional"):
    study = hooksel.simulate(seed=seed).study()
    true_model = hooksel.fit(study, likelihood=likelihood, seed=seed, **TRUE_MODEL)
    free = hooksel.fit(study, likelihood=likelihood, seed=seed)
    return {
        "bands, true model": covered(true_model).mean(),
        "bands, beta free for 15/0": covered(free).mean(),
        "best optimum, true model": reaches_best_optimum(true_model, seed),
        "best optimum, beta free": reaches_best_optimum(free, seed),
        "overdispersion found": true_model.inflation > 1,
    }


def patterson(seed):
    return default(seed, "patterson")


def bootstrap(seed):
    fit = hooksel.fit(hooksel.simulate(seed=seed).study(), seed=seed, **TRUE_MODEL)
    result = fit.bootstrap(1000, seed, progress=False)
    return {
        "bands": covered(result).mean(),
        "simultaneous bands": covered(result, simultaneous=True).reshape(3, -1).all(axis=1).mean(),
        "failed refits": result.failed / result.n,
        **{f"{name}, bootstrap": v for name, v in projection_covers(result.curves).items()},
        **{f"{name}, default draws": v for name, v in projection_covers(fit.curves).items()},
    }


def sites(seed):
    fit = hooksel.fit(hooksel.simulate(seed=seed, **UNEVEN_SITES).study(), seed=seed, **TRUE_MODEL)
    return {
        "site bootstrap": covered(fit.bootstrap(500, seed, progress=False)).mean(),
        "default bands": covered(fit).mean(),
        "warned that sites differ": any(w.startswith("Sites differ") for w in fit.warnings),
    }


def average(seed):
    choice = hooksel.select(hooksel.simulate(seed=seed).study(), seed=seed, progress=False)
    return {
        "model average": covered(choice.average(seed)).mean(),
        "best model, averaged bands": covered(choice.average(seed, keep_best=True)).mean(),
        "best model alone": covered(choice.best).mean(),
    }


def mcmc(seed):
    fit = hooksel.fit(hooksel.simulate(seed=seed).study(), **TRUE_MODEL)
    result = fit.mcmc(seed, progress=False)
    return {"bands": covered(result).mean(), "converged": result.converged}


CASES = {default: 500, patterson: 500, bootstrap: 300, sites: 300, average: 300, mcmc: 100}


def quietly(case, seed):
    warnings.simplefilter("ignore", UserWarning)
    return case(seed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=", ".join(case.__name__ for case in CASES))
    parser.add_argument("--studies", type=int)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    for case, count in CASES.items():
        if case.__name__ in (arguments.cases or [case.__name__]):
            seeds = range(1, 1 + (arguments.studies or count))
            rows = Parallel(arguments.workers, verbose=1)(delayed(quietly)(case, s) for s in seeds)
            for name, values in pd.DataFrame(rows).astype(float).items():
                print(
                    f"{case.__name__}, {len(seeds)} studies: {name} {values.mean():.1%} (se"
                    f" {values.sem():.1%})",
                    flush=True,
                )
