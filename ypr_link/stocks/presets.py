"""Published stocks to start from."""

from collections.abc import Callable
from dataclasses import fields, replace
from enum import Enum
from typing import Any, Protocol

from ypr_link.common import InputError, check_choice, length_factor, options
from ypr_link.common import length_unit as short_unit
from ypr_link.common.options import Declared, P, check_keywords, options_of, with_parameters
from ypr_link.common.units import GRAMS
from ypr_link.stocks.age_table import AgeTable
from ypr_link.stocks.parameters import ALTERNATIVES, REPLACED
from ypr_link.stocks.published import assessment_presets, paper_presets
from ypr_link.stocks.stock import Stock

PRESETS = paper_presets() | assessment_presets()


class _Default(Enum):
    AS_PUBLISHED = "as published"

    def __repr__(self) -> str:
        return f"<{self.value}>"


AS_PUBLISHED: Any = _Default.AS_PUBLISHED


class _Preset(Protocol[P]):
    def __call__(self, name: str, *arguments: P.args, **changes: P.kwargs) -> Stock: ...


def _with_fields_of(cls: Callable[P, Stock]) -> Callable[[Callable[..., Stock]], _Preset[P]]:
    key_of_presets = options.Option('A key of `PRESETS`, such as "sedar73-red-snapper".')
    name = Declared(key_of_presets, str, options.REQUIRED, False)
    changes = {key: d._replace(default=AS_PUBLISHED) for key, d in options_of(Stock).items()}
    return lambda function: with_parameters(function, {"name": name} | changes)


@_with_fields_of(Stock)
def preset(name: str, **changes: Any) -> Stock:
    """A published stock, with any of its fields changed.

    A formula that is given takes the place of the preset's own values by age, and a table takes
    the place of the formulas that it covers. The published values are converted to the units given.

    Returns
    -------
    Stock

    Examples
    --------
    >>> import ypr_link
    >>> stock = ypr_link.preset("sedar73-red-snapper", length_unit="in")
    >>> print(round(stock.linf, 1))
    35.9
    """
    check_keywords("preset", changes, options_of(Stock))
    check_choice("preset", name, PRESETS)
    changes = {key: value for key, value in changes.items() if value is not AS_PUBLISHED}
    values = _in_units({"source": PRESETS[name].source, **PRESETS[name].values}, changes)
    published, kept = Stock(**values), _not_overruled(values, changes)
    kind = published.length_type
    has_new_lengths = {"linf", "at_age"} & changes.keys()
    if kind and changes.get("length_type", kind) != kind and not has_new_lengths:
        raise InputError(
            f"{name} is by {kind} length, and length_type does not convert it. Drop length_type, "
            "and convert the curves and limits."
        )
    # Dropped values go back to their defaults. A copy holds the published length-weight relation.
    dropped = values.keys() - kept.keys()
    defaults: dict[str, Any] = {f.name: f.default for f in fields(Stock) if f.name in dropped}
    if "at_age" in values and {"at_age", "time"} & changes.keys():
        defaults |= {"max_age": None, "recruit_age": Stock.recruit_age}
    if "weight_inf" in changes:
        defaults["_weighed"] = None
    if "at_age" in changes:
        return replace(published, **(defaults | kept | changes))
    return published._changed(**(defaults | kept | changes))


def _in_units(published: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    old_length, old_weight = published.get("length_unit", "mm"), published.get("weight_unit", "g")
    unit = short_unit(changes.get("length_unit", old_length), "length_unit")
    weight_unit = changes.get("weight_unit", old_weight)
    check_choice("weight_unit", weight_unit, GRAMS)
    factor, mass = length_factor(old_length, unit), GRAMS[old_weight] / GRAMS[weight_unit]
    scales = {"linf": factor, "maturity_length": factor, "weight_inf": mass}
    scales["weight_a"] = mass / factor ** published.get("weight_b", 3)
    converted = {key: published[key] * scale for key, scale in scales.items() if key in published}
    return published | converted | {"length_unit": unit, "weight_unit": weight_unit}


def _not_overruled(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The published values, less those that would overrule or contradict a change."""
    dropped = {key for keys in ALTERNATIVES if keys & changes.keys() for key in keys}
    if changes.get("time") == "continuous":
        dropped |= {"spawn_time", "size_time"}
    if changes.get("at_age") is not None:
        changes["at_age"] = table = AgeTable(changes["at_age"])
        dropped |= {key for column in table.headers() for key in REPLACED.get(column, ())}
        dropped.add("catch_weight_by")
        gives_sexes = changes.keys() & {"sex_change", "male"}
        if "proportion_female" not in table.headers() and not gives_sexes:
            dropped.add("spawning")
    elif "at_age" in values:
        overruled = {column: None for column, keys in REPLACED.items() if changes.keys() & keys}
        if changes.keys() & {"sex_change", "proportion_female"}:
            overruled["proportion_female"] = None
        # The assessment's spawning output holds its own sex ratio and its own choice of sexes.
        sexed = "proportion_female" in values["at_age"]
        other_sexes = changes.get("spawning", values.get("spawning")) != values.get("spawning")
        if sexed and (other_sexes or changes.keys() & {"sex_change", "proportion_female", "male"}):
            overruled["spawning_output"] = None
        values = values | {"at_age": AgeTable(values["at_age"]).with_columns(overruled)}
    return {key: value for key, value in values.items() if key not in dropped}
