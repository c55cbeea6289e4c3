"""The tables in a workbook from pandapower's `to_excel`. Only cells are read; what they name is never opened."""

from functools import partial
from typing import Any

import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.limits import MAX_ARRAY_CELLS
from losstrace.readers.pandapower_net.tables import PARAMETERS, PLACE, TABLES
from losstrace.readers.tabular.cells import Cell, Grid, Unreadable
from losstrace.readers.tabular.xlsx_file import xlsx_grids

_PROFILES = "_profiles"


def workbook_tables(name: str, content: bytes) -> dict[str, Any] | None:
    """The net's tables and parameters, or None if the workbook is not pandapower's."""
    sheets = {grid.name: grid for grid in xlsx_grids(name, content)}
    if "bus" not in sheets or not sheets.keys() & {"dtypes", "ext_grid"}:
        return None
    wanted = {*TABLES, "controller", "parameters", "user_pf_options"}
    net: dict[str, Any] = {title: _frame(name, grid) for title, grid in sheets.items() if title in wanted}
    # Read when they are needed, where a fault is only a note.
    net["profiles"] = {
        title.removesuffix(_PROFILES): partial(_frame, name, grid)
        for title, grid in sheets.items()
        if title.endswith(_PROFILES)
    }
    options = net.get("user_pf_options", pd.DataFrame())
    net["user_pf_options"] = {option: None for option in options if option != PLACE}
    parameters = net.pop("parameters", pd.DataFrame())
    # Early versions 2 have a row for each parameter, and later ones a column.
    by_name = parameters["parameter"] if "parameter" in parameters else parameters.iloc[0] if len(parameters) else {}
    return net | {key: by_name[key] for key in PARAMETERS if key in by_name}


def _frame(name: str, grid: Grid) -> pd.DataFrame:
    """The sheet as a DataFrame. Its first row holds the columns' names, and its first column the index."""
    rows = list(grid.rows)
    columns = {title: k for k, title in rows.pop(0)[1].items() if k and isinstance(title, str)} if rows else {}
    if len(rows) * len(columns) > MAX_ARRAY_CELLS:
        raise ReadError(f"{name}: {grid.place} is larger than the limit of {MAX_ARRAY_CELLS:,} cells.")
    table = {title: [_plain(cells.get(k)) for _, cells in rows] for title, k in columns.items()}
    table[PLACE] = [f"{grid.place}, row {number}" for number, _ in rows]
    return pd.DataFrame(table, index=pd.Index([_plain(cells.get(0)) for _, cells in rows], dtype=object), dtype=object)


def _plain(cell: Cell | None) -> str | float | None:
    """A date, an error or an uncalculated formula becomes text, to be refused where a number is needed."""
    return cell.what if isinstance(cell, Unreadable) else cell
