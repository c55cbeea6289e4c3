"""The file formats that are recognised. A file's content decides, and its suffix only where that shows nothing."""

from losstrace.errors import ReadError
from losstrace.readers.archives import OFFICE_MEMBER, member_names
from losstrace.readers.cdf import CDF
from losstrace.readers.file_format import Evidence, Format, InputFile, Sample, suffix_of
from losstrace.readers.matpower import MATPOWER_BINARY, MATPOWER_TEXT
from losstrace.readers.matpower_changes import CHANGE_TABLE
from losstrace.readers.meter_formats.green_button import GREEN_BUTTON
from losstrace.readers.meter_formats.mscons import MSCONS
from losstrace.readers.meter_formats.nem12 import NEM12
from losstrace.readers.meter_formats.parquet import PARQUET
from losstrace.readers.pandapower_net import PANDAPOWER_JSON
from losstrace.readers.powsybl import CGMES, DGS, UCTE, XIIDM
from losstrace.readers.pypsa_net import PYPSA_FOLDER, PYPSA_NETCDF
from losstrace.readers.raw import RAW
from losstrace.readers.refused import (
    CYME,
    OTHER_WORKBOOK,
    PICKLE,
    POWER_GRID_MODEL,
    POWERFACTORY_PROJECT,
    POWERWORLD,
    PYTHON,
    SAVED_CASE,
)
from losstrace.readers.workbook import CSV, WORKBOOK
from losstrace.support.words import listed

ZIP = Format(
    ".zip",
    lambda sample: Evidence.SIGNATURE.when(sample.members is not None and OFFICE_MEMBER not in sample.members),
    suffixes=("zip",),
)
UNKNOWN = Format("", lambda sample: Evidence.NONE)

# Users see them in this order. Of two formats with equal evidence, the earlier wins.
FORMATS = (
    PICKLE,
    OTHER_WORKBOOK,
    MATPOWER_TEXT,
    MATPOWER_BINARY,
    CHANGE_TABLE,
    PANDAPOWER_JSON,
    PYPSA_NETCDF,
    PYPSA_FOLDER,
    WORKBOOK,
    CSV,
    RAW,
    CDF,
    DGS,
    UCTE,
    CGMES,
    XIIDM,
    NEM12,
    GREEN_BUTTON,
    MSCONS,
    PARQUET,
    ZIP,
    PYTHON,
    CYME,
    POWER_GRID_MODEL,
    POWERWORLD,
    SAVED_CASE,
    POWERFACTORY_PROJECT,
)

METER_FORMATS = listed([each.name for each in FORMATS if each.meters], len(FORMATS), "or")

_SAMPLE_BYTES = 65_536


def format_list(last: str = "and") -> str:
    """The formats that can be read, as part of a sentence."""
    names = [each.listed_as for each in FORMATS if each.listed_as]
    return listed(names, len(names), last)


def identify(path: str, content: bytes) -> InputFile:
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        sample = Sample(members=frozenset(member_names(path, content)))
    else:
        start = content[:_SAMPLE_BYTES]
        # Without its zero bytes, UTF-16 reads like ASCII.
        text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").replace(b"\r", b"\n")
        sample = Sample(suffix_of(path), start, text)

    def evidence(candidate: Format) -> Evidence:
        return candidate.sniff(sample) or Evidence.SUFFIX.when(sample.suffix in candidate.suffixes)

    return InputFile(path, content, max((UNKNOWN, *FORMATS), key=evidence))


def identify_together(files: list[InputFile]) -> list[InputFile]:
    """The files, with the format that they show as a set in place of that which each has alone."""
    contents = [(file.path, file.content) for file in files]
    shown = {path: each for each in FORMATS if each.members for path in each.members(contents)}
    return [file._replace(format=shown.get(file.path, file.format)) for file in files]


def check_not_refused(file: InputFile) -> None:
    if file.format.refusal:
        raise ReadError(f"{file.path} {file.format.refusal}")
