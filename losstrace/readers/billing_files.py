"""Tells a customers' table, a tariff and a file of prices from other files, by their content, and reads them."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.readers.billing.tables import (
    MOST_CELLS,
    TOP_ROWS,
    Kind,
    billing_header,
    is_numeric,
    kind_of,
    not_read,
    sheet_table,
    with_billing_tables,
)
from losstrace.readers.file_format import InputFile
from losstrace.readers.meter_files import is_meter_file, is_txt, meter_tables
from losstrace.readers.rates.attached import is_rates_name
from losstrace.readers.tabular.csv_table import csv_header, csv_table
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.tabular.xlsx_file import xlsx_grids
from losstrace.readers.workbook import CSV, WORKBOOK

__all__ = ["Kind", "billing_files_among", "kinds_in", "with_billing_files"]

SNIFFED_BYTES = 65_536


def billing_files_among(files: Sequence[InputFile], has_network: bool = False) -> list[InputFile]:
    """Among a network's own CSV files, a list of devices with their buses is a part of the network."""
    amid_sheets = not has_network and all(file.format is CSV for file in files if file.format.read)
    return [file for file in files if kinds_in(file, amid_sheets)]


def kinds_in(file: InputFile, amid_sheets: bool = False) -> set[Kind]:
    """Empty unless all that the file holds is of these kinds."""
    try:
        if file.format is CSV and not is_rates_name(PurePosixPath(file.path).stem):
            found = csv_header(
                file.path, file.content[:SNIFFED_BYTES].rpartition(b"\n")[0] or file.content, TOP_ROWS, billing_header
            )
            headers = [found[0] if found else None]
        elif file.format is WORKBOOK:
            grids = [grid for grid in xlsx_grids(file.path, file.content) if not grid.name.startswith("#")]
            headers = [billing_header(top) for grid in grids if (top := grid.peek(TOP_ROWS))]
        else:
            return set()
    except ReadError:
        return set()
    kinds = {header and kind_of(header, amid_sheets) for header in headers}
    if None in kinds or (Kind.PRICES in kinds and (len(kinds) > 1 or not is_meter_file(file))):
        return set()
    return {kind for kind in kinds if kind}


def with_billing_files(network: Network, files: Sequence[InputFile], beside: InputFile | None = None) -> Network:
    """The network with these customers, tariffs and prices. `beside` is one of its own files, if they came together."""
    if not files:
        return network
    try:
        ordered = sorted(files, key=lambda file: (file.path, file.content))
        return with_billing_tables(network, [table for file in ordered for table in _tables(file)])
    except ReadError as error:
        # Among further tables or text files, these need not be meant for us.
        if not (beside and (beside.format is CSV or beside.format.has_side_files or all(map(is_txt, files)))):
            raise
        return not_read(network, error)


def _tables(file: InputFile) -> list[tuple[Kind | None, InputTable]]:
    def check_size(line_count: int, width: int) -> None:
        if line_count * width > MOST_CELLS:
            raise ReadError(f"{file.path} has more than the limit of {MOST_CELLS:,} cells.")

    if Kind.PRICES in kinds_in(file):
        return [(Kind.PRICES, table) for table in meter_tables(file, [])]
    if file.format is CSV:
        found = csv_header(file.path, file.content, TOP_ROWS, billing_header)
        return (
            [(kind_of(found[0]), csv_table(file.path, file.content, *found, is_numeric, check_size))] if found else []
        )
    grids = (grid for grid in xlsx_grids(file.path, file.content) if not grid.name.startswith("#"))
    return [table for grid in grids if (table := sheet_table(f"{file.path}, sheet {grid.name}", grid))]
