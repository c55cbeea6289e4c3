"""The overview: each zone as one node, and all the branches between two zones as one link."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.allocation.groups import grouping_noun
from losstrace.diagram.drawing import Drawing, Mark
from losstrace.diagram.zones import draw_zones
from losstrace.network.ids import NOBODY
from losstrace.page.canvas.growth import Addition, additions
from losstrace.page.canvas.paint import (
    Layer,
    arrows_of,
    branch_caption,
    branch_values,
    directions,
    is_split,
    line_widths,
)
from losstrace.page.canvas.scales import Scale, for_browser
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.studies.planning.wording import tally
from losstrace.support.words import counted, natural_key

MOST_ZONES = 100


@dataclass(frozen=True, eq=False)
class Overview:
    drawing: Drawing
    titles: dict[str, str]
    place: pd.Series  # by branch: the zone that it lies in, or the link that it is a part of
    along: pd.Series  # by branch: -1 where it is listed against its link
    zones_in_all: int
    zone_of: pd.Series  # by bus


def overview(study: Study) -> Overview:
    lines = tuple(each for each in additions(study) if each.far_node)
    return _overview(study.with_only("group"), lines)


@cached
def _overview(study: Study, lines: tuple[Addition, ...]) -> Overview:
    assert study.groups is not None
    zone_of, branches = study.groups.buses.copy(), study.network.branches[["from_bus", "to_bus"]].copy()
    for line in lines:
        branches.loc[line.id] = [line.node, line.far_node]
        if line.kind == "bus":
            zone_of[line.far_node] = zone_of.get(line.node)
    sizes = zone_of.value_counts()
    names = sorted(sizes.index[:MOST_ZONES], key=natural_key)
    start, end = (pd.Index(names).get_indexer(zone_of.reindex(branches[bus])) for bus in ("from_bus", "to_bus"))
    is_drawn = (start >= 0) & (end >= 0)
    pairs, pair_of, counts = np.unique(
        np.sort(np.column_stack([start, end])[is_drawn]), axis=0, return_inverse=True, return_counts=True
    )
    titles = {name: f"{name}: {counted(sizes[name], 'bus')}" for name in names}
    places, links = [], []
    for (first, second), count in zip(pairs.tolist(), counts.tolist(), strict=True):
        places.append(names[first] if first == second else f"{names[first]}\n{names[second]}")
        if first != second:
            links.append((places[-1], names[first], names[second]))
            titles[places[-1]] = f"{names[first]} and {names[second]}: {counted(count, 'branch')}"
    ids = branches.index[is_drawn]
    return Overview(
        draw_zones({name: int(sizes[name]) for name in names}, links),
        titles,
        pd.Series(np.array(places, dtype=object)[pair_of.ravel()], ids),
        pd.Series(np.where(start > end, -1.0, 1.0)[is_drawn], ids),
        len(sizes),
        zone_of,
    )


def overview_layers(study: Study, zones: Overview) -> tuple[dict[str, Layer], str]:
    """The paint, and a sentence on what it shows. Currents do not add up over branches, so flows stand in."""
    has_flows = not is_split(study) or "flow" in study.tables
    name = "flow" if study.view.show != "loss" and has_flows else "loss"
    nodes, links = (
        pd.Index([shape.id for shape in shapes]) for shapes in (zones.drawing.buses, zones.drawing.branches)
    )

    def summed(values: pd.Series, ids: pd.Index) -> np.ndarray:
        return values.groupby(zones.place).sum().reindex(ids, fill_value=0.0).to_numpy()

    def net_flow(of: Study) -> np.ndarray:
        if of.is_period and name != "flow":  # as for single branches
            of = of.with_view(party=NOBODY)
        return summed(directions(of.with_view(show="flow")).mul(zones.along), links)

    net, (losses, loss_unit) = net_flow(study), branch_values(study, "loss")
    between = summed(losses, links)
    if name == "flow":
        between = (net - net_flow(study.baseline) if study.view.diff else net) * np.where(net < 0, -1, 1)
    scale = Scale.fitted(study.theme, study.power_unit if name == "flow" else loss_unit, between)
    columns = (
        scale.colours(between),
        line_widths(scale, between),
        arrows_of(net),
        scale.texts(between, study.view.diff),
        for_browser(between, scale.unit),
    )
    marks = {
        link: Mark(colour, width, arrow, text, value=value)
        for link, colour, width, arrow, text, value in zip(links, *columns, strict=True)
    }
    caption = f"Links: {branch_caption(study, name)}"
    on_links = Layer(
        marks, scale.legend(caption, f"Arrows: where the {study.scope.noun} goes, net."), caption, scale.unit.symbol
    )

    inside = summed(losses, nodes)
    scale = Scale.fitted(study.theme, loss_unit, inside)
    marks = {
        zone: Mark(colour, text=text, value=value)
        for zone, colour, text, value in zip(
            nodes,
            scale.colours(inside),
            scale.texts(inside, study.view.diff),
            for_browser(inside, loss_unit),
            strict=True,
        )
    }
    caption = f"Inside: {branch_caption(study, 'loss')}"
    in_zones = Layer(marks, scale.legend(caption), caption, scale.unit.symbol)

    assert study.groups is not None
    plural = f"{grouping_noun(study.groups.place)}s"
    scope = f"All {len(nodes)} {plural}."
    if len(nodes) < zones.zones_in_all:
        seen = abs(losses.reindex(zones.place.index)).sum() / (abs(losses).sum() or 1)
        scope = f"The {len(nodes)} largest of {zones.zones_in_all:,} {plural}, with {seen:.0%} of the loss in view."
    return {"bus": in_zones, "branch": on_links}, scope


def zone_alarms(zones: Overview, breaches: pd.DataFrame | None) -> dict[str, str]:
    """By zone or link, how many limits are passed in it."""
    if breaches is None:
        return {}
    places = pd.concat([zones.place, zones.zone_of]).reindex(breaches.index).to_numpy()
    return {place: tally(rows) for place, rows in breaches.groupby(places, sort=False) if place in zones.titles}
