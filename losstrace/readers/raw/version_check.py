"""Records that are not laid out as their place and the stated version say.

People change a file's version by hand, and drop the 0 of an empty section. Most fields are numbers, so the result
would often read without a fault, and wrongly.
"""

import re

from losstrace.readers.exchange_formats import fortran_number
from losstrace.readers.raw.fields import split, text_positions
from losstrace.readers.raw.layouts import DEFAULTS, TITLES, layout_of

LONGEST_RECORD = 1000
MAX_FIELDS = 30

_QUOTED, _MARK = re.compile(r"""('.*?'|".*?")(?![^\s,/])"""), "\0"
_ENDED = re.compile(rf"END OF ({'|'.join(TITLES.values())})\b", re.IGNORECASE)
# Where the first text stands in records that are not read.
_FIRST_TEXT = {"msline": 2, "iatransfer": 2, "owner": 1, "gne": 0, "indmach": 1}
_QUESTION = "Is the version wrong, or a section missing?"


def version_doubt(section: str, version: int, record: str, place: str, end: str) -> str:
    """A sentence if a section's first record or its closing line contradicts the version; else ""."""
    read = f"The records from {place} on were read as {TITLES[section]} data, as version {version} has it, but"
    if (ended := _ENDED.search(end)) and ended[1].lower() != TITLES[section].lower():
        return f"{read} the file calls them {ended[1].lower()} data. {_QUESTION}"
    if not _fits(section, version, _QUOTED.sub(f"'{_MARK}'", record[:LONGEST_RECORD])):
        return f"{read} their fields stand elsewhere. {_QUESTION}"
    return ""


def _fits(section: str, version: int, record: str) -> bool:
    layout = next(iter(layout_of(section, version)), [])
    texts = text_positions(layout, DEFAULTS.get(section, {}))
    words = split(record, MAX_FIELDS, texts)
    quoted = [at for at, word in enumerate(words) if word == _MARK]
    numbers = {at: value for at, word in enumerate(words) if (value := fortran_number(word or "")) is not None}
    if not numbers:  # some programs quote everything
        return True
    if section in _FIRST_TEXT:
        return quoted[:1] in ([], [_FIRST_TEXT[section]])
    # Only numbers follow what is read of a switched shunt.
    if any(at not in texts and (at < len(layout) or section == "swshunt") for at in quoted):
        return False
    if section == "acline" and "name" in layout:  # where earlier versions have a rating
        return layout.index("name") not in numbers
    if section == "generator":  # version 35 puts a node, mostly 0, before the MVA base
        if version >= 35:
            return numbers.get(layout.index("stat"), 0) <= 2
        return numbers.get(8) != 0 or numbers.get(9, 0) < 1
    return True
