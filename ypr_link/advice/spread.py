"""Uncertainty in natural mortality, growth and release survival."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Annotated, Any, TypeVar

import numpy as np

from ypr_link.common import InputError, check_choice, check_number, stream
from ypr_link.common.options import POSITIVE, Option, ShortRepr, check_options, documented
from ypr_link.fishery.release import ReleaseMethod
from ypr_link.fishery.rules import Rules
from ypr_link.stocks.stock import Stock

UNCERTAIN = ("m", "linf", "k", "t0", "release_survival")
DISTRIBUTIONS = ("lognormal", "normal", "uniform", "beta")
Drawn = TypeVar("Drawn")


@documented
@dataclass(frozen=True, repr=False)
class Spread(ShortRepr):
    """A distribution whose mean is the value given elsewhere. Give its `sd` or its `cv`."""

    distribution: Annotated[
        str, Option("Lognormal suits rates, and beta suits survival.", valid=DISTRIBUTIONS)
    ] = "lognormal"
    sd: Annotated[float | None, Option("The standard deviation.", valid=POSITIVE)] = None
    cv: Annotated[float | None, Option("The sd over the mean.", valid=POSITIVE)] = None

    def __post_init__(self) -> None:
        check_options(self)
        if (self.sd is None) == (self.cv is None):
            raise InputError("A distribution needs its sd or its cv, and not both.")

    def __str__(self) -> str:
        return f"{self.distribution}, " + (f"sd {self.sd:g}" if self.sd else f"CV {self.cv:g}")

    def quantile(self, key: str, mean: Any, z: float) -> Any:
        """The value at the same quantile as a standard normal score.

        Parameters
        ----------
        key : str
            What to call the value in an error.
        mean : float or array_like
            The distribution's mean.
        z : float
            The score.

        Returns
        -------
        float or ndarray
            In the unit of `mean`.
        """
        from scipy.special import betaincinv, ndtr

        mean = np.asarray(mean, float)
        sd = self.sd or (self.cv or 0) * np.abs(mean)
        if self.distribution == "normal":
            return mean + sd * z
        if self.distribution == "uniform":
            return mean + sd * np.sqrt(12) * (ndtr(z) - 0.5)
        if self.distribution == "lognormal" and (mean > 0).all():
            variance = np.log1p((sd / mean) ** 2)
            return mean * np.exp(np.sqrt(variance) * z - variance / 2)
        if self.distribution == "beta" and (mean * (1 - mean) > sd**2).all() and np.all(sd):
            size = mean * (1 - mean) / sd**2 - 1
            return betaincinv(mean * size, (1 - mean) * size, ndtr(z))
        raise InputError(
            f"{key} = {mean} cannot have a {self.distribution} distribution with sd {sd}. Use a "
            "smaller sd, or another distribution."
        )


def check_spreads(stock: Stock, uncertain: Mapping[str, Spread] | None) -> dict[str, Spread]:
    spreads = dict(uncertain or {})
    for key, spread in spreads.items():
        check_choice("uncertain", key, UNCERTAIN)
        if not isinstance(spread, Spread):
            raise InputError(
                f"uncertain {key} must be a Spread, such as Spread('lognormal', cv=0.2)."
            )
        if key in ("linf", "k", "t0") and (stock.linf is None or "length" in stock._given):
            raise InputError(
                f"{key} cannot be uncertain, for this stock has no growth formula in use. Give "
                "linf and k in place of the table's lengths, or drop the distribution."
            )
    return spreads


def normal_scores(count: int, seed: int, growth_correlation: float) -> list[dict[str, float]]:
    """From a stream of their own, so that they are independent of any curve's draws."""
    z = stream(seed, "life history").standard_normal((count, len(UNCERTAIN)))
    linf, k, rho = UNCERTAIN.index("linf"), UNCERTAIN.index("k"), growth_correlation
    z[:, k] = rho * z[:, linf] + np.sqrt(1 - rho**2) * z[:, k]
    return [dict(zip(UNCERTAIN, row)) for row in z]


@dataclass(frozen=True, eq=False)
class DrawnInputs:
    """The stock and the rules in each draw."""

    stock: Stock
    spreads: Mapping[str, Spread]
    scores: Sequence[Mapping[str, float]]

    @cached_property
    def stocks(self) -> list[Stock]:
        return [*self._each(partial(drawn_stock, self.stock, self.spreads))]

    def rules(self, cases: Sequence[Rules]) -> Iterator[Sequence[Rules]]:
        spread = self.spreads.get("release_survival")
        return self._each(lambda z: drawn_rules(cases, spread, z["release_survival"]))

    def _each(self, draw: Callable[[Mapping[str, float]], Drawn]) -> Iterator[Drawn]:
        for number, z in enumerate(self.scores):
            try:
                yield draw(z)
            except InputError as error:
                raise InputError(
                    f"In draw {number + 1} of the uncertain values, {error} Narrow the "
                    "distribution, or use lognormal for rates and beta for survival."
                ) from None


def drawn_stock(stock: Stock, spreads: Mapping[str, Spread], z: Mapping[str, float]) -> Stock:
    """Males that differ from the females are drawn at the same quantiles."""

    def drawn(given: Mapping[str, Any]) -> dict[str, Any]:
        values, table = {}, given.get("at_age")
        for key, spread in spreads.items():
            if key == "m" and table and "m" in table:
                m = spread.quantile(key, table["m"], z[key])
                values["at_age"] = table.with_columns({"m": m})
            elif given.get(key) is not None:
                values[key] = spread.quantile(key, given[key], z[key]).tolist()
        return values

    values = drawn(vars(stock))
    if stock.male and (males := drawn(stock.male)):
        values["male"] = {**stock.male, **males}
    return stock._changed(**values) if values else stock


def drawn_rules(cases: Sequence[Rules], spread: Spread | None, z: float) -> Sequence[Rules]:
    if spread is None:
        return cases

    def drawn(survival: Any) -> Any:
        if isinstance(survival, Mapping):
            return {hook: drawn(value) for hook, value in survival.items()}
        if callable(survival):
            raise InputError("release_survival by length cannot have a distribution. Drop one.")
        value = float(spread.quantile("release_survival", survival, z))
        return check_number("release_survival", value, "(a share)", least=0, most=1)

    def drawn_case(case: Rules) -> Rules:
        if isinstance(method := case.release_method, ReleaseMethod):
            parts = tuple((share, drawn(survival)) for share, survival in method.parts)
            return replace(case, release_method=replace(method, parts=parts))
        return replace(case, release_survival=drawn(case.release_survival))

    return [drawn_case(case) for case in cases]
