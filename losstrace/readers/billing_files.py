"""Tells a customers' table, a tariff and a file of prices from other files, by their content, and reads them."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from itertools import islice
from pathlib import PurePosixPath

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.tariffs import Prices, Tariff, with_tariffs
from losstrace.readers.billing import customers, tariff
from losstrace.readers.billing.prices import read_prices
from losstrace.readers.file_format import InputFile
from losstrace.readers.meter_files import is_meter_file, is_txt, meter_tables
from losstrace.readers.meters.headers import holds_numbers, role_of
from losstrace.readers.meters.scales import is_scales
from losstrace.readers.rates.attached import is_rates_name
from losstrace.readers.tabular.cells import Row, cell_text
from losstrace.readers.tabular.csv_table import csv_header, csv_table
from losstrace.readers.tabular.header import Header, find_header
from losstrace.readers.tabular.metered_headings import split_heading
from losstrace.readers.tabular.table import InputTable, grid_table
from losstrace.readers.tabular.words import word_set
from losstrace.readers.tabular.xlsx_file import xlsx_grids
from losstrace.readers.timeseries.stamps import is_stamp
from losstrace.readers.workbook import CSV, WORKBOOK
from losstrace.support.notes import warning

TOP_ROWS = 10  # searched for the header
MOST_COLUMNS = 100
MOST_CELLS = 5_000_000
SNIFFED_BYTES = 65_536


class Kind(Enum):
    """Each with what such a table needs."""

    CUSTOMERS = "a column Device, and no readings"
    TARIFF = "a column Period, and one of Months, Days, From and To"
    PRICES = "a column Time, and one such as Price (EUR/MWh)"


def billing_files_among(files: Sequence[InputFile], has_network: bool = False) -> list[InputFile]:
    """Among a network's own CSV files, a list of devices with their buses is a part of the network."""
    amid_sheets = not has_network and all(file.format is CSV for file in files if file.format.read)
    return [file for file in files if kinds_in(file, amid_sheets)]


def kinds_in(file: InputFile, amid_sheets: bool = False) -> set[Kind]:
    """Empty unless all that the file holds is of these kinds."""
    try:
        if file.format is CSV and not is_rates_name(PurePosixPath(file.path).stem):
            found = csv_header(
                file.path, file.content[:SNIFFED_BYTES].rpartition(b"\n")[0] or file.content, TOP_ROWS, _header
            )
            headers = [found[0] if found else None]
        elif file.format is WORKBOOK:
            grids = [grid for grid in xlsx_grids(file.path, file.content) if not grid.name.startswith("#")]
            headers = [_header(top) for grid in grids if (top := grid.peek(TOP_ROWS))]
        else:
            return set()
    except ReadError:
        return set()
    kinds = {header and _kind(header, amid_sheets) for header in headers}
    if None in kinds or (Kind.PRICES in kinds and (len(kinds) > 1 or not is_meter_file(file))):
        return set()
    return {kind for kind in kinds if kind}


def with_billing_files(network: Network, files: Sequence[InputFile], beside: InputFile | None = None) -> Network:
    """The network with these customers, tariffs and prices. `beside` is one of its own files, if they came together."""
    if not files:
        return network
    try:
        return _with_files(network, sorted(files, key=lambda file: (file.path, file.content)))
    except ReadError as error:
        # Among further tables or text files, these need not be meant for us.
        if not (beside and (beside.format is CSV or beside.format.has_side_files or all(map(is_txt, files)))):
            raise
        return replace(network, notes=(*network.notes, warning(f"Not read: {' '.join(str(error).split())}")))


def _with_files(network: Network, files: Sequence[InputFile]) -> Network:
    tables: dict[Kind | None, list[InputTable]] = {kind: [] for kind in (*Kind, None)}
    for file in files:
        if Kind.PRICES in kinds_in(file):
            tables[Kind.PRICES] += meter_tables(file, [])
        else:
            for kind, table in _tables(file):
                tables[kind].append(table)
    if tables[Kind.CUSTOMERS]:
        network = customers.with_customers(network, tables[Kind.CUSTOMERS])
    if len(found := tables[Kind.TARIFF]) > 1:
        raise ReadError(f"{found[0].place} and {found[1].place} are both tariffs. Give one.")
    tariffs: list[Tariff | Prices] = [tariff.read_tariff(table) for table in found]
    if tables[Kind.PRICES]:
        tariffs.append(read_prices(network, tables[Kind.PRICES]))
    if not tariffs:
        return network
    kept = [earlier for earlier in network.tariffs if type(earlier) not in map(type, tariffs)]
    network = replace(network, tariffs=(*kept, *tariffs))
    return replace(network, profiles=network.profiles and with_tariffs(network.profiles, network.tariffs))


def _tables(file: InputFile) -> list[tuple[Kind | None, InputTable]]:
    def check_size(line_count: int, width: int) -> None:
        if line_count * width > MOST_CELLS:
            raise ReadError(f"{file.path} has more than the limit of {MOST_CELLS:,} cells.")

    if file.format is CSV:
        found = csv_header(file.path, file.content, TOP_ROWS, _header)
        return [(_kind(found[0]), csv_table(file.path, file.content, *found, _is_numeric, check_size))] if found else []
    return [
        (_kind(header), grid_table(f"{file.path}, sheet {grid.name}", grid, header, _is_numeric, MOST_CELLS))
        for grid in xlsx_grids(file.path, file.content)
        if not grid.name.startswith("#") and (header := _header(list(islice(grid.rows, TOP_ROWS))))
    ]


def _is_numeric(heading: str) -> bool:
    return customers.customer_role(heading) == customers.ANNUAL or tariff.tariff_role(heading) == tariff.PRICE


def _header(top: list[Row]) -> Header | None:
    def count_known(header: Header) -> int:
        titles = islice(header.titles.values(), MOST_COLUMNS)
        return sum(
            bool(customers.customer_role(title) or tariff.tariff_role(title) or role_of(title) or holds_numbers(title))
            for title in titles
        )

    return find_header(top, lambda row: {column: cell_text(cell) for column, cell in row[1].items()}, count_known)


def _kind(header: Header, amid_sheets: bool = False) -> Kind | None:
    titles = [title for title in header.titles.values() if not title.startswith("#")]
    if len(titles) > MOST_COLUMNS or is_scales(titles):
        return None
    of_customers, of_tariff = set(map(customers.customer_role, titles)), set(map(tariff.tariff_role, titles))
    has_readings = any(holds_numbers(title) and not _is_numeric(title) for title in titles)
    cells = [cell_text(cell) for _, row in header.below[:3] for cell in row.values()]
    has_dates = any(is_stamp(text) and not text.startswith("1900") for text in cells)  # a spreadsheet's 24:00 is none
    has_times = has_dates or any(role_of(title) in ("time", "hour", "case", "hours") for title in titles)
    if customers.DEVICE in of_customers:
        says_who = of_customers & {customers.CUSTOMER, customers.CLASS, customers.ANNUAL}
        has_buses = any(word_set(title) & {"bus", "node"} for title in titles)
        is_other = (has_times and (has_readings or not says_who)) or (amid_sheets and (has_buses or has_readings))
        return None if is_other else Kind.CUSTOMERS
    if has_readings:
        return None
    if tariff.PERIOD in of_tariff and of_tariff - {"", tariff.PERIOD, tariff.PRICE} and not has_dates:
        return Kind.TARIFF
    prices = [heading for heading in map(split_heading, titles) if heading.unit and heading.unit.measure == "price"]
    others = (role_of(title) for title in titles if not split_heading(title).unit)
    return Kind.PRICES if len(prices) == 1 and all(role in ("time", "hour", "period") for role in others) else None
