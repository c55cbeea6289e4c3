"""The power that is lost by a trip: with the buses that it cuts off, or with the device itself."""

from typing import NamedTuple

from losstrace.network.model import Network
from losstrace.support.arrays import Positions


class NotServed(NamedTuple):
    load: float
    generation: float


def not_served(network: Network, rows: Positions | None = None) -> NotServed:
    """The load and generation that trips have lost: MW as stored or, for these rows of the profiles, MWh."""
    devices = network.devices
    devices = devices[(devices.in_service & devices.bus.isin(network.cut_off)) | devices.index.isin(network.tripped)]
    power, profiles = devices.p_mw, network.profiles
    if rows is not None and profiles is not None:
        hours, readings = profiles.intervals.hours.to_numpy()[rows], profiles.readings
        readings = readings[(readings.quantity == "p_mw") & readings.device.isin(devices.index)].set_index("device")
        energy = readings.scale * (hours @ profiles.shapes[:, readings["shape"].to_numpy()][rows])
        power = energy.reindex(devices.index).fillna(power * hours.sum())
    return NotServed(*(float(power[devices.kind == kind].sum()) for kind in ("load", "generator")))
