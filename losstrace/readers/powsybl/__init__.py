"""PSS/E RAW, IEEE CDF, UCTE, CGMES and XIIDM files, which the optional package pypowsybl parses."""

import io
import logging
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from losstrace.errors import ReadError
from losstrace.network import Network
from losstrace.readers.assemble import assemble
from losstrace.readers.kinds import Kind
from losstrace.readers.powsybl.branches import branch_table
from losstrace.readers.powsybl.devices import device_table
from losstrace.readers.powsybl.grid import BASE_MVA, Grid
from losstrace.readers.text import decode

INSTALL = 'python -m pip install "pypowsybl>=1.16,<2"'

_SUFFIXES = {Kind.PSSE: "raw", Kind.CDF: "txt", Kind.UCTE: "uct", Kind.CGMES: "xml", Kind.XIIDM: "xiidm"}
_ADVICE = {
    Kind.PSSE: " Versions 32, 33 and 35 are read.",
    Kind.CGMES: " Give the EQ, SSH and TP profiles together, with the boundary files if they refer to any.",
}
_XML_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_ASSUMED = "Taps and switched shunts stay where the file has them, and loads draw constant power."


def read_powsybl(name: str, kind: Kind, files: Sequence[tuple[str, bytes]]) -> Network:
    # On import, and for each oddity of a file, it logs warnings that would end up on the terminal.
    for logger in ("pypowsybl", "powsybl"):
        logging.getLogger(logger).addHandler(_SILENCE)
    try:
        import pypowsybl
    except ImportError as error:
        raise ReadError(
            f"{name} is in the format {kind.value}, which needs the package pypowsybl. Install it with: {INSTALL}"
        ) from error
    archive = _archive(kind, files)
    try:
        return network_of(name, pypowsybl.network.load_from_binary_buffer(archive))
    except pypowsybl.PyPowsyblError as error:
        reason = " ".join(str(error).split())[:300].rstrip(".")
        raise ReadError(f"{name} cannot be read as {kind.value}: {reason}.{_ADVICE.get(kind, '')}") from error


def network_of(name: str, source: Any) -> Network:
    """`source` is a pypowsybl network, and may be solved on the way."""
    grid = Grid(name, source)
    branches, devices = branch_table(grid), device_table(grid)
    return assemble(name, BASE_MVA, grid.bus_table(), branches, devices, [_ASSUMED, *grid.notes], grid.problems)


def _archive(kind: Kind, files: Sequence[tuple[str, bytes]]) -> io.BytesIO:
    """The files in UTF-8, under names from which pypowsybl tells their format."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for number, (path, content) in enumerate(files):
            text = decode(path, content)
            if kind in (Kind.CGMES, Kind.XIIDM):
                if "<!DOCTYPE" in text:
                    raise ReadError(f"{path} has a <!DOCTYPE>, which can name other files to open. Remove it.")
                text = _XML_DECLARATION.sub("", text)  # it may name another encoding
            archive.writestr(f"network{number}.{_SUFFIXES[kind]}", text)
    return buffer


_SILENCE = logging.NullHandler()
