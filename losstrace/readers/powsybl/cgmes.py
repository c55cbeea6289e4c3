"""Sorts a CGMES set's files by hour. Given several hours at once, pypowsybl takes minutes and reads only one."""

import re
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

from losstrace.readers.timeseries.stamps import YEARS

_HEADER = re.compile(r"<(?:\w++:)?FullModel\b(.{0,200000}?)</(?:\w++:)?FullModel>", re.DOTALL)
_SUBJECT = re.compile(r""":(?:about|ID)\s*+=\s*+["'](?:urn:uuid:|#)?_?([^"']++)""")
_RESOURCE = re.compile(r""":resource\s*+=\s*+["'](?:urn:uuid:|#)?_?(?!http)([^"']++)""")
_ANGLE_REFERENCE = re.compile(r"""AngleRefTopologicalNode\s++\w++:resource\s*+=\s*+["'](?:urn:uuid:|#)?_?([^"']++)""")
_INFEED = re.compile(r"<\w++:ExternalNetworkInjection\s")
_PRIORITY = re.compile(r"ExternalNetworkInjection\.referencePriority>\s*+([0-9]{1,9})\s*+<")
_LONGEST_HEAD = 1_000_000
_NO_TIME = datetime.min.replace(tzinfo=UTC)


class ModelFile:
    """One file, with what its header says."""

    def __init__(self, path: str, text: str, rank: tuple[int, int]) -> None:
        self.path, self.text, self.rank = path, text, rank
        start = text.find("FullModel", 0, _LONGEST_HEAD)
        header = _HEADER.match(text, max(text.rfind("<", 0, max(start, 0)), 0))
        self._header, self._body = (header[1], header.end()) if header else ("", 0)
        self.id = next(iter(_SUBJECT.findall(self._header)), path)
        self.needs = set(_RESOURCE.findall(self._header))
        self.profiles = frozenset(self._said("profile"))
        self.is_ssh = any("SteadyStateHypothesis" in profile for profile in self.profiles)
        self.is_sv = any("StateVariables" in profile for profile in self.profiles)
        self.version = next((int(text) for text in self._said("version") if re.fullmatch("[0-9]{1,9}", text)), 0)
        self.time = next(map(_instant, self._said("scenarioTime")), _NO_TIME)

    @cached_property
    def elements(self) -> frozenset[str]:
        """The ids of the elements that the file describes. State variables refer to theirs as resources."""
        return frozenset((_RESOURCE if self.is_sv else _SUBJECT).findall(self.text, self._body))

    def _said(self, key: str) -> list[str]:
        return [text.strip() for text in re.findall(rf"Model\.{key}>([^<>]++)</", self._header)]


class ModelSet:
    """The files in families of alternatives: those of one profile that describe the same elements."""

    def __init__(self, paths: Sequence[str], texts: Sequence[str]) -> None:
        self.parts = [ModelFile(*file, _rank(k, len(paths))) for k, file in enumerate(zip(paths, texts, strict=True))]
        self._families: list[list[ModelFile]] = []
        for part in self.parts:
            family = next((family for family in self._families if _are_alternatives(family[0], part)), None)
            if family is None:
                self._families.append([part])
            else:
                family.append(part)
        self._hourly = [family for family in self._families if family[0].is_ssh and len(family) > 1]
        times = [{part.time for part in family} for family in self._hourly]
        self.times = sorted(set.intersection(*times) - {_NO_TIME}) if times else []  # those that all operators have
        candidates = [part for family in self._hourly for part in family if part.time in self.times]
        self.shown = max(candidates, key=lambda part: part.rank).time if candidates else _NO_TIME

    def at(self, time: datetime) -> list[ModelFile]:
        """The files for this time: one of each family, without state variables solved for other set points."""
        families = [family for family in self._families if family[0].is_ssh]
        chosen = [max(family, key=lambda p: (p.time == time, p.version, p.rank)) for family in families]
        ids, needed = {part.id for part in chosen}, {each for part in chosen for each in part.needs}
        others = {part.id for family in families for part in family} - ids
        times = {part.time for part in chosen}

        def suits(part: ModelFile) -> tuple[object, ...]:
            earlier = part.time if part.time <= max(times, default=time) else _NO_TIME
            return part.id in needed or bool(part.needs & ids), part.time in times, earlier, part.version, part.rank

        for family in self._families:
            best = max(family, key=suits)
            is_foreign = not best.needs & ids and (best.needs & others or (self._hourly and best.time not in times))
            if not (best.is_ssh or (best.is_sv and is_foreign)):
                chosen.append(best)
        return [part for part in self.parts if part in chosen]


class SlackHints(NamedTuple):
    """What a CGMES set says about its slacks and its saved state, which pypowsybl does not pass on."""

    priorities: Mapping[str, int] = {}  # of the external infeeds
    angle_references: Collection[str] = ()  # the topological nodes that the state was solved around
    has_state: bool = False


def slack_hints(parts: Sequence[ModelFile]) -> SlackHints:
    infeeds = [infeed for part in parts if part.is_ssh for infeed in _INFEED.split(part.text)[1:]]
    found = [(_SUBJECT.search(text, 0, 1000), _PRIORITY.search(text)) for text in infeeds]
    states = [part.text for part in parts if part.is_sv]
    return SlackHints(
        {subject[1]: int(priority[1]) for subject, priority in found if subject and priority},
        {node for text in states for node in _ANGLE_REFERENCE.findall(text)},
        bool(states),
    )


def _are_alternatives(one: ModelFile, other: ModelFile) -> bool:
    if not one.profiles or one.profiles != other.profiles:
        return False
    return 2 * len(one.elements & other.elements) > min(len(one.elements), len(other.elements))


def _instant(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        return _NO_TIME
    return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC) if time.year in YEARS else _NO_TIME


def _rank(position: int, count: int) -> tuple[int, int]:
    """Orders files like pypowsybl's Java HashSet of their names. Stored links show the hour of the last one."""
    code, buckets = 0, 16
    for letter in f"network{position}.xml":
        code = (31 * code + ord(letter)) % 2**32
    while count > 0.75 * buckets:
        buckets *= 2
    return (code ^ code >> 16) % buckets, position
