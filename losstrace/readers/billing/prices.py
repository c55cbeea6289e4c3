"""Reads prices that come in files without readings."""

from collections.abc import Sequence

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.tariffs import Prices
from losstrace.readers.meters.alignment import Alignment
from losstrace.readers.meters.names import Names
from losstrace.readers.meters.reader import price_column
from losstrace.readers.meters.series import meter_table
from losstrace.readers.tabular.table import InputTable
from losstrace.support.words import listed


def read_prices(network: Network, tables: Sequence[InputTable]) -> Prices:
    place, names = listed([table.place for table in tables]), Names(network)
    notes: list[str] = []
    parts = [meter_table(table, names, notes) for table in tables]
    pieces = [(at, series, series.unit.factor) for at, part in enumerate(parts) for series in part.series]
    if not pieces:
        raise ReadError(f"{place} has no prices.")
    alignment = Alignment(place, parts)
    prices = price_column(place, alignment, pieces, alignment.hours > 0, notes)
    intervals = alignment.intervals.assign(price=prices, period=alignment.labels("period"))
    return Prices(place, intervals, pieces[0][1].unit.symbol, tuple(notes))
