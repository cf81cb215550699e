"""What is fished: a capture curve with its fishing power, several together, or a table by age."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Annotated, Any, Protocol, TypeAlias

import numpy as np

from ypr_link.common import Diagnostic, InputError, check_choice, check_number, documented, gathered
from ypr_link.common.phrases import hook_name
from ypr_link.common.units import GRAMS, length_factor
from ypr_link.fishery.functions import LengthFunction, evaluate, numbers
from ypr_link.stocks.age_table import column_key
from ypr_link.stocks.schedules import CATCH_WEIGHTS
from ypr_link.stocks.stock import Stock

Range: TypeAlias = tuple[float, float] | None


@documented
@dataclass(frozen=True, eq=False, repr=False)
class Hook:
    """A capture curve and its fishing power.

    A curve that peaks below 1 is scaled to peak at 1, and its power is scaled down to match.
    Hooks of one origin are paired draw by draw, and their powers share a scale. Those of different
    origins are taken to be independent.
    """

    curve: Annotated[LengthFunction, "Gives 0 to 1 at each length, in the stock's unit."]
    name: Annotated[str, "Its label in results."] = "all"
    power: Annotated[float, "Catch rate where the curve is 1, on a scale that hooks share."] = 1.0
    observed_range: Annotated[Range, "The lengths that the curve was fitted to, if it was."] = None
    first_capture: Annotated[float, "Nothing shorter is caught."] = 0.0
    draws: Annotated[Sequence["Hook"], "Draws of the curve and its power, for intervals."] = ()
    _: KW_ONLY
    supported_range: Annotated[Range, "Well-sampled lengths. By default `observed_range`."] = None
    diagnostics: Annotated[tuple[Diagnostic, ...], "Every result that uses it repeats these."] = ()
    origin: Annotated[str | None, "The fit that it came from."] = None
    place: Annotated[tuple[tuple[str, Any], ...], "The covariates it is for, such as depth."] = ()
    age_factor: Annotated[
        str | None, "A column of the stock's `at_age` that multiplies the curve, by age and sex."
    ] = None

    def __post_init__(self) -> None:
        if not callable(self.curve):
            raise InputError(f"The curve of {self._called} is not a function of length.")
        check_number(f"power of {self._called}", self.power, above=0)

    def __repr__(self) -> str:
        details = [f"power {self.power:.4g}"]
        details += [f"{len(self.draws):,} draws"] if self.draws else []
        details += [f"from a length of {self.first_capture:g}"] if self.first_capture else []
        return f"<Hook {self.name}: {', '.join(details)}>"

    @property
    def _called(self) -> str:
        """In a sentence. A lone hook that was given no name has none there."""
        return hook_name(self.name)

    def parts(self, lengths: np.ndarray) -> dict[str, np.ndarray]:
        """The capture rate by each hook of a mixture, or by this one alone.

        Parameters
        ----------
        lengths : ndarray
            In the stock's unit.

        Returns
        -------
        dict of ndarray
            By the hooks' names. They add up to the curve.
        """
        if isinstance(self.curve, Mixture):
            return self.curve.parts(lengths)
        capture = evaluate(self.curve, lengths, f"The curve of {self._called}")
        return {self.name: capture * (lengths >= self.first_capture)}

    def __call__(self, lengths: np.ndarray) -> np.ndarray:
        return np.sum(list(self.parts(np.asarray(lengths, float)).values()), axis=0)


class HasCurves(Protocol):
    @property
    def curves(self) -> Mapping[str, Any]: ...


Hooks: TypeAlias = (
    Hook | LengthFunction | Sequence[Hook | LengthFunction] | Mapping[str, Any] | HasCurves
)


def support(hook: Hook) -> Range:
    return hook.supported_range or hook.observed_range


def knife_edge(length: float, name: str = "all") -> Hook:
    """A hook that catches every fish from one length up.

    Parameters
    ----------
    length : float
        In the stock's unit.
    name : str
        Its label in results.

    Returns
    -------
    Hook
    """
    return Hook(np.ones_like, name, first_capture=check_number("first_capture", length, least=0))


@dataclass(frozen=True)
class ByAge:
    """In place of a curve: age sets the rate, and every length is alike unless it has a shape.

    A shape says which lengths of an age have that fate, and never how many fish do.
    """

    landed: str | tuple[float, ...]
    dead_discard: str | tuple[float, ...]
    landed_weight: str | None = None
    discard_weight: str | None = None
    live_discard: str | tuple[float, ...] = (0.0,)
    landed_shape: LengthFunction = np.ones_like  # both are above 0, and at most 1
    discard_shape: LengthFunction = np.ones_like

    def __call__(self, lengths: np.ndarray) -> np.ndarray:
        return np.asarray(self.landed_shape(lengths))

    @property
    def fates(self) -> tuple[str | tuple[float, ...], ...]:
        return self.landed, self.dead_discard, self.live_discard

    @property
    def columns(self) -> set[str]:
        named = {column_key(column) for column in self.fates if isinstance(column, str)}
        return named.union(*(self._weight_headers(name) for name in CATCH_WEIGHTS))

    def _weight_headers(self, name: str) -> dict[str, str | None]:
        """Those that its column of weights may have, each with the unit that it states."""
        if (given := getattr(self, name)) is None:
            return {}
        key = column_key(given)
        stated = key.rpartition("_")[2]
        return {key: stated if stated in GRAMS else None} | {f"{key}_{u}": u for u in GRAMS}

    def weights(self, name: str, stock: Stock, age: np.ndarray, length: np.ndarray) -> np.ndarray:
        """Its own landed_weight or discard_weight."""
        headers = self._weight_headers(name)
        header = next((h for h in headers if h in (stock._table or ())), next(iter(headers)))
        factor = GRAMS[headers[header] or stock.weight_unit] / GRAMS[stock.weight_unit]
        return stock._weight_in_group(factor * _column(stock, header), age, length)

    def fishing_mortality(self, stock: Stock, age: np.ndarray) -> np.ndarray:
        """For each unit of F."""
        return values_at_age(stock, self.landed, age) + values_at_age(stock, self.dead_discard, age)


def values_at_age(stock: Stock, given: str | tuple[float, ...], age: np.ndarray) -> np.ndarray:
    return stock._by_age(_column(stock, given) if isinstance(given, str) else np.array(given), age)


def _column(stock: Stock, header: str) -> np.ndarray:
    if not stock._table:
        raise InputError(
            f"Selectivity by age names the column '{header}', and the stock has no table. "
            "Give the stock's at_age, or list the values."
        )
    return stock._table.column(header)


def selectivity_at_age(
    landed: str | Sequence[float] | None = None,
    dead_discard: str | Sequence[float] | None = None,
    name: str = "all",
    *,
    landed_weight: str | None = None,
    discard_weight: str | None = None,
    live_discard: str | Sequence[float] | None = None,
) -> Hook:
    """A fishery as an assessment states it: Z = M + F (landed + dead_discard).

    The values are used as they are, and not scaled to a peak. Any size limit or other rule acts
    on the fish that would have been landed.

    Parameters
    ----------
    landed, dead_discard : str or list of float
        A column of the stock's `at_age`; or values by whole age, from the table's first (with no
        table, from `recruit_age`), whose last goes on. Either may be left out.
    name : str
        Its label in results.
    landed_weight, discard_weight : str
        Columns of the stock's `at_age`, where this fleet's fish have weights of their own.
    live_discard : str or list of float
        Likewise, the fish that are released and live. They are counted, and add nothing to Z.

    Returns
    -------
    Hook
    """

    def checked(key: str, given: str | Sequence[float] | None) -> str | tuple[float, ...]:
        if isinstance(given, str):
            return given
        values = numbers(key, [0] if given is None else given)
        return tuple(check_number(key, value, least=0) for value in values)

    if landed is None and dead_discard is None:
        raise InputError("Selectivity by age needs landed, dead_discard or both.")
    rates = checked("landed", landed), checked("dead_discard", dead_discard)
    alive = checked("live_discard", live_discard)
    return Hook(ByAge(*rates, landed_weight, discard_weight, alive), name)


@dataclass(frozen=True)
class InOtherUnit:
    source: Any
    factor: float

    def __call__(self, lengths: np.ndarray) -> np.ndarray:
        return self.source(lengths * self.factor)


class LazyDraws(Sequence[Hook]):
    """Hooks made only when asked for."""

    def __init__(self, count: int, make: Callable[[int], Hook]) -> None:
        self.size, self.make = count, make

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, number: Any) -> Any:
        return self.make(range(self.size)[number])


def _draw_of(source: Any, unit: str, name: str, number: int) -> Hook:
    one = source.draw(number)
    factor = length_factor(unit, getattr(one, "unit", unit))
    return Hook(InOtherUnit(one, factor), name, getattr(one, "q", 1.0))


def as_hook(curve: Hook | LengthFunction, unit: str, name: str | None = None) -> Hook:
    """A Hook from any function of length.

    If the function has them, its attributes unit, hook, q, observed_range, supported_range,
    diagnostics and origin are honoured, and so are n_draws and draw(n). hooksel's curves do.
    """
    if isinstance(curve, Hook):
        return curve if name is None else replace(curve, name=name)
    if not callable(curve):
        raise InputError(f"{curve!r} is not a capture curve. Give a function of length.")
    factor = length_factor(unit, getattr(curve, "unit", unit))
    observed, supported = (
        (ends := getattr(curve, key, None)) and (ends[0] / factor, ends[1] / factor)
        for key in ("observed_range", "supported_range")
    )
    label = name or str(getattr(curve, "hook", "all"))
    return Hook(
        InOtherUnit(curve, factor),
        label,
        getattr(curve, "q", 1.0),
        observed,
        draws=LazyDraws(getattr(curve, "n_draws", 0), partial(_draw_of, curve, unit, label)),
        supported_range=supported,
        diagnostics=gathered(getattr(curve, "diagnostics", ())),
        origin=getattr(curve, "origin", None),
    )


def curves_of(given: Any) -> Any:
    """A result of hooksel's stands for its curves."""
    is_result = not isinstance(given, Mapping | Sequence) and not callable(given)
    return getattr(given, "curves", given) if is_result else given


def as_hooks(given: Any, stock: Stock) -> list[Hook]:
    given = curves_of(given)
    unit, kind = stock.length_unit, getattr(given, "length_type", None)
    if kind and stock.length_type not in (None, kind):
        raise InputError(
            f"The curves are by {kind} length, and the stock by {stock.length_type} length. "
            f"Convert them with curves.convert_length(a, b, {stock.length_type!r})."
        )
    if isinstance(given, Mapping):
        hooks = [as_hook(curve, unit, str(name)) for name, curve in given.items()]
        places = getattr(given, "settings", {}).get("at", {})
        shared = gathered(getattr(given, "diagnostics", ()))
        for number, hook in enumerate(hooks):
            if hook.name in places:
                place = tuple(item for item in places[hook.name].items() if item[0] != "size")
                hooks[number] = hook = replace(hook, place=place)
            if shared:
                own = [d for d in shared if d.concerns(hook.name)]
                hooks[number] = replace(hook, diagnostics=gathered(hook.diagnostics, own))
    else:
        curves = given if isinstance(given, Sequence) else [given]
        hooks = [as_hook(curve, unit) for curve in curves]
    if not hooks or len({hook.name for hook in hooks}) < len(hooks):
        raise InputError("Give one or more hooks, each with its own name, as {'name': curve}.")
    for hook in hooks:
        stock.check_length("first_capture", hook.first_capture)
        if hook.curve is not np.ones_like and not isinstance(hook.curve, ByAge):
            stock._need_lengths(f"The curve of {hook._called}")
        if hook.observed_range and not 0.15 < hook.observed_range[1] / stock._full_length < 5:
            raise InputError(
                f"The curve of {hook._called} rests on fish of up to {hook.observed_range[1]:.4g} "
                f"{unit}, and the stock grows to {stock._full_length:g} {unit}. Check length_unit, "
                "and the unit of the fit."
            )
    return hooks


def peak_of(function: LengthFunction, longest: float) -> float:
    """A coarse search for the peak, and then a fine one around it."""
    grid = np.linspace(1e-3, 1, 400) * longest
    values = function(grid)
    near = grid[values.argmax()] + np.linspace(-1, 1, 101) * (grid[1] - grid[0])
    return float(function(near.clip(grid[0], longest)).max())


class Mixture:
    """Hooks in shares of the effort, scaled so that together they peak at 1."""

    one_hook = False  # true if the parts are one hook at several depths

    def __init__(self, efforts: Mapping[Hook, float], longest: float) -> None:
        self.efforts, self.peak = dict(efforts), 1.0
        self.peak = peak_of(self, longest)

    def parts(self, lengths: np.ndarray) -> dict[str, np.ndarray]:
        efforts = self.efforts.items()
        return {h.name: share * h.power / self.peak * h(lengths) for h, share in efforts}

    def __call__(self, lengths: np.ndarray) -> np.ndarray:
        return np.sum(list(self.parts(lengths).values()), axis=0)


def _mixed(efforts: Mapping[Hook, float], longest: float, name: str) -> Hook:
    curve = Mixture(efforts, longest)
    observed = next((hook.observed_range for hook in efforts if hook.observed_range), None)
    ranges = [ends for hook in efforts if (ends := support(hook))]
    shared = (max(low for low, _ in ranges), min(high for _, high in ranges)) if ranges else None
    diagnostics = gathered(*(hook.diagnostics for hook in efforts))
    return Hook(curve, name, curve.peak, observed, supported_range=shared, diagnostics=diagnostics)


def _mixed_draw(efforts: Mapping[Hook, float], longest: float, name: str, number: int) -> Hook:
    def drawn(hook: Hook) -> Hook:
        count = len(hook.draws)
        return replace(hook.draws[number % count], name=hook.name) if count else hook

    return _mixed({drawn(hook): share for hook, share in efforts.items()}, longest, name)


def mix(stock: Stock, hooks: Hooks, shares: Mapping[str, float], name: str = "mix") -> Hook:
    """Hooks fished together.

    Parameters
    ----------
    stock : Stock
        For its unit and range of lengths.
    hooks : Hook, callable, or a list or dict of them
        The hooks to choose from.
    shares : dict
        Each hook's share of the effort, by name. They add up to 1.
    name : str
        The mixture's label in results.

    Returns
    -------
    Hook
        With the hooks' combined curve, power and draws.
    """
    by_name = {hook.name: hook for hook in as_hooks(hooks, stock)}
    for key, share in shares.items():
        check_choice("shares", key, by_name)
        check_number(f"share of {key}", share, least=0, most=1)
        if isinstance(by_name[key].curve, ByAge) or by_name[key].age_factor:
            raise InputError(f"{key} is by age, and only curves can be mixed. Make it a fleet.")
    if abs(sum(shares.values()) - 1) > 1e-3:
        raise InputError(f"The shares of {name} add up to {sum(shares.values()):g}. Make them 1.")
    return mixed_hook({by_name[key]: share for key, share in shares.items()}, stock, name)


def mixed_hook(
    shares: Mapping[Hook, float], stock: Stock, name: str, one_hook: bool = False
) -> Hook:
    recipe = shares, 1.5 * stock.largest, name
    count, hook = max(len(hook.draws) for hook in shares), _mixed(*recipe)
    hook.curve.one_hook = one_hook  # type: ignore[attr-defined]
    origin = next(iter(shares)).origin if one_hook else None
    return replace(hook, draws=LazyDraws(count, partial(_mixed_draw, *recipe)), origin=origin)
