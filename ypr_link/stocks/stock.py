"""The stock: its parameters, checked and with their defaults filled in."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ypr_link.common import Diagnostic, InputError, check_choice, documented, warning_texts
from ypr_link.common.options import ShortRepr
from ypr_link.common.units import GRAMS, MILLIMETRES, length_unit
from ypr_link.stocks.age_table import AgeTable
from ypr_link.stocks.checks import check_stock, stock_diagnostics
from ypr_link.stocks.parameters import DefaultNumber, DefaultText
from ypr_link.stocks.schedules import Schedules
from ypr_link.stocks.sexes import MALE_KEYS, as_settings, male_parameters


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Stock(Schedules, ShortRepr):
    """Length, weight, natural mortality and spawning output by age.

    Each comes from its formula, or from a column of `at_age`, which then replaces the formula.

    Examples
    --------
    >>> import ypr_link
    >>> stock = ypr_link.Stock(linf=800, k=0.2, m=0.2, weight_a=1.5e-5, max_age=30)
    >>> print(stock.length_at([2, 10]).round())
    [264. 692.]
    """

    # linf in mm and weight_inf, as last seen together. `dataclasses.replace` carries it along.
    _weighed: tuple[float, float] | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._set("length_unit", length_unit(self.length_unit, "length_unit"))
        check_choice("weight_unit", self.weight_unit, GRAMS)
        if self.at_age is not None and not isinstance(self.at_age, AgeTable):
            self._set("at_age", AgeTable(self.at_age))
        if isinstance(self.m, list | np.ndarray | pd.Series):
            self._set("m", tuple(self.m))
        if self.sex_change is not None:
            known = ("a50", "a95", "l50", "l95", "first_sex")
            self._set("sex_change", as_settings("sex_change", self.sex_change, known))
        if self.male is not None:
            self._set("male", as_settings("male", self.male, MALE_KEYS))
        self._fill_defaults()
        check_stock(self)
        self._hold_length_weight()
        if self.male is not None:
            try:
                self._set("_male", replace(self, **male_parameters(self)))
            except InputError as error:
                raise InputError(f"For males: {error}") from None

    @cached_property
    def _sexes(self) -> list[tuple["Stock", float]]:
        """Each sex that has its own growth and M, with its share of the recruits."""
        if not (self._has_separate_sexes and isinstance(self._male, Stock)):
            return [(self, 1.0)]
        female = 0.5 if self.proportion_female is None else self.proportion_female
        return [(replace(self, male=None, proportion_female=1.0), female), (self._male, 1 - female)]

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _fill_defaults(self) -> None:
        table = self._table
        if isinstance(self.time, DefaultText):
            timing = (table, self.spawn_time, self.f_before_spawning, self.m_before_spawning)
            annual = self.size_time or any(given is not None for given in timing)
            self._set("time", "annual" if annual else "continuous")
        if isinstance(self.recruit_age, DefaultNumber):
            self._set("recruit_age", table["age"][0] if table else 1.0)
        if self.max_age is None and table:
            self._set("max_age", table["age"][-1] + (self.time == "continuous"))

    def _hold_length_weight(self) -> None:
        if self.weight_inf is None or not self._has_lengths:
            return
        millimetres = self._full_length * MILLIMETRES[self.length_unit]
        if self._weighed and self._weighed[1] == self.weight_inf:
            growth = millimetres / self._weighed[0]
            self._set("weight_inf", self.weight_inf * growth**self.weight_b)
        self._set("_weighed", (millimetres, self.weight_inf))

    def _changed(self, **changes: Any) -> "Stock":
        """A copy, in which tabulated landed weights keep their ratio to the formula's weights."""
        new, table = replace(self, **changes), self._table
        if not table or "landed_weight" not in self._given or self._weight_is_tabulated:
            return new
        assert new._table
        ages, header = np.array(table["age"]), table.headers()["landed_weight"]
        before, after = (s._weight_at(ages, s.length_at(ages)) for s in (self, new))
        landed = np.array(table[header]) * after / np.where(before > 0, before, np.inf)
        return replace(new, at_age=new._table.with_columns({header: landed}))

    @cached_property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """What to know before a result for this stock is quoted."""
        return tuple(stock_diagnostics(self))

    @property
    def warnings(self) -> list[str]:
        """The messages of the diagnostics that are graver than a note."""
        return warning_texts(self.diagnostics)

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self))}</p>{self.schedules().to_html(index=False, max_rows=12)}"
