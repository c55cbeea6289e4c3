"""Formats that are recognised only to say why they are not read, and what to do instead."""

import re

from losstrace.readers.file_format import Evidence, Format

_WORKBOOK_MEMBERS = frozenset({"xl/workbook.bin", "content.xml", "Index/Document.iwa"})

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
