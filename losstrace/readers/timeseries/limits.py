"""How large profiles may be. A year of quarter hours for 5,000 meters has 35,136 intervals and 176 million readings."""

from losstrace.errors import ReadError
from losstrace.readers.limits import MB

MAX_INTERVALS = 1_000_000
MAX_READINGS = 500_000_000  # 4 GB in memory
MAX_COLUMNS = 100_000
MAX_CSV_BYTES = 4000 * MB


def check_profile_size(name: str, intervals: int, columns: int = 1, advice: str = "Give a shorter period.") -> None:
    """Refuses profiles of this size if they are too large. Call it before allocating them."""
    if intervals > MAX_INTERVALS:
        raise ReadError(f"{name} has {intervals:,} intervals; the limit is {MAX_INTERVALS:,}. {advice}")
    if columns > MAX_COLUMNS:
        raise ReadError(f"{name} has {columns:,} columns of readings; the limit is {MAX_COLUMNS:,}.")
    if intervals * columns > MAX_READINGS:
        raise ReadError(
            f"{name} has {intervals * columns:,} readings ({intervals:,} intervals of {columns:,} columns); "
            f"the limit is {MAX_READINGS:,}. {advice}"
        )


def check_csv_size(name: str, size: int) -> None:
    if size > MAX_CSV_BYTES:
        raise ReadError(f"{name} has {size / MB:,.0f} MB; the limit is {MAX_CSV_BYTES // MB:,} MB a meter file.")
