"""Which device each meter measures, and what was understood of its readings."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd


class MeterLink(NamedTuple):
    device: str  # its id or name; empty where the meter's own id names it
    unit: str = ""  # such as kWh, in place of what the meter's file says


MeterLinks = Mapping[str, MeterLink]  # by the meter's id, which is text: leading zeros count


class MeterSummary(NamedTuple):
    """One meter's readings of one quantity. Import is what a device takes from the network."""

    meter: str
    device: str  # empty if the network has none for it, so that it is not read
    unit: str  # empty if its file gives none
    direction: str  # import, export or both; empty without a device, and for anything but active power
    import_mwh: float  # NaN unless it measures active power. Without a device, positive readings count as import.
    export_mwh: float
    gaps: int  # intervals without a reading
    likely_device: str = ""  # for a meter without one, if an id or a name is much like its own
    likely_unit: str = ""  # if its readings seem to be in another


def meter_summaries(rows: Iterable[MeterSummary] = ()) -> pd.DataFrame:
    """A table for `Profiles.meters`."""
    return pd.DataFrame(list(rows), columns=list(MeterSummary._fields))
