"""A net's tables, read column by column. Every fault is collected with its element and its place."""

from collections.abc import Mapping
from math import inf, nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from losstrace.errors import ReadError
from losstrace.network.ids import distinct
from losstrace.readers.limits import check_bus_count
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.words import listed

UNSUPPORTED = dict.fromkeys(("vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc"), "converter to a DC grid")
TABLES = frozenset(
    {
        *("bus", "bus_geodata", "switch", "line", "trafo", "trafo3w", "impedance", "tcsc", "dcline"),
        *("ext_grid", "gen", "sgen", "asymmetric_sgen", "storage", "load", "asymmetric_load", "motor"),
        *("shunt", "ward", "xward", "svc", "ssc", "trafo_characteristic_table", "shunt_characteristic_table"),
        *UNSUPPORTED,
    }
)
PARAMETERS = ("sn_mva", "sn_kva", "f_hz")
PLACE = "_place"  # a column in which a file's reader may say where each row is

_NO_ROWS = pd.DataFrame()
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def version_1_error(name: str) -> ReadError:
    return ReadError(f"{name} is from pandapower 1, which counts in kW. Open it in a newer one and save it again.")


def as_text(value: object) -> str:
    """A cell as text. Whole numbers have often become floats on their way through a table."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(int(value)) if value.is_integer() else str(value)
    return str(value) if isinstance(value, int | np.integer | np.bool_) else ""


def as_texts(cells: pd.Series | pd.Index) -> np.ndarray:
    return np.array([str(cell) if type(cell) is int else as_text(cell) for cell in cells.tolist()], dtype=object)


def as_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return nan


class NetTable:
    def __init__(self, net: "Net", title: str, frame: pd.DataFrame) -> None:
        self._net, self.title, self.size = net, title, len(frame)
        self._frame = frame if frame.columns.is_unique else frame.loc[:, ~frame.columns.duplicated()]
        self.index = as_texts(frame.index)
        self.names = self.text("name")
        self.places = self.text(PLACE) if PLACE in self else f"table {title}, index " + self.index
        self.on = np.ones(self.size, dtype=bool)
        self.on = self.flag("in_service", default=True)

    def __contains__(self, column: str) -> bool:
        return column in self._frame

    def element_names(self, rows: Flags) -> list[str]:
        pairs = zip(self.names[rows], self.index[rows], strict=True)
        return [f"{self.title} {name or index}" for name, index in pairs]

    def refuse(self, rows: Flags | bool, problem: str | np.ndarray) -> None:
        """Reports the problem for those of the rows that are in service."""
        rows = rows & self.on
        problems = np.broadcast_to(np.asarray(problem, dtype=object), self.size)[rows]
        for place, element, own in zip(self.places[rows], self.element_names(rows), problems, strict=True):
            self._net.problems.append(f"{place}: {element} {own}")

    def note(self, rows: Flags | bool, sentence: str) -> None:
        """Adds a note in which {} stands for those of the rows that are in service, if there are any."""
        if (rows := rows & self.on).any():
            self._net.notes.append(sentence.format(listed(self.element_names(rows))))

    def cells(self, column: str) -> list[Any]:
        return self._frame[column].tolist() if column in self else [None] * self.size

    def text(self, column: str) -> np.ndarray:
        return as_texts(self._frame[column]) if column in self else np.full(self.size, "", dtype=object)

    def number(self, column: str, default: float | Floats | None = None, needed: Flags | bool = True) -> Floats:
        """The column as floats. Without a default, a `needed` row that has no finite number is reported."""
        if column not in self:
            if default is None and np.any(needed & self.on):
                self._lacks(column)
            return np.full(self.size, 1.0 if default is None else default)
        series = self._frame[column].infer_objects()
        if series.dtype.kind in "fiub":
            values = series.to_numpy(dtype=float, na_value=nan, copy=True)
            garbled = np.zeros(self.size, dtype=bool)
        else:
            values = np.array([as_number(cell) for cell in series.tolist()], dtype=float)
            typed = [str(cell).strip()[:40] for cell in series.where(series.notna(), "").tolist()]
            garbled = np.isnan(values) & np.array([text not in ("", "nan", "None") for text in typed], dtype=bool)
            if garbled.any():
                self.refuse(garbled, np.array([f"has {text!r} for {column}, not a number." for text in typed]))
        if default is not None:
            return np.where(np.isnan(values), default, values)
        missing = ~np.isfinite(values) & needed
        self.refuse(missing & ~garbled, f"has no finite number for {column}.")
        return np.where(missing & self.on, 1.0, values)  # so that nothing computed from it is reported as well

    def optional(self, column: str) -> Floats:
        """The column as floats, with NaN for anything else. It reports nothing, as no calculation needs it."""
        return np.array([as_number(cell) for cell in self.cells(column)] if column in self else np.full(self.size, nan))

    def positive(self, column: str, default: float | Floats | None = None) -> Floats:
        values = self.number(column, default)
        self.refuse(values <= 0, f"needs a positive number for {column}.")
        return np.where((values <= 0) & self.on, 1.0, values)

    def flag(self, column: str, default: bool = False) -> Flags:
        if column not in self:
            return np.full(self.size, default)
        if (series := self._frame[column].infer_objects()).dtype == bool:
            return series.to_numpy(copy=True)
        words = [text.lower() for text in self.text(column)]
        unclear = np.array([bool(word) and word not in _TRUTHS for word in words], dtype=bool)
        self.refuse(unclear, f"is neither true nor false for {column}.")
        return np.array([_TRUTHS.get(word, default) for word in words], dtype=bool)

    def positions(self, indices: np.ndarray) -> Positions:
        """The rows with these indices, or -1."""
        rows = {index: row for row, index in enumerate(self.index)}
        return np.array([rows.get(index, -1) for index in indices], dtype=np.intp)

    def bus(self, column: str = "bus", needed: Flags | bool = True) -> Positions:
        """The positions in the bus table that the column refers to. An unknown bus is reported, or -1 if not needed."""
        indices = self.text(column)
        at = self._net["bus"].positions(indices)
        unknown = (at < 0) & needed & self.on
        if unknown.any() and column not in self:
            self._lacks(column)
        elif unknown.any():
            self.refuse(unknown, f"has an unknown bus for {column}: there is no index '" + indices + "'.")
        return np.where(unknown, 0, at)

    def rows(self, **columns: ArrayLike) -> pd.DataFrame:
        """A row of `assemble`'s input for each element. NaN in a required number becomes a fault, not a default."""
        if not self.size:
            return _NO_ROWS
        for needed in {"r", "x", "b_from", "g_from", "ratio", "shift", "p_mw", "q_mvar"} & columns.keys():
            columns[needed] = np.where(np.isnan(columns[needed]), inf, columns[needed]) + np.zeros(self.size)
        origin = {"place": self.places, "table": self.title, "row": np.arange(self.size)}
        return pd.DataFrame({"name": self.names, "in_service": self.on, **origin, **columns})

    def characteristic(self, title: str, rows: Flags, step: Floats, column: str) -> Floats:
        """For the given rows, the column's value at their step in the characteristic that they name."""
        curves = self._net[title]
        keys = zip(curves.text("id_characteristic"), curves.number("step", nan), strict=True)
        values = dict(zip(keys, curves.number(column, nan), strict=True))
        found = np.array([values.get(key, nan) for key in zip(self.text("id_characteristic_table"), step, strict=True)])
        self.refuse(rows & np.isnan(found), f"has no {column} for its present step in {title}.")
        return np.where(np.isnan(found) & self.on, 1.0, found)

    def _lacks(self, column: str) -> None:
        self._net.problems.append(f"the table {self.title} has no column {column}.")


class Net:
    """A net's tables by title, with its buses, its parameters, and the problems and notes found so far."""

    def __init__(self, name: str, source: Mapping[str, Any]) -> None:
        self.problems: list[str] = []
        self.notes: list[str] = []
        self.inner_buses: list[pd.DataFrame] = []
        self._source = source
        self._tables: dict[str, NetTable] = {}
        buses = self["bus"]
        check_bus_count(name, buses.size)
        if not buses.size:
            raise ReadError(f"{name}: there are no buses.")
        self.base_mva = self._parameter("sn_mva")
        self.frequency = self._parameter("f_hz")
        are_named = all(buses.names) and len(set(buses.names)) == buses.size
        # Each has one more entry, for the position -1.
        self.bus_ids = np.append(buses.names if are_named else buses.index, "")
        self.kv = np.append(buses.positive("vn_kv"), nan)
        self.bus_on = np.append(buses.on, False)
        self._taken = set(self.bus_ids)

    def __getitem__(self, title: str) -> NetTable:
        if title not in self._tables:
            frame = self._source.get(title)
            frame = frame if isinstance(frame, pd.DataFrame) and len(frame) else _NO_ROWS
            table = self._tables[title] = NetTable(self, title, frame)
            if title in ("bus", "line", "trafo", "trafo3w"):  # other tables refer to these
                table.refuse(pd.Index(table.index).duplicated(), "repeats the index of an earlier row.")
        return self._tables[title]

    def ends(self, table: NetTable, switch_type: str, *columns: str) -> list[tuple[Positions, Flags]]:
        """For each of a branch table's bus columns: the buses, and whether a switch is open there."""
        switches = self["switch"]
        is_open = (switches.text("et") == switch_type) & ~switches.flag("closed", default=True)
        rows, buses = table.positions(switches.text("element")), self["bus"].positions(switches.text("bus"))
        ends = []
        for column in columns:
            at, opened = table.bus(column), np.zeros(table.size, dtype=bool)
            here = is_open & (rows >= 0) & (np.append(at, -1)[rows] == buses)
            opened[rows[here]] = True
            is_open &= ~here
            ends.append((at, opened))
        switches.refuse(is_open, f"is open, but is not at an end of any {table.title} that it names.")
        return ends

    def inner_bus(self, table: NetTable, word: str, beside: Positions) -> np.ndarray:
        """Add a bus inside each of the table's elements, at the voltage level of another; give their ids."""
        stems = np.where(table.names == "", f"{table.title} " + table.index, table.names)
        ids = np.array(distinct(stems + f" {word}", self._taken), dtype=object)
        self._taken.update(ids)
        zones = {column: np.append(self["bus"].text(column), "")[beside] for column in ("zone", "area")}
        self.inner_buses.append(table.rows(id=ids, name=ids, kv=self.kv[beside], internal=True, **zones))
        return ids

    def _parameter(self, key: str) -> float:
        value = as_number(self._source.get(key))
        if 0 < value < inf:
            return value
        self.problems.append(f"the net needs a positive number for {key}.")
        return 1.0
