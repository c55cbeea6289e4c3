"""What the header of a column of costs or emission factors means."""

import re
from typing import NamedTuple

from losstrace.readers.tabular.words import LONGEST_HEADER, fold_accents, words


class Rate(NamedTuple):
    key: str  # g_per_kwh, rating_mva, length_km, or one of COSTS
    factor: float = 1.0
    currency: str = ""  # as written, so k€ stays k€
    is_yearly: bool = False


_NAMES = {
    "name": "id, name, branch, branch id, line, line id, asset, asset id, element, generator, generator id, source",
    "fuel": "fuel, fuel type",
    "from_bus": "from, from bus",
    "to_bus": "to, to bus",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split(", ")}
_COST = r"(?:costs?|kosten|couts?|costes?|costo|custo)"
_YEARLY = r"\b(?:annual|yearly|per (?:year|yr|y|a|annum))\b"
_FILLER_WORDS = rf"{_YEARLY}|\b(?:total|asset|in)\b"
_CURRENCY = re.compile(r"(?<![A-Za-z])[kM]?(?:(?!MVA|KVA|PER)[A-Z]{3}|eur|usd|gbp|chf|[€$£¥])(?![A-Za-z])")
_LENGTHS, _POWERS = {"km": 1.0, "m": 1e-3, "mi": 1.609344, "mile": 1.609344}, {"mva": 1.0, "kva": 1e-3}
_RATES = {
    "cost": Rate("cost"),
    **{f"cost per {unit}": Rate("cost_per_km", 1 / size) for unit, size in _LENGTHS.items()},
    **{f"cost per {unit}": Rate("cost_per_mva", 1 / size) for unit, size in _POWERS.items()},
    **{f"length {unit}": Rate("length_km", size) for unit, size in _LENGTHS.items()},
    **{f"{name} {unit}": Rate("rating_mva", size) for unit, size in _POWERS.items() for name in ("rating", "capacity")},
}
_CARBON = r"co2 ?(?:eq?\b)?|\b(?:emissions?|emissionsfaktor|carbon|intensity|ghg)\b"
_MASSES = {"g per kwh": 1.0, "kg per mwh": 1.0, "kg per kwh": 1e3, "t per mwh": 1e3, "lb per mwh": 0.45359237}


def _phrase(header: str) -> str:
    return " ".join(words(fold_accents(header[:LONGEST_HEADER])))


def label_role(header: str) -> str:
    """What the column's texts are: "name", "fuel", "from_bus" or "to_bus"; "" for any other header."""
    return "" if header.startswith("#") else _ROLES.get(_phrase(header), "")


def rate_of(header: str) -> Rate | None:
    """The rate that the header names, or None if any of its words is unknown and so may change the meaning.

    >>> rate_of("Annual cost (k€/km)"), rate_of("Cost (€/MWh)")
    (Rate(key='cost_per_km', factor=1.0, currency='k€', is_yearly=True), None)
    """
    header = header[:LONGEST_HEADER]
    if header.startswith("#"):
        return None
    unit = " ".join(re.sub(rf"{_CARBON}|\b(?:factor|in)\b", " ", _phrase(header)).split())
    if unit in _MASSES:
        return Rate("g_per_kwh", _MASSES[unit])
    currency = _CURRENCY.search(header)
    phrase = _phrase(_CURRENCY.sub(" ", header, 1))
    rate = _RATES.get(" ".join(re.sub(_FILLER_WORDS, " ", re.sub(_COST, "cost", phrase)).split()))
    if not rate or "cost" not in rate.key:
        return rate
    return rate._replace(currency=currency[0] if currency else "", is_yearly=bool(re.search(_YEARLY, phrase)))


def resembles_rate(header: str) -> bool:
    found = re.search(rf"\b(?:{_COST}|factor|rating|length)\b|{_CARBON}", _phrase(header))
    return bool(found) and not header.startswith("#")
