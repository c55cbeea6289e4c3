"""Why a period's intervals have no power flow, in words that point at the readings."""

import numpy as np

from losstrace.network import Network
from losstrace.powerflow.circuit import Circuit
from losstrace.support.arrays import Floats
from losstrace.support.numbers import significant
from losstrace.support.words import listed

WRONG_UNITS = {1e5: "W", 50: "kW"}  # by how many times its stored power a device must read
FAR_ABOVE = 2


def likely_cause(network: Network, circuit: Circuit, p_mw: Floats, q_limits: bool) -> str:
    """`p_mw` has the devices down, and some intervals without a solution across."""
    stored = abs(circuit.devices.p_mw.to_numpy()) * ~circuit.is_slack
    read = abs(p_mw).mean(axis=1)
    worst = int((read - stored).argmax())
    usual = stored[worst] or stored.max(initial=0)
    if usual and (times := read[worst] / usual) > FAR_ABOVE and network.profiles is not None:
        name = circuit.devices.index[worst]
        found = f"{name} averages {significant(read[worst])} MW there, against {significant(stored[worst])} MW stored."
        unit = next((unit for least, unit in WRONG_UNITS.items() if times > least), "")
        if unit and np.isin(name, network.profiles.readings.device):
            return f"{found} Most likely the readings are in {unit}, under a header that says MW."
        return f"{found} Most likely the network cannot carry that much power."
    if network.changes:
        return f"Most likely the network cannot carry the power after the changes: {listed(network.changes, 3)}."
    limits = "generators that are short of Mvar within their reactive limits, " if q_limits else ""
    return f"The usual causes are {limits}readings in the wrong unit, or more power than the network can carry."
