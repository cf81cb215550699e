"""Printed values beside ours."""

from collections.abc import Iterable

import pandas as pd


def beside(
    rows: Iterable[tuple], labels: list[str], absolute: float = 0.0, relative: float = 0.0
) -> pd.DataFrame:
    """From rows of labels, the printed value and ours. Agreement is within either tolerance."""
    table = pd.DataFrame(rows, columns=[*labels, "printed", "ours"]).astype(
        {"printed": float, "ours": float}
    )
    table["difference"] = table["ours"] - table["printed"]
    table["comes_out"] = table["difference"].abs() <= (relative * table["printed"].abs()).clip(
        lower=absolute
    )
    return table
