"""Formats that are recognised only to say why they are not read, and what to do instead."""

import re

from losstrace.readers.file_format import JSON_START, Evidence, Format, Sample, text_matches

_WORKBOOK_MEMBERS = frozenset({"xl/workbook.bin", "content.xml", "Index/Document.iwa"})
_GRID_MODEL = re.compile(rb'"is_batch"\s*:|"node"\s*:\s*\[[^\]]{0,200}"u_rated"')


def _is_grid_model(sample: Sample) -> bool:
    """A pandapower net may have been given any further keys."""
    return bool(JSON_START.match(sample.text) and _GRID_MODEL.search(sample.text) and b'"bus"' not in sample.text)


PICKLE = Format(
    "Python pickle",
    lambda sample: Evidence.SIGNATURE.when(re.match(rb"\x80[\x02-\x05]", sample.start)),
    suffixes=("p", "pkl", "pickle"),
    refusal="is a Python pickle, and opening one can run any code. Save the net with pandapower.to_json instead.",
)
OTHER_WORKBOOK = Format(
    "other workbook",
    lambda sample: Evidence.SIGNATURE.when(
        sample.start.startswith(b"\xd0\xcf\x11\xe0") or _WORKBOOK_MEMBERS.intersection(sample.members or ())
    ),
    suffixes=("xls", "xlsb", "ods", "numbers"),
    refusal="is a workbook in a format that is not read, or has a password. Save it as .xlsx, without one.",
)
PYTHON = Format(
    "Python program",
    lambda sample: Evidence.SIGNATURE.when(sample.suffix == "py"),  # a PYPOWER case can look just like MATLAB
    refusal="is a Python program, which is never run. Call losstrace.load on the dict or the net that it builds.",
)

_TO_RAW = "save the case as PSS/E RAW, and give that file."
CYME = Format(
    "CYME",
    text_matches(re.compile(rb"(?mi)^\[GENERAL\][^\[]{0,2000}^CYME\w*_VERSION\s*="), Evidence.SCHEMA),
    suffixes=("sxst", "xst"),
    refusal="is a CYME file, which is not read. If the network is balanced, copy its nodes, sections and loads into "
    "the plain workbook.",
)
POWER_GRID_MODEL = Format(
    "power-grid-model",
    lambda sample: Evidence.SCHEMA.when(_is_grid_model(sample)),
    refusal="is a power-grid-model data set, which is not read. Give the pandapower net that it was converted from, "
    "or copy its nodes, branches and loads into the plain workbook.",
)
POWERWORLD = Format(
    "PowerWorld",
    text_matches(
        re.compile(rb"(?mi)^(DATA *+\w*+ *+\( *+Bus *+, *+\[|Bus *+\( *+(Number|BusNum) *+,)"), Evidence.LAYOUT
    ),
    suffixes=("pwb", "pwd", "aux"),
    refusal=f"is a PowerWorld file, which is not read. In Simulator, {_TO_RAW}",
)
SAVED_CASE = Format(
    "PSS/E .sav",
    lambda sample: Evidence.SIGNATURE.when(sample.start.startswith(b"FuP_pHyS")),
    suffixes=("sav",),
    refusal=f"is a binary saved case of PSS/E or PSLF, which is not read. In that program, {_TO_RAW}",
)
POWERFACTORY_PROJECT = Format(
    "PowerFactory .pfd",
    lambda sample: Evidence.NONE,
    suffixes=("pfd",),
    refusal="is a PowerFactory project, which only PowerFactory opens. Export it from there as DGS 5.0 in ASCII "
    "(.dgs), or as CGMES.",
)
