"""The units of equipment data, such as kV and ohm/km: their factors, and their spellings."""

import re
from collections.abc import Mapping
from math import degrees

from losstrace.readers.tabular.words import compact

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


UNIT_WORDS = {
    "ohms": "ohm",
    "degrees": "deg",
    "degree": "deg",
    "perunit": "pu",
    "pct": "percent",
    "kilometres": "km",
    "kilometers": "km",
    "kilometre": "km",
    "kilometer": "km",
    "metres": "m",
    "meters": "m",
    "metre": "m",
    "meter": "m",
    "feet": "ft",
    "volts": "v",
    "miles": "mi",
    "mile": "mi",
    "milli": "m",
    "micro": "u",
    "siemens": "s",
    "amps": "a",
}


MORE_UNIT_WORDS = {
    "kilofeet": "kft",
    "1000feet": "kft",
    "1000ft": "kft",
    "1000m": "km",
    "foot": "ft",
    "yards": "yd",
    "yard": "yd",
    "kms": "km",
    "mega": "m",
    "kilo": "k",
    "nano": "n",
    "pico": "p",
    "watts": "w",
    "watt": "w",
    "volt": "v",
    "vars": "var",
    "amperes": "a",
    "ampere": "a",
    "amp": "a",
    "mhos": "s",
    "mho": "s",
    "ohmios": "ohm",
    "farads": "f",
    "farad": "f",
    "henry": "h",
    "grad": "deg",
    "radians": "rad",
    "km1": "perkm",
}


_UNIT_WORDS = UNIT_WORDS | MORE_UNIT_WORDS
_UNIT_WORD = re.compile("|".join(sorted(_UNIT_WORDS, key=len, reverse=True)))
_UNIT_SPELLINGS = {compact(symbol): symbol for symbol in UNITS}


def parse_unit(text: str) -> str | None:
    """The key of UNITS that the text spells, such as "ohm/km" for "Ohms per kilometre"; else None."""
    name = compact(re.sub(r"^\s*(?:in|en|em)\s", "", text))
    return _UNIT_SPELLINGS.get(_UNIT_WORD.sub(lambda match: _UNIT_WORDS[match[0]], name))
