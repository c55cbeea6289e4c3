"""Tables of costs and emission factors that come with a network, as its sheets or as files beside it."""

import re
from collections.abc import Iterable
from dataclasses import replace

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.fuels import STORAGE
from losstrace.network.rates import COSTS, FOR_OTHERS, not_read
from losstrace.readers.rates.assets import assets_in
from losstrace.readers.rates.factors import KEYS, factors_in
from losstrace.readers.rates.tables import grid_listing
from losstrace.readers.tabular.cells import Grid

COSTS_SHEET, EMISSIONS_SHEET = "Costs", "Emissions"
_NAME = re.compile(r"(?:[^#]*[ _-])?(?:costs|assets|emissions|emission[ _-]factors)", re.IGNORECASE)


def is_rates_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name[-100:]))


def with_rate_tables(network: Network, tables: Iterable[Grid]) -> Network:
    """The network with the rates in these tables. They may be meant for something else, so a fault is a note."""
    for grid in tables:
        rate, keys = ("g_per_kwh", KEYS) if "emission" in grid.name.casefold() else ("cost", COSTS)
        try:
            listing = grid_listing(grid, keys)
            if listing is None:
                raise ReadError(f"{grid.place} has no column {'Cost' if keys is COSTS else 'Emissions (g/kWh)'}.")
            if keys is COSTS:
                assets = assets_in([listing], network)
                cost = assets.table.cost.fillna(network.branches.cost)
                branches = network.branches.assign(cost=cost, rating_mva=assets.table.rating_mva)
                yearly = network.yearly_costs.difference(assets.table.cost.dropna().index) | assets.yearly
                currency = assets.currency or network.currency
                network = replace(network, branches=branches, currency=currency, yearly_costs=yearly)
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
