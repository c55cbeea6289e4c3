"""SimBench's `net.profiles`, as its `get_absolute_values` applies them."""

from collections.abc import Mapping

import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.pandapower_net.json_file import frame
from losstrace.readers.pandapower_net.series import VARIABLES, ElementVariable, ScaledColumn, TimeSeries
from losstrace.readers.pandapower_net.tables import Net, as_texts
from losstrace.support.words import listed

_GENERATION = ("powerplants", "renewables")
# A table's variable, the frames that hold its factors, and the suffix of their columns.
_FACTORS = (
    ("load", "p_mw", ("load",), "_pload"),
    ("load", "q_mvar", ("load",), "_qload"),
    ("sgen", "p_mw", _GENERATION, ""),
    ("gen", "p_mw", _GENERATION, ""),
    ("storage", "p_mw", ("storage",), ""),
)


def simbench_series(net: Net, profiles: object) -> TimeSeries:
    series = TimeSeries()
    if not isinstance(profiles, Mapping):
        return series
    columns: dict[str, dict[str, tuple[int, int]]] = {}
    for key, stored in profiles.items():
        title = ".".join(map(str, key)) if isinstance(key, tuple) else str(key)[:40]
        table = stored() if callable(stored) else frame("net.profiles", title, stored)
        if "time" in table and len(table):
            _take_stamps(series, table.loc[:, table.columns == "time"].iloc[:, 0])
        columns[title] = {name: (len(series.frames), k) for k, name in enumerate(as_texts(table.columns))}
        series.frames.append(table)
    _add_factors(net, series, columns)
    _add_values(net, series, columns)
    return series


def _take_stamps(series: TimeSeries, stamps: pd.Series) -> None:
    if series.stamps is None:
        series.stamps = stamps
    elif not series.stamps.equals(stamps):
        raise ReadError("the tables of net.profiles have different times.")


def _add_factors(net: Net, series: TimeSeries, columns: dict[str, dict[str, tuple[int, int]]]) -> None:
    """Adds the profiles that elements name in their column `profile`, as factors on their stored power."""
    missing: dict[str, None] = {}
    for title, variable, frames, suffix in _FACTORS:
        known = {name: place for key in frames for name, place in columns.get(key, {}).items() if name != "time"}
        table = net[title]
        if not table.size or not columns.keys() & set(frames):
            continue
        for row, (name, stored) in enumerate(zip(table.text("profile"), table.number(variable, 0.0), strict=True)):
            if name + suffix in known:
                series.sources[ElementVariable(title, row, variable)] = ScaledColumn(*known[name + suffix], stored)
            elif name and table.on[row]:
                missing[name[:40] + suffix] = None
    if missing:
        series.notes.append(f"net.profiles lacks {listed(missing)}, so the stored power holds in their place.")


def _add_values(net: Net, series: TimeSeries, columns: dict[str, dict[str, tuple[int, int]]]) -> None:
    """Adds the frames such as load.p_mw, which hold absolute values by the element's index."""
    unread = []
    for key, known in columns.items():
        title, _, variable = key.partition(".")
        if variable in VARIABLES.get(title, ()):
            for row, index in enumerate(net[title].index):
                if index in known:
                    series.sources[ElementVariable(title, row, variable)] = ScaledColumn(*known[index], 1.0)
        elif known and not any(key in frames for _, _, frames, _ in _FACTORS):
            unread.append(key)
    if unread:
        series.notes.append(f"Not read from net.profiles: {listed(unread)}.")
