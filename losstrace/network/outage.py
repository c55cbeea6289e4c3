"""The power that is lost by a trip: with the buses that it cuts off, or with the device itself."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from losstrace.network.model import Network
from losstrace.network.topology import energised
from losstrace.support.arrays import Positions
from losstrace.support.notes import Code, about


class NotServed(NamedTuple):
    load: float
    generation: float


def not_served(network: Network, rows: Positions | None = None) -> NotServed:
    """The load and generation that trips have lost: MW as stored or, for these rows of the profiles, MWh."""
    if not (network.tripped or network.cut_off):
        return NotServed(0.0, 0.0)
    devices = network.devices
    devices = devices[(devices.in_service & devices.bus.isin(network.cut_off)) | devices.index.isin(network.tripped)]
    power, profiles = devices.p_mw, network.profiles
    if rows is not None and profiles is not None:
        hours, readings = profiles.intervals.hours.to_numpy()[rows], profiles.readings
        readings = readings[(readings.quantity == "p_mw") & readings.device.isin(devices.index)].set_index("device")
        energy = readings.scale * (hours @ profiles.shapes[:, readings["shape"].to_numpy()][rows])
        power = energy.reindex(devices.index).fillna(power * hours.sum())
    return NotServed(*(float(power[devices.kind == kind].sum()) for kind in ("load", "generator")))


def idle_readings(network: Network, rows: Positions | slice = slice(None)) -> pd.Series:
    """By device that its file has out of service and no change switches on: the MWh of its readings, if it has any."""
    profiles = network.profiles
    if profiles is None or not about(profiles.notes, Code.IDLE_READINGS):
        return pd.Series(dtype=float)
    now, stored = (each.devices.index[~each.devices.in_service] for each in (network, network.unchanged or network))
    readings = profiles.readings
    readings = readings[(readings.quantity == "p_mw") & readings.device.isin(now.intersection(stored))]
    powers = abs(profiles.shapes[:, readings["shape"].to_numpy()][rows] * readings.scale.to_numpy())
    energy = pd.Series(profiles.intervals.hours.to_numpy()[rows] @ powers, readings.device.to_numpy())
    return energy[energy > 0].sort_values(ascending=False, kind="stable")


def with_outage(network: Network, lost: Sequence[str]) -> Network:
    """With the tripped elements and the cut-off buses that a file lists, but for those that are back in service."""
    if not any(lost):
        return network
    off = {element for table in (network.branches, network.devices) for element in table.index[~table.in_service]}
    dead = network.buses.index[~energised(network).buses]
    return replace(network, tripped=tuple(each for each in lost if each in off), cut_off=tuple(dead[dead.isin(lost)]))
