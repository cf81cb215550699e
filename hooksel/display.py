"""Sentences and tables, as text or HTML."""

import html
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from ypr_link.common.phrases import UNNAMED

Block: TypeAlias = str | pd.DataFrame
FIXED_DECIMALS = {
    "nll": 2,
    "aicc": 2,
    "qaicc": 2,
    "delta": 2,
    "deviance": 2,
    "weight": 3,
    "rhat": 3,
}


def number_text(value: object, column: object = "") -> str:
    """Four significant figures, and a dash for what does not exist."""
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if np.isinf(value):
        return "open"
    if column in FIXED_DECIMALS:
        return f"{value:.{FIXED_DECIMALS[str(column)]}f}"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def named_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """A lone hook that was given no name needs no column."""
    unnamed = [name for name in ("hook", "Hook") if name in frame and set(frame[name]) == {UNNAMED}]
    return frame.drop(columns=unnamed)


def as_texts(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: [number_text(v, name) for v in frame[name]] for name in frame})


def as_text(blocks: Sequence[Block]) -> str:
    return "\n\n".join(
        block if isinstance(block, str) else as_texts(named_columns(block)).to_string(index=False)
        for block in blocks
    )


def table_html(frame: pd.DataFrame) -> str:
    frame = named_columns(frame)

    def cell(tag: str, text: str, kind: str) -> str:
        style = "number" if kind in "iuf" else "long" if len(text) > 30 else "text"
        if style == "text" and (parts := re.fullmatch(r"(\S+) (\(.+\))", html.escape(text))):
            return f"<{tag} class=interval>{parts[1]} <span>{parts[2]}</span></{tag}>"
        return f"<{tag} class={style}>{html.escape(text)}</{tag}>"

    def row(tag: str, texts: Sequence[str]) -> str:
        cells = (cell(tag, text, dtype.kind) for text, dtype in zip(texts, frame.dtypes))
        return f"<tr>{''.join(cells)}</tr>\n"

    head = row("th", [str(name).replace("_", " ") for name in frame])
    body = "".join(row("td", values) for values in as_texts(frame).itertuples(index=False))
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def as_html(blocks: Sequence[Block]) -> str:
    return "\n".join(
        f"<p>{html.escape(block)}</p>" if isinstance(block, str) else table_html(block)
        for block in blocks
    )


class Shown(ABC):
    """Prints as text in a terminal, and as tables in a notebook."""

    @abstractmethod
    def _blocks(self) -> list[Block]: ...

    def summary(self) -> str:
        """The result in sentences and tables, as `print` shows it.

        Returns
        -------
        str
        """
        return as_text(self._blocks())

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self._blocks())
