"""How a change is written, and how it reads as a sentence."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isfinite, isnan, nan
from typing import NamedTuple

from losstrace.errors import LosstraceError
from losstrace.support.words import listed

MOST_CHANGES = 100
# Each action's sentence, and how many plain numbers it takes.
ACTIONS = {
    "p": ("{target} set to {0:g} MW", (1,)),
    "q": ("{target} set to {0:g} Mvar", (1,)),
    "v": ("{target} holds {0:g} per unit", (1,)),
    "hold": ("{target} made to hold {0:g} per unit", (1,)),
    "off": ("{target} switched off", (0,)),
    "on": ("{target} switched on", (0,)),
    "trip": ("{target} tripped", (0,)),
    "remove": ("{target} removed", (0,)),
    "add-generator": ("Generator of {0:g} MW and {1:g} Mvar added at bus {target}", (1, 2)),
    "add-load": ("Load of {0:g} MW and {1:g} Mvar added at bus {target}", (1, 2)),
    "add-capacitor": ("Capacitor of {0:g} Mvar added at bus {target}", (1,)),
    "add-reactor": ("Reactor of {0:g} Mvar added at bus {target}", (1,)),
    "scale": ("{target} scaled by {0:g}", (1,)),
}
NEW_LINES = {
    "add-bus": "Bus {other} added, with a line from bus {target}",
    "add-line": "Line added from bus {target} to bus {other}",
}
# What a branch's data sheet says, and in which units. The unit may be left out where there is only one.
QUANTITIES: Mapping[str, tuple[str, tuple[str, ...]]] = {
    "length": ("length", ("km",)),
    "r": ("resistance", ("ohm/km", "ohm", "pu")),
    "x": ("reactance", ("ohm/km", "ohm", "pu")),
    "b": ("charging", ("uS/km", "uS", "pu")),
    "rating": ("rating", ("A", "MVA")),
    "uk": ("short-circuit voltage", ("%",)),
    "copper": ("copper loss", ("kW",)),
    "tap": ("tap", ("%",)),
}
LINE_QUANTITIES = ("length", "r", "x", "b", "rating")
DATED_ACTIONS = ("on", "off", "trip", "p", "q", "v", "hold", "scale", "tap")
ALL_LOADS = "loads"
FORMS = (
    "G2:p=80, L4:q=20, G2:v=1.03, 1-2:off, 1-2:on, 1-2:trip, 4:add-generator=10,2, 4:add-load=5,1, loads:scale=1.1, "
    "G2:scale=1.1, 1-2:off@2026-03-03T08:00..2026-03-03T16:00, 1-2:r=0.5ohm, 4:add-bus=7,r=2ohm,x=4ohm or L4:remove"
)

# Ids may hold any character, so a change is known by its last action, and a new line's data are read from the end.
_CHANGE = re.compile(rf"(.+):({'|'.join([*ACTIONS, *NEW_LINES, *QUANTITIES])})(?:=(.*))?", re.DOTALL)
_DATED = re.compile(r"(.+)@([-+:. 0-9TZ]*?)\.\.([-+:. 0-9TZ]*)", re.DOTALL)
_AMOUNT = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) *(.*)", re.DOTALL)
_FURTHER = re.compile(rf", *({'|'.join(QUANTITIES)})=")  # the next of a branch's data
_MEGA = re.compile(r"M(?=W|var)")
_SPELLINGS = str.maketrans({"Ω": "ohm", "µ": "u", "μ": "u"})


class BadValue(LosstraceError):
    """One value of a change is at fault. `key` is its quantity, or "other" for the bus that a change names."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


class Amount(NamedTuple):
    key: str
    value: float
    unit: str

    @classmethod
    def parse(cls, key: str, text: str) -> "Amount":
        noun, units = QUANTITIES[key]
        if (key, text.strip()) == ("rating", "none"):
            return cls(key, nan, "MVA")
        found = _AMOUNT.fullmatch(text.strip())
        default = units[0] if len(units) == 1 else ""
        unit = (found[2].translate(_SPELLINGS) or default) if found else ""
        if not found or unit not in units or not isfinite(float(found[1])):
            raise BadValue(
                f"The {noun} must be a number in {listed(units, last='or')}, like {key}=2.5{units[0]}, not {text!r}.",
                key,
            )
        return cls(key, float(found[1]), unit)

    def __str__(self) -> str:
        if isnan(self.value):
            return "none"
        return f"{self.value:g}{'' if self.unit == '%' else ' '}{self.unit.replace('uS', 'µS')}"


@dataclass(frozen=True)
class Change:
    target: str
    action: str
    values: tuple[float, ...] = ()
    amounts: tuple[Amount, ...] = ()
    other: str = ""  # a new line's far bus, or the device whose profile a new one follows
    dates: tuple[str, str] | None = None  # from when and until when it holds; either may be empty

    @classmethod
    def parse(cls, text: str) -> "Change":
        if not (dated := _DATED.fullmatch(str(text))):
            return cls._undated(text)
        change, dates = cls._undated(dated[1]), (dated[2].strip(), dated[3].strip())
        if not {change.action, *(amount.key for amount in change.amounts)} <= set(DATED_ACTIONS):
            raise LosstraceError(f"{text!r} cannot be dated. Only {listed(DATED_ACTIONS, len(DATED_ACTIONS))} can.")
        if not any(dates):
            raise LosstraceError(f"{text!r} needs a start, an end or both, like @2026-03-03T08:00..2026-03-03T16:00.")
        return replace(change, dates=dates)

    @classmethod
    def _undated(cls, text: str) -> "Change":
        found = _CHANGE.fullmatch(str(text))
        target, action, rest = found.groups("") if found else ("", "", "")
        if action in QUANTITIES:
            pieces = [action, *_FURTHER.split(rest)]
            return cls(target, action, amounts=tuple(map(Amount.parse, pieces[::2], pieces[1::2])))
        if action in NEW_LINES:
            other, amounts = _line_data(rest)
            return cls(target, action, amounts=amounts, other=other)
        numbers, like, other = rest.partition(",like=") if action in ("add-generator", "add-load") else (rest, "", "")
        try:
            values = tuple(float(number) for number in numbers.split(",")) if numbers else ()
        except ValueError:
            values = (float("nan"),)
        is_known = action in ACTIONS and len(values) in ACTIONS[action][1] and all(map(isfinite, values))
        if not is_known or (like and not other):
            raise LosstraceError(f"{text!r} is not a change. Write it like {FORMS}.")
        return cls(target, action, values, other=other)

    def __str__(self) -> str:
        return self.in_words()

    def in_words(self, in_kilowatts: bool = False) -> str:
        times = zip(("from", "until"), self.dates or (), strict=False)
        return " ".join([self._what(in_kilowatts), *(f"{word} {_time(text)}" for word, text in times if text)])

    def _what(self, in_kilowatts: bool) -> str:
        if self.action in QUANTITIES:
            further = "".join(f", {QUANTITIES[amount.key][0]} to {amount}" for amount in self.amounts[1:])
            return f"{QUANTITIES[self.action][0].capitalize()} of {self.target} set to {self.amounts[0]}{further}"
        if self.action in NEW_LINES:
            data = ", ".join(f"{QUANTITIES[amount.key][0]} {amount}" for amount in self.amounts)
            return f"{NEW_LINES[self.action].format(target=self.target, other=self.other)} ({data})"
        like = f", peaking with the profile of {self.other}" if self.other else ""
        sentence, values = ACTIONS[self.action][0], self.values
        if in_kilowatts and _MEGA.search(sentence):
            sentence, values = _MEGA.sub("k", sentence), tuple(1e3 * value for value in values)
        target = "All loads" if (self.target, self.action) == (ALL_LOADS, "scale") else self.target
        return sentence.format(*values, 0, target=target) + like


def _time(text: str) -> str:
    return text.replace("T", " ") if "-" in text else f"hour {text}"


def _line_data(text: str) -> tuple[str, tuple[Amount, ...]]:
    pieces, given = text.split(","), {}
    while len(pieces) > 1 and "=" in pieces[-1]:
        key, _, value = (part.strip() for part in pieces.pop().partition("="))
        if key not in LINE_QUANTITIES or key in given:
            raise LosstraceError(f"A new line takes each of {listed(LINE_QUANTITIES)} once, so not {key}={value}.")
        given[key] = Amount.parse(key, value)
    if not (bus := ",".join(pieces)).strip():
        raise BadValue("Name the bus at the new line's far end.", "other")
    for key in "rx":
        if key not in given:
            raise BadValue(f"A new line needs its {QUANTITIES[key][0]}, like {key}=2.5ohm after the bus.", key)
    return bus, tuple(given[key] for key in LINE_QUANTITIES if key in given)
