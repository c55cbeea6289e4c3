"""Columns that say when a branch or a device is on: beside the readings, or as a log in a table of its own."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.network.changes.switching import is_closed
from losstrace.network.profiles import Profiles
from losstrace.readers.meters.alignment import Alignment
from losstrace.readers.meters.headers import STATE_MARK, may_hold_numbers, role_of
from losstrace.readers.meters.names import Names
from losstrace.readers.meters.stamp_columns import stamps_in
from losstrace.readers.meters.time_columns import find_time_columns
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.tabular.words import by_word, compact, normalized
from losstrace.readers.timeseries.stamps import HOUR, stamps_of
from losstrace.support.arrays import Flags
from losstrace.support.notes import warning

ON, OFF = "on", "off"

_STATES = by_word(on="on closed close inservice 1 true yes", off="off open opened tripped outofservice 0 false no") | {
    "": ""
}
_HEADING = re.compile(r"(?:(.+?)[ _(\[]+)?(state|status|in[ _]service|on/off)[)\]]?", re.IGNORECASE)


def state_heading(element: str) -> str:
    return f"{element} (state)"


def with_states_marked(table: InputTable, network: Network, notes: list[str]) -> InputTable:
    """Each column of states gets its element's id after STATE_MARK as its heading, and ON or OFF in its cells."""
    found = {column: match for column, header in enumerate(table.headers) if (match := _HEADING.fullmatch(header))}
    if not found:
        return table
    headers, columns, names = list(table.headers), list(table.columns), Names(network)
    has_readings = any(may_hold_numbers(header) for column, header in enumerate(headers) if column not in found)
    naming = next(
        (
            at
            for at, header in enumerate(headers)
            if role_of(header) == "meter" or compact(header) in ("branch", "line", "switch")
        ),
        None,
    )
    for column, (name, word) in ((column, match.groups()) for column, match in found.items()):
        codes, texts = table.texts(column)
        states = np.array([_STATES.get(compact(text), "?") for text in texts], dtype=object)[codes]
        if name:
            named = {name: np.ones(len(states), dtype=bool)}
        elif naming is not None and not has_readings and (states != "?").any():
            named = {own: table.text_column(naming) == own for own in table.texts(naming)[1] if own}
        else:
            continue
        for own, rows in named.items():
            element, is_unclear = _element(own, network, names), rows & (states == "?")
            # Beside readings, a device's status is that of its meter.
            may_be_flags = has_readings and word.casefold() == "status" and element not in network.branches.index
            if may_be_flags or (not element and (is_unclear.any() or not states.any())):
                continue
            headers[column], columns[column] = "", np.full(len(states), np.nan)
            if not element:
                notes.append(
                    warning(f"{table.place} has states for {quoted(own)}, but no one branch or device is so named.")
                )
            elif is_unclear.any():
                place, text = f"{table.place}, row {table.rows[is_unclear.argmax()]}", texts[codes[is_unclear.argmax()]]
                notes.append(
                    warning(f"The states of {element} are not read. {place}: {quoted(text)} is neither on nor off.")
                )
            else:
                headers.append(STATE_MARK + element)
                columns.append(np.where(rows, states, ""))
    return replace(table, headers=headers, columns=columns)


def is_log(table: InputTable) -> bool:
    """Whether a marked table has only states."""
    others = [header for header in table.headers if not header.startswith(STATE_MARK)]
    return len(others) < len(table.headers) and not any(map(may_hold_numbers, others))


def states_beside(tables: Sequence[InputTable], alignment: Alignment, network: Network) -> dict[str, Flags]:
    """By element, when it is on. An empty cell repeats the state before it, or at first the stored one."""
    found = {}
    for header in dict.fromkeys(h for table in tables for h in table.headers if h.startswith(STATE_MARK)):
        element, states = header.removeprefix(STATE_MARK), alignment.labels(header)
        latest = np.maximum.accumulate(np.where(states != "", np.arange(len(states)), -1))
        found[element] = np.where(latest < 0, is_closed(network, element), states[latest] == ON)
    return found


def with_log(profiles: Profiles, log: InputTable, network: Network) -> Profiles:
    """Each state holds for the intervals that begin from its time on, until the element's next row."""
    marked = [column for column, header in enumerate(log.headers) if header.startswith(STATE_MARK)]
    log = log.of_rows(np.any([log.columns[column] != "" for column in marked], axis=0))
    times, index = find_time_columns(log, [False] * len(log.headers)), profiles.intervals.index
    notes: list[str] = []
    has_times = times.form in ("stamp", "number") and index.dtype.kind in "Miuf" and len(log.rows)
    stamps = stamps_in(log, times, np.ones(len(log.rows), dtype=bool), notes) if has_times else None
    if stamps is None or stamps.are_hours == isinstance(index, pd.DatetimeIndex):
        raise ReadError(f"{log.place} needs a time for each state, written as those of the readings are.")
    if stamps.are_ends or stamps.lengths is not None:
        raise ReadError(f"{log.place}: a state holds from its time on, so give it no end. Switch back in another row.")
    if not isinstance(index, pd.DatetimeIndex):
        starts, moments = np.rint(index.to_numpy(dtype=float) * HOUR), stamps.clock
    elif index.tz is not None and stamps.offset is not None:
        starts, moments = stamps_of(index).instants, stamps.instants
    else:
        starts, moments = stamps_of(pd.DatetimeIndex(profiles.intervals.clock)).clock, stamps.clock
    states = dict(profiles.states)
    for column in marked:
        element, cells = log.headers[column].removeprefix(STATE_MARK), log.columns[column]
        rows = np.flatnonzero(cells != "")
        rows = rows[np.argsort(moments[rows], kind="stable")]
        latest = np.searchsorted(moments[rows], starts, "right") - 1
        before = states.get(element, is_closed(network, element))
        states[element] = np.where(latest < 0, before, np.append(cells[rows] == ON, False)[latest])
    if (is_within := ~np.isin(moments, starts) & (moments > starts.min()) & (moments < starts.max())).any():
        place = f"{log.place}, row {log.rows[is_within.argmax()]}"
        notes.append(warning(f"{place} switches within an interval. Such an interval counts wholly as it begins."))
    return replace(profiles, states=states, notes=(*profiles.notes, *notes))


def _element(name: str, network: Network, names: Names) -> str:
    """The id of the one branch or device that is so called, or "". An id beats a name."""
    if name in network.branches.index or name in network.devices.index:
        return name
    branches, key = network.branches, normalized(name).casefold()
    found = [
        own for own, called in branches.name.items() if key in (str(own).casefold(), normalized(called).casefold())
    ]
    found += names.devices(name)
    return str(found[0]) if len(found) == 1 else ""
