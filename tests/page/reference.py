"""What the page should show for the six-bus example, from its paper and from pandapower."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd

SIX_BUS_FILE = (files("losstrace.examples") / "six_bus.m").read_bytes()
PRINTED = 1e-3  # the paper's last digit

# Rajičić and Todorovski (2021), Table II: MVA, branches down and generators across.
_table = pd.read_csv(Path(__file__).parents[1] / "methods/printed/rajicic-todorovski-2021-superposition.csv")
_table["mva"] = _table["real"] + 1j * _table["imag"]
TABLE_II = _table[_table.table == "loss"].pivot(index="element", columns="party", values="mva")
LOSSES = 28.581 + 22.737j

# From, to, and r, x, b in per unit on 100 MVA and 230 kV.
LINES = (
    (1, 2, 0.1, 0.2, 0.04), (1, 5, 0.08, 0.3, 0.06), (2, 3, 0.05, 0.25, 0.06), (2, 4, 0.05, 0.1, 0.02),
    (2, 5, 0.1, 0.3, 0.04), (2, 6, 0.07, 0.2, 0.05), (3, 5, 0.12, 0.26, 0.05), (3, 6, 0.02, 0.1, 0.02),
    (4, 5, 0.2, 0.4, 0.08), (5, 6, 0.1, 0.3, 0.06),
)  # fmt: skip
OHMS = 230**2 / 100


def paper_losses(party, part=np.real):
    return {branch: float(part(value)) for branch, value in TABLE_II[party].items()}


def six_bus_net():
    """Buses, generators and loads are indexed by their bus number, lines by name."""
    net = pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, 6, 230, index=range(1, 7))
    pp.create_ext_grid(net, 1, 1.07)
    pp.create_gens(net, [2, 3], 50, vm_pu=1.05, index=[2, 3])
    pp.create_loads(net, [4, 5, 6], 100, q_mvar=15, index=[4, 5, 6])
    for start, end, r, x, b in LINES:
        nanofarads = 1e9 * b / OHMS / (2 * np.pi * net.f_hz)
        pp.create_line_from_parameters(net, start, end, 1, r * OHMS, x * OHMS, nanofarads, 1, name=f"{start}-{end}")
    return net


def solved(net):
    pp.runpp(net, numba=False)
    net.res_line.index = net.line.name
    return net


def losses_of(net):
    return float(solved(net).res_line.pl_mw.sum())


def superposed_supply():
    """MW by generator and load: equations 1 to 5 of the paper, with a dense inverse."""
    buses = solved(six_bus_net()).res_bus
    voltage = (buses.vm_pu * np.exp(1j * np.radians(buses.va_degree))).to_numpy()
    injected = -(buses.p_mw + 1j * buses.q_mvar).to_numpy() / 100
    source = injected.real.clip(0) + 1j * injected.imag.clip(0)
    consumer = np.conj(source - injected) / abs(voltage) ** 2
    y = np.diag(consumer)
    for start, end, r, x, b in LINES:
        ends = np.ix_([start - 1, end - 1], [start - 1, end - 1])
        y[ends] += np.array([[1, -1], [-1, 1]]) / (r + 1j * x) + np.eye(2) * 0.5j * b
    partial = np.linalg.inv(y) * np.conj(source / voltage)
    power = 100 * (voltage[:, None] * np.conj(consumer[:, None] * partial)).real
    return {f"G{g}": {f"L{load}": power[load - 1, g - 1] for load in (4, 5, 6)} for g in (1, 2, 3)}
