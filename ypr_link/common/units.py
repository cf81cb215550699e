"""Units of length."""

import re
from typing import Any

from ypr_link.common.errors import InputError, check_choice, check_number

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
GRAMS = {"g": 1.0, "kg": 1000.0, "lb": 453.59237}
SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "mm": "mm millimeter millimeters millimetre millimetres",
        "cm": "cm centimeter centimeters centimetre centimetres",
        "m": "m meter meters metre metres",
        "in": "in inch inches",
    }.items()
    for spelling in spellings.split()
}
UNIT_NAMES = {"mm": "mm", "cm": "cm", "m": "metres", "in": "inches"}  # where no number comes first
_AFTER_NUMBER = re.compile(rf"(?<=[0-9.]) ?({'|'.join(SPELLINGS)})\b", re.IGNORECASE)


def length_unit(name: str, key: str = "unit") -> str:
    """The short name of a unit: mm, cm, m or in."""
    short = SPELLINGS.get(str(name).strip().lower(), name)
    check_choice(key, short, MILLIMETRES)
    return short


def length_factor(source: str, target: str) -> float:
    """What a length in `source` is multiplied by to give it in `target`."""
    return MILLIMETRES[length_unit(source)] / MILLIMETRES[length_unit(target)]


def split_unit(key: str, value: Any) -> tuple[Any, str | None]:
    """A setting without its unit, and that unit: '200:800:20 mm' gives '200:800:20' and 'mm'.

    The setting may be a number, text, or a list of either. Its unit is None if it states none.
    """
    items = list(value) if isinstance(value, list | tuple) else [value]
    texts = [item for item in items if isinstance(item, str)]
    units = {SPELLINGS[word.lower()] for text in texts for word in _AFTER_NUMBER.findall(text)}
    if len(units) > 1:
        raise InputError(f"{key} = {value!r} mixes {' and '.join(sorted(units))}. Use one unit.")
    if not units:
        return value, None
    bare = [_AFTER_NUMBER.sub("", item) if isinstance(item, str) else item for item in items]
    return bare if isinstance(value, list | tuple) else bare[0], units.pop()


def stated_length(key: str, value: object) -> tuple[float, str | None]:
    """A length such as 406 or '16 in': its number, and its unit if it states one."""
    bare, unit = split_unit(key, value)
    try:
        return check_number(key, float(bare) if isinstance(bare, str) else bare), unit
    except ValueError:
        raise InputError(
            f"{key} = {value!r} is not a length. Give a number, alone or with mm, cm, m or in."
        ) from None


def length_in(unit: str, key: str, value: object) -> float:
    """A length in `unit`, which is also that of a bare number."""
    number, stated = stated_length(key, value)
    return number * length_factor(stated or unit, unit)
