"""Finding intervals by the times that a user names."""

import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.support.arrays import Flags, Floats, Positions
from losstrace.support.words import listed

BREAKDOWNS = ("month", "period")


def rows_between(intervals: pd.DataFrame, start: Any = None, end: Any = None) -> Positions:
    """The intervals that begin from `start` on, and before `end`."""
    kept = np.ones(len(intervals), dtype=bool)
    if start is not None:
        kept &= _hours_since(intervals, start) >= 0
    if end is not None:
        kept &= _hours_since(intervals, end) < 0
    if not kept.any():
        limits = [f"{word} {time}" for word, time in (("from", start), ("before", end)) if time is not None]
        raise LosstraceError(f"No interval begins {' and '.join(limits)}. The profiles cover {span(intervals)}.")
    return np.flatnonzero(kept)


def row_at(intervals: pd.DataFrame, time: Any, occurrence: int | None = None) -> int:
    """The interval that holds this time, or the load case of this name."""
    if _are_named(intervals):
        holds: Flags = np.asarray(intervals.index == str(time))
    else:
        since = _hours_since(intervals, time)
        holds = (since <= 0) & (since + intervals.hours.to_numpy() > 1e-9)
    rows = np.flatnonzero(holds)
    if not len(rows):
        raise LosstraceError(f"No interval holds {time}. The period covers {span(intervals)}.")
    if len(rows) > 1 and occurrence is None:
        raise LosstraceError(f"{time} comes twice, as the clocks go back. Say which, with occurrence 1 or 2.")
    if occurrence is not None and occurrence not in range(1, len(rows) + 1):
        raise LosstraceError(
            f"{time} has no occurrence {occurrence!r}. It comes {'twice' if len(rows) > 1 else 'once'}."
        )
    return int(rows[(occurrence or 1) - 1])


def breakdown(intervals: pd.DataFrame, by: str | None, is_whole: bool = True) -> tuple[Positions, pd.Index]:
    """Each interval's position among the months or tariff periods, and their names.

    Without `is_whole` these are only some of the intervals, and may all lack a tariff period.
    """
    if by is None:
        return np.zeros(len(intervals), dtype=np.intp), pd.Index([""])
    if by not in BREAKDOWNS:
        raise LosstraceError(f"A period is not broken down by {by!r}. Choose {listed(BREAKDOWNS, last='or')}.")
    if by == "month":
        if intervals.clock.isna().any():
            raise LosstraceError("The profiles have no dates, so they have no months.")
        months, codes = np.unique(intervals.clock.to_numpy().astype("datetime64[M]"), return_inverse=True)
        return codes, pd.Index(months.astype(str), dtype=object, name=by)
    if is_whole and not intervals.period.any():
        raise LosstraceError("The profiles name no tariff periods. Add a column headed Period.")
    codes, names = pd.factorize(intervals.period.replace("", "no period"))
    return codes, pd.Index(names, dtype=object, name=by)


def span(intervals: pd.DataFrame) -> str:
    """From the first interval's start to the last one's end, in words."""
    index, hours = intervals.index, float(intervals.hours.iloc[-1])
    if _are_named(intervals):
        return f"the load case{'s' if len(index) > 1 else ''} {listed(index)}"
    if not isinstance(index, pd.DatetimeIndex):
        return f"hour {index[0]:g} to the end of hour {index[-1]:g}"
    return f"{stamp(index[0])} to {stamp(index[-1] + pd.Timedelta(seconds=round(3600 * hours)))}"


def stamp(start: Any) -> str:
    """An interval's name, which `row_at` reads back."""
    if not isinstance(start, pd.Timestamp):
        return str(start)
    return start.isoformat(" ", "seconds" if start.second else "minutes")


def _are_named(intervals: pd.DataFrame) -> bool:
    return intervals.index.dtype.kind not in "Miuf"


def _hours_since(intervals: pd.DataFrame, time: Any) -> Floats:
    """By interval, how long after this time it begins."""
    index = intervals.index
    if _are_named(intervals):
        raise LosstraceError(f"The profiles are {span(intervals)}, which have no times to choose between.")
    if not isinstance(index, pd.DatetimeIndex):
        try:
            return index.to_numpy(dtype=float) - float(time)
        except (TypeError, ValueError):
            raise LosstraceError(f"The profiles have no dates, so give an hour's number, not {time!r}.") from None
    moment = _moment(time)
    if moment.tz is not None and index.tz is None:
        raise LosstraceError(f"The profiles' times have no offset from UTC, so leave it out of {time}.")
    starts = index if moment.tz is not None else pd.DatetimeIndex(intervals.clock)
    return ((starts.as_unit("ms") - moment.as_unit("ms")) / pd.Timedelta(hours=1)).to_numpy()


def _moment(time: Any) -> pd.Timestamp:
    # Only with the year first: 01/02/2026 has two readings.
    if isinstance(time, date | np.datetime64) or (isinstance(time, str) and re.match(r"\d{4}(-|$)", time.strip())):
        try:
            if (moment := pd.Timestamp(time)) is not pd.NaT:
                return moment
        except ValueError:
            pass
    raise LosstraceError(f"{time!r} is not a time. Write it like 2026-01-15 or 2026-01-15 18:00.")
