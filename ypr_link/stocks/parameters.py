"""What describes a stock. These are also the keys of [stock] in a scenario file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

from ypr_link.common.options import (
    LENGTH,
    NOT_NEGATIVE,
    PER_YEAR,
    POSITIVE,
    SHARE,
    WEIGHT,
    YEARS,
    ZERO_TO_ONE,
    Option,
    Range,
)
from ypr_link.common.units import GRAMS
from ypr_link.stocks.age_table import TableSource

SPAWNERS = ("female", "combined", "male")
CV, OF_A_YEAR = Range(least=0, most=0.5), "of a year"
MATURITY = ("maturity_length", "maturity_age", "maturity_width")
FECUNDITY = ("fecundity_a", "fecundity_b")
# The fields whose place each column of a table takes.
REPLACED = {
    "length": ("linf", "k", "t0", "size_time"),
    "weight": ("weight_a", "weight_inf"),
    "m": ("m", "lorenzen"),
    "maturity": MATURITY,
    "fecundity": FECUNDITY,
    "spawning_output": (*MATURITY, *FECUNDITY),
    "length_cv": ("length_cv",),
}
# Ways to say one thing: a change to any of them drops the preset's own.
ALTERNATIVES = (
    {"weight_a", "weight_inf"},
    {"maturity_length", "maturity_age"},
    {"spawn_time", "f_before_spawning", "m_before_spawning"},
)
# None only where a table takes its place, so code for stocks with formulas need not test for it.
UnlessTabulated: TypeAlias = Any


class DefaultText(str):
    """A default that a table may overrule. The same value, given explicitly, is kept."""


class DefaultNumber(float):
    """As `DefaultText`."""


_CONTINUOUS, _ONE_YEAR = DefaultText("continuous"), DefaultNumber(1.0)


@dataclass(frozen=True, repr=False, kw_only=True)
class StockParameters:
    linf: Annotated[
        float | UnlessTabulated,
        Option("Von Bertalanffy growth: length = linf (1 - exp(-k (age - t0))).", LENGTH, POSITIVE),
    ] = None
    k: Annotated[
        float | UnlessTabulated,
        Option("The growth coefficient.", PER_YEAR, Range(above=0, most=20)),
    ] = None
    t0: Annotated[float, Option("The age at a length of zero.", YEARS, Range())] = 0.0
    m: Annotated[
        float | Sequence[float] | UnlessTabulated,
        Option(
            "Natural mortality. A list is by whole age from `recruit_age`, and its last value "
            "goes on.",
            PER_YEAR,
        ),
    ] = None
    max_age: Annotated[
        float | UnlessTabulated,
        Option(
            "The last age. By default the table's last. Older fish are dropped, unless "
            "`plus_group` is true.",
            YEARS,
        ),
    ] = None
    recruit_age: Annotated[
        float,
        Option(
            "The age at which one recruit is counted. With a table, its first age by default.",
            YEARS,
        ),
    ] = _ONE_YEAR
    weight_a: Annotated[
        float | None,
        Option(
            "Weight = weight_a x length ^ weight_b, in `weight_unit` and `length_unit`.",
            valid=POSITIVE,
        ),
    ] = None
    weight_b: Annotated[
        float, Option("The length-weight exponent.", valid=Range(least=1, most=5))
    ] = 3.0
    weight_inf: Annotated[
        float | None,
        Option(
            "The weight at `linf`, in place of `weight_a`. If `linf` is changed or drawn, the "
            "length-weight relation is held.",
            WEIGHT,
            POSITIVE,
        ),
    ] = None
    maturity_length: Annotated[float | None, Option("Where half the fish are mature.", LENGTH)] = (
        None
    )
    maturity_age: Annotated[
        float | None, Option("The same by age. With neither, all fish are mature.", YEARS)
    ] = None
    maturity_width: Annotated[
        float,
        Option(
            "From 50% to 95% mature, in length or years. 0 is a knife edge.", valid=NOT_NEGATIVE
        ),
    ] = 0.0
    fecundity_b: Annotated[
        float | None,
        Option(
            "A mature fish's eggs = fecundity_a x length ^ fecundity_b. By default, spawning "
            "output is mature weight.",
            valid=Range(least=0, most=10),
        ),
    ] = None
    fecundity_a: Annotated[
        float | None,
        Option("By default, a fish of length `linf` has an output of 1.", valid=POSITIVE),
    ] = None
    growth_groups: Annotated[
        int,
        Option(
            "Groups of L-infinity, evenly over 1.96 sd either side of `linf`. Unlike "
            "`length_cv`, they let fishing remove the fast growers.",
            valid=Range(least=1, most=101, whole=True),
        ),
    ] = 1
    growth_cv: Annotated[float, Option("The CV of L-infinity among those groups.", valid=CV)] = 0.0
    plus_group: Annotated[
        bool,
        "Whether fish live on past `max_age`. In annual steps with a table, they keep the "
        "last age's values, as in an assessment. Otherwise they go on growing.",
    ] = False
    time: Annotated[
        str,
        Option(
            "Annual steps use Baranov's equation. They are the default with a table, a time of "
            "spawning or a `size_time`.",
            valid=("continuous", "annual"),
        ),
    ] = _CONTINUOUS
    trophy_length: Annotated[float | None, Option("By default 0.8 `linf`.", LENGTH)] = None
    length_unit: Annotated[str, "The unit of every length: mm, cm, m or in."] = "mm"
    weight_unit: Annotated[
        str, Option("The unit of every weight, and so of yield.", valid=tuple(GRAMS))
    ] = "g"
    at_age: Annotated[
        TableSource | None,
        "A table by age: a file, a DataFrame or a dict of lists. Each column replaces its "
        "formula. docs/projection.md lists them.",
    ] = None
    spawn_time: Annotated[
        float | None,
        Option("The share of the year gone at spawning. By default 0.", OF_A_YEAR, ZERO_TO_ONE),
    ] = None
    f_before_spawning: Annotated[
        float | None,
        Option(
            "In place of `spawn_time`: the share of a year's F that comes before spawning.",
            SHARE,
            ZERO_TO_ONE,
        ),
    ] = None
    m_before_spawning: Annotated[
        float | None, Option("And the share of its M.", SHARE, ZERO_TO_ONE)
    ] = None
    size_time: Annotated[
        float,
        Option(
            "The share of the year gone when the growth formula is read. 0.5 gives mid-year sizes.",
            OF_A_YEAR,
            ZERO_TO_ONE,
        ),
    ] = 0.0
    length_cv: Annotated[
        float,
        Option(
            "The CV of length at age. Curves and limits are averaged over a normal distribution "
            "of lengths.",
            valid=CV,
        ),
    ] = 0.0
    catch_weight_by: Annotated[
        str | None,
        Option(
            "With a spread of lengths, whether a hooked fish has the weight of its length or of "
            "its age. By default age if the table has weights of the catch, and else length.",
            valid=("length", "age"),
        ),
    ] = None
    lorenzen: Annotated[
        bool, "Whether M falls with length: M = m (length / reference length) ^ -lorenzen_exponent."
    ] = False
    lorenzen_exponent: Annotated[
        float, Option("The power of length in that formula.", valid=Range(above=0, most=3))
    ] = 1.0
    lorenzen_age: Annotated[
        float | None,
        Option("The age whose length is the reference. By default the reference is `linf`.", YEARS),
    ] = None
    length_type: Annotated[
        str | None,
        Option(
            "The kind of length, which is checked against the curves'.",
            valid=("total", "fork", "standard"),
        ),
    ] = None
    source: Annotated[str | None, "A citation, for reports."] = None
    historical: Annotated[
        bool, "Whether newer estimates supersede these. Every result then says so."
    ] = False
    sex_change: Annotated[
        Mapping[str, Any] | None,
        "{ a50 = ..., a95 = ... }, or l50 and l95: where half and 95% of the fish have changed "
        "sex.",
    ] = None
    first_sex: Annotated[
        str, Option("The sex of young fish, with `sex_change`.", valid=("female", "male"))
    ] = "female"
    male: Annotated[
        Mapping[str, Any] | None,
        "For separate sexes, as [stock.male]: the growth, weight, M, maturity or `at_age` that "
        "differs from the females'.",
    ] = None
    proportion_female: Annotated[
        float | None,
        Option("The share of recruits. With `male`, 0.5 by default.", SHARE, ZERO_TO_ONE),
    ] = None
    spawning: Annotated[
        str,
        Option(
            "Which sex's spawning output gives `spr` and drives recruitment.",
            valid=SPAWNERS,
        ),
    ] = "female"
