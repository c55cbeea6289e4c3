"""The units of equipment data, such as kV and ohm/km: their factors, and their spellings."""

import re
from collections.abc import Mapping
from math import degrees

from losstrace.readers.tabular.words import by_word, compact

_MILE_KM, _FOOT_KM = 1.609344, 0.0003048
_LENGTHS = {
    "km": 1.0,
    "m": 1e-3,
    "mi": _MILE_KM,
    "ft": _FOOT_KM,
    "kft": 1e3 * _FOOT_KM,
    "yd": 3 * _FOOT_KM,
    "100ft": 100 * _FOOT_KM,
    "100m": 0.1,
}
_PER_PHASE = {
    "ohm": {"ohm": 1.0, "mohm": 1e-3, "µohm": 1e-6},
    "S": {"S": 1.0, "mS": 1e-3, "µS": 1e-6, "nS": 1e-9},
    "µF": {"µF": 1.0, "nF": 1e-3, "pF": 1e-6, "F": 1e6},
    "mH": {"mH": 1.0, "µH": 1e-3, "H": 1e3},
}
_MULTIPLES = {
    "": {"": 1.0},
    "pu": {"pu": 1.0, "%": 0.01},
    "kV": {"kV": 1.0, "V": 1e-3},
    "kA": {"kA": 1.0, "A": 1e-3},
    "MW": {"MW": 1.0, "GW": 1e3, "kW": 1e-3, "W": 1e-6},
    "Mvar": {"Mvar": 1.0, "Gvar": 1e3, "kvar": 1e-3, "var": 1e-6},
    "MVA": {"MVA": 1.0, "GVA": 1e3, "kVA": 1e-3, "VA": 1e-6},
    "deg": {"deg": 1.0, "rad": degrees(1)},
    "Hz": {"Hz": 1.0},
    "km": _LENGTHS,
    **_PER_PHASE,
    **{
        f"{base}/km": {f"{own}/{per}": size / km for own, size in multiples.items() for per, km in _LENGTHS.items()}
        for base, multiples in _PER_PHASE.items()
    },
}

# Each unit as a multiple of the unit that the reader computes in.
UNITS: Mapping[str, tuple[str, float]] = {
    symbol: (base, factor) for base, multiples in _MULTIPLES.items() for symbol, factor in multiples.items()
}


# Units and prefixes in words. The plain workbook's literal reading knows only these, so new ones go below.
BASIC_UNIT_WORDS = (
    by_word(km="kilometres kilometers kilometre kilometer", m="metres meters metre meter milli", mi="miles mile")
    | by_word(ft="feet", ohm="ohms", v="volts", a="amps", s="siemens", u="micro")
    | by_word(deg="degrees degree", pu="perunit", percent="pct")
)
_UNIT_WORDS = (
    BASIC_UNIT_WORDS
    | by_word(kft="kilofeet 1000feet 1000ft", km="1000m kms", ft="foot", yd="yards yard", perkm="km1")
    | by_word(m="mega", k="kilo", n="nano", p="pico", deg="grad", rad="radians")
    | by_word(w="watts watt", v="volt", var="vars", a="amperes ampere amp")
    | by_word(s="mhos mho", ohm="ohmios", f="farads farad", h="henry")
)
_UNIT_WORD = re.compile("|".join(sorted(_UNIT_WORDS, key=len, reverse=True)))
_UNIT_SPELLINGS = {compact(symbol): symbol for symbol in UNITS}


def parse_unit(text: str) -> str | None:
    """The key of UNITS that the text spells, such as "ohm/km" for "Ohms per kilometre"; else None."""
    name = compact(re.sub(r"^\s*(?:in|en|em)\s", "", text))
    return _UNIT_SPELLINGS.get(_UNIT_WORD.sub(lambda match: _UNIT_WORDS[match[0]], name))
