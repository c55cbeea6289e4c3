"""Uses the voltages saved in a file if they solve its power flow. Many files hold flat or stale ones."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from losstrace.errors import PowerFlowError
from losstrace.network import Network
from losstrace.readers.nodal import NodalModel, with_passive_voltages
from losstrace.support.arrays import Complexes
from losstrace.support.words import counted, listed

VOLTAGE_ROUNDING = 1e-4  # per unit: files keep as few as four decimals, and two of a degree
UNBALANCE_TOLERATED = 0.005  # of the power that the devices draw and give
ACTIVE_UNBALANCE_TOLERATED = 0.05  # of the losses, which are a small difference of those powers
LEAST_LOSSES = 0.002  # of those powers, so that a network without resistance can balance
STIFF_ADMITTANCE = 5e3  # per unit
SAME_VOLTAGE = 1e-3  # per unit


class _Balance(NamedTuple):
    holds: bool
    voltage: Complexes  # by bus
    losses_mw: float
    worst_bus: str
    worst_mva: float


def with_saved_state(network: Network, as_saved: Network | None = None) -> Network:
    """The network in its saved state if power balances there, and else at its set points, with a note either way.

    `as_saved` is the same network with the saved powers, where a format keeps those apart from the set points.
    The saved voltages are its buses' `vm` and `va`; a bus without devices may lack them. Generators that hold a
    voltage then hold their bus's saved one, which covers those that regulate another bus or ran at a reactive limit.
    """
    saved = network if as_saved is None else as_saved
    with np.errstate(all="ignore"):  # absurd numbers do not balance
        balance = _balance(saved)
    if balance is None:
        return network
    if not balance.holds:
        note = (
            f"The file's saved voltages are not a solution of the network as read: {balance.worst_mva:,.4g} MVA is "
            f"unaccounted for at bus {balance.worst_bus}. Its set points were used."
        )
        return replace(network, notes=(*network.notes, note))

    devices, known = saved.devices, np.isfinite(balance.voltage)
    vm = np.where(known, abs(balance.voltage), saved.buses["vm"])
    va = np.where(known, np.degrees(np.angle(balance.voltage)), saved.buses["va"])
    at = saved.buses.index.get_indexer(pd.Index(devices["bus"]))
    holds = (devices["control"] != "fixed") & known[at]
    held = devices.assign(
        vm=np.where(holds, vm[at], devices["vm"]),
        va=np.where(holds & (devices["control"] == "slack"), va[at], devices["va"]),
    )
    notes = saved.notes
    if len(moved := devices.index[devices["in_service"] & ((held["vm"] - devices["vm"]).abs() > SAME_VOLTAGE)]):
        notes += (
            "Holding the voltage saved at their own bus, and not their set point, as when they regulate another bus "
            f"or ran at a reactive limit: {counted(len(moved), 'generator')} ({listed(moved)}).",
        )
    buses = saved.buses.assign(vm=vm, va=va)
    return replace(saved, buses=buses, devices=held, notes=notes, saved_losses_mw=balance.losses_mw)


def _balance(network: Network) -> _Balance | None:
    """How well power balances at the saved voltages; None if the file has none."""
    try:
        nodal = NodalModel(network)
    except PowerFlowError:  # the power flow will say so
        return None
    is_passive = np.bincount(nodal.at, minlength=nodal.size) == 0
    is_inner = network.buses["internal"][nodal.ids].to_numpy()
    is_open = is_passive & (np.isnan(nodal.saved) | is_inner)
    voltage = with_passive_voltages(nodal.saved, nodal.y_bus, is_open)
    if not np.isfinite(voltage).all():
        return None

    # Saved voltages do not show what a branch of next to no impedance carries, so its two ends are judged as one.
    _, group = connected_components(abs(nodal.y_bus) > STIFF_ADMITTANCE, directed=False)
    gather = sparse.csr_array((np.ones(nodal.size), (group, np.arange(nodal.size))))
    shortfall = nodal.shortfall(voltage)
    summed = gather @ shortfall
    active = abs(summed.real) * (gather @ nodal.is_slack == 0)
    mismatch = np.hypot(active, summed.imag * (gather @ nodal.is_held == 0))
    rounding = VOLTAGE_ROUNDING * abs((gather @ nodal.y_bus @ gather.T).diagonal())
    unexplained = np.maximum(mismatch - rounding, 0)
    tolerated = UNBALANCE_TOLERATED * nodal.throughput
    losses = nodal.outflow(voltage).real.sum()
    active_tolerated = ACTIVE_UNBALANCE_TOLERATED * max(abs(losses), LEAST_LOSSES * nodal.throughput)
    balances = unexplained.sum() <= tolerated and np.maximum(active - rounding, 0).sum() <= active_tolerated
    # Rounding moves power between neighbours, so it cannot hide that, at flat voltages, no power flows at all.
    clock = np.angle(voltage[~is_open] / voltage[nodal.is_slack][0]) * 6 / np.pi  # a vector group shifts by n × 30°
    is_flat = abs(clock - clock.round()).max() < 1e-9 and abs(shortfall.real[~nodal.is_slack]).sum() > tolerated
    worst = int((unexplained if unexplained.any() else mismatch).argmax())
    return _Balance(
        bool(balances and not is_flat),
        np.append(voltage, np.nan)[nodal.of_bus],
        float(losses * network.base_mva),
        nodal.ids[int((group == worst).argmax())],
        float(mismatch[worst] * network.base_mva),
    )
