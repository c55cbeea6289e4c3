"""Remote voltage control. A generator of the model holds its own bus, so its equivalent set point is solved for."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from losstrace.errors import PowerFlowError
from losstrace.network import Network
from losstrace.readers.nodal import NodalModel, with_passive_voltages
from losstrace.support.arrays import Complexes, Flags, Floats
from losstrace.support.words import counted, listed

MAX_STEPS = 15
SMALLEST_STEP = 1e-9
PLAUSIBLE = (0.5, 2.0)  # per unit


def with_remote_voltages(network: Network, given: pd.DataFrame) -> Network:
    """The network with local set points that give remotely controlled buses their target voltages.

    `given` has the devices as a reader gave them to `assemble`, with two more columns: `held_bus` is the remote bus, if
    any, and the generators that control one bus give reactive power in proportion to `share`.
    """
    if "held_bus" not in given:
        return network
    running = given[given["in_service"] & (given["control"] != "fixed")]
    with np.errstate(all="ignore"):
        try:
            nodal = NodalModel(network)
        except PowerFlowError:  # the power flow will say so
            return network
        plants = _plants(network, nodal, running)
        if (plants.index == plants["target"]).all():
            return network
        attempts = (_solve(nodal, plants, start) for start in _starts(network, nodal))
        solved = next((vm for vm in attempts if vm is not None), None)

    devices = network.devices
    node = nodal.of_bus[network.buses.index.get_indexer(pd.Index(devices["bus"]))]
    holds = (devices["control"] != "fixed").to_numpy()
    names = devices.index[holds & devices["in_service"] & np.isin(node, plants.index[plants.index != plants["target"]])]
    if solved is None:
        how = "at that bus's set point, as no solution was found that gives that bus its set point"
    else:
        how = "at the value that gives that bus its set point"
        devices = devices.assign(vm=np.where(holds & (node >= 0), solved[node], devices["vm"]))
    return replace(network, devices=devices, notes=(*network.notes, remote_control_note(names, how)))


def _plants(network: Network, nodal: NodalModel, running: pd.DataFrame) -> pd.DataFrame:
    """For each node with voltage control: the `target` node, its set point `vm`, and the `share` of reactive power."""

    def nodes(column: str) -> np.ndarray:
        return np.append(nodal.of_bus, -1)[network.buses.index.get_indexer(pd.Index(running[column]))]

    own, other = nodes("bus"), nodes("held_bus")
    is_remote = (
        (other >= 0) & (nodal.island[own] == nodal.island[other]) & ~nodal.is_slack[own] & ~nodal.is_slack[other]
    )
    share = running.reindex(columns=["share"])["share"]
    columns = {"target": np.where(is_remote, other, own), "vm": running["vm"], "share": share.where(share > 0, 100.0)}
    return pd.DataFrame(columns)[own >= 0].groupby(own[own >= 0]).first()


def _starts(network: Network, nodal: NodalModel) -> Iterator[Complexes]:
    """Starting voltages to try: the saved ones, then a flat start with the transformers' phase shifts."""
    saved = with_passive_voltages(nodal.saved, nodal.y_bus, np.isnan(nodal.saved) & ~nodal.is_slack)
    yield saved
    bare = network.branches.assign(g_from=0.0, b_from=0.0, g_to=0.0, b_to=0.0, ratio=1.0)
    idle = with_passive_voltages(
        np.nan_to_num(saved, nan=1.0), NodalModel(replace(network, branches=bare)).y_bus, ~nodal.is_slack
    )
    yield idle / abs(idle)


def _solve(nodal: NodalModel, plants: pd.DataFrame, start: Complexes) -> Floats | None:
    """The voltage magnitudes by node, by Newton's method; None if it fails."""
    every = sparse.eye_array(nodal.size, format="csr")
    leaders = plants.drop_duplicates("target")
    followers = plants.drop(leaders.index)
    their_leaders = leaders.reset_index(names="node").set_index("target").loc[followers["target"]]
    ratio = sparse.diags_array(followers["share"].to_numpy() / their_leaders["share"].to_numpy())
    shares = every[followers.index.to_numpy()] - ratio @ every[their_leaders["node"].to_numpy()]
    has_p = every[np.flatnonzero(~nodal.is_slack)]
    has_q = sparse.vstack([every[np.flatnonzero(~nodal.is_held)], shares])
    is_free: Flags = np.concatenate([~nodal.is_slack, ~np.isin(np.arange(nodal.size), leaders["target"])])

    state: Floats = np.concatenate([np.angle(start), abs(start)])
    va, vm = state[: nodal.size], state[nodal.size :]
    vm[leaders["target"]] = leaders["vm"]
    for _ in range(MAX_STEPS):
        voltage = vm * np.exp(1j * va)
        mutual = sparse.diags_array(voltage) @ (nodal.y_bus @ sparse.diags_array(voltage)).conj()
        own = sparse.diags_array(nodal.outflow(voltage))
        response = sparse.diags_array(nodal.terms[:, 1] + 2 * nodal.terms[:, 2] * vm)
        slopes = sparse.hstack([1j * (own - mutual), (own + mutual) @ sparse.diags_array(1 / vm) - response])
        equations = sparse.csc_array(sparse.vstack([has_p @ slopes.real, has_q @ slopes.imag]))
        jacobian = equations[:, np.flatnonzero(is_free)]
        shortfall = nodal.shortfall(voltage)
        try:
            step = splu(jacobian).solve(np.concatenate([has_p @ shortfall.real, has_q @ shortfall.imag]))
        except RuntimeError:  # singular
            return None
        state[is_free] -= step
        if not PLAUSIBLE[0] < vm.min() <= vm.max() < PLAUSIBLE[1]:
            return None
        if abs(step).max() < SMALLEST_STEP:
            return vm
    return None


def remote_control_note(names: Collection[str], how: str) -> str:
    generators = f"{counted(len(names), 'generator')} ({listed(names)})"
    return f"Set to hold another bus's voltage: {generators}. Here each holds its own, {how}."
