"""Each option is declared once, as a field of a dataclass:

    spr_floor: Annotated[float, Option("The least SPR.", SHARE, Range(least=0, below=1))] = 0.3

Signatures, docstrings, checks, flags, TOML keys and the manual's tables are made from that.
Where there is only help to give, as for a result's field, plain text stands for the `Option`.
Dataclasses serve, and not attrs or pydantic, because users pass a `Stock` or a `Fleet` to
`dataclasses.replace`, and because --help must not wait for an import.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields
from functools import cache, wraps
from typing import Any, ClassVar, NamedTuple, ParamSpec, TypeVar

from ypr_link.common.errors import InputError, check_choice, check_flag, check_number, suggestion

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T")
Documented = TypeVar("Documented", bound=Callable[..., Any])
LENGTH, WEIGHT = "length", "weight"  # units that each stock or study sets for itself
SHARE, PER_YEAR, YEARS = "(a share)", "per year", "years"
REQUIRED: Any = inspect.Parameter.empty


class Range(NamedTuple):
    above: float | None = None
    below: float | None = None
    least: float | None = None
    most: float | None = None
    whole: bool = False


ZERO_TO_ONE, POSITIVE, NOT_NEGATIVE = Range(least=0, most=1), Range(above=0), Range(least=0)


@dataclass(frozen=True)
class Option:
    help: str
    unit: str = ""
    valid: Range | tuple[str, ...] | None = None  # a number's range, or the choices
    topic: str = ""  # its section in a TOML file, or its heading in --help
    metavar: str = ""  # what stands for its value in --help

    def check(self, name: str, value: Any, units: Mapping[str, str]) -> None:
        if isinstance(self.valid, Range):
            check_number(name, value, units.get(self.unit, self.unit), **self.valid._asdict())
        elif self.valid is not None:
            check_choice(name, value, self.valid)


class Declared(NamedTuple):
    option: Option
    type: Any
    default: Any
    keyword_only: bool


def _declared_in(hints: Mapping[str, Any]) -> dict[str, Option]:
    return {
        name: Option(item) if isinstance(item, str) else item
        for name, hint in hints.items()
        for item in getattr(hint, "__metadata__", ())
        if isinstance(item, Option | str)
    }


def options_of(cls: type) -> dict[str, Declared]:
    """By name, with the positional ones first. A subclass may change a field and keep its help."""
    return dict(_fields_of(cls))


@cache
def _fields_of(cls: type) -> dict[str, Declared]:
    options: dict[str, Option] = {}
    for base in reversed(cls.__mro__):
        options |= _declared_in(inspect.get_annotations(base))
    return {
        field.name: Declared(
            options[field.name],
            _bare_type(field.type),
            REQUIRED if field.default is MISSING else field.default,
            bool(field.kw_only),
        )
        for field in sorted(fields(cls), key=lambda field: bool(field.kw_only))
        if field.name in options
    }


def _bare_type(hint: Any) -> Any:
    bare = hint.__origin__ if hasattr(hint, "__metadata__") else hint
    return getattr(bare, "__forward_arg__", bare)


def keys_of(cls: type, topic: str | None = None) -> list[str]:
    return [name for name, d in options_of(cls).items() if topic in (None, d.option.topic)]


def check_options(options: Any, units: Mapping[str, str] | None = None) -> None:
    """Check each value against its declaration. `units` names those of length and weight."""
    for name, declared in options_of(type(options)).items():
        value = getattr(options, name)
        if value is declared.default and value is not REQUIRED:
            continue
        if isinstance(declared.default, bool) and declared.type is bool:
            check_flag(name, value)
        else:
            declared.option.check(name, value, units or {})


class Arguments:
    """A base for the dataclass that holds a function's arguments."""

    keywords: ClassVar[tuple[str, ...]] = ()  # those that the caller wrote, in that order


def takes(cls: Callable[P, T]) -> Callable[[Callable[[T], R]], Callable[P, R]]:
    """Turn a function of one dataclass into a function of that dataclass's fields.

    Editors and mypy see the fields as its arguments. Its docstring gains their help.
    """

    def decorate(function: Callable[[T], R]) -> Callable[P, R]:
        declared = options_of(cls)  # type: ignore[arg-type]

        @wraps(function)
        def call(*arguments: P.args, **keywords: P.kwargs) -> R:
            check_keywords(function.__name__, keywords, declared)
            options = cls(*arguments, **keywords)
            object.__setattr__(options, "keywords", tuple(keywords))
            check_options(options)
            return function(options)

        return with_parameters(call, declared)

    return decorate


def check_keywords(function: str, given: Mapping[str, Any], known: Mapping[str, Any]) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"{function}: '{key}' is not known. {suggestion(key, known)}")


def with_parameters(function: Callable[P, R], declared: Mapping[str, Declared]) -> Callable[P, R]:
    """Give a function these parameters, in its signature and its docstring."""
    kinds = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
    parameters = [
        inspect.Parameter(name, kinds[d.keyword_only], default=d.default, annotation=d.type)
        for name, d in declared.items()
    ]
    signature = inspect.signature(function).replace(parameters=parameters)
    function.__signature__ = signature  # type: ignore[attr-defined]
    function.__annotations__ = {name: d.type for name, d in declared.items()}
    function.__annotations__["return"] = signature.return_annotation
    function.__doc__ = _with_help(function.__doc__, declared)
    return function


def documented(subject: Documented) -> Documented:
    """Add the help of a dataclass's fields, or of a function's parameters, to its docstring."""
    if isinstance(subject, type):
        declared = options_of(subject)
    else:
        hints = subject.__annotations__
        options = _declared_in(hints)
        hints |= {name: _bare_type(hints[name]) for name in options}  # keeps signatures short
        declared = {name: Declared(o, hints[name], REQUIRED, False) for name, o in options.items()}
    subject.__doc__ = _with_help(subject.__doc__, declared)
    return subject  # type: ignore[return-value]


def unit_text(option: Option) -> str:
    """In words, for the manual."""
    names = {LENGTH: "length unit", WEIGHT: "weight unit", SHARE: "0 to 1"}
    return names.get(option.unit, option.unit.strip("()"))


def _with_help(docstring: str | None, declared: Mapping[str, Declared]) -> str:
    """In NumPy's style, with the parameters before any other section."""
    lines = ["Parameters", "----------"]
    for name, (option, hint, *_) in declared.items():
        kind = unit_text(option)
        if option.valid and not isinstance(option.valid, Range):
            kind = "{" + ", ".join(map(repr, option.valid)) + "}"
        type_name = re.sub(r"\w+\.", "", inspect.formatannotation(hint))
        type_name = "array_like" if "_SupportsArray" in type_name else type_name
        kind = kind or (type_name if len(type_name) < 30 else "")
        lines += [f"{name} : {kind}" if kind else name, textwrap.indent(option.help, "    ")]
    paragraphs = inspect.cleandoc(docstring or "").split("\n\n")
    first = next((n for n, text in enumerate(paragraphs) if "\n---" in text), len(paragraphs))
    return "\n\n".join([*paragraphs[:first], "\n".join(lines), *paragraphs[first:]])


class ShortRepr:
    """Prints only the fields that are not at their defaults."""

    def __repr__(self) -> str:
        def text(value: Any) -> str:
            if inspect.isroutine(value) or hasattr(value, "func"):
                return "<function>"
            return f"{value:.6g}" if isinstance(value, float) else repr(value)

        defaults = {name: repr(d.default) for name, d in options_of(type(self)).items()}
        given = [name for name in defaults if repr(getattr(self, name)) != defaults[name]]
        shown = ", ".join(f"{name}={text(getattr(self, name))}" for name in given)
        return f"{type(self).__name__}({shown})"
