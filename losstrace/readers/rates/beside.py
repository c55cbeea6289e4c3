"""Tables of costs and emission factors that come with a network, as its sheets or as files beside it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.fuels import STORAGE
from losstrace.network.rates import COSTS, FOR_OTHERS, not_read
from losstrace.readers.plain.cells import Grid
from losstrace.readers.plain.headers import sheet_named
from losstrace.readers.plain.lenient import sheet_called
from losstrace.readers.rates.assets import assets_in
from losstrace.readers.rates.factors import KEYS, factors_in
from losstrace.readers.rates.tables import ROWS_SEARCHED, grids, names_rate, of_grid

COSTS_SHEET, EMISSIONS_SHEET = "Costs", "Emissions"
_NAME = re.compile(r"(?:[^#]*[ _-])?(?:costs|assets|emissions|emission[ _-]factors)", re.IGNORECASE)


def is_rates_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name[-100:]))


def is_rates_sheet(grid: Grid) -> bool:
    """Among the plain workbook's own, where "Line assets" are the lines."""
    if not is_rates_name(grid.name) or sheet_named(grid.name) or sheet_called(grid.name):
        return False
    top = list(islice(grid.rows, ROWS_SEARCHED))
    grid.rows = chain(top, grid.rows)
    return any(names_rate(row, (*KEYS, *COSTS)) for row in top)


def with_rate_files(network: Network, files: Iterable[tuple[str, bytes]]) -> Network:
    for path, content in files:
        try:
            network = with_rate_tables(network, grids(path, content))
        except ReadError as error:
            network = replace(network, notes=(*network.notes, f"Not read: {error}"))
    return network


def with_rate_tables(network: Network, tables: Iterable[Grid]) -> Network:
    """They need not have been meant for this, so the network opens whatever they hold."""
    for grid in tables:
        rate, keys = ("g_per_kwh", KEYS) if "emission" in grid.name.casefold() else ("cost", COSTS)
        try:
            listing = of_grid(grid, keys, [])
            if listing is None:
                raise ReadError(f"{grid.place} has no column {'Cost' if keys is COSTS else 'Emissions (g/kWh)'}.")
            if keys is COSTS:
                assets = assets_in([listing], network)
                cost = assets.table.cost.fillna(network.branches.cost)
                branches = network.branches.assign(cost=cost, rating_mva=assets.table.rating_mva)
                network = replace(network, branches=branches, currency=assets.currency or network.currency)
            else:
                factors = factors_in([listing], network)
                table = factors.table(network, over_period=False)
                own = table.g_per_kwh.mask((table.fuel == STORAGE) & (table.origin == FOR_OTHERS))
                network = replace(network, devices=network.devices.assign(g_per_kwh=own))
            notes = assets.notes if keys is COSTS else factors.notes
        except ReadError as error:
            notes = (not_read(rate, " ".join(str(error).split())),)
        network = replace(network, notes=network.notes + notes)
    return network
