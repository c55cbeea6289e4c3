"""Guided lessons. Each is a TOML file, here or in a teacher's own folder; docs/lessons.md gives the format."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from losstrace.errors import LosstraceError, ReadError
from losstrace.readers.text import decode
from losstrace.support.words import listed

BUILT_IN = Path(__file__).parent
PARTS = ("diagram", "sentence", "parties", "kinds", "inspector", "timeline", "tab", "sweep")


@dataclass(frozen=True)
class Step:
    view: str  # the part of a link after its question mark
    text: str
    shows: tuple[str, ...]  # the parts of the page that it is about


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    summary: str
    steps: tuple[Step, ...]
    digits: int  # of its figures


def lesson_files(own_folder: Path | None) -> dict[str, Path]:
    """The lessons' files by name, which is the file's without the leading number that sets the order."""
    folders = [BUILT_IN, *([own_folder] if own_folder else [])]
    return {re.sub(r"^\d+-(?=.)", "", path.stem): path for each in folders for path in sorted(each.glob("*.toml"))}


def find_lesson(name: str, own_folder: Path | None) -> Lesson:
    path = lesson_files(own_folder).get(name)
    if path is None:
        raise LosstraceError(f"There is no lesson “{name[:60]}” on this server.")
    try:
        content = tomllib.loads(decode(path.name, path.read_bytes()))
    except tomllib.TOMLDecodeError as error:
        raise ReadError(f"The lesson {path.name} is not valid TOML: {error}.") from error
    except OSError as error:
        raise ReadError(f"The lesson {path.name} cannot be read: {error.strerror}.") from error
    steps = content.pop("steps", None)
    if not isinstance(steps, list) or not steps:
        raise ReadError(f"The lesson {path.name} has no [[steps]].")
    digits = content.pop("digits", 3)
    if type(digits) is not int or not 1 <= digits <= 9:
        raise ReadError(f"The digits of the lesson {path.name} must be a whole number from 1 to 9, without quotes.")
    title, summary = _texts(content, ("title", "summary"), f"The lesson {path.name}")
    own = (_step(step, f"Step {number} of {path.name}") for number, step in enumerate(steps, 1))
    return Lesson(name, title, summary, tuple(own), digits)


def _step(table: object, where: str) -> Step:
    shows = table.pop("shows", []) if isinstance(table, dict) else []
    shows = shows if isinstance(shows, list) else [shows]
    if unknown := [repr(part) for part in shows if part not in PARTS]:
        raise ReadError(f"{where} cannot show {listed(unknown)}. Choose among {listed(PARTS, len(PARTS))}.")
    view, text = _texts(table, ("view", "text"), where)
    return Step(_query(view), " ".join(text.split()), tuple(shows))


def _texts(table: object, keys: tuple[str, ...], where: str) -> list[str]:
    if not isinstance(table, dict) or set(table) != set(keys) or not all(isinstance(table[key], str) for key in keys):
        raise ReadError(f"{where} needs {' and '.join(keys)}, as text in quotes, and nothing else.")
    return [table[key] for key in keys]


def _query(view: str) -> str:
    """The part of a view after its question mark, since a teacher may paste a whole link."""
    return view.strip().partition("?")[2] or view.strip()
