"""Splits a heading of readings or prices, such as "L4 (kWh)" or "Price (EUR/MWh)", into its subject and its unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from losstrace.readers.tabular.words import normalized


class MeteredUnit(NamedTuple):
    symbol: str
    measure: str  # p, q, pu, kv, emission, price or shape
    factor: float = 1.0  # to MW, Mvar, per unit, kV, g/kWh or money per MWh
    is_energy: bool = False
    is_total: bool | None = None  # whether the energies are a meter's running total; None if the unit does not say


NO_UNIT = MeteredUnit("", "")
PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1.0, "G": 1e3}
_UNITS = {
    unit.symbol.casefold().replace(" per ", "/").replace(" ", ""): unit
    for unit in (
        *(
            MeteredUnit(prefix + base + hours, measure, factor, bool(hours))
            for prefix, factor in PREFIXES.items()
            for base, measure in (("W", "p"), ("var", "q"))
            for hours in ("", "h")
        ),
        *(
            MeteredUnit(f"{prefix}{base}h {words}", measure, factor, True, is_total)
            for prefix, factor in PREFIXES.items()
            for base, measure in (("W", "p"), ("var", "q"))
            for words, is_total in (("running total", True), ("per interval", False))
        ),
        MeteredUnit("pu", "pu"),
        MeteredUnit("%", "pu", 0.01),
        MeteredUnit("kV", "kv"),
        MeteredUnit("V", "kv", 1e-3),
        MeteredUnit("g/kWh", "emission"),
        MeteredUnit("kg/MWh", "emission"),
        MeteredUnit("kg/kWh", "emission", 1e3),
        MeteredUnit("t/MWh", "emission", 1e3),
        MeteredUnit("shape", "shape"),
    )
}
_PRICE = re.compile(r"([^/]{0,8}?) ?(?:/|per ) ?([kM])Wh", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]")
_AT_THE_END = re.compile(r"(?:(.*?)(?: in | ?/ ?|[ _]))??((?:[^ _/]+/)?[^ _/]+)")
_PREFIX_APART = re.compile(r"(?<![^ _])([kKM]) (?=Wh\Z)")
_AMID = re.compile(r"[(\[]([^()\[\]]*)[)\]]|(?<![^ _])([a-z]{2,5})(?![^ _:,-])", re.IGNORECASE)


class MeteredHeading(NamedTuple):
    subject: str
    unit: MeteredUnit | None


def metered_unit(text: str) -> MeteredUnit | None:
    spelling = re.sub(r"[ .·]|co2(?:e|eq)?", "", normalized(text).casefold().replace(" per ", "/"))
    if unit := _UNITS.get("pu" if spelling == "perunit" else spelling):
        return unit
    price = _PRICE.fullmatch(text.strip())
    return MeteredUnit(price[1], "price", 1e3 if price[2] in "kK" else 1.0) if price else None


@lru_cache(maxsize=1024)
def split_heading(header: str) -> MeteredHeading:
    header = normalized(header)
    if (parts := _IN_BRACKETS.fullmatch(header)) and (unit := metered_unit(parts[2])):
        return MeteredHeading(parts[1].strip(" _"), unit)
    # Without brackets, the W of "Feeder W" is no unit.
    parts = _AT_THE_END.fullmatch(_PREFIX_APART.sub(r"\1", header))
    if parts and (unit := metered_unit(parts[2])) and (len(parts[2]) > 1 or not parts[1]) and unit.measure != "shape":
        return MeteredHeading(parts[1] or "", unit)
    return MeteredHeading(header, None)


@lru_cache(maxsize=1024)
def unit_amid_words(header: str) -> tuple[str, MeteredUnit, str] | None:
    """The words before a unit of power or energy, that unit, and the words after it, as in "L4 [MW] - North"."""
    header = normalized(header)
    found = [(match, unit) for match in _AMID.finditer(header) if (unit := metered_unit(match[1] or match[2]))]
    if len(found) != 1 or found[0][1].measure not in ("p", "q"):
        return None
    match, unit = found[0]
    return header[: match.start()].strip(" _-:,"), unit, header[match.end() :].strip(" _-:,")


def without_brackets(header: str) -> str:
    parts = _IN_BRACKETS.fullmatch(normalized(header))
    return parts[1].strip() if parts else normalized(header)
