"""Curves as one long table."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hooksel import limits
from hooksel.curves.curve_set import CurveSet
from hooksel.errors import InputError, check_flag, check_size
from hooksel.study.settings import sequence_from


def export_table(
    curves: CurveSet, lengths: ArrayLike | None = None, *, draws: bool = False
) -> pd.DataFrame:
    """A row for each hook and length, with its 95% band; or with `draws`, for each draw too."""
    grid = curves.grid(
        sequence_from(lengths, "lengths", limits.LENGTHS) if isinstance(lengths, str) else lengths
    )
    if not check_flag("draws", draws):
        table = curves.predict(grid)
    elif not curves.n_draws:
        raise InputError("These curves have no draws. Drop --draws.")
    else:
        check_size(
            "rows", len(curves) * curves.n_draws * len(grid), limits.ROWS, "Ask for fewer lengths."
        )
        levels = {"hook": list(curves), "draw": np.arange(1, curves.n_draws + 1), "length": grid}
        table = pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(
            index=False
        )
        table["selectivity"] = np.ravel([curve.draws(grid) for curve in curves.values()])
        table["q"] = np.repeat([curve.q_draws for curve in curves.values()], len(grid))
    low, high = curves.observed_range or (0, np.inf)
    return table.assign(unit=curves.unit, extrapolated=~table["length"].between(low, high))
