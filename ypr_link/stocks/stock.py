"""The stock: schedules by age, from formulas or from a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ypr_link.common import (
    MILLIMETRES,
    Diagnostic,
    InputError,
    check_choice,
    check_number,
    length_unit,
    warning_texts,
)
from ypr_link.stocks.age_table import GRAMS, AgeTable, TableSource
from ypr_link.stocks.checks import check_stock, stock_diagnostics

TAIL = 23.0  # a plus group is followed until natural mortality leaves exp(-23), or 1e-10, of it
# None only where a table takes its place, so code for stocks with formulas need not test for it.
UnlessTabulated: TypeAlias = Any


class _DefaultText(str):
    """A default that a table may overrule, as it may not the same value given on purpose."""


class _DefaultNumber(float):
    """As `_DefaultText`."""


_CONTINUOUS, _ONE_YEAR = _DefaultText("continuous"), _DefaultNumber(1.0)


@dataclass(frozen=True, kw_only=True)
class Stock:
    """Length, weight, natural mortality and spawning output by age.

    Each comes from its formula, or from a column of `at_age`, which then replaces the formula.

    Parameters
    ----------
    linf, k, t0 : float
        Von Bertalanffy growth: length = linf (1 - exp(-k (age - t0))), in `length_unit`, per year
        and years.
    m : float or list of float
        Natural mortality, per year. A list is by whole age from `recruit_age`, and its last value
        goes on.
    max_age : float
        The last age, in years; by default the table's last. Older fish are dropped, unless
        `plus_group` is true. Ages past the table repeat its last row.
    recruit_age : float
        The age at which one recruit is counted, in years: 1, or the table's first.
    weight_a, weight_b : float
        Weight = weight_a x length ^ weight_b, in `weight_unit` and `length_unit`.
    weight_inf : float
        The weight at `linf`, in place of `weight_a`. In a copy with another `linf`, it follows
        the same length-weight relation.
    maturity_length, maturity_age : float
        Where half the fish are mature, in `length_unit` or years. With neither, all are.
    maturity_width : float
        From 50% to 95% mature, in the same unit. 0 is a knife edge.
    fecundity_b, fecundity_a : float
        A mature fish's eggs = fecundity_a x length ^ fecundity_b. With neither, spawning output
        is mature weight. With no `fecundity_a`, a fish of length `linf` has an output of 1.
    growth_groups : int
        How many groups of L-infinity there are, evenly over 1.96 sd either side of `linf`.
    growth_cv : float
        The CV of L-infinity among those groups.
    plus_group : bool
        Whether fish live on past `max_age`. They go on growing, except in annual steps with a
        table, where they keep the last age's values, as in an assessment.
    time : {"continuous", "annual"}
        Annual steps use Baranov's equation. They are the default where there is a table, a time
        of spawning or a `size_time`.
    trophy_length : float
        In `length_unit`; by default 0.8 `linf`.
    length_unit : {"mm", "cm", "m", "in"}
        The unit of every length.
    weight_unit : {"g", "kg", "lb"}
        The unit of every weight, and so of yield.
    at_age : DataFrame, dict of lists or path of a CSV file
        A column ``age``, and any of ``length``, ``weight``, ``landed_weight``, ``m``,
        ``maturity``, ``fecundity`` (of a mature fish), ``spawning_output`` (of any fish, so with
        maturity in it) and ``length_cv``. A header may end in its unit, as ``weight_lb`` does.
        Other columns may hold selectivities, for `selectivity_at_age`.
    spawn_time : float
        The share of the year gone at spawning; by default 0.
    f_before_spawning, m_before_spawning : float
        The shares of a year's F and M that come before spawning, in place of `spawn_time`.
    size_time : float
        The share of the year gone when the growth formula is read: 0.5 gives mid-year sizes.
    length_cv : float
        The CV of length at age. Curves and limits are averaged over a normal distribution.
    catch_weight_by : {"length", "age"}
        With a spread of lengths, whether a hooked fish weighs as its length implies, or as its
        age does. By default "age" if the table has ``landed_weight``, and otherwise "length".
    lorenzen : bool
        Whether M falls with length: M = m (length / reference length) ^ -lorenzen_exponent.
    lorenzen_exponent : float
        By default 1.
    lorenzen_age : float
        The age, in years, whose length is the reference. By default the reference is `linf`.
    length_type : {"total", "fork", "standard"}
        The kind of length, which is checked against the curves'.
    source : str
        A citation, for reports.
    historical : bool
        Whether newer estimates supersede these. Every result then says so.
    """

    linf: float | UnlessTabulated = None
    k: float | UnlessTabulated = None
    t0: float = 0.0
    m: float | Sequence[float] | UnlessTabulated = None
    max_age: float | UnlessTabulated = None
    recruit_age: float = _ONE_YEAR
    weight_a: float | None = None
    weight_b: float = 3.0
    weight_inf: float | None = None
    maturity_length: float | None = None
    maturity_age: float | None = None
    maturity_width: float = 0.0
    fecundity_b: float | None = None
    fecundity_a: float | None = None
    growth_groups: int = 1
    growth_cv: float = 0.0
    plus_group: bool = False
    time: str = _CONTINUOUS
    trophy_length: float | None = None
    length_unit: str = "mm"
    weight_unit: str = "g"
    at_age: TableSource | None = None
    spawn_time: float | None = None
    f_before_spawning: float | None = None
    m_before_spawning: float | None = None
    size_time: float = 0.0
    length_cv: float = 0.0
    catch_weight_by: str | None = None
    lorenzen: bool = False
    lorenzen_exponent: float = 1.0
    lorenzen_age: float | None = None
    length_type: str | None = None
    source: str | None = None
    historical: bool = False
    # linf in mm and weight_inf, as last seen together. `dataclasses.replace` carries it along.
    _weighed: tuple[float, float] | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._set("length_unit", length_unit(self.length_unit, "length_unit"))
        check_choice("weight_unit", self.weight_unit, GRAMS)
        if self.at_age is not None and not isinstance(self.at_age, AgeTable):
            self._set("at_age", AgeTable(self.at_age))
        if isinstance(self.m, list | np.ndarray | pd.Series):
            self._set("m", tuple(self.m))
        self._fill_defaults()
        check_stock(self)
        self._hold_length_weight()

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _fill_defaults(self) -> None:
        table = self._table
        if isinstance(self.time, _DefaultText):
            timing = (table, self.spawn_time, self.f_before_spawning, self.m_before_spawning)
            annual = self.size_time or any(given is not None for given in timing)
            self._set("time", "annual" if annual else "continuous")
        if isinstance(self.recruit_age, _DefaultNumber):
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

    # The table

    @property
    def _table(self) -> AgeTable | None:
        return self.at_age if isinstance(self.at_age, AgeTable) else None

    @cached_property
    def _given(self) -> dict[str, np.ndarray]:
        """The schedules that the table gives."""
        return self._table.schedules(self.length_unit, self.weight_unit) if self._table else {}

    def _by_age(self, column: np.ndarray, age: ArrayLike) -> np.ndarray:
        """A column's value holds through its year of age, and the last goes on."""
        first = self._table["age"][0] if self._table else np.floor(self.recruit_age)
        return column[np.clip(np.floor(age) - first, 0, len(column) - 1).astype(int)]

    # Length

    @property
    def _has_lengths(self) -> bool:
        return self.linf is not None or "length" in self._given

    @property
    def _full_length(self) -> float:
        """linf, or the table's greatest length. It is 0 for a stock with no lengths."""
        return float(self._given["length"].max() if "length" in self._given else self.linf or 0)

    @property
    def _relative_sizes(self) -> np.ndarray:
        z = np.linspace(-1.96, 1.96, int(self.growth_groups)) * (self.growth_groups > 1)
        return 1 + self.growth_cv * z

    @property
    def groups(self) -> tuple[np.ndarray, np.ndarray]:
        """Each growth group's L-infinity and share: evenly over 1.96 sd either side of the mean."""
        density = np.exp(-(((self._relative_sizes - 1) / (self.growth_cv or 1)) ** 2) / 2)
        return self._full_length * self._relative_sizes, density / density.sum()

    def _length_cv_at(self, age: ArrayLike) -> np.ndarray:
        return self._by_age(self._given.get("length_cv", np.array([self.length_cv])), age)

    @cached_property
    def largest(self) -> float:
        """The length of a large old fish: 1.96 sd above `linf`, where lengths vary."""
        spread = float(self._length_cv_at(np.inf))
        return self._full_length * (1 + 1.96 * self.growth_cv) * (1 + 1.96 * spread)

    @property
    def trophy(self) -> float:
        """The length above which a fish is a trophy."""
        return 0.8 * self._full_length if self.trophy_length is None else self.trophy_length

    def length_at(self, age: ArrayLike) -> np.ndarray:
        """Mean length at age.

        Parameters
        ----------
        age : array_like
            In years.

        Returns
        -------
        ndarray
            In `length_unit`. It is 0 for a stock with no lengths.
        """
        if "length" in self._given:
            return self._by_age(self._given["length"], age)
        if self.linf is None:
            return np.zeros(np.shape(age))
        return self.linf * -np.expm1(-self.k * (np.asarray(age, float) + self.size_time - self.t0))

    def age_at(self, length: ArrayLike) -> np.ndarray:
        """The age at which the mean fish reaches a length.

        Parameters
        ----------
        length : array_like
            In `length_unit`.

        Returns
        -------
        ndarray
            In years; infinite for a length that it never reaches.
        """
        if self._table and (self.linf is None or "length" in self._given):
            ages = np.array(self._table["age"])
            reached = np.maximum.accumulate(self.length_at(ages))
            return np.append(ages, np.inf)[np.searchsorted(reached, np.asarray(length))]
        with np.errstate(divide="ignore"):
            grown = np.minimum(np.asarray(length) / self.linf, 1)
            return self.t0 - self.size_time - np.log1p(-grown) / self.k

    def check_length(self, key: str, value: object, may_exceed: bool = False) -> float:
        """Refuse a length that no fish reaches, or that looks to be in another unit.

        Parameters
        ----------
        key : str
            What to call the value in an error.
        value : float
            In `length_unit`. 0 stands for none.
        may_exceed : bool
            Whether it may be up to three times the largest fish, as an upper limit may.

        Returns
        -------
        float
            The length.
        """
        length = check_number(key, value, self.length_unit, least=0)
        if length:
            self._need_lengths(key)
        shown = f"{key} = {length:g} {self.length_unit}"
        name = "the greatest mean length," if "length" in self._given else "linf ="
        full = f"{name} {self._full_length:g} {self.length_unit}"
        if length > self.largest * (3 if may_exceed else 1):
            raise InputError(
                f"{shown} is beyond {full}, so no fish reaches it. Check the value and its unit."
            )
        if 0 < length < 0.1 * self._full_length:
            raise InputError(
                f"{shown} is under a tenth of {full}, and looks to be in another unit. Give it in "
                f"{self.length_unit}, or 0 for none; or change the stock's length_unit."
            )
        return length

    def _need_lengths(self, what: str) -> None:
        if not self._has_lengths:
            raise InputError(
                f"{what} needs the stock's lengths. Add a column 'length' to at_age, or give "
                "linf and k."
            )

    # Weight

    @property
    def _weight_is_tabulated(self) -> bool:
        return "weight" in self._given or (self.weight_a is None and self.weight_inf is None)

    def weight(self, length: ArrayLike) -> np.ndarray:
        """Weight at length, by the formula.

        Parameters
        ----------
        length : array_like
            In `length_unit`.

        Returns
        -------
        ndarray
            In `weight_unit`.
        """
        if self.weight_a is None and self.weight_inf is None:
            raise InputError("This stock has weights by age alone. Read them from schedules().")
        scale = self.weight_a or (self.weight_inf or 0) / self._full_length**self.weight_b
        return scale * np.asarray(length, float) ** self.weight_b

    def _tabulated_weight(self, name: str, age: np.ndarray, length: np.ndarray) -> np.ndarray:
        """The table is for the mean fish, and other growth groups are in proportion."""
        mean = self.length_at(age)
        relative = np.divide(length, mean, out=np.ones(np.shape(length)), where=mean > 0)
        return self._by_age(self._given[name], age) * relative**self.weight_b

    def _weight_at(self, age: np.ndarray, length: np.ndarray) -> np.ndarray:
        if not self._weight_is_tabulated:
            return self.weight(length)
        for name in ("weight", "landed_weight"):
            if name in self._given:
                return self._tabulated_weight(name, age, length)
        return np.ones(np.shape(length))

    def _landed_weight_at(self, age: np.ndarray, length: np.ndarray) -> np.ndarray:
        if "landed_weight" in self._given:
            return self._tabulated_weight("landed_weight", age, length)
        return self._weight_at(age, length)

    @property
    def _weighs_by_length(self) -> bool:
        if self.catch_weight_by is None:
            return "landed_weight" not in self._given
        return self.catch_weight_by == "length"

    # Death

    def natural_mortality(self, age: np.ndarray) -> np.ndarray:
        """M at age.

        Parameters
        ----------
        age : ndarray
            In years.

        Returns
        -------
        ndarray
            Per year.
        """
        if "m" in self._given:
            return self._by_age(self._given["m"], age)
        if self.lorenzen:
            at = self.lorenzen_age
            reference = self._full_length if at is None else self.length_at(at)
            relative = np.maximum(self.length_at(age) / reference, 1e-9)
            return self.m * relative**-self.lorenzen_exponent
        rates = np.atleast_1d(self.m)
        years = np.floor(age) - np.floor(self.recruit_age)
        return rates[np.clip(years, 0, len(rates) - 1).astype(int)]

    @cached_property
    def _oldest_m(self) -> float:
        return float(self.natural_mortality(np.array(np.inf)))

    @property
    def _fixed_plus_group(self) -> bool:
        """Whether the last age holds all older fish, which then need not be followed."""
        return self.plus_group and self.time == "annual" and self._table is not None

    @property
    def last_age(self) -> float:
        """The age to which a cohort is followed, in years."""
        followed = self.plus_group and not self._fixed_plus_group
        return self.max_age + followed * TAIL / self._oldest_m

    # Spawning

    def maturity(self, age: np.ndarray, length: np.ndarray) -> np.ndarray:
        """The share of fish that are mature.

        Parameters
        ----------
        age : ndarray
            In years.
        length : ndarray
            The length at each age, in `length_unit`.

        Returns
        -------
        ndarray
        """
        if "maturity" in self._given:
            return self._by_age(self._given["maturity"], age)
        by_age = self.maturity_age is not None
        past = age - self.maturity_age if by_age else length - (self.maturity_length or 0)
        if not self.maturity_width:
            return (past >= 0).astype(float)
        return (1 + np.tanh(np.log(19) * past / self.maturity_width / 2)) / 2

    def eggs(self, age: np.ndarray, length: np.ndarray) -> np.ndarray:
        """Relative egg output. Only its ratios matter; `schedules` has it in its own unit.

        Parameters
        ----------
        age : ndarray
            In years.
        length : ndarray
            The length at each age, in `length_unit`.

        Returns
        -------
        ndarray
            1 for a mature fish of full size.
        """
        full = self._spawning_output(np.array([np.inf]), np.array([self._full_length]), True)
        return self._spawning_output(age, length) / (full[0] or 1)

    def _spawning_output(
        self, age: np.ndarray, length: np.ndarray, all_mature: bool = False
    ) -> np.ndarray:
        if "spawning_output" in self._given:
            return self._by_age(self._given["spawning_output"], age)
        if "fecundity" in self._given:
            fecundity = self._by_age(self._given["fecundity"], age)
        elif self.fecundity_b is None:
            fecundity = self._weight_at(age, length)
        elif self.fecundity_a is None:
            fecundity = (length / (self._full_length or 1)) ** self.fecundity_b
        else:
            fecundity = self.fecundity_a * length**self.fecundity_b
        return fecundity if all_mature else fecundity * self.maturity(age, length)

    # For readers

    def schedules(self) -> pd.DataFrame:
        """The mean fish at each year of age, from `recruit_age` to `max_age`.

        Returns
        -------
        DataFrame
            Columns age (years), length, length_cv, weight, landed_weight, m (per year), maturity
            and spawning_output. It can serve as the `at_age` of another stock.
        """
        age = np.arange(self.recruit_age, self.max_age + 1e-9)
        length = self.length_at(age)
        columns = {
            "age": age,
            "length": length,
            "length_cv": self._length_cv_at(age),
            "weight": self._weight_at(age, length),
            "landed_weight": self._landed_weight_at(age, length),
            "m": self.natural_mortality(age),
            "maturity": self.maturity(age, length),
            "spawning_output": self._spawning_output(age, length),
        }
        absent = [] if self._has_lengths else ["length", "length_cv"]
        absent += [] if "landed_weight" in self._given else ["landed_weight"]
        if "spawning_output" in self._given and "maturity" not in self._given:
            absent.append("maturity")
        return pd.DataFrame({name: v for name, v in columns.items() if name not in absent})

    @cached_property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """What to know before a result for this stock is quoted."""
        return tuple(stock_diagnostics(self))

    @property
    def warnings(self) -> list[str]:
        """The messages of the diagnostics that are graver than a note."""
        return warning_texts(self.diagnostics)
