"""Errors and warnings."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ypr_link.errors import (
    InputError,
    check_choice,
    check_flag,
    check_number,
    check_seed,
    check_size,
    suggestion,
)

__all__ = [
    "HookselWarning",
    "InputError",
    "announce",
    "check_choice",
    "check_flag",
    "check_number",
    "check_seed",
    "check_size",
    "listed",
    "located",
    "suggestion",
]


class HookselWarning(UserWarning):
    """A result that needs care before it is quoted."""


def announce(messages: Iterable[str]) -> None:
    """Raise each message as a warning at the user's line, so that scripts cannot miss it."""
    for message in messages:
        warnings.warn(message, HookselWarning, stacklevel=3)


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
