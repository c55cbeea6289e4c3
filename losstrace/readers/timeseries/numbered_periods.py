"""Hours and settlement periods that are numbered through their day, which has fewer or more when the clocks change."""

import numpy as np

from losstrace.errors import ReadError
from losstrace.readers.timeseries.clock_changes import ClockChange, change_on
from losstrace.readers.timeseries.stamps import DAY, HOUR, Seconds, Stamps, clock_text
from losstrace.support.arrays import Flags, Positions

PERIODS_A_DAY = (24, 48, 96, 144, 288)
NO_PERIOD = np.iinfo(np.int64).min


def periods_a_day(highest: int) -> int | None:
    """How many periods a usual day has, if a whole day's numbers may go this high."""
    return next((count for count in PERIODS_A_DAY if abs(highest - count) <= count // 24), None)


def numbered_stamps(
    place: str, rows: Positions, days: Seconds, numbers: Positions, per_day: int, has_values: Flags
) -> Stamps:
    """The ends of periods that are numbered from 1, by the clock as it stood at their start.

    An empty row for a period that its day does not have gets the stamp NO_PERIOD.
    """
    step, in_an_hour = DAY // per_day, per_day // 24
    ends, is_repeat = days + numbers * step, np.zeros(len(days), dtype=bool)
    distinct, of_day = np.unique(days, return_inverse=True)
    highest = np.zeros(len(distinct), dtype=np.intp)
    np.maximum.at(highest, of_day[has_values], numbers[has_values])
    counts = np.full(len(distinct), per_day)
    for at in np.flatnonzero((highest > per_day) | (highest == per_day - in_an_hour)):
        own, is_long = of_day == at, highest[at] > per_day
        change = (
            change_on(int(distinct[at]), HOUR if is_long else -HOUR) if highest[at] <= per_day + in_an_hour else None
        )
        if change:
            ends[own], is_repeat[own] = _by_the_clock(ends[own], change)
            counts[at] += change.shift // step
        elif is_long:
            row = rows[own & (numbers == highest[at])][0]
            raise ReadError(
                f"{place}, row {row}: {clock_text(distinct[at])[:10]} has no period {highest[at]}. Only a day on "
                f"which the clocks go back has more than {per_day}, and then {per_day + in_an_hour}."
            )
    return Stamps(np.where(numbers > counts[of_day], NO_PERIOD, ends), are_ends=True, is_repeat=is_repeat)


def _by_the_clock(ends: Seconds, change: ClockChange) -> tuple[Seconds, Flags]:
    is_after = ends > change.hour + max(change.shift, 0)
    clock = ends - change.shift * is_after
    return clock, is_after & (clock <= change.hour + HOUR)
