"""Progress on standard error. Calculations only ever see a callback."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[float], None]  # takes the share done, from 0 to 1
SECONDS_BETWEEN_LOG_LINES = 5


def silent(share: float) -> None:
    """The report that shows nothing."""


@contextmanager
def track(task: str, show: bool = True) -> Iterator[Report]:
    """A bar in a terminal; in a log or notebook, a line every few seconds."""
    if not show:
        yield silent
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            row = bar.add_task(task, total=1)
            yield lambda share: bar.update(row, completed=share)
    else:
        last = time.monotonic()

        def log(share: float) -> None:
            nonlocal last
            if time.monotonic() - last > SECONDS_BETWEEN_LOG_LINES:
                last = time.monotonic()
                print(f"{task}: {share:.0%}", file=sys.stderr)

        yield log
