"""The buses, their coordinates, and the nodes that closed switches make of them."""

import json
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from losstrace.readers.nodal import connected_parts
from losstrace.readers.pandapower_net.tables import Net
from losstrace.support.arrays import Flags, Floats, Positions


def bus_table(net: Net) -> pd.DataFrame:
    buses, switches, ids = net["bus"], net["switch"], net.bus_ids[:-1]
    switches.refuse(~np.isin(switches.text("et"), ["b", "l", "t", "t3"]), "needs b, l, t or t3 for et.")
    is_coupler = switches.text("et") == "b"
    start, end, closed = coupler_ends(net, is_coupler & ~(switches.number("z_ohm", 0.0) > 0))
    switches.note(
        closed & (net.kv[start] != net.kv[end]),
        "Buses of different voltages are joined as if by a transformer: {}.",
    )
    group = connected_parts(buses.size, start[closed], end[closed])
    first = np.unique(group, return_index=True)[1]
    table = buses.rows(id=ids, kv=net.kv[:-1], zone=buses.text("zone"), area=buses.text("area"), node=ids[first[group]])
    x, y = _coordinates(net)
    return table.assign(x=x, y=y, vm_min=buses.optional("min_vm_pu"), vm_max=buses.optional("max_vm_pu"))


def coupler_ends(net: Net, rows: Flags) -> tuple[Positions, Positions, Flags]:
    """The buses of the given bus-bus switches, and whether current can pass."""
    switches = net["switch"]
    closed = rows & switches.flag("closed", default=True)
    start, end = switches.bus("bus", closed), switches.bus("element", closed)
    return start, end, closed & net.bus_on[start] & net.bus_on[end]


def _coordinates(net: Net) -> tuple[Floats, Floats]:
    buses, old = net["bus"], net["bus_geodata"]
    if old.size:  # version 2
        rows = old.positions(buses.index)
        return np.append(old.number("x", nan), nan)[rows], np.append(old.number("y", nan), nan)[rows]
    points = np.array([_point(geometry) for geometry in buses.cells("geo")])
    return points[:, 0], points[:, 1]


def _point(geometry: Any) -> tuple[float, float]:
    """The x and y of a GeoJSON point, or of a line's start; NaN for anything else."""
    try:
        while isinstance(geometry, str):  # a workbook encodes it twice
            geometry = json.loads(geometry)
        position = geometry["coordinates"]
        x, y, *_ = position[0] if isinstance(position[0], list | tuple) else position
        return float(x), float(y)
    except (TypeError, ValueError, LookupError, OverflowError, RecursionError):
        return nan, nan
