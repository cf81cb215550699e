"""What makes a stock impossible, and what makes one doubtful."""

from collections.abc import Iterator

import numpy as np

from ypr_link.common import MILLIMETRES, Diagnostic, InputError, check_number
from ypr_link.common.options import LENGTH, WEIGHT, check_options
from ypr_link.common.units import GRAMS
from ypr_link.stocks.parameters import REPLACED
from ypr_link.stocks.schedules import Schedules
from ypr_link.stocks.sexes import check_sexes

MUCH_CUT_OFF = 0.05  # of unfished spawning, after max_age. SPR is too high by about as much.


def check_stock(stock: Schedules) -> None:
    check_options(stock, {LENGTH: stock.length_unit, WEIGHT: stock.weight_unit})
    if not isinstance(stock.source, str | None):
        raise InputError(f"source = {stock.source!r} is not text. Write a citation, in quotes.")
    needed = ["max_age"] + (["m"] if "m" not in stock._given else [])
    if "length" not in stock._given and (not stock._table or (stock.linf, stock.k) != (None, None)):
        needed = ["linf", "k", *needed]
    if missing := [key for key in needed if getattr(stock, key) is None]:
        raise InputError(
            f"The stock lacks {', '.join(missing)}. Give {missing[0]}, or a table by age (at_age) "
            "that holds it."
        )
    for check in (_growth, _weight, _ages, _timing, _mortality, _reproduction, check_sexes):
        check(stock)


def _growth(stock: Schedules) -> None:
    unit = stock.length_unit
    if stock._has_lengths and not 30 <= stock._full_length * MILLIMETRES[unit] <= 20_000:
        name = "A greatest length of" if "length" in stock._given else "linf ="
        raise InputError(
            f"{name} {stock._full_length:g} {unit} is no hooked fish. Check length_unit."
        )
    if (stock.growth_groups > 1) != (stock.growth_cv > 0):
        raise InputError(
            f"growth_groups = {stock.growth_groups} and growth_cv = {stock.growth_cv:g} do not "
            "go together. Give both, such as 11 and 0.1, or neither."
        )
    for key in ("growth_cv", "length_cv", "lorenzen", "size_time"):
        if getattr(stock, key):
            stock._need_lengths(key)


def _weight(stock: Schedules) -> None:
    given = [key for key in ("weight_a", "weight_inf") if getattr(stock, key) is not None]
    if len(given) > 1 or not (given or stock._table):
        raise InputError("Give either weight_a (with weight_b) or weight_inf, and not both.")
    for key in given:
        if "weight" not in stock._given:
            stock._need_lengths(key)


def _ages(stock: Schedules) -> None:
    born = 0 if "length" in stock._given else max(stock.t0 - stock.size_time, 0)
    first = stock._table["age"][0] if stock._table else 0
    whole = stock._table is not None and stock.time == "annual"
    check_number("recruit_age", stock.recruit_age, "years", least=max(born, first), whole=whole)
    check_number("max_age", stock.max_age, "years", above=stock.recruit_age, most=500)


def _timing(stock: Schedules) -> None:
    keys = ("spawn_time", "f_before_spawning", "m_before_spawning")
    given = [key for key in keys if getattr(stock, key) is not None]
    if given not in ([], [keys[0]], [*keys[1:]]):
        raise InputError("Give spawn_time, or else both f_before_spawning and m_before_spawning.")
    given += ["size_time"] if stock.size_time else []
    if given and stock.time != "annual":
        raise InputError(
            f"{given[0]} needs annual steps: in continuous time, fish grow and spawn all year. "
            'Set time = "annual".'
        )


def _mortality(stock: Schedules) -> None:
    if stock.m is not None:
        for rate in stock.m if isinstance(stock.m, tuple) and stock.m else [stock.m]:
            check_number("m", rate, "per year", above=0, most=20)
    if not stock.lorenzen:
        if stock.lorenzen_age is not None or stock.lorenzen_exponent != 1:
            raise InputError("lorenzen_age and lorenzen_exponent need lorenzen = true. Add it.")
        return
    if isinstance(stock.m, tuple):
        raise InputError("Lorenzen's M scales one value of m, and not a list. Give one.")
    if stock.lorenzen_age is not None:
        check_number("lorenzen_age", stock.lorenzen_age, "years", above=max(stock.t0, 0))
    # In continuous time, an exponent under 1 gives a finite mortality even from a length of 0.
    survivable = stock.time == "continuous" and stock.lorenzen_exponent < 1
    if not survivable and (first := stock.natural_mortality(np.array(stock.recruit_age))) > 20:
        raise InputError(
            f"Lorenzen's M is {first:.3g} per year at recruit_age = {stock.recruit_age:g}, when "
            "fish have almost no length. Give a later recruit_age."
        )


def _reproduction(stock: Schedules) -> None:
    if stock.maturity_length is not None and stock.maturity_age is not None:
        raise InputError("Give maturity_length or maturity_age, and not both.")
    for key in ("maturity_length", "trophy_length"):
        if getattr(stock, key) is not None:
            stock.check_length(key, getattr(stock, key))
    if stock.maturity_age is not None:
        check_number("maturity_age", stock.maturity_age, "years", least=0, below=stock.max_age)
    if stock.maturity_width and stock.maturity_length is None and stock.maturity_age is None:
        raise InputError("maturity_width needs maturity_length or maturity_age. Give one.")
    if stock.fecundity_b:
        stock._need_lengths("fecundity_b")
    if stock.fecundity_a is not None and stock.fecundity_b is None:
        raise InputError("fecundity_a needs fecundity_b, the power of length. Give both.")


def stock_diagnostics(stock: Schedules) -> Iterator[Diagnostic]:
    if stock.historical:
        message = (
            f"This stock is historical ({stock.source or 'an old source'}). Its growth and natural "
            "mortality may be far from current estimates, and so may its SPR. For advice, use a "
            "current assessment's."
        )
        yield Diagnostic("historical-preset", "caution", message)
    yield from _about_weight(stock)
    yield from _about_spawning(stock)
    pairs = ((key, column) for column in stock._given for key in REPLACED.get(column, ()))
    replaced = {key: column for key, column in pairs if getattr(stock, key)}
    if replaced:
        message = (
            f"The stock's {', '.join(replaced)} had no effect, because at_age gives "
            f"{', '.join(dict.fromkeys(replaced.values()))}. Drop the values or the columns."
        )
        yield Diagnostic("input-replaced", "caution", message)
    if not stock.plus_group:
        yield from _about_the_last_age(stock)


def _about_weight(stock: Schedules) -> Iterator[Diagnostic]:
    if stock._weight_is_tabulated and not {"weight", "landed_weight"} & stock._given.keys():
        message = (
            "The stock has no weights, so every fish counts as 1, and yield and biomass are in "
            "numbers. Add a column 'weight' to at_age."
        )
        yield Diagnostic("no-weight", "caution", message)
    elif stock._has_lengths:
        age, length = np.array([np.inf]), np.array([stock._full_length])
        centimetres = length[0] * MILLIMETRES[stock.length_unit] / 10
        landed = stock._catch_weight_at(age, length, "landed_weight")[0]
        for weight in {stock._weight_at(age, length)[0], landed}:
            if not 0.05 < 100 * weight * GRAMS[stock.weight_unit] / centimetres**3 < 10:
                message = (
                    f"Check the units of weight: a fish of {length[0]:g} {stock.length_unit} comes "
                    f"to {weight:.4g} {stock.weight_unit}. weight_a, or the table's weights, must "
                    "suit both length_unit and weight_unit."
                )
                yield Diagnostic("weight-units", "caution", message)


def _about_spawning(stock: Schedules) -> Iterator[Diagnostic]:
    tabulated = {"maturity", "fecundity", "spawning_output"} & stock._given.keys()
    by_formula = stock.maturity_length is not None or stock.maturity_age is not None
    if not by_formula and not tabulated - {"fecundity"}:
        message = (
            "No maturity is given, so SPR counts every recruit as a spawner, and is too high "
            "if young fish are not. Give maturity_length or maturity_age."
        )
        yield Diagnostic("no-maturity", "caution", message)
    if "spawning_output" in tabulated and stock._has_sexes and not stock.source:
        message = (
            f"The column spawning_output is taken as the {stock.spawning} spawning output, with "
            "the sex ratio already in it. If it is another, set spawning. The other SPRs use "
            "mature weight."
        )
        yield Diagnostic("spawning-output-whole", "note", message)
    elif "spawning_output" in tabulated and len(tabulated) > 1 and not stock.source:
        others = " and ".join(sorted(tabulated - {"spawning_output"}))
        message = (
            f"SPR uses the table's spawning_output as it is, and does not multiply it by {others}."
            " If it holds the eggs of a mature fish, call that column fecundity."
        )
        yield Diagnostic("spawning-output-whole", "note", message)


def _about_the_last_age(stock: Schedules) -> Iterator[Diagnostic]:
    annual, first = stock.time == "annual", stock.recruit_age
    step = 1.0 if annual else (stock.max_age - first) / 100
    end = stock.max_age + min(12 / stock._oldest_m, 20 * stock.max_age)
    age = np.arange(first + (0 if annual else step / 2), end + 1, step)
    deaths = stock.natural_mortality(age) * step
    alive = np.exp(deaths * (1 if annual else 0.5) - np.cumsum(deaths))
    spawning = alive * stock._spawning_output(age, stock.length_at(age))
    beyond = age > stock.max_age + 1e-9
    lost = spawning[beyond].sum() / (spawning.sum() or 1)
    if lost > MUCH_CUT_OFF:
        message = (
            f"With no fishing, {np.exp(-deaths[~beyond].sum()):.0%} of recruits outlive max_age = "
            f"{stock.max_age:g}, and they would give {lost:.0%} of all spawning. They are cut "
            "off, so SPR is too high. Set plus_group = true, or raise max_age."
        )
        yield Diagnostic("age-cut-off", "caution", message)
