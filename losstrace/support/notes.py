"""Notes are the sentences that a reader should see beside the numbers.

To a program that uses the library, a note is a string. Our own code tells notes apart by their `code` and
`severity`, never by their words or their position. A plain string is a note that no code needs to recognise.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Self

WARNING_MARK = "Warning: "


class Severity(Enum):
    NOTE = auto()
    WARNING = auto()  # it casts doubt on the whole answer, and so stands above it


class Code(Enum):
    """What a note is about."""

    CHANGES = auto()  # lists the what-if changes
    STORED_POINT = auto()  # the network has profiles, which these figures ignore
    INTERVAL = auto()  # names the interval that the figures are for
    COVERAGE = auto()  # names the hours that the totals cover
    READINGS_NOT_READ = auto()
    UNKNOWN_METERS = auto()  # readings that name no device
    UNITS = auto()  # readings that seem to be in another unit
    IDLE_READINGS = auto()  # readings of devices that are out of service
    WITHOUT_READINGS = auto()  # devices that keep their stored power
    NO_LOAD = auto()
    OFFSETTING = auto()  # charges and credits cancel each other
    INCOMPLETE = auto()  # intervals or buses are in no total
    IMPLAUSIBLE = auto()  # no real network runs like this
    BASIS = auto()  # the rule by which carbon or costs are shared out
    FACTORS_NOT_READ = auto()
    COSTS_NOT_READ = auto()
    TARIFF = auto()  # how a tariff or a file of prices fits the readings


class Note(str):
    """As a string, a warning starts with its mark. `text` is without it."""

    text: str
    code: Code | None
    severity: Severity

    def __new__(cls, text: str, code: Code | None = None, severity: Severity = Severity.NOTE) -> Self:
        note = super().__new__(cls, WARNING_MARK + text if severity is Severity.WARNING else text)
        note.text, note.code, note.severity = str(text), code, severity
        return note

    def __getnewargs__(self) -> tuple[str, Code | None, Severity]:  # type: ignore[override]  # for pickle
        return self.text, self.code, self.severity


def warning(text: str, code: Code | None = None) -> Note:
    return Note(text, code, Severity.WARNING)


def as_note(note: str) -> Note:
    """A warning that was written to a file, such as a workbook's caveats, has only its mark left to show for it."""
    if isinstance(note, Note):
        return note
    return warning(note.removeprefix(WARNING_MARK)) if note.startswith(WARNING_MARK) else Note(note)


def is_warning(note: str) -> bool:
    return as_note(note).severity is Severity.WARNING


def about(notes: Iterable[str], *codes: Code) -> tuple[str, ...]:
    return tuple(note for note in notes if as_note(note).code in codes)


def not_about(notes: Iterable[str], *codes: Code) -> tuple[str, ...]:
    return tuple(note for note in notes if as_note(note).code not in codes)


def warnings_first(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(notes, key=lambda note: not is_warning(note)))


def warnings_among(notes: Iterable[str]) -> tuple[str, ...]:
    """The warnings without their mark, for a place that shows them under its own."""
    return tuple(as_note(note).text for note in notes if is_warning(note))


def without_warnings(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(note for note in notes if not is_warning(note))


def is_doubt(note: str) -> bool:
    """A warning, or a note that changes how the answer must be read. The page and the report show both above it."""
    return is_warning(note) or as_note(note).code in (Code.OFFSETTING, Code.INCOMPLETE, Code.IMPLAUSIBLE)


def doubts_among(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(as_note(note).text for note in notes if is_doubt(note))


def without_doubts(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(note for note in notes if not is_doubt(note))
