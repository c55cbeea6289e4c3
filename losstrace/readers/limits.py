"""Limits on the size of a file and on the work that it causes. Anything larger is refused before the work starts."""

from losstrace.errors import ReadError

MB = 1_000_000
MAX_FILE_BYTES = 100 * MB
MAX_UNPACKED_BYTES = 500 * MB
MAX_BUSES = 200_000
MAX_FILES = 1_000  # in a zip, a folder or one upload
MAX_ZIP_DEPTH = 2
MAX_NESTING = 40  # of brackets, blocks and structures
MAX_TOKENS = 2_000_000  # of a MATPOWER file, outside its plain rows of numbers
MAX_LOOP_STEPS = 1_000_000  # the rounds of its loops, and the values computed in them
MAX_ARRAY_CELLS = 20_000_000  # in one value of a MATPOWER file
MAX_COMPUTED_CELLS = 100_000_000  # in all the values that its statements compute


def check_file_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ReadError(f"{name} has {size / MB:,.1f} MB; the limit is {MAX_FILE_BYTES // MB} MB a file.")


def check_unpacked_size(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise ReadError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // MB} MB.")


def check_file_count(name: str, count: int) -> None:
    if count > MAX_FILES:
        raise ReadError(f"{name} holds {count:,} files; the limit is {MAX_FILES:,}.")


def check_bus_count(name: str, count: int) -> None:
    if count > MAX_BUSES:
        raise ReadError(f"{name} has {count:,} buses; the limit is {MAX_BUSES:,}.")
