"""Finding intervals by the times that a user names."""

from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network.times import are_named, hours_since, span, stamp
from losstrace.support.arrays import Flags, Positions
from losstrace.support.words import listed

__all__ = ["BREAKDOWNS", "breakdown", "row_at", "rows_between", "span", "stamp"]

BREAKDOWNS = ("month", "period")


def rows_between(intervals: pd.DataFrame, start: Any = None, end: Any = None) -> Positions:
    """The intervals that begin from `start` on, and before `end`."""
    kept = np.ones(len(intervals), dtype=bool)
    if start is not None:
        kept &= hours_since(intervals, start) >= 0
    if end is not None:
        kept &= hours_since(intervals, end) < 0
    if not kept.any():
        limits = [f"{word} {time}" for word, time in (("from", start), ("before", end)) if time is not None]
        raise LosstraceError(f"No interval begins {' and '.join(limits)}. The profiles cover {span(intervals)}.")
    return np.flatnonzero(kept)


def row_at(intervals: pd.DataFrame, time: Any, occurrence: int | None = None) -> int:
    """The interval that holds this time, or the load case of this name."""
    if are_named(intervals):
        holds: Flags = np.asarray(intervals.index == str(time))
    else:
        since = hours_since(intervals, time)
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
        raise LosstraceError(
            "The profiles name no tariff periods. Add a column headed Period, or a table of tariff periods."
        )
    codes, names = pd.factorize(intervals.period.replace("", "no period"))
    return codes, pd.Index(names, dtype=object, name=by)
