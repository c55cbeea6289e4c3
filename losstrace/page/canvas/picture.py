"""Which part of the network a view draws, and how much of the answer that part holds."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from losstrace.diagram import excerpts
from losstrace.diagram.layouts import draw
from losstrace.network import Network
from losstrace.page.canvas.buses import bus_colouring, bus_layer
from losstrace.page.canvas.colouring import Colouring
from losstrace.page.canvas.devices import device_layer
from losstrace.page.canvas.growth import additions, stored_bus
from losstrace.page.canvas.overview import overview, overview_layers, zone_alarms
from losstrace.page.canvas.paint import Layer, branch_layer, branch_values, is_split
from losstrace.page.canvas.planning import loading_layer, with_alarms
from losstrace.page.canvas.sketch import Part, Sketch, digest, sketch
from losstrace.page.link.availability import layout_of
from losstrace.page.link.limits import alarms, marked_breaches, survey_of
from losstrace.page.link.measures import noun_of
from losstrace.page.link.names import name_of, party_name
from losstrace.page.link.request import HEAVY, cached, cached_as
from losstrace.page.link.study import Study
from losstrace.page.link.view import WHOLE_LAYOUTS
from losstrace.support.amounts import Amounts
from losstrace.support.numbers import percent


@dataclass(frozen=True)
class Painter:
    """How a subject paints the diagram."""

    branches: Callable[[Study, pd.Index], Layer] = branch_layer
    devices: Callable[[Study, Sketch], Layer] = device_layer
    buses: Callable[[Study], Colouring | None] = bus_colouring


@dataclass(frozen=True)
class Picture:
    sketch: Sketch
    layers: dict[str, Layer]
    extent: str = ""  # how much of the network and of the answer it holds; empty if all
    is_overview: bool = False
    alarms: tuple[str, ...] = ()  # the shapes that pass a limit, the worst first


def picture(study: Study, painter: Painter) -> Picture:
    layout = layout_of(study)
    if layout == "zones" and not study.view.zone:
        zones = overview(study)
        key = digest((study.view.network, layout, study.view.group, additions(study)))
        painted, extent = overview_layers(study, zones)
        breaches = marked_breaches(study)
        marked = zone_alarms(zones, breaches)
        drawn = Sketch(key, key, zones.drawing, lambda: zones.titles)
        return Picture(drawn, with_alarms(study, painted, breaches, marked), extent, True, tuple(marked))
    if layout in WHOLE_LAYOUTS:
        whole = Part(layout, study.original.network, lambda network, names: draw(network, layout, names))
        return _painted(study, sketch(study, whole), painter)
    excerpt = _excerpt(study, layout)
    drawn = sketch(study, Part((*excerpt.buses.index, *excerpt.branches.index), excerpt, excerpts.draw_excerpt))
    return replace(_painted(study, drawn, painter), extent=_extent(study, layout, excerpt, drawn))


@cached_as(HEAVY)
def _painted(study: Study, drawn: Sketch, painter: Painter) -> Picture:
    drawing, is_loading = drawn.drawing, study.view.loading
    branches, buses = (pd.Index([each.id for each in shapes]) for shapes in (drawing.branches, drawing.buses))
    colouring = painter.buses(study)
    has_loading = is_loading and study.attempt(lambda: survey_of(study)) is not None
    layers = {
        "branch": (loading_layer if has_loading else painter.branches)(study, branches),
        "device": painter.devices(study, drawn),
        "bus": bus_layer(study, buses, colouring),
    }
    breaches = marked_breaches(study)
    marked = {id_: text for id_, text in alarms(breaches).items() if id_ in branches or id_ in buses}
    return Picture(drawn, with_alarms(study, layers, breaches, marked), alarms=tuple(marked))


def _excerpt(study: Study, layout: str) -> Network:
    element = study.view.element
    selected = _stored_buses(study, element)
    if layout == "nearby":
        return _neighbourhood(study, selected)
    weighed = _steady(study)
    if layout == "zones" and study.groups:
        return _opened_zone(weighed)
    own = () if study.view.group else _stored_buses(study, study.party or "")
    excerpt = _footprint(weighed, own)
    is_hidden = element in study.original.network.branches.index and element not in excerpt.branches.index
    is_beyond = not set(selected) <= set(excerpt.buses.index)
    return _footprint(weighed, own + selected) if is_hidden or is_beyond else excerpt


@cached
def _graph(study: Study) -> excerpts.Graph:
    return excerpts.Graph(study.original.network)


@cached
def _neighbourhood(study: Study, buses: tuple[str, ...]) -> Network:
    return excerpts.neighbourhood(_graph(study), buses)


@cached
def _footprint(study: Study, anchors: tuple[str, ...]) -> Network:
    return excerpts.footprint(_graph(study), _weights(study).values, anchors)


@cached
def _opened_zone(study: Study) -> Network:
    assert study.groups is not None
    zone_of, graph = study.groups.buses, _graph(study)
    members = list(zone_of.index[zone_of == study.view.zone].intersection(graph.network.buses.index))
    return excerpts.within(graph, members, _weights(study).values)


def _steady(study: Study) -> Study:
    """The view that picks the branches: the unchanged one where possible, so that a what-if moves nothing."""
    if not study.view.change or study.view.diff or not study.view.is_of_losses:
        return study
    unchanged = study.unchanged
    return unchanged if study.party in (None, *unchanged.by_party.side(study.side).parties) else study


def _weights(study: Study) -> Amounts:
    return branch_values(study, _weighed_by(study))


def _weighed_by(study: Study) -> str:
    """A subject without a table by branch follows the flows."""
    return study.view.show if study.view.is_of_losses or study.tables else "flow"


def _stored_buses(study: Study, element: str) -> tuple[str, ...]:
    return tuple(stored_bus(study, bus) for bus in _buses_of(study.network, element))


def _buses_of(network: Network, element: str) -> tuple[str, ...]:
    if element in network.branches.index:
        return (network.branches.from_bus[element], network.branches.to_bus[element])
    if element in network.devices.index:
        return (network.devices.bus[element],)
    return (element,) if element in network.buses.index else ()


def _extent(study: Study, layout: str, excerpt: Network, drawn: Sketch) -> str:
    values, unit = _weights(study)
    seen = abs(values.reindex([branch.id for branch in drawn.drawing.branches], fill_value=0)).sum()
    nodes = [bus.id for bus in drawn.drawing.buses]
    count = study.network.buses.node.isin(nodes).sum() if study.view.change else len(excerpt.buses)
    around = f"Around {name_of(study, study.view.element)}"
    lead = {"footprint": "Footprint", "nearby": around, "zones": study.view.zone}[layout]
    text = f"{lead}: {count:,} of {len(study.network.buses):,} buses"
    fraction = percent(seen, abs(values).sum(), unit.noise)
    if not fraction:
        return f"{text}."
    whose = f"{party_name(study, study.view.party)}’s part of the" if is_split(study) else "all the"
    change = "the change in " if study.view.diff else ""
    unsigned = ", counted without signs" if (values < -1e-6 * abs(values).max()).any() else ""
    return f"{text}, with {fraction} of {change}{whose} {noun_of(study, _weighed_by(study))}{unsigned}."
