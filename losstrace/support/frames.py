"""Single rows and ids of tables that are indexed by unique ids. pandas' own types allow for any other index too."""

from collections.abc import Iterator
from typing import Any, cast

import pandas as pd


def row_of(table: pd.DataFrame, name: str) -> pd.Series:
    return cast(pd.Series, table.loc[name])


def position_of(ids: pd.Index, name: str) -> int:
    return cast(int, ids.get_loc(name))


def entries(values: pd.Series) -> Iterator[tuple[str, Any]]:
    return zip(values.index, values.tolist(), strict=True)


def plain_rows(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """With None for NaN, which JSON lacks."""
    cells = table.astype(object).to_numpy(copy=True)
    cells[table.isna().to_numpy()] = None
    return map(tuple, cells.tolist())
