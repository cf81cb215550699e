"""Shared by the speed benchmarks."""

import resource
import time
import warnings

import numpy as np

warnings.simplefilter("ignore", UserWarning)


def seconds(work, repeats=5):
    """The median time of a call, after one that is not timed."""
    work()
    return float(np.median([once(work) for _ in range(repeats)]))


def once(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
