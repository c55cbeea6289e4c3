"""Readings that each hold for a calendar month."""

import numpy as np

from losstrace.readers.timeseries.stamps import DAY, Seconds, usual_step


def month_starts(clock: Seconds, later: int = 0) -> Seconds:
    """The start of each stamp's month, or of the month so many later."""
    return (clock.astype("datetime64[s]").astype("datetime64[M]") + later).astype("datetime64[s]").astype(np.int64)


def are_months(clock: Seconds) -> bool:
    """Whether the stamps are the starts of months, most of which follow one another."""
    if (clock % DAY).any() or (month_starts(clock) != clock).any():
        return False
    return 28 * DAY <= usual_step(np.unique(clock)) <= 31 * DAY
