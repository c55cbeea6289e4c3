"""UCTE, CGMES, XIIDM and DGS files, which the optional package pypowsybl parses."""

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from losstrace.errors import ReadError, refuse_problems
from losstrace.network import Network
from losstrace.readers.assemble import assemble
from losstrace.readers.file_format import Evidence, Files, Format, text_matches
from losstrace.readers.powsybl.branches import branch_table
from losstrace.readers.powsybl.cgmes import ModelFile, ModelSet, SlackHints, slack_hints
from losstrace.readers.powsybl.devices import device_table
from losstrace.readers.powsybl.dgs import dgs_warnings
from losstrace.readers.powsybl.grid import BASE_MVA, PowsyblGrid
from losstrace.readers.powsybl.hours import with_hours
from losstrace.readers.powsybl.log import collected_warnings
from losstrace.readers.powsybl.ucte import unknown_nodes
from losstrace.readers.saved_state import with_saved_state
from losstrace.readers.text import decode
from losstrace.support.installing import install_command
from losstrace.support.words import counted, listed

REQUIREMENT = "pypowsybl>=1.16,<2"
MAX_WARNINGS_QUOTED = 3

_SUFFIXES = {"UCTE": "uct", "CGMES": "xml", "XIIDM": "xiidm", "DGS": "dgs"}
_XML_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_NOT_A_NUMBER = re.compile(r'For input string: "(.+)"')
_DROPPED = re.compile(r"(, \.\.\.)? will be ignored")
_ASSUMED = "Taps and switched shunts stay where the file has them, and loads draw constant power."
_ADVICE = {
    "CGMES": " Give the EQ, SSH and TP profiles together, with the boundary files if they refer to any.",
    "DGS": " Export it as DGS 5.0 in ASCII, with the types and the load flow data.",
}


def _read_files(kind: str, name: str, files: Files) -> Network:
    texts = [_text(kind, path, content) for path, content in files]
    if kind != "CGMES":
        return _read(name, kind, texts, SlackHints())

    def read_hour(parts: Sequence[ModelFile]) -> Network:
        return _read(name, kind, [part.text for part in parts], slack_hints(parts))

    models = ModelSet([path for path, _ in files], texts)
    return with_hours(read_hour(models.at(models.shown)), models, read_hour)


def _read(name: str, kind: str, texts: Sequence[str], hints: SlackHints) -> Network:
    with collected_warnings() as warnings:
        try:
            import pypowsybl
        except ImportError as error:
            raise ReadError(
                f"{name} is in the format {kind}, which needs the package pypowsybl. "
                f"Install it with: {install_command(REQUIREMENT)}"
            ) from error
        if kind == "UCTE":
            refuse_problems(name, list(unknown_nodes(texts[0])))
        try:
            source = pypowsybl.network.load_from_binary_buffer(_archive(kind, texts))
            problems = [_DROPPED.sub("", warning) + "." for warning in warnings if _DROPPED.search(warning)]
            notes = [*(dgs_warnings(texts[0], warnings) if kind == "DGS" else ()), *_quoted(warnings)]
            saved = _as_saved(name, source, hints, notes) if hints.has_state else None
            network = _network(name, PowsyblGrid(name, source, hints), notes, problems)
        except pypowsybl.PyPowsyblError as error:
            reason = _reason([*warnings, str(error)], texts)
            advice = _ADVICE.get(kind, "")
            raise ReadError(f"{name} cannot be read as {kind}: {reason}.{advice}") from error
    return network if saved is None else with_saved_state(network, saved)


def _as_saved(name: str, source: Any, hints: SlackHints, notes: list[str]) -> Network | None:
    """The network with the file's saved powers, taps and shunt sections; None on a fault. `source` is unchanged."""
    first = source.get_working_variant_id()
    source.clone_variant(first, "saved")
    source.set_working_variant("saved")
    try:
        source.apply_solved_tap_position_and_section_count_values()
        return _network(name, PowsyblGrid(name, source, hints, as_saved=True), notes, [])
    except ReadError:  # the set points may be sound all the same
        return None
    finally:
        source.set_working_variant(first)


def _network(name: str, grid: PowsyblGrid, notes: list[str], problems: list[str]) -> Network:
    """The grid as a network. This may run pypowsybl's power flow, which changes `grid.source`."""
    branches, devices = branch_table(grid), device_table(grid)
    notes, problems = [_ASSUMED, *grid.notes, *notes], [*problems, *grid.problems]
    return assemble(name, BASE_MVA, grid.bus_table(), branches, devices, notes, problems)


def _text(kind: str, path: str, content: bytes) -> str:
    text = decode(path, content)
    if kind not in ("CGMES", "XIIDM"):
        return text
    if "<!DOCTYPE" in text:
        raise ReadError(f"{path} has a <!DOCTYPE>, which can name other files to open. Remove it.")
    return _XML_DECLARATION.sub("", text)  # it may name an encoding that no longer holds


def _archive(kind: str, texts: Sequence[str]) -> io.BytesIO:
    """The files in UTF-8, under names from which pypowsybl tells their format."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for number, text in enumerate(texts):
            archive.writestr(f"network{number}.{_SUFFIXES[kind]}", text)
    return buffer


def _quoted(warnings: Sequence[str]) -> list[str]:
    if not (distinct := list(dict.fromkeys(warnings))):
        return []
    quotes = listed([f"“{warning}”" for warning in distinct], MAX_WARNINGS_QUOTED)
    return [f"pypowsybl gave {counted(len(distinct), 'warning')} about the file: {quotes}."]


def _reason(warnings: Sequence[str], texts: Sequence[str]) -> str:
    for warning in warnings:
        if (typed := _NOT_A_NUMBER.search(warning)) and len(texts) == 1:
            where = texts[0].count("\n", 0, texts[0].find(typed[1])) + 1
            is_certain = texts[0].count(typed[1]) == 1
            return f"{f'line {where}: ' if is_certain else ''}{typed[1][:40]!r} is not a number"
    last = dict.fromkeys(" ".join(warning.split())[:300].rstrip(".") for warning in warnings[-MAX_WARNINGS_QUOTED:])
    return "; ".join(last)


def _format(name: str, pattern: bytes, evidence: Evidence, suffixes: tuple[str, ...] = ()) -> Format:
    return Format(
        name, text_matches(re.compile(pattern, re.DOTALL), evidence), partial(_read_files, name), suffixes, name
    )


UCTE = _format("UCTE", rb"\A\s*+##[CN]", Evidence.KEYWORD, ("uct", "ucte"))
CGMES = replace(_format("CGMES", rb"\A\s*+<.*<rdf:RDF", Evidence.SYNTAX), several_files=True, has_side_files=True)
DGS = replace(
    _format("DGS", rb"(?m)^\$\$(General|Elm\w+);", Evidence.SCHEMA, ("dgs",)),
    listed_as="PowerFactory .dgs",
    gives_way=True,
)
XIIDM = replace(_format("XIIDM", rb"\A\s*+<.*/schema/iidm/", Evidence.SCHEMA, ("xiidm", "iidm")), has_side_files=True)
