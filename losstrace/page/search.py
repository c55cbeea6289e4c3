"""Finding elements and parties by id or name, on the server, whatever the size of the network."""

import re
from dataclasses import dataclass
from heapq import nsmallest

from losstrace.figures.bars import Changes
from losstrace.page.link.availability import layout_of
from losstrace.page.link.names import kind_of, name_of
from losstrace.page.link.request import HEAVY, cached_as
from losstrace.page.link.study import Study
from losstrace.page.link.view import WHOLE_LAYOUTS
from losstrace.page.subjects import subject_of

MOST_MATCHES = 10
LONGEST_TEXT = 200
_DASH = re.compile(r"\s*[-\u2010-\u2015\u2212]\s*")


@dataclass(frozen=True)
class Match:
    id: str
    label: str
    detail: str
    click: Changes


@dataclass(frozen=True)
class Matches:
    found: tuple[Match, ...]
    more: int
    text: str  # that they were found for


def search(study: Study, text: str) -> Matches:
    """Every word must occur in the id, the name or the kind: "load 5" finds L5, and "1 to 2" the line 1-2."""
    typed = _plain(text[:LONGEST_TEXT])
    for wanted in dict.fromkeys((typed.replace(" to ", "-"), typed)):
        entries = _entries(study)
        for word in wanted.split():
            entries = [entry for entry in entries if word in entry[0]]
        if entries or _turned_branch(study, wanted):
            break
    if turned := _turned_branch(study, wanted):
        entries = [(turned, turned, ""), *(entry for entry in entries if entry[1] != turned)]
        wanted = turned.casefold()

    def closeness(entry: tuple[str, str, str]) -> tuple[bool, int]:
        return wanted not in (_plain(entry[1]), _plain(entry[2])), len(entry[1])

    found = [_match(study, element) for _, element, _ in nsmallest(MOST_MATCHES, entries, key=closeness)]
    more = len(entries) - len(found)
    if study.groups is not None:
        names = (
            study.by_party.side(study.side).parties
            if study.view.is_of_losses
            else subject_of(study).parties(study).unique()
        )
        groups = [name for name in names if wanted in _plain(name)]
        found = [Match(name, name, "group", {"party": name, "element": None}) for name in groups[:3]] + found
    return Matches(tuple(found), more, text)


def _plain(text: str) -> str:
    """In lower case, with single spaces, and a bare hyphen for any dash."""
    return _DASH.sub("-", " ".join(text.casefold().split()))


def _turned_branch(study: Study, text: str) -> str:
    """Line 1-2 for "2-1", unless there is a 2-1 too."""
    ids, ends = study.network.branches.index, text.removeprefix("line ")
    turned = "-".join(reversed(ends.split("-")))
    return turned if turned in ids and ends not in ids else ""


@cached_as(HEAVY)
def _entries(study: Study) -> list[tuple[str, str, str]]:
    network = study.network
    tables = (
        (network.devices, network.devices.kind + " " + network.devices.type),
        (network.buses, ["bus"] * len(network.buses)),
        (network.branches, network.branches.kind),
    )
    return [
        (_plain(f"{element} {name} {kind}"), element, name)
        for table, kinds in tables
        for element, name, kind in zip(table.index, table.name, kinds, strict=True)
    ]


def _match(study: Study, element: str) -> Match:
    click: dict[str, str | None] = {"element": element}
    if layout_of(study) not in WHOLE_LAYOUTS:
        click["layout"] = "nearby"
    is_generator = element in study.network.devices.index and study.network.devices.kind[element] == "generator"
    if is_generator and element in study.by_party.shares.source.parties:
        click |= {"party": element, "side": None}
    kind, label = kind_of(study.network, element), name_of(study, element, short=True)
    return Match(element, label, kind if element in name_of(study, element) else f"{kind} {element}", click)
