"""The time series in a net's `ConstControl`s with `DFData`. They are read as data: none is ever made or run."""

from collections import Counter
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.pandapower_net.json_file import frame, object_fields, unwrapped
from losstrace.readers.pandapower_net.series import VARIABLES, ElementVariable, ScaledColumn, TimeSeries
from losstrace.readers.pandapower_net.tables import Net, as_number, as_text, as_texts
from losstrace.support.notes import warning
from losstrace.support.words import counted, listed


class ControllerReader:
    def __init__(self, net: Net) -> None:
        self.series = TimeSeries()
        self.fault = ""  # the first fault; any fault drops all series, as the rest alone would mislead
        self._net = net
        self._has_unread_series = False
        self._others: Counter[str] = Counter()
        self._frames: dict[int | str, tuple[int, dict[str, int]]] = {}
        self._rows: dict[str, dict[str, int]] = {}
        table = net["controller"]
        objects = table.cells("object" if "object" in table else "controller")
        # They act by level and then by order, so that of two on one value the later wins.
        level, order = (np.nan_to_num(table.optional(key)) for key in ("level", "order"))
        for row in np.lexsort((order, level)):
            try:
                if table.on[row]:
                    self._read(objects[row])
            except ReadError as error:
                self.fault = self.fault or f"controller {table.index[row]}: {error}"

    @property
    def notes(self) -> list[str]:
        if not self._others:
            return []
        text = (
            f"Not run: {counted(self._others.total(), 'controller')} ({listed(self._others)}). "
            "The taps and set points that they control stay as they are in the tables."
        )
        return [warning(text) if self._has_unread_series else text]

    def _read(self, controller: object) -> None:
        kind, fields = object_fields(controller)
        if kind != "ConstControl":
            self._others[kind] += 1
            return
        title, variable, source = (
            as_text(fields.get("element")),
            as_text(fields.get("variable")),
            fields.get("data_source"),
        )
        if source is None:  # it keeps the stored value
            return
        if variable not in VARIABLES.get(title, ()):
            self._others[f"ConstControl of {title[:40]}.{variable[:40]}"] += 1
            self._has_unread_series = True
            return
        position, columns = self._frame(source)
        indices, names = _each(fields.get("element_index")), _each(fields.get("profile_name"))
        scales = [as_number(text) for text in _each(fields.get("scale_factor", 1.0))]
        if {len(names), len(scales)} - {1, len(indices)} or not all(map(isfinite, scales)):
            raise ReadError("it needs a profile_name and a scale_factor for each element, or one for all.")
        if title not in self._rows:
            self._rows[title] = {index: row for row, index in enumerate(self._net[title].index)}
        for k, index in enumerate(indices):
            name, row = names[k % len(names)], self._rows[title].get(index)
            if row is None:
                raise ReadError(f"the table {title} has no index {index[:40]!r}.")
            if name not in columns:
                raise ReadError(f"its data have no column {name[:40]!r}.")
            self.series.sources[ElementVariable(title, row, variable)] = ScaledColumn(
                position, columns[name], scales[k % len(scales)]
            )

    def _frame(self, source: object) -> tuple[int, dict[str, int]]:
        """The data source's position in `series.frames`, and its columns by name. A repeated frame is kept once."""
        text = unwrapped(source)
        key = text if isinstance(text, str) else id(source)
        if key not in self._frames:
            kind, fields = object_fields(source)
            if kind != "DFData":
                raise ReadError(f"its data source is a {kind}, and only a DFData is read.")
            table = frame("its DFData", "df", fields.get("df"))
            self._frames[key] = len(self.series.frames), {name: k for k, name in enumerate(as_texts(table.columns))}
            self.series.frames.append(table)
        return self._frames[key]


def _each(value: Any) -> list[str]:
    """A single value or a collection of values, as a list of texts."""
    value = unwrapped(value)
    if isinstance(value, np.ndarray):
        value = value.ravel()
    is_many = isinstance(value, list | tuple | range | np.ndarray | pd.Index | pd.Series)
    return [as_text(unwrapped(item)) for item in (value if is_many else [value])]
