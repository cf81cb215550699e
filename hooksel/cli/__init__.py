"""The hooksel command. Heavy libraries are imported only inside the command that needs them."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import click

from hooksel import __version__
from hooksel.cli import checking, comparing, designing, exporting, fitting, simulating, studies
from hooksel.garbage import collect_seldom
from ypr_link.common import DiagnosticWarning, InputError

BAD_INPUT = 2


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="hooksel")
def commands() -> None:
    """Hook selectivity from a visual survey and hook catches, through to yield and SPR.

    Start with `hooksel demo`.
    """


for command in (
    *studies.COMMANDS,
    designing.design,
    simulating.simulate,
    checking.check,
    *fitting.COMMANDS,
    comparing.compare,
    exporting.export,
):
    commands.add_command(command)


def _say(text: str) -> None:
    from hooksel.cli.terminal import say

    say(text)


def _show_warning(usual: Callable[..., None], message: Warning | str, *rest: Any) -> None:
    """Each command prints its results' diagnostics itself, once and in full."""
    if not isinstance(message, DiagnosticWarning):
        usual(message, *rest)
    elif message.diagnostic.code == "file-backed-up":  # which belongs to no result
        _say(str(message))


def main(arguments: Sequence[str] | None = None) -> None:
    collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a label that the terminal cannot show
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DiagnosticWarning)
            warnings.showwarning = partial(_show_warning, warnings.showwarning)
            commands.main(arguments, "hooksel")
    except InputError as error:
        _say(f"Error: {error}")
        sys.exit(BAD_INPUT)
