"""What a header or a cell says of a meter's readings: their direction, their register, and whether they are totals."""

import re
from functools import lru_cache
from typing import NamedTuple

from losstrace.readers.tabular.words import by_word, fold_accents

IMPORT, EXPORT = 1, -1  # taken from the network, and given to it

# The loose words also serve as plain titles, or depend on who speaks. They count only beside their opposite.
_WORDS = by_word(
    imports="import imports imported offtake afname bezug netzbezug drawn soutirage prelievo charge charging a+ +a",
    exports="export exports exported injection injected injectie einspeisung feedin teruglevering immissione "
    "discharge discharging a- -a",
    loose_imports="consumption consumed consumo consommation verbrauch verbruik delivered forward",
    loose_exports="generation generated production produced erzeugung vertida received reverse returned",
    register="day night dag nacht peak offpeak shoulder ht nt t1 t2 t3 t4",
    total="cumulative cumulated accumulated register index counter zahlerstand meterstand",
    filler="active reactive energy power interval total",
)
# The code of a register by IEC 62056-61: the quantity and direction, the kind of value, and the tariff.
_OBIS = re.compile(r"(?<![\d.])(?:1-\d+:)?([1-4])\.(8|9|29|5)\.(\d)(?![\d.])", re.ASCII)
_TOKEN = re.compile(
    rf"{_OBIS.pattern}|feed[- ]in|off[- ]peak|(?<![^ _(])(?:a[-+]|[-+]a)(?![^ _)])|[^\W_]+", re.IGNORECASE
)
_SEPARATORS = " _.:,-()[]/"


class Channel(NamedTuple):
    direction: int = 0  # IMPORT or EXPORT; 0 if the sign of each value says it
    is_loose: bool = False
    register: str = ""  # such as night: one of several that are added
    may_be_total: bool = False  # the words suggest a running total


PLAIN = Channel()


def _meaning(token: re.Match[str]) -> str:
    if token[1]:
        return "imports" if token[1] in "13" else "exports"
    word = fold_accents(token[0])
    return _WORDS.get(word if len(word) < 3 else re.sub("[- ]", "", word), "")


@lru_cache(maxsize=1024)
def channel_in(text: str) -> Channel:
    tokens = list(_TOKEN.finditer(text[:200]))
    meanings = [_meaning(token) for token in tokens]
    ways = {m for m in meanings if m in ("imports", "exports")} or {m for m in meanings if m.startswith("loose")}
    way = ways.pop() if len(ways) == 1 else ""
    registers = [token[0].casefold() for token, meaning in zip(tokens, meanings, strict=True) if meaning == "register"]
    registers += [token[3] for token in tokens if token[3] not in (None, "0")]
    return Channel(
        IMPORT if way.endswith("imports") else EXPORT if way else 0,
        way.startswith("loose"),
        " ".join(registers),
        "total" in meanings or any(token[2] == "8" for token in tokens),
    )


def says_direction(text: str) -> bool:
    """Whether the text is a direction, with no words that have nothing to do with one."""
    return bool(channel_in(text).direction) and all(map(_meaning, _TOKEN.finditer(text[:200])))


def without_channel(subject: str) -> list[tuple[str, Channel]]:
    """The subject less ever more of the words at its ends that name a channel, each with that channel."""
    tokens = list(_TOKEN.finditer(subject[:200]))
    known = [bool(_meaning(token)) for token in tokens]
    if all(known) or not any(known):
        return []
    found = []
    for front in range(known.index(False) + 1):
        for back in range(known[::-1].index(False) + 1):
            start, end = tokens[front - 1].end() if front else 0, tokens[-back].start() if back else len(subject)
            channel = channel_in(f"{subject[:start]} {subject[end:]}")
            if channel.direction or channel.may_be_total:
                reactive = " Q" if "reactive" in (subject[:start] + subject[end:]).casefold() else ""
                found.append((subject[start:end].strip(_SEPARATORS) + reactive, channel))
    return sorted(found, key=lambda each: -len(each[0]))
