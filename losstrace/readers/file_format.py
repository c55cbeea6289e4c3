"""What a file format declares about itself, so that `registry` can recognise it and `files` can read it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from pathlib import PurePosixPath
from typing import NamedTuple

from losstrace.network import Network
from losstrace.readers.tabular.table import InputTable

Files = Sequence[tuple[str, bytes]]  # paths and contents

JSON_START = re.compile(rb'\A\s*+\{\s*+"')


class Sample(NamedTuple):
    """What a format is recognised by. A zip has only its `members`, and any other file has none."""

    suffix: str = ""  # in lower case, without its dot
    start: bytes = b""  # the first bytes as they are
    text: bytes = b""  # the same as ASCII text, whatever their encoding and line endings
    members: frozenset[str] | None = None


class Evidence(IntEnum):
    """Why a file seems to be of a format, from the weakest reason to the strongest."""

    NONE = 0
    SUFFIX = auto()
    LAYOUT = auto()  # numbers stand where the format has them
    KEYWORD = auto()
    SYNTAX = auto()  # such as JSON, which other formats also use
    SCHEMA = auto()  # the document's structure or namespace is the format's own
    SIGNATURE = auto()  # a magic number, or the members of a zip

    def when(self, condition: object) -> "Evidence":
        return self if condition else Evidence.NONE


class MeterReader(NamedTuple):
    """For a format that can hold meter readings. Both functions take a file's path and content."""

    has_readings: Callable[[str, bytes], bool]  # judges by the start of the file
    tables: Callable[[str, bytes, list[str]], list[InputTable]]  # adds its notes to the list


@dataclass(frozen=True, eq=False)
class Format:
    name: str
    sniff: Callable[[Sample], Evidence]
    # Takes what messages call the files, and the files. None if the format holds no network that is read.
    read: Callable[[str, Files], Network] | None = None
    suffixes: tuple[str, ...] = ()
    listed_as: str = ""  # in the list of formats that users see; empty if another entry covers it
    refusal: str = ""  # completes a sentence that starts with the file's name
    meters: MeterReader | None = None
    # For a format that no single file shows: the paths, among a set of files, of those that are its own.
    members: Callable[[Files], set[str]] | None = None
    gives_way: bool = False  # to another network beside it: such a set opened before this format was read
    several_files: bool = False  # whether one network may consist of several files
    has_side_files: bool = False  # whether it is handed over with reports and lists, which are then not read


class InputFile(NamedTuple):
    path: str
    content: bytes
    format: Format


def text_matches(pattern: re.Pattern[bytes], evidence: Evidence) -> Callable[[Sample], Evidence]:
    return lambda sample: evidence.when(pattern.search(sample.text))


def one_file(read: Callable[[str, bytes], Network]) -> Callable[[str, Files], Network]:
    return lambda name, files: read(name, files[0][1])


def suffix_of(path: str) -> str:
    return PurePosixPath(path).suffix[1:].lower()
