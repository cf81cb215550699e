"""Worker processes that leave Ctrl-C to their parent, and stop as soon as it does."""

import os
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from multiprocessing import active_children, resource_tracker
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from hooksel.garbage import collect_seldom
from hooksel.interrupts import uninterrupted

Result = TypeVar("Result")
Submit = Callable[..., "Future[Any]"]
IDLE_SECONDS = 300  # after which the worker of a parent that was killed ends itself
MOST_WORKERS = 8  # each holds some 200 MB
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()


@contextmanager
def pool(workers: int) -> Iterator[Submit]:
    """Gives submit(function, *arguments), which returns a future. An error ends the workers."""
    # Unlike the standard library's, these workers do not run the user's script again.
    from joblib.externals import loky

    threads = str(max(loky.cpu_count() // workers, 1))
    executor = loky.ProcessPoolExecutor(
        workers,
        timeout=IDLE_SECONDS,
        initializer=_start_worker,
        env={name: os.environ.get(name, threads) for name in THREAD_LIMITS},
    )

    started: set[BaseProcess] = set()

    def submit(function: Callable[..., Result], *arguments: Any) -> "Future[Result]":
        with _deaf_children():
            others = set(active_children())
            future = executor.submit(function, *arguments)
            started.update(set(active_children()) - others)
        return future

    try:
        yield submit
    except BaseException:
        # Not shutdown(kill_workers=True), which can print a traceback while tasks are waiting.
        with uninterrupted():
            for process in started:
                process.terminate()
            executor.shutdown()
        raise
    executor.shutdown(wait=False)


def cores() -> int:
    """How many workers to start where the user names no number."""
    from joblib.externals import loky

    return min(loky.cpu_count(), MOST_WORKERS)


def mapped(
    function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], workers: int
) -> Iterator[Result]:
    """function(*task) for each task, in order. One worker, or one task, needs no new process."""
    tasks = list(tasks)
    if min(workers, len(tasks)) <= 1:
        yield from (function(*task) for task in tasks)
        return
    with pool(min(workers, len(tasks))) as submit:
        futures = [submit(function, *task) for task in tasks]
        while futures:
            yield futures.pop(0).result()


@contextmanager
def _deaf_children() -> Iterator[None]:
    """A process started here inherits a block on Ctrl-C, which covers it while it starts up."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    resource_tracker.ensure_running()  # starting it would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        with uninterrupted():
            yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
