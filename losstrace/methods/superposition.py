"""Superposition of generator currents: Rajičić and Todorovski (2021), whose equation numbers are cited."""

import numpy as np
from scipy import sparse

from losstrace.methods.method import Method
from losstrace.operators import Solver, Sparse, conjugate, gather, scatter
from losstrace.point import OperatingPoint
from losstrace.shares import Shares, Side, Table


def share_out(point: OperatingPoint) -> Shares:
    c, power, voltage = point.circuit, point.injection, point.voltage
    at_device = voltage[c.device_node]
    produced = np.maximum(power.real, 0) + 1j * np.maximum(power.imag, 0)
    source = np.where(c.is_generator, produced, c.is_load * produced.real)
    drawn = source - power
    admittance = drawn.conj() / abs(at_device) ** 2  # (1), with its sign corrected
    is_party, draws = c.is_generator | (source != 0), drawn != 0
    parties = c.devices.index[is_party]

    currents = scatter(c.device_node[is_party], c.size, np.conj(source / at_device)[is_party])  # (2)
    voltages = Solver(c.y_bus + sparse.diags_array(c.sum_by_node(admittance))) @ currents  # (3)
    v_from, v_to = voltage[c.from_node], voltage[c.to_node]

    def by_branch(at_from: np.ndarray, at_to: np.ndarray) -> Table:
        return Table(c.branches.index, parties, Sparse(c.by_ends(at_from, at_to)) @ conjugate(voltages))

    def supply() -> Table:  # (5)
        to_power = gather(c.device_node[draws], c.size, (at_device * admittance.conj())[draws])
        return Table(c.devices.index[draws], parties, to_power @ conjugate(voltages))

    tables = {
        "supply": supply,
        "flow": lambda: by_branch(v_from * c.y_ff.conj(), v_from * c.y_ft.conj()),
        "current": lambda: Table(c.branches.index, parties, Sparse(c.by_ends(c.y_ff, c.y_ft)) @ voltages),  # (7)
        "loss": lambda: by_branch(  # (9)
            v_from * c.y_ff.conj() + v_to * c.y_tf.conj(), v_from * c.y_ft.conj() + v_to * c.y_tt.conj()
        ),
        "voltage": lambda: Table(
            c.buses.index, parties, gather(c.bus_node, c.size, np.ones(len(c.bus_node))) @ voltages
        ),
    }
    return Shares(Side(parties, tables))


METHOD = Method(
    name="superposition",
    title="Superposition",
    summary="Each generator's current is followed alone through the circuit, so one that relieves a line gets a "
    "negative share.",
    source="Rajičić and Todorovski (2021)",
    tables=("supply", "flow", "current", "loss", "voltage"),
    limits="On large meshed grids, positive and negative shares grow far beyond the losses and offset each other.",
    charges="generators",
    signed=True,
    share_out=share_out,
)
