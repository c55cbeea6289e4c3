"""Costs and emission factors in files of their own: beside a network, or passed to the library."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.readers.file_format import Files, InputFile
from losstrace.readers.rates.attached import is_rates_name, with_rate_tables
from losstrace.readers.rates.headings import rate_of, resembles_rate
from losstrace.readers.rates.listing import Listing
from losstrace.readers.rates.tables import frame_listing, grid_listing, mapping_listing, rates_csv_grid, top_titles
from losstrace.readers.registry import check_not_refused, identify
from losstrace.readers.tabular.cells import Grid, quoted
from losstrace.readers.tabular.xlsx_file import xlsx_grids
from losstrace.readers.workbook import CSV, WORKBOOK
from losstrace.support.words import listed


def rate_files_among(files: list[InputFile]) -> list[InputFile]:
    """Only beside a network that is not in CSV files: that format's reader finds its own."""
    if not any(file.format.read and file.format is not CSV for file in files):
        return []
    return [file for file in files if file.format is CSV and is_rates_name(PurePosixPath(file.path).stem)]


def with_rate_files(network: Network, files: list[InputFile]) -> Network:
    for file in files:
        try:
            network = with_rate_tables(network, _grids(file))
        except ReadError as error:
            network = replace(network, notes=(*network.notes, f"Not read: {error}"))
    return network


def listings(source: object, keys: Sequence[str], files: Files = ()) -> list[Listing]:
    """The tables in `source` that have one of these rates. If it is a path, `files` are the files there.

    The values of a mapping or a Series are taken as the first of the rates.
    """
    if isinstance(source, Mapping | pd.Series):
        return [mapping_listing(source, keys[0])]
    if isinstance(source, pd.DataFrame):
        found, titles = [frame_listing(source)], list(map(str, source.columns))
    elif isinstance(source, str | os.PathLike):
        found, titles = [], []
        for grid in (grid for file in files for grid in _grids(identify(*file))):
            titles += top_titles(grid)
            found += filter(None, [grid_listing(grid, keys)])
    else:
        raise ReadError(f"A {type(source).__name__} is no table. Give a mapping, a DataFrame or a file's path.")
    if not (found := [each for each in found if not each.rates.keys().isdisjoint(keys)]):
        what = "Generator or Fuel, and Emissions (g/kWh)" if "g_per_kwh" in keys else "Branch and Cost"
        unclear = [quoted(title) for title in dict.fromkeys(titles) if resembles_rate(title) and not rate_of(title)]
        raise ReadError(
            f"{'The table' if isinstance(source, pd.DataFrame) else source} needs the columns {what}."
            + (f" The meaning or unit of {listed(unclear)} is unclear." if unclear else "")
        )
    return found


def _grids(file: InputFile) -> list[Grid]:
    check_not_refused(file)
    if file.format is WORKBOOK:
        return [grid for grid in xlsx_grids(file.path, file.content) if not grid.name.startswith("#")]
    return [rates_csv_grid(file.path, file.content)]
