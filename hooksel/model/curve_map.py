"""From coefficients to log rates, for a batch in which each row may have a model of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hooksel.families import Family


class Form(NamedTuple):
    """The formula that is fitted, and whether it must be scaled to peak at 1 while fitting."""

    family: Family
    scaled: bool


@dataclass(frozen=True, eq=False)
class CurveMap:
    """Arrays start with an axis that is 1, or the size of the batch.

    A curve is a hook at a group of sites. Its columns are q and then the family's parameters.
    """

    forms: tuple[Form, ...]
    groups: int  # of sites
    nuisance: int  # the last coefficients, which belong to the likelihood
    form: np.ndarray  # curve: a place in `forms`
    design: np.ndarray  # curve x column x coefficient
    offset: np.ndarray  # curve x column, as are the next three
    logged: np.ndarray
    origin: np.ndarray
    step: np.ndarray
    limits: np.ndarray | None  # 2 x curve x column: keeps a formula's values possible
    lower: np.ndarray  # coefficient
    upper: np.ndarray

    def values(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The formulas' parameters (batch x curve x column), and their derivatives by z."""
        design = self.design.reshape(len(self.design), self.offset[0].size, x.shape[1])
        z = x @ design[0].T if len(design) == 1 else design @ x[..., None]
        z = unclipped = z.reshape(len(x), *self.offset.shape[1:]) + self.offset
        if self.limits is not None:
            z = np.clip(z, self.limits[:, 0], self.limits[:, 1])
        values = np.where(self.logged, self.origin * np.exp(z), self.origin + self.step * z)
        by_z = np.where(self.logged, values, self.step)
        return values, by_z if self.limits is None else by_z * (z == unclipped)

    def log_rates(
        self, x: np.ndarray, lengths: np.ndarray, derivatives: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """log(q S) as batch x curve x length, and its derivatives by each column's z."""
        values, by_z = self.values(x)
        rates = np.empty((*values.shape[:2], len(lengths)))
        jacobian = np.zeros((*values.shape, len(lengths) if derivatives else 0))
        for (family, scaled), (rows, curves) in self._by_form:
            columns = values[rows, curves, :, None]
            parameters = [columns[..., n, :] for n in range(1, 1 + len(family.parameters))]
            rates[rows, curves], slopes = (family.normalised if scaled else family.formula)(
                parameters, lengths
            )
            for column, slope in enumerate(slopes() if derivatives else (), start=1):
                jacobian[rows, curves, column] = slope
        rates += np.log(values[..., :1])
        jacobian *= by_z[..., None]
        jacobian[:, :, 0] = 1
        return rates, jacobian

    @cached_property
    def _by_form(self) -> list[tuple[Form, tuple[Any, Any]]]:
        """For each form in use, the rows and curves that have it."""
        groups = []
        for number, form in enumerate(self.forms):
            having = self.form == number
            if having.all():
                return [(form, (slice(None), slice(None)))]
            if having.any():
                rows, curves = np.nonzero(having)
                groups.append((form, (rows if len(having) > 1 else slice(None), curves)))
        return groups

    @cached_property
    def chain(self) -> np.ndarray:
        """Turns derivatives by a group's columns, and by own parameters, into derivatives by x."""
        size = self.design.shape[-1]
        chain = self.design.reshape(len(self.design), self.groups, -1, size)
        if not self.nuisance:
            return chain
        nuisance = np.broadcast_to(
            np.eye(size)[-self.nuisance :], (*chain.shape[:2], self.nuisance, size)
        )
        return np.concatenate([chain, nuisance], axis=2)

    def subset(self, rows: np.ndarray) -> "CurveMap":
        return self if len(self.form) == 1 else self._take(rows)

    def _take(self, rows: np.ndarray) -> "CurveMap":
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        taken: dict[str, Any] = {n: a[rows] for n, a in arrays.items() if isinstance(a, np.ndarray)}
        return replace(self, **taken)


def stacked(maps: Sequence[CurveMap], rows: np.ndarray) -> tuple[CurveMap, list[np.ndarray]]:
    """One map whose rows have the given models; and where each model's coefficients lie in it.

    Smaller models are padded with coefficients that are bound to zero, and with idle columns.
    """
    first, size = maps[0], max(m.lower.shape[1] for m in maps)
    if len(maps) == 1:
        return first, [np.arange(size)]
    cells = (len(maps), first.form.shape[1], max(m.offset.shape[2] for m in maps))
    forms = tuple(dict.fromkeys(form for m in maps for form in m.forms))
    unlimited = np.stack([np.full(cells, -np.inf), np.full(cells, np.inf)], axis=1)
    whole = CurveMap(
        forms,
        first.groups,
        first.nuisance,
        np.zeros(cells[:2], int),
        np.zeros((*cells, size)),
        np.zeros(cells),
        np.zeros(cells, bool),
        np.zeros(cells),
        np.zeros(cells),
        unlimited if any(m.limits is not None for m in maps) else None,
        *np.zeros((2, len(maps), size)),
    )
    slots = []
    for number, part in enumerate(maps):
        columns = part.offset.shape[2]
        at = np.r_[: part.lower.shape[1] - part.nuisance, size - part.nuisance : size]
        whole.form[number] = np.array([forms.index(form) for form in part.forms])[part.form[0]]
        whole.design[number, :, :columns][..., at] = part.design[0]
        whole.lower[number, at], whole.upper[number, at] = part.lower[0], part.upper[0]
        for name in ("offset", "logged", "origin", "step"):
            getattr(whole, name)[number, :, :columns] = getattr(part, name)[0]
        if part.limits is not None:
            unlimited[number, ..., :columns] = part.limits[0]
        slots.append(at)
    return whole._take(rows), slots
