"""The form in which a subject's data are typed. What is typed travels in the link."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    """It sets a parameter of the link or, with a `key`, that name's number in the parameter's list."""

    label: str
    parameter: str
    value: float | None
    key: str = ""
    hint: str = ""  # what holds while it is empty


@dataclass(frozen=True)
class Terms:
    title: str
    entries: tuple[Entry, ...]
    remark: str
    medians: str = ""  # what the life-cycle medians are, if they could stand in
    is_wanted: bool = False  # there is no answer without it
