"""The headings that a meter file may have beside those of its readings, such as Time, Meter and Unit."""

import re

from losstrace.readers.meters.channels import says_direction
from losstrace.readers.tabular.metered_headings import split_heading, unit_amid_words, without_brackets
from losstrace.readers.tabular.words import by_word, compact, word_set, words

PROFILES_SHEET, SCALES_SHEET = "Profiles", "Profile scales"
SCALES_HEADER = ("Device", "Quantity", "Shape", "Scale")
STATE_HEADER, FILLED, LEFT_OUT = "Completeness", "filled in", "left out"
STATE_MARK = "#\0"  # starts the heading of a column of switching states, once it is known; no file has it

_SUPPLY_POINTS = (
    "meternumber meterno meterpoint meteringpoint usagepoint site nmi mpan mpancore mpr mprn cups ean eancode prm "
    "identifiantprm pod icp esiid zählpunkt zählernummer marktlokation messlokation"
)
_SERIALS = "meter meterid meternumber meterno serial serialnumber meterserial meterserialnumber msn zähler zählernummer"
# Titles for the readings of any meter.
_PLAIN_WORDS = word_set(
    "value values valeur valor waarde wert read reading readings volume usage use amount quantity p q e power energy "
    "energie active reactive electricity net load demand leistung interval"
)

# What a column is for, by its header in lower case and without spaces or signs.
_ROLES = by_word(
    time="time times timestamp date datetime dateandtime day month stamp interval snapshot start end from to "
    "intervalstart intervalend intervalending periodstart periodend periodending starttime endtime utc "
    "zeit uhrzeit datum zeitstempel zeitpunkt von bis heure fecha hora horodate timeperiod",
    hour="hour h hr he hourending hourbeginning hournumber hourofyear hourofday step timestep stunde",
    case="case loadcase scenario",
    hours="hours weight duration hoursperyear stunden",
    period="period tariff tariffperiod timeofuse tou tarif",
    meter="meter meterid device deviceid id name element party customer zähler " + _SUPPLY_POINTS,
    value="scale value values reading power energy wert",
    unit="unit units uom einheit unite unité unidad eenheid unitofmeasure",
    quantity="quantity variable channel",
    state=STATE_HEADER.casefold(),
    price="price preis",
)
_ENDS = re.compile(r"(?<![a-z])(end|ending|ends|ended|endtime|enddate|ende|endzeit|he|to|until|bis|fin)(?![a-z])")
_STARTS = re.compile(r"start|begin|(?<![a-z])(from|von|debut|début)(?![a-z])")
_HOURS = re.compile(r"hour|hora|heure|stunde|(?<![a-z])(h[er]?|ora)(?![a-z])")
_NUMBERED = re.compile(r"period|interval|slot|(?<![a-z])(sp|hh|isp|position)(?![a-z])")


def role_of(header: str) -> str:
    """What a column without a unit is for, such as "time" or "meter"; "" if its header does not say."""
    return (
        "" if split_heading(header).unit else _ROLES.get(re.sub(r"[\W_]", "", without_brackets(header).casefold()), "")
    )


def says_end(header: str) -> bool:
    """Whether the header says that its times are the ends of intervals."""
    return _ENDS.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold()) is not None


def says_start(header: str) -> bool:
    return _STARTS.search(header.casefold()) is not None


def says_hour(header: str) -> bool:
    return role_of(header) == "hour" or _HOURS.search(header.casefold()) is not None


def says_numbered(header: str) -> bool:
    """Whether the header may be that of the numbers of a day's hours or periods."""
    return says_hour(header) or _NUMBERED.search(header.casefold()) is not None


def says_meter(label: str) -> bool:
    """Whether the label is that of a meter's or a supply point's id, and not only of a name."""
    return compact(label) in f"{_SUPPLY_POINTS} meter meterid zähler account accountnumber service".split()


def says_serial(header: str) -> bool:
    """Whether the header is that of the meters themselves, of which a site may have several."""
    return compact(header) in _SERIALS.split()


def is_plain_title(subject: str) -> bool:
    """Whether a heading without its unit, such as Usage or Active import, names no meter."""
    rest = [word for word in words(subject) if word not in _PLAIN_WORDS]
    return not rest or says_direction(" ".join(rest)) or says_direction(subject)


def may_hold_numbers(header: str) -> bool:
    """Also where the unit stands amid words, or elsewhere."""
    return holds_numbers(header) or unit_amid_words(header) is not None


def holds_numbers(header: str) -> bool:
    return split_heading(header).unit is not None or role_of(header) in ("value", "hours")
