"""How large profiles may be. A year of quarter hours for 5,000 meters has 35,136 intervals and 176 million readings."""

from losstrace.errors import ReadError
from losstrace.readers.limits import MB

MOST_INTERVALS = 1_000_000
MOST_READINGS = 500_000_000  # 4 GB in memory
MOST_COLUMNS = 100_000
MOST_CSV_BYTES = 4000 * MB


def check_profile_size(name: str, intervals: int, columns: int = 1, advice: str = "Give a shorter period.") -> None:
    """Call it before the array is made."""
    if intervals > MOST_INTERVALS:
        raise ReadError(f"{name} has {intervals:,} intervals; the limit is {MOST_INTERVALS:,}. {advice}")
    if columns > MOST_COLUMNS:
        raise ReadError(f"{name} has {columns:,} columns of readings; the limit is {MOST_COLUMNS:,}.")
    if intervals * columns > MOST_READINGS:
        raise ReadError(
            f"{name} has {intervals * columns:,} readings ({intervals:,} intervals of {columns:,} columns); "
            f"the limit is {MOST_READINGS:,}. {advice}"
        )


def check_csv_size(name: str, size: int) -> None:
    if size > MOST_CSV_BYTES:
        raise ReadError(f"{name} has {size / MB:,.0f} MB; the limit is {MOST_CSV_BYTES // MB:,} MB a meter file.")
