"""A net's time series in one form, whether they come from controllers or from SimBench's profiles."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

# By table, the columns that may change in time, and the device's quantity that each sets.
_POWERS = {"p_mw": "p_mw", "q_mvar": "q_mvar", "scaling": "scaling", "in_service": "in_service"}
VARIABLES = {
    "load": _POWERS,
    "sgen": _POWERS,
    "storage": _POWERS,
    "gen": {"p_mw": "p_mw", "vm_pu": "vm", "scaling": "scaling"},
    "ext_grid": {"vm_pu": "vm"},
    "ward": {"ps_mw": "p_mw", "qs_mvar": "q_mvar"},
}


class ElementVariable(NamedTuple):
    table: str
    row: int
    variable: str


class ScaledColumn(NamedTuple):
    """A column of one of `TimeSeries.frames`, times a scale."""

    frame: int
    column: int
    scale: float


@dataclass
class TimeSeries:
    frames: list[pd.DataFrame] = field(default_factory=list)  # time steps down
    sources: dict[ElementVariable, ScaledColumn] = field(default_factory=dict)
    stamps: pd.Series | None = None  # by time step, where the steps are numbers
    notes: list[str] = field(default_factory=list)
