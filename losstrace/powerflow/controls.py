"""Voltage control for a network from a planning model, whose own controls may never have met an AC power flow."""

from dataclasses import replace

import numpy as np

from losstrace.errors import PowerFlowError
from losstrace.network import Network
from losstrace.network.profiles import SET_POINTS
from losstrace.powerflow.flow import solve
from losstrace.support.notes import Code, about, warning
from losstrace.support.words import counted, listed

TRIED_INTERVALS = 4  # those with the most power; the stored point is tried too


def with_solvable_controls(network: Network) -> Network:
    """The generators in `may_hold_voltage` hold it, in all intervals, if that solves what their own controls do not."""
    spare = network.may_hold_voltage
    if not spare:
        return network
    network = replace(network, may_hold_voltage=())
    control = network.devices["control"].mask(network.devices.index.isin(spare), "pv")
    for case in _cases(network):
        if not _solves(case) and _solves(replace(case, devices=case.devices.assign(control=control))):
            note = warning(
                "The saved controls have no AC solution, so every generator holds its bus's voltage set point. "
                f"That changes {counted(len(spare), 'generator')} with a fixed reactive power: {listed(spare)}."
            )
            return replace(network, devices=network.devices.assign(control=control), notes=(note, *network.notes))
    return network


def _cases(network: Network) -> list[Network]:
    cases, profiles = [network], network.profiles
    if profiles is not None:
        power = abs(profiles.values("p_mw").to_numpy()).sum(axis=1)
        power[profiles.intervals["left_out"].to_numpy()] = -1
        for row in np.argsort(-power)[: min(TRIED_INTERVALS, int((power >= 0).sum()))]:
            devices = network.devices.copy()
            for quantity in SET_POINTS:
                values = profiles.values(quantity, np.array([row])).iloc[0]
                devices.loc[values.index, quantity] = values
            cases.append(replace(network, devices=devices))
    return cases


def _solves(network: Network) -> bool:
    try:
        return not about(solve(network).notes, Code.IMPLAUSIBLE)
    except PowerFlowError:
        return False
