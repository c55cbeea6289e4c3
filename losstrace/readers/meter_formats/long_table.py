"""Collects the readings of a file, channel by channel, into one long table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.timeseries.limits import check_profile_size

VALID, ESTIMATED, INVALID = "valid", "estimated", "invalid"


class ChannelName(NamedTuple):
    meter: str
    unit: str
    kind: str  # in the words of `meters/channels.py`, such as "import" or "export cumulative"
    serial: str = ""  # tells apart those of one meter and direction, which are added


class LongTable:
    """Times are seconds since 1970."""

    def __init__(self, place: str) -> None:
        self._place = place
        self._names: dict[ChannelName, int] = {}
        self._runs: list[tuple[int, int]] = []  # a channel's number, and how many readings in a row are its
        self._rows: list[int] = []
        self._starts: list[int] = []
        self._ends: list[int] = []
        self._values: list[float] = []
        self._flags: list[str] = []

    def add(
        self,
        name: ChannelName,
        rows: Sequence[int],
        starts: Sequence[int],
        ends: Sequence[int],
        values: Sequence[float],
        flags: Sequence[str],
    ) -> None:
        self._runs.append((self._names.setdefault(name, len(self._names)), len(values)))
        self._rows += rows
        self._starts += starts
        self._ends += ends
        self._values += values
        self._flags += flags

    def table(self, offsets: Sequence[int] | None = None, clock_may_change: bool = False) -> InputTable:
        """With `offsets`, by reading, the times are UTC and are shown at that offset."""
        if not self._values:
            raise ReadError(f"{self._place} holds no readings of electricity by interval.")
        check_profile_size(self._place, len(set(self._starts)), len(self._names))
        channels = np.repeat(*np.array(self._runs).T)
        meters, units, kinds, serials = (
            np.array(texts, dtype=object)[channels] for texts in zip(*self._names, strict=True)
        )
        clock = "" if offsets or clock_may_change else " (standard time)"
        columns = {
            f"Start{clock}": _texts(self._starts, offsets),
            f"End{clock}": _texts(self._ends, offsets),
            "Meter point": meters,
            "Meter serial": serials,
            "Channel": kinds,
            "Unit": units,
            "Value": np.array(self._values, dtype=float),
            "Status": np.array(self._flags, dtype=object),
        }
        return InputTable(self._place, list(columns), list(columns.values()), np.array(self._rows))


def _texts(times: Sequence[int], offsets: Sequence[int] | None) -> np.ndarray:
    shifts = np.array(offsets if offsets else np.zeros(len(times)), dtype=np.int64)
    texts = np.empty(len(times), dtype=object)
    for shift in np.unique(shifts).tolist():
        suffix = f"{'-' if shift < 0 else '+'}{abs(shift) // 3600:02}:{abs(shift) // 60 % 60:02}" if offsets else ""
        codes, distinct = pd.factorize(np.array(times)[shifts == shift] + shift)
        texts[shifts == shift] = (distinct.astype("datetime64[s]").astype(str).astype(object) + suffix)[codes]
    return texts
