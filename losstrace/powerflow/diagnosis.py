"""Why a power flow did not converge, in words that point at the data."""

import numpy as np
import pandas as pd

from losstrace.network import Network
from losstrace.powerflow.circuit import Circuit
from losstrace.support.arrays import Complexes
from losstrace.support.words import listed

PLACES_NAMED = 3


def explain_failure(network: Network, circuit: Circuit, mismatch: Complexes, limits_bind: bool) -> str:
    size = np.nan_to_num(abs(mismatch), nan=np.inf) * network.base_mva
    worst = [node for node in np.argsort(-size, kind="stable")[:PLACES_NAMED] if size[node] > 0]
    changed = f" with {'this change' if len(network.changes) == 1 else 'these changes'}: {listed(network.changes, 3)}"
    sentences = [f"The power flow of {network.name} did not converge{changed if network.changes else ''}."]
    if worst:
        places = listed([f"bus {circuit.node_ids[node]} ({size[node]:,.4g} MVA)" for node in worst])
        sentences.append(f"At the closest attempt the mismatch is largest at {places}.")
    if limits_bind:
        return " ".join([*sentences, "It does converge without reactive limits: the generators are short of Mvar."])
    if network.changes:
        return " ".join([*sentences, "Most likely the changed network cannot carry that much power."])

    demand = circuit.devices.p_mw[circuit.is_load]
    if len(demand):
        sentences.append(
            f"The loads add up to {demand.sum():,.6g} MW; the largest is {demand.idxmax()} with {demand.max():,.6g} MW."
        )
    impedance = pd.Series(np.hypot(circuit.branches.r, circuit.branches.x))
    if len(impedance):
        sentences.append(
            f"The largest impedance is that of {impedance.idxmax()}: {impedance.max():,.4g} per unit "
            f"on {network.base_mva:g} MVA."
        )
    sentences.append(
        "The usual causes are kW taken as MW, ohms taken as per unit, a wrong base voltage, "
        "or more power than the network can carry."
    )
    return " ".join([*sentences, *network.notes])  # what the reader left out may be the cause
