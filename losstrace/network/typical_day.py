"""A day of readings for a network that has none, to try out a period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.network.model import Network
from losstrace.network.profiles import Profiles, interval_table, reading_table

# Percent of the day's peak on a winter weekday: IEEE Reliability Test System (1979), table 3.
HOURLY_LOAD = (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63)
NOTE = (
    "This day is assumed, not metered: every load follows the winter weekday of the IEEE Reliability Test System, "
    "with its stored value as the peak."
)


def with_typical_day(network: Network) -> Network:
    """Every load follows the day, apart from the values that a what-if has set."""
    loads, readings = network.devices[network.devices.kind == "load"], []
    for quantity in ("p_mw", "q_mvar"):
        peaks = loads[quantity].drop(network.constant_devices(quantity), errors="ignore")
        readings.append(reading_table(peaks.index, quantity, 0, peaks.to_numpy()))
    intervals = interval_table(pd.Index(np.arange(len(HOURLY_LOAD))))
    shapes = np.array(HOURLY_LOAD)[:, None] / 100
    return replace(network, profiles=Profiles(intervals, shapes, pd.concat(readings, ignore_index=True), (NOTE,)))
