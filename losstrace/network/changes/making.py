"""One change made to a network."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from losstrace.network.changes import devices, elements
from losstrace.network.changes.grammar import QUANTITIES, Change
from losstrace.network.model import Network
from losstrace.network.topology import energised

MAKERS: Mapping[str, Callable[[Network, Change], Network]] = {
    **dict.fromkeys(("p", "q", "v", "hold"), devices.with_set_point),
    **dict.fromkeys(("add-generator", "add-load", "add-capacitor", "add-reactor"), devices.with_device),
    "scale": devices.scaled,
    **dict.fromkeys(("on", "off", "trip"), elements.switched),
    **dict.fromkeys(QUANTITIES, elements.with_data),
    "add-bus": elements.with_bus,
    "add-line": elements.with_line,
    "remove": elements.without,
}


def made(network: Network, change: Change) -> Network:
    """Whatever its dates."""
    return with_cut_off(network, MAKERS[change.action](network, change), change.action == "trip")


def with_cut_off(before: Network, after: Network, is_trip: bool) -> Network:
    """Update `cut_off`: a bus counts as cut off from the trip until it has supply again."""
    if not (is_trip or before.cut_off):
        return after
    dead = _dead(after)
    is_cut_off = dead.isin(before.cut_off) | (is_trip & ~dead.isin(_dead(before)))
    return replace(after, cut_off=tuple(dead[is_cut_off]))


def _dead(network: Network) -> pd.Index:
    return network.buses.index[~energised(network).buses]
