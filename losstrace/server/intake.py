"""Takes whatever is uploaded: a network, with or without tables, or tables for a network that the server has."""

from collections.abc import Generator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from losstrace.errors import LosstraceError, ReadError
from losstrace.network import Network
from losstrace.page.panels.meters import meter_rows
from losstrace.readers.attachments import sorted_files
from losstrace.readers.files import read_files, without_meter_files
from losstrace.readers.meters.reader import OnlyStates
from losstrace.readers.meters.summary import MeterError
from losstrace.server.meter_choices import CHOICES_FILE, choices_file
from losstrace.server.processes import Report
from losstrace.server.readings import Read, example_files, read_joined, read_sparing_network
from losstrace.server.repository import NetworkRepository
from losstrace.server.store import Files

Outcome = dict[str, Any]  # the last line of the answer


class Sent(NamedTuple):
    files: Files
    network: str = ""  # the files are for this one
    open: str | None = None  # the page's network, which they join if they hold none of their own
    choices: str = ""


def take(repository: NetworkRepository, owner: str, sent: Sent) -> Generator[str, None, Outcome]:
    """Yields each stage's name."""
    network, has_readings = sent.network, False
    if sent.files and (sent.network or sent.open):
        has_network, has_readings = yield from repository.in_solver(partial(_look_at, sent.files))
        network = sent.network or ("" if has_network else sent.open or "")
        has_readings |= has_network  # they are then refused as readings, with the reason
    own = repository.store.files(network) if network else ()
    files = sent.files
    if sent.choices:
        files = [*(file for file in files if file[0] != CHOICES_FILE), choices_file(sent.choices, [*own, *files])]
    if network:
        read = partial(_read_for, None if own else repository.network(network), own, files, has_readings)
    else:
        read = partial(_read_whole if sent.open is None else read_sparing_network, files)
    upload, fault = yield from repository.add_read(owner, files, read)
    has_meters = (profiles := repository.network(upload).profiles) is not None and not profiles.meters.empty
    return {"id": upload, "joined": bool(network), "has_meters": has_meters, **(refusal(fault) if fault else {})}


def refusal(error: LosstraceError) -> Outcome:
    """With the meters, if a choice of their devices or units would mend it."""
    return {"error": str(error), **({"meters": meter_rows(error.meters)} if isinstance(error, MeterError) else {})}


def _look_at(files: Files, report: Report) -> tuple[bool, bool]:
    """Whether the files hold a network, and whether they hold readings."""
    try:
        found = sorted_files(files)
    except ReadError:
        return True, False
    return found.has_network, bool(found.readings)


def _read_for(example: Network | None, stored: Files, added: Files, has_readings: bool) -> Read:
    if has_readings:
        with suppress(OnlyStates):
            return read_joined(example_files(example) if example else without_meter_files(stored), added)
    return read_joined(example_files(example, keeps_readings=True) if example else stored, added)


def _read_whole(files: Files) -> Read:
    return Read(read_files(files))
