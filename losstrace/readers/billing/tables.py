"""What kind of billing table a header shows, and the network with such tables."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from itertools import islice

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.tariffs import Prices, Tariff, with_tariffs
from losstrace.readers.billing import customers, tariff
from losstrace.readers.billing.prices import read_prices
from losstrace.readers.meters.headers import holds_numbers, may_hold_numbers, role_of
from losstrace.readers.meters.scales import is_scales
from losstrace.readers.tabular.cells import Grid, Row, cell_text
from losstrace.readers.tabular.header import Header, find_header
from losstrace.readers.tabular.metered_headings import split_heading
from losstrace.readers.tabular.table import InputTable, grid_table
from losstrace.readers.tabular.words import word_set
from losstrace.readers.timeseries.stamps import is_stamp
from losstrace.support.notes import warning

TOP_ROWS = 10  # searched for the header
MOST_COLUMNS = 100
MOST_CELLS = 5_000_000


class Kind(Enum):
    """Each with what such a table needs."""

    CUSTOMERS = "a column Device, and no readings"
    TARIFF = "a column Period, and one of Months, Days, From and To"
    PRICES = "a column Time, and one such as Price (EUR/MWh)"


def with_billing_tables(network: Network, found_tables: Sequence[tuple[Kind | None, InputTable]]) -> Network:
    tables = {kind: [table for own, table in found_tables if own is kind] for kind in Kind}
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


def sheet_table(place: str, grid: Grid) -> tuple[Kind | None, InputTable] | None:
    header = billing_header(list(islice(grid.rows, TOP_ROWS)))
    return (kind_of(header), grid_table(place, grid, header, is_numeric, MOST_CELLS)) if header else None


def not_read(network: Network, error: ReadError) -> Network:
    return replace(network, notes=(*network.notes, warning(f"Not read: {' '.join(str(error).split())}")))


def is_numeric(heading: str) -> bool:
    return customers.customer_role(heading) == customers.ANNUAL or tariff.tariff_role(heading) == tariff.PRICE


def billing_header(top: list[Row]) -> Header | None:
    def count_known(header: Header) -> int:
        titles = islice(header.titles.values(), MOST_COLUMNS)
        return sum(
            bool(customers.customer_role(title) or tariff.tariff_role(title) or role_of(title) or holds_numbers(title))
            for title in titles
        )

    return find_header(top, lambda row: {column: cell_text(cell) for column, cell in row[1].items()}, count_known)


def kind_of(header: Header, amid_sheets: bool = False) -> Kind | None:
    titles = [title for title in header.titles.values() if not title.startswith("#")]
    if len(titles) > MOST_COLUMNS or is_scales(titles):
        return None
    of_customers, of_tariff = set(map(customers.customer_role, titles)), set(map(tariff.tariff_role, titles))
    has_readings = any(holds_numbers(title) and not is_numeric(title) for title in titles)
    cells = [cell_text(cell) for _, row in header.below[:3] for cell in row.values()]
    has_dates = any(is_stamp(text) and not text.startswith("1900") for text in cells)  # a spreadsheet's 24:00 is none
    has_times = has_dates or any(role_of(title) in ("time", "hour", "case", "hours") for title in titles)
    if customers.DEVICE in of_customers:
        says_who = of_customers & {customers.CUSTOMER, customers.CLASS, customers.ANNUAL}
        has_buses = any(word_set(title) & {"bus", "node"} for title in titles)
        others = [title for title in titles if not customers.customer_role(title)]
        has_values = has_times and any(may_hold_numbers(title) or title[:1].isdigit() for title in others)
        is_other = (has_values if says_who else has_times or has_readings) or (
            amid_sheets and (has_buses or has_readings)
        )
        return None if is_other else Kind.CUSTOMERS
    if has_readings:
        return None
    if tariff.PERIOD in of_tariff and of_tariff - {"", tariff.PERIOD, tariff.PRICE} and not has_dates:
        return Kind.TARIFF
    prices = [heading for heading in map(split_heading, titles) if heading.unit and heading.unit.measure == "price"]
    roles = (role_of(title) for title in titles if not split_heading(title).unit)
    return Kind.PRICES if len(prices) == 1 and all(role in ("time", "hour", "period") for role in roles) else None
