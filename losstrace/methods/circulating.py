"""Load and circulating losses: Abdelkader (2011). Equation numbers are those of Modupalli and Ambalam."""

import numpy as np
import pandas as pd

from losstrace.methods.impedance import Impedance
from losstrace.methods.method import Method
from losstrace.methods.partials import Partials, cross_loss
from losstrace.methods.shares import Shares, Side, Table, and_network
from losstrace.methods.steps import Numbers, Step, listing, matrix
from losstrace.methods.working import admittance_step, power_table
from losstrace.network import NETWORK_PARTY
from losstrace.powerflow.operators import last_column, scatter
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Flags


def share_out(point: OperatingPoint) -> Shares:
    c, voltage = point.circuit, point.voltage
    node, holds = c.device_node, c.holds_voltage
    holders = c.sum_by_node(holds)
    is_held = holders > 0
    z_ll = c.grounded_solver(is_held)

    load_current = np.conj(point.injection / voltage[node]) * ~is_held[node]
    v_load = z_ll @ c.sum_by_node(load_current)  # (12)
    v_circulating = voltage * is_held - z_ll @ (c.y_bus @ (voltage * is_held))  # (21)
    by_node = (c.y_bus @ v_circulating) * is_held  # (20)
    circulating = holds * (by_node / np.maximum(holders, 1))[node]
    impedance = Impedance(c, np.zeros(c.size, dtype=complex), by_node, v_circulating, among=is_held)

    parties, party_node = and_network(c.devices.index), np.append(node, 0)
    loads = Partials(c, parties, z_ll @ scatter(party_node, c.size, np.append(load_current, 0)))
    by_generators = impedance.operator @ scatter(party_node, c.size, np.append(circulating, 0))  # (22)
    generators = Partials(c, parties, by_generators + last_column(impedance.common, len(parties)))

    def loss() -> Table:
        cross = last_column(cross_loss(c, v_load, v_circulating), len(parties))  # (28)
        own = loads.symmetric_loss(v_load).operator + generators.symmetric_loss(v_circulating).operator  # (17), (25)
        return Table(c.branches.index, parties, own + cross)

    side = Side(parties, {"current": Partials(c, parties, loads.voltages + generators.voltages).current, "loss": loss})
    split = {
        "Load loss": c.devices.index[~holds],
        "Circulating loss": c.devices.index[holds],
        "Network loss": pd.Index([NETWORK_PARTY]),
    }

    def working() -> tuple[Step, ...]:
        currents = side.tables["current"]().operator @ np.eye(len(parties))[:, :-1]
        ids, branches, is_load = c.devices.index, c.branches.index, ~is_held[node]

        def in_branches(title: str, chosen: Flags) -> Numbers:
            return matrix(f"{title} in the branches", "pu", currents[:, chosen], branches, ids[chosen]).summed(True)

        voltages = listing("The two parts of the voltages", "pu", c.node_ids, {"vL": v_load, "vC": v_circulating})
        return (
            admittance_step(c),
            Step(
                "The loads' currents",
                "G stands for the buses that hold their voltage, and L for the others. With those of G grounded, "
                "each load's current sets its own part of the voltages and of the branch currents.",
                (r"I_L = \left(\frac{S_L}{V_L}\right)^*", r"v^{L} = Y_{LL}^{-1} I_L"),
                (
                    listing("Load currents", "pu", ids[is_load], {"I": load_current[is_load]}),
                    in_branches("Load currents", is_load),
                ),
            ),
            Step(
                "The circulating currents",
                "With every load switched off, the generators' unequal voltages still drive currents between them. "
                "Each generator’s current then sets its own part of the voltages.",
                (r"I^{C}_G = (Y_{GG} - Y_{GL} Y_{LL}^{-1} Y_{LG})\, V_G", r"v_g = Y^{-1} e_g I^{C}_g"),
                (
                    listing("Circulating currents", "pu", ids[holds], {"I": circulating[holds]}),
                    in_branches("Circulating currents", holds),
                    voltages.summed(True),
                ),
            ),
            Step(
                "Three kinds of loss",
                "In a branch of impedance z, loads pay for the load current and generators for the circulating "
                "current. The product of the two is nobody's, and goes to `network`. A shunt y adds the like "
                "terms of the voltages, with y* in place of z.",
                (
                    r"\Delta S_l = z\, \operatorname{Re}(i_l I^{L*})",
                    r"\Delta S_g = z\, \operatorname{Re}(i_g I^{C*})",
                    r"\Delta S_{\text{network}} = 2 z\, \operatorname{Re}(I^{L} I^{C*})",
                ),
                (power_table(point, side, "loss", "Losses"),),
            ),
        )

    shared = np.bincount(c.island, is_held) > 1  # one generator bus has nobody to share with
    notes = impedance.notes(circulating, "the generator buses", shared)
    if not shared.any():
        notes += (
            "No two connected buses hold their voltage, so no current circulates between generators. The circulating "
            "loss is just what the network loses without any load.",
        )
    return Shares(side, notes=notes, split=split, working=working)


METHOD = Method(
    name="circulating",
    title="Circulating current",
    summary="Loads pay for the currents that they draw, and generators for the current that their unequal voltages "
    "drive between them.",
    source="Abdelkader (2011); Modupalli and Ambalam",
    tables=("current", "loss"),
    limits="Power sent from one generator's area to another's counts as circulating, and a load at a generator bus "
    "pays nothing. A generator that does not hold its voltage counts as a negative load.",
    charges="both",
    signed=True,
    share_out=share_out,
)
