"""The right-hand side of a formula, as a design matrix. formulaic does the algebra."""

import ast
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hooksel.errors import InputError, check_choice

ARITHMETIC = {"log": np.log, "log10": np.log10, "exp": np.exp, "sqrt": np.sqrt, "abs": np.abs}
FUNCTIONS = (*ARITHMETIC, "C", "I", "center", "scale", "poly", "bs", "cr")
_PLAIN_SYNTAX = (
    *(ast.Expression, ast.Name, ast.Load, ast.Constant, ast.Call, ast.keyword),
    *(ast.BinOp, ast.UnaryOp, ast.Compare, ast.operator, ast.unaryop, ast.cmpop),
)


def variables_of(formula: str) -> list[str]:
    """The columns that a formula uses. A study file is data, so no other Python is let through."""
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    names: list[str] = []
    try:
        if "~" in formula or "|" in formula:
            raise SyntaxError("it has more than one part")
        if _squares_a_term(formula):
            raise SyntaxError("as in R, a power of one term is that term: write I(depth**2)")
        terms: Any = Formula(_without_numpy(formula))
        for factor in (factor for term in terms for factor in term.factors):
            if factor.eval_method.value == "lookup":
                names.append(factor.expr)
            elif factor.eval_method.value == "python":
                names += _names_in(factor.expr)
    except (FormulaicError, SyntaxError) as error:
        raise InputError(
            f"it cannot be read ({str(error).splitlines()[0].rstrip('.')}). Write terms as in "
            "size + depth, size * bait or log(size), with `backticks` round a header that has "
            "spaces."
        ) from None
    return list(dict.fromkeys(names))


def levels_of(formula: str) -> set[str]:
    """The columns inside C(), whose numbers are only labels."""
    from formulaic import Formula

    terms: Any = Formula(_without_numpy(formula))
    expressions = (factor.expr for term in terms for factor in term.factors)
    return {name for text in expressions if text.startswith("C(") for name in _names_in(text)}


def _squares_a_term(formula: str) -> bool:
    calls, outer = 1, re.sub(r"`[^`]*`", "x", formula)
    while calls:
        outer, calls = re.subn(r"\w+\((?:[^()]|\([^()]*\))*\)", "x", outer)
    return bool(re.search(r"\w\s*(\^|\*\*)", outer))


def _without_numpy(formula: str) -> str:
    return re.sub(r"\bnp\.(?=\w+\()", "", formula)


def _names_in(expression: str) -> list[str]:
    quoted = re.findall(r"`([^`]*)`", expression)
    nodes = list(ast.walk(ast.parse(re.sub(r"`[^`]*`", "0", expression).strip(), mode="eval")))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    if any(isinstance(node, ast.BitXor) for node in nodes):
        raise SyntaxError("inside a function, a power is written ** and not ^")
    if not all(isinstance(node, _PLAIN_SYNTAX) for node in nodes):
        raise SyntaxError(f"{expression} is more than arithmetic")
    for function in called:
        check_choice("function", getattr(function, "id", ""), FUNCTIONS)
    return quoted + [n.id for n in nodes if isinstance(n, ast.Name) and n not in called]


def _cause(error: Exception) -> str:
    text = str(error).splitlines()[0].rstrip(".")
    if "categories outside" in text:
        return "C() has a coefficient only for each level that was sampled"
    if "extrapolation" in text:
        return "a spline says nothing beyond the range that was sampled"
    return text


class Terms:
    """A formula's columns. Levels, centres and knots are fixed by the rows first given."""

    def __init__(self, formula: str, columns: Mapping[str, np.ndarray], rows: int) -> None:
        self.variables = variables_of(formula)
        self._spec: Any = _without_numpy(formula)
        matrix = self._evaluate(columns, rows)
        self._spec = matrix.model_spec
        self.labels = [
            str(label).replace("[T.", "[").replace(".0]", "]") for label in matrix.columns
        ]

    def __call__(self, columns: Mapping[str, np.ndarray], rows: int) -> np.ndarray:
        return np.asarray(self._evaluate(columns, rows), float)

    def _evaluate(self, columns: Mapping[str, np.ndarray], rows: int) -> Any:
        from formulaic import model_matrix
        from formulaic.errors import DataMismatchWarning, FormulaicError

        frame = pd.DataFrame(
            {name: pd.Series(columns[name], dtype=columns[name].dtype) for name in self.variables},
            index=range(rows),
        )
        try:
            with warnings.catch_warnings(action="ignore"):
                warnings.simplefilter("error", DataMismatchWarning)  # or it takes the first level
                matrix = model_matrix(self._spec, frame, context=ARITHMETIC, na_action="ignore")
            if not np.isfinite(np.asarray(matrix, float)).all():
                raise ValueError("a term is not a finite number, as with the log of 0")
        except (FormulaicError, DataMismatchWarning, ValueError, TypeError) as error:
            raise InputError(
                f"it cannot be worked out ({_cause(error)}). Check its columns' values."
            ) from None
        return matrix
