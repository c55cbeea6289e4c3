"""A view's drawing without its paint: named, with crowds gathered and a what-if's elements added."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256

import pandas as pd

from losstrace.diagram.boxes import Box, bounds
from losstrace.diagram.crowds import SLOTS, Crowd, gathered, with_slots_filled
from losstrace.diagram.drawing import Drawing
from losstrace.diagram.elements import Element, cytoscape_elements
from losstrace.diagram.extensions import with_long_bars
from losstrace.examples import NEW_NETWORK
from losstrace.network import Network
from losstrace.page.canvas.growth import Addition, additions, removed, with_addition, without
from losstrace.page.link.names import called, headings, name_of
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.support import tables
from losstrace.support.cache import lazy

PLURALS = {"generator": "generators", "grid": "external grids", "load": "loads", "shunt": "shunts"}
Names = Mapping[str, str]  # by id


@dataclass(frozen=True, eq=False)
class Sketch:
    key: str  # differs whenever the elements do
    frame: str  # the same where nothing has moved, so that zoom and pan can stay
    drawing: Drawing
    titles: Callable[[], Names]  # for tooltips
    names: Names = field(default_factory=dict)  # for tags; an id without one is its own name
    others: Mapping[str, pd.Index] = field(default_factory=dict)  # the devices behind each crowd's symbol

    @lazy
    def bounds(self) -> Box:
        return bounds(self.drawing)

    @lazy
    def elements(self) -> list[Element]:
        elements, titles = cytoscape_elements(self.drawing), self.titles()
        for data in (element["data"] for element in elements):
            if (id_ := data["id"]) in titles:
                data |= {"title": titles[id_], "tag": self.names.get(id_, id_)}
            if id_ in self.others:
                data["crowd"] = True
        return elements


def digest(what: Hashable) -> str:
    return sha256(repr(what).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Part:
    """Some of the stored network, and how it is laid out. Its name tells it from the others."""

    name: Hashable
    network: Network = field(compare=False)
    draw: Callable[[Network, Names], Drawing] = field(compare=False)


def sketch(study: Study, part: Part) -> Sketch:
    """What a what-if adds goes where there is room."""
    apart = tuple(crowd.apart((study.view.party, study.view.element)) for crowd in _drawn(study, part)[1])
    # What is removed still has a difference to show.
    gone = () if study.view.diff else tuple(sorted(removed(study)))
    return _finished(study, part, apart, additions(study), gone)


@cached
def _finished(
    study: Study, part: Part, apart: tuple[tuple[str, ...], ...], added: tuple[Addition, ...], gone: tuple[str, ...]
) -> Sketch:
    """`apart` has, for each crowd, the devices that are drawn by themselves."""
    frame, (_, crowds, names) = digest((study.request.network, part.name)), _drawn(study, part)
    names = names | {device: name_of(study, device, short=True) for each in apart for device in each}
    drawing = with_slots_filled(_grown(study, part, added), crowds, apart, names)
    drawing = without(drawing, frozenset(gone)) if gone else drawing
    ids = [shape.id for shapes in (drawing.buses, drawing.branches, drawing.devices) for shape in shapes]
    others = {
        crowd.id: crowd.members.drop([*each, *gone], errors="ignore") for crowd, each in zip(crowds, apart, strict=True)
    }
    titles = {crowd.id: _title(study.with_only(), crowd, len(others[crowd.id])) for crowd in crowds}
    networks = (study.original.network, study.network) if added else (study.original.network,)

    def headed() -> Names:
        return {id_: text for each in networks for id_, text in headings(each, ids).items()} | titles

    return Sketch(digest((frame, apart, added, gone)), frame, drawing, headed, names, others)


@cached
def _grown(study: Study, part: Part, added: tuple[Addition, ...]) -> Drawing:
    """Each stage is cached, so one more change places one more thing."""
    return with_addition(_grown(study, part, added[:-1]), added[-1]) if added else _drawn(study, part)[0]


@cached
def _drawn(study: Study, whole: Part) -> tuple[Drawing, list[Crowd], dict[str, str]]:
    part, crowds = gathered(whole.network)
    ids = (*part.buses.index, *part.branches.index, *part.devices.index)
    names = {element: name_of(study, element, short=True) for element in ids}
    names |= {crowd.id: tables.others(len(crowd.members) - SLOTS) for crowd in crowds}
    booked = dict(names)
    for crowd in crowds:  # any member may come to stand in a slot
        longest = max((name_of(study, member, short=True) for member in crowd.members), key=len)
        booked |= dict.fromkeys(crowd.members[:SLOTS], longest)
    drawing = whole.draw(part, booked)
    return with_long_bars(drawing) if study.request.network == NEW_NETWORK else drawing, crowds, names


def _title(study: Study, crowd: Crowd, count: int) -> str:
    return f"{count:,} other {PLURALS[crowd.symbol]} at {called(study, crowd.node)}"
