"""The times of the profiles' intervals, as a user writes and reads them."""

import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.support.arrays import Floats
from losstrace.support.words import listed


def span(intervals: pd.DataFrame) -> str:
    """From the first interval's start to the last one's end, in words."""
    index, hours = intervals.index, float(intervals.hours.iloc[-1])
    if are_named(intervals):
        return f"the load case{'s' if len(index) > 1 else ''} {listed(index)}"
    if not isinstance(index, pd.DatetimeIndex):
        return f"hour {index[0]:g} to the end of hour {index[-1]:g}"
    return f"{stamp(index[0])} to {stamp(index[-1] + pd.Timedelta(seconds=round(3600 * hours)))}"


def stamp(start: Any) -> str:
    """An interval's name, which `row_at` reads back."""
    if not isinstance(start, pd.Timestamp):
        return str(start)
    return start.isoformat(" ", "seconds" if start.second else "minutes")


def are_named(intervals: pd.DataFrame) -> bool:
    return intervals.index.dtype.kind not in "Miuf"


def hours_since(intervals: pd.DataFrame, time: Any) -> Floats:
    """By interval, how long after this time it begins."""
    index = intervals.index
    if are_named(intervals):
        raise LosstraceError(f"The profiles are {span(intervals)}, which have no times to choose between.")
    if not isinstance(index, pd.DatetimeIndex):
        try:
            return index.to_numpy(dtype=float) - float(time)
        except (TypeError, ValueError):
            raise LosstraceError(f"The profiles have no dates, so give an hour's number, not {time!r}.") from None
    moment = _moment(time)
    if moment.tz is not None and index.tz is None:
        raise LosstraceError(f"The profiles' times have no offset from UTC, so leave it out of {time}.")
    starts = (index.tz_convert(None) if moment.tz is not None else intervals.clock).to_numpy("datetime64[ms]")
    return (starts - moment.as_unit("ms").to_datetime64()).view(np.int64) / 3.6e6


def _moment(time: Any) -> pd.Timestamp:
    # Only with the year first: 01/02/2026 has two readings.
    if isinstance(time, date | np.datetime64) or (isinstance(time, str) and re.match(r"\d{4}(-|$)", time.strip())):
        try:
            if (moment := pd.Timestamp(time)) is not pd.NaT:
                return moment
        except ValueError:
            pass
    raise LosstraceError(f"{time!r} is not a time. Write it like 2026-01-15 or 2026-01-15 18:00.")
