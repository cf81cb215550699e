"""Different models in one batch, so that selection fits a whole step's candidates together."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from hooksel.estimation.model import Model


class Panel:
    """Stands in for a Model in the optimiser. Each row of the batch has a model of its own.

    Smaller models are padded with parameters that are bound to zero, and cells that do nothing.
    """

    def __init__(self, models: Sequence[Model], rows: np.ndarray) -> None:
        self.size = max(model.size for model in models)
        hooks, columns = len(models[0].families), max(m.slot_of.shape[1] for m in models)
        self.forms = list(dict.fromkeys(group[:2] for model in models for group in model.groups))

        def stacked(name: str, width: int, fill: float) -> np.ndarray:
            first = getattr(models[0], name)
            array = np.full((len(models), *first.shape[:-1], width), fill, first.dtype)
            for row, model in zip(array, models):
                row[..., : getattr(model, name).shape[-1]] = getattr(model, name)
            return array[rows]

        self.lower, self.upper = (stacked(name, self.size, 0) for name in ("lower", "upper"))
        self.logged, self.origin, self.step, self.held = (
            stacked(name, columns, 0) for name in ("logged", "origin", "step", "held")
        )
        self.slot_of = stacked("slot_of", columns, -1)
        self.gather = (self.slot_of.reshape(len(rows), -1, 1) == np.arange(self.size)).astype(float)
        form = np.zeros((len(models), hooks), int)
        for row, model in zip(form, models):
            for family, scaled, members in model.groups:
                row[members] = self.forms.index((family, scaled))
        self.form = form[rows]

    def subset(self, rows: np.ndarray) -> "Panel":
        other = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(other, name, value[rows])
        return other

    def log_rates(
        self, x: np.ndarray, lengths: np.ndarray, derivatives: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        z = self.held + (self.gather @ x[:, : self.size, None]).reshape(self.held.shape)
        values = np.where(self.logged, self.origin * np.exp(z), self.origin + self.step * z)
        rates, jacobian = (
            np.empty((*self.form.shape, len(lengths))),
            np.zeros((*z.shape, len(lengths))),
        )
        for number, (family, scaled) in enumerate(self.forms):
            rows, hooks = np.nonzero(self.form == number)
            if len(rows):
                columns = values[rows, hooks, 1 : 1 + len(family.parameters)].T[..., None]
                formula = family.normalised if scaled else family.formula
                rates[rows, hooks], by_parameter = formula(list(columns), lengths)
                for column, derivative in enumerate(by_parameter(), start=1):
                    jacobian[rows, hooks, column] = derivative
        jacobian *= np.where(self.logged, values, self.step)[..., None]
        jacobian[:, :, 0] = 1
        return rates + np.log(values[..., :1]), jacobian
