"""Factors and costs as a link or a command writes them: G1=875,gas=490,*=400."""

import re
from dataclasses import replace

import numpy as np

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.rates import OTHERS, Assets
from losstrace.readers.rates.assets import assets_in, filled_in
from losstrace.readers.rates.listing import Listing, listing_of
from losstrace.readers.tabular.cells import quoted

_PAIR = re.compile(r"([^=]+)= *([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?) *(?:,|$)")  # a name may hold commas


def pairs(text: str) -> list[tuple[str, float]]:
    """
    >>> pairs("G1=875, Mill, north=0")
    [('G1', 875.0), ('Mill, north', 0.0)]
    """
    found, at = [], 0
    while at < len(text):
        if not (match := _PAIR.match(text, at)):
            raise ReadError(f"{quoted(text[at:])} is not NAME=NUMBER. Write numbers with a decimal point.")
        found.append((match[1].strip(), float(match[2])))
        at = match.end()
    return found


def typed_listing(given: list[tuple[str, float]], key: str) -> Listing:
    names, values = [name for name, _ in given], [value for _, value in given]
    return listing_of("what was typed", [quoted(name) for name in names], [("id", names), (key, values)])


def amended(assets: Assets, network: Network, given: list[tuple[str, float]]) -> Assets:
    """The assets with typed costs in place of their own. The cost typed for * goes to the branches that have none."""
    if not given:
        return assets
    assets_in([typed_listing(given, "cost")], network)  # for its refusals
    named = assets_in([typed_listing([pair for pair in given if pair[0] != OTHERS], "cost")], network)
    table = assets.table.assign(cost=named.table.cost.fillna(assets.table.cost))
    assets = replace(assets, table=table, yearly=assets.yearly.difference(named.table.cost.dropna().index))
    return filled_in(assets, network.branches.length_km, dict(given).get(OTHERS, np.nan), np.nan, np.nan)
