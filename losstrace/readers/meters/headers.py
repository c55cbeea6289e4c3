"""The headings that a meter file may have beside those of its readings, such as Time, Meter and Unit."""

import re

from losstrace.readers.tabular.metered_headings import split_heading, without_brackets
from losstrace.readers.tabular.words import by_word

PROFILES_SHEET, SCALES_SHEET = "Profiles", "Profile scales"
SCALES_HEADER = ("Device", "Quantity", "Shape", "Scale")
STATE_HEADER, FILLED, LEFT_OUT = "Completeness", "filled in", "left out"


# What a column is for, by its header in lower case and without spaces or signs.
_ROLES = by_word(
    time="time times timestamp date datetime dateandtime day month stamp interval snapshot start end from to "
    "intervalstart intervalend intervalending periodstart periodend periodending starttime endtime utc "
    "zeit uhrzeit datum zeitstempel zeitpunkt von bis heure fecha hora",
    hour="hour h hr he hourending hourbeginning hournumber hourofyear hourofday step timestep stunde",
    case="case loadcase scenario",
    hours="hours weight duration hoursperyear stunden",
    period="period tariff tariffperiod timeofuse tou tarif",
    meter="meter meterid device deviceid id name element party customer zähler",
    value="scale value values reading power energy wert",
    unit="unit units uom einheit",
    quantity="quantity variable channel",
    state=STATE_HEADER.casefold(),
    price="price preis",
)
_ENDS = re.compile(r"(?<![a-z])(end|ending|ends|ended|endtime|enddate|ende|endzeit|he|to|until|bis|fin)(?![a-z])")


def role_of(header: str) -> str:
    """What a column without a unit is for, such as "time" or "meter"; "" if its header does not say."""
    return (
        "" if split_heading(header).unit else _ROLES.get(re.sub(r"[\W_]", "", without_brackets(header).casefold()), "")
    )


def says_end(header: str) -> bool:
    """Whether the header says that its times are the ends of intervals."""
    return _ENDS.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold()) is not None


def holds_numbers(header: str) -> bool:
    return split_heading(header).unit is not None or role_of(header) in ("value", "hours")
