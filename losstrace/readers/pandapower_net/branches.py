"""Lines, impedances, series compensators and switches with an impedance, in per unit."""

from collections.abc import Iterator
from math import nan, pi, sqrt

import numpy as np
import pandas as pd

from losstrace.readers.pandapower_net.buses import coupler_ends
from losstrace.readers.pandapower_net.tables import Net, NetTable
from losstrace.support.arrays import Flags, Floats

SWITCH_R_TO_X = 2  # pandapower's switch_rx_ratio


def branch_parts(net: Net) -> Iterator[pd.DataFrame]:
    for title, read in (("line", _lines), ("impedance", _impedances), ("tcsc", _compensators), ("switch", _switches)):
        if net[title].size or title == "line":
            yield read(net, net[title])


def thyristor_siemens(table: NetTable, degrees: Floats, needed: Flags | bool = True) -> Floats:
    """The inductive susceptance of a thyristor-controlled reactor beside a capacitor, at a firing angle."""
    angle, reactor = np.radians(degrees), table.number("x_l_ohm", needed=needed)
    return (2 * (pi - angle) + np.sin(2 * angle)) / (pi * reactor) + 1 / table.number("x_cvar_ohm", needed=needed)


def _lines(net: Net, lines: NetTable) -> pd.DataFrame:
    (start, start_open), (end, end_open) = net.ends(lines, "l", "from_bus", "to_bus")
    length, parallel = lines.number("length_km"), lines.positive("parallel", 1.0)
    lines.refuse(length == 0, "has zero length. Give it one, or join its buses by a closed switch.")
    ohms = net.kv[start] ** 2 / net.base_mva
    series = np.where(length == 0, 1.0, length) / parallel / ohms
    half_shunt = length * parallel * ohms / 2
    g = lines.number("g_us_per_km", 0.0) * 1e-6 * half_shunt
    b = 2 * pi * net.frequency * lines.number("c_nf_per_km") * 1e-9 * half_shunt
    return lines.rows(
        kind="line",
        from_bus=net.bus_ids[start],
        to_bus=net.bus_ids[end],
        r=lines.number("r_ohm_per_km") * series,
        x=lines.number("x_ohm_per_km") * series,
        g_from=g,
        b_from=b,
        g_to=g,
        b_to=b,
        length_km=length,
        rating_mva=sqrt(3) * net.kv[start] * lines.number("max_i_ka", nan) * lines.number("df", 1.0) * parallel,
        # A line to a bus that is out of service stays charged from its other end.
        from_open=start_open | (~net.bus_on[start] & net.bus_on[end]),
        to_open=end_open | (~net.bus_on[end] & net.bus_on[start]),
    )


def _impedances(net: Net, table: NetTable) -> pd.DataFrame:
    rating = table.positive("sn_mva")
    scale = net.base_mva / rating
    r, x, r_back, x_back = (table.number(f"{part}_pu") * scale for part in ("rft", "xft", "rtf", "xtf"))
    differs = (r != r_back) | (x != x_back)
    return table.rows(
        kind="impedance",
        from_bus=net.bus_ids[table.bus("from_bus")],
        to_bus=net.bus_ids[table.bus("to_bus")],
        r=r,
        x=x,
        r_back=np.where(differs, r_back, nan),
        x_back=np.where(differs, x_back, nan),
        g_from=table.number("gf_pu", 0.0) / scale,
        b_from=table.number("bf_pu", 0.0) / scale,
        g_to=table.number("gt_pu", 0.0) / scale,
        b_to=table.number("bt_pu", 0.0) / scale,
    )


def _compensators(net: Net, table: NetTable) -> pd.DataFrame:
    table.refuse(
        table.flag("controllable"),
        "controls its power flow, which is not modelled. Copy thyristor_firing_angle_degree from res_tcsc "
        "and set controllable to False.",
    )
    start = table.bus("from_bus")
    ohms = 1 / thyristor_siemens(table, table.number("thyristor_firing_angle_degree"))
    return table.rows(
        kind="impedance",
        from_bus=net.bus_ids[start],
        to_bus=net.bus_ids[table.bus("to_bus")],
        x=ohms * net.base_mva / net.kv[start] ** 2,
    )


def _switches(net: Net, switches: NetTable) -> pd.DataFrame:
    ohms = switches.number("z_ohm", 0.0)
    rows = (switches.text("et") == "b") & (ohms > 0)
    start, end, closed = coupler_ends(net, rows)
    x = ohms * net.base_mva / net.kv[start] ** 2 / np.hypot(SWITCH_R_TO_X, 1)
    return switches.rows(
        kind="switch",
        from_bus=net.bus_ids[start],
        to_bus=net.bus_ids[end],
        r=SWITCH_R_TO_X * x,
        x=x,
        rating_mva=sqrt(3) * net.kv[start] * switches.number("in_ka", nan),
        in_service=closed,
    )[rows]
