"""The table of advice, grouped into options that compete."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ypr_link.advice.criteria import landings_and_discards
from ypr_link.advice.intervals import with_medians
from ypr_link.fishery.rule_options import CHOICES

Row: TypeAlias = pd.Series | Mapping[str, Any]


def assumption_sets(table: pd.DataFrame) -> pd.Series:
    """Each row's set of assumptions, from 0.

    Labels cannot tell the sets apart, since one set can give each hook its own release survival.
    But every option meets the sets in the same order.
    """
    keys = [n for n in ("hook", "f", "basis", "year", "fleet", *CHOICES) if n in table]
    return table.groupby(keys, sort=False, dropna=False).cumcount()


def _by_size(advice: pd.DataFrame) -> pd.DataFrame:
    """With minimum sizes rising, since users list today's first."""
    keys = [n for n in ("basis", "hook", "assumed", *CHOICES) if n in advice and n != "min_size"]
    others = advice.groupby(keys, sort=False, dropna=False).ngroup()
    return advice.iloc[np.lexsort((advice["min_size"], others))]


class Options:
    """Where there are draws, its rows hold medians in place of estimates."""

    def __init__(self, advice: pd.DataFrame, basis: str) -> None:
        advice = with_medians(advice).assign(assumed=assumption_sets(advice))
        self.advice = advice = _by_size(advice)
        self.basis = basis
        self._rows: dict[tuple[str, int], pd.DataFrame] = {}
        self.hooks, self.bases = (list(advice[name].unique()) for name in ("hook", "basis"))
        self.sets = int(advice["assumed"].max()) + 1
        self.rules = [n for n in CHOICES if n in advice and advice[n].nunique(dropna=False) > 1]
        self.landings, self.discards = landings_and_discards(advice)

    @property
    def choices(self) -> list[str]:
        """The columns that tell one option from another."""
        return (["hook"] if len(self.hooks) > 1 else []) + self.rules

    def rows(self, basis: str | None = None, assumed: int = 0) -> pd.DataFrame:
        """The options on one basis and set of assumptions. Option n is always row n."""
        advice, key = self.advice, (basis or self.basis, assumed)
        if key not in self._rows:
            wanted = (advice["basis"] == key[0]) & (advice["assumed"] == assumed)
            self._rows[key] = advice[wanted].reset_index(drop=True)
        return self._rows[key].copy(deep=False)

    def rows_of(self, table: pd.DataFrame, option: Row, by_hook: bool = False) -> pd.DataFrame:
        """A table's rows with one option's rules; and its hook, unless every hook is wanted."""
        for name in self.rules if by_hook else self.choices:
            value = option[name]
            table = table[table[name].isna() if pd.isna(value) else table[name] == value]
        return table
