"""The page's figures for a notebook. The results' own methods reach them through `support.renderers`."""

import os
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from losstrace.allocation import Allocation
from losstrace.errors import LosstraceError
from losstrace.export.tables import AnyResult
from losstrace.figures.common import plain
from losstrace.network.ids import NOBODY
from losstrace.page.link.request import OnePoint, Screen, Workspace
from losstrace.page.link.study import Study
from losstrace.page.link.times import WHOLE
from losstrace.page.link.view import PARAMETERS, QUANTITIES, View
from losstrace.page.panels.matrices import heatmap_chart
from losstrace.page.resolve import open_link
from losstrace.page.static_svg import diagram_svg
from losstrace.powerflow import OperatingPoint, solve
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.period import Period
from losstrace.studies.settlement.schedule import profiles_of
from losstrace.support.whole_file import whole_file
from losstrace.support.words import listed

WIDTH = 900  # pixels: a notebook's column
TITLE_HEIGHT = 36


@dataclass(frozen=True)
class Diagram:
    """Shows itself in a notebook."""

    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg

    def save(self, path: str | os.PathLike[str]) -> None:
        if os.path.splitext(path)[1].lower() != ".svg":  # noqa: PTH122
            raise LosstraceError(f"A diagram is saved as SVG, so end its name in .svg, not {os.fspath(path)!r}.")
        with whole_file(path) as stream:
            stream.write(self.svg.encode())


def heatmap(result: AnyResult, table: str, side: str | None, part: str) -> Any:
    from plotly.graph_objects import Figure

    result.linear(table, side)  # refuses as `table` does
    # The cells are those of `result.table`: only the loss follows the load share, and only without a side.
    load_share = result.load_share if table == "loss" and side is None else 0.0
    study = study_of(result, load_share=load_share, side=side or "", part=part)
    chart = heatmap_chart(study, table, WIDTH)
    if chart.figure is None:
        raise LosstraceError(chart.caption)
    layout = chart.figure["layout"]
    standing_alone = {
        "title": {"text": plain(chart.title, 120), "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 12}},
        "margin": layout["margin"] | {"t": layout["margin"]["t"] + TITLE_HEIGHT},
        "height": layout["height"] + TITLE_HEIGHT,
        "paper_bgcolor": study.theme.paper,  # legible in a dark notebook too
        "template": "none",
    }
    return Figure(chart.figure["data"], layout | standing_alone)


def diagram(result: AnyResult, party: str | None, show: str, side: str | None, part: str) -> Diagram:
    if side is not None:
        result.side(side)  # refuses one that the method lacks
    chosen = NOBODY if party is None else str(party)
    return Diagram(diagram_svg(study_of(result, party=chosen, show=show, side=side or "", part=part)))


def view_of(result: AnyResult, **choices: Any) -> View:
    """The link to a result, but for its network."""
    if result.exempt:
        raise LosstraceError("A result with exempt devices has no figures or page. Use its `totals` and `table`.")
    own: dict[str, Any] = {"method": result.method.name, "load_share": result.load_share}
    if isinstance(result, Allocation):
        own["group"] = result.grouped_by
    else:
        own |= {"group": result.groups.by if result.groups else "", "follow_load": result.period.follow_load}
        own["period"] = WHOLE
    return View(**(own | choices), q_limits=result.point.q_limits)


def study_of(result: AnyResult, party: str = NOBODY, **choices: Any) -> Study:
    """Where the page would show something else in place of a choice, this refuses."""
    for name, allowed in (("show", QUANTITIES), ("part", PARAMETERS["part"].options)):
        if name in choices and choices[name] not in allowed:
            raise LosstraceError(f"`{name}` must be {listed(allowed, last='or')}, not {choices[name]!r}.")
    view = view_of(result, network="notebook", party=party, **choices)
    if isinstance(result, Settlement):
        workspace = _period_workspace(result.period, tuple(result.rows.tolist()))
    else:
        workspace = _workspace(result.point)
    study, notices = open_link(view.query(), workspace, Screen())
    if study.view.party != party or (view.side and study.view.side != view.side):
        parties = result.side(view.side).parties if view.side else result.totals.index
        raise LosstraceError(f"{party!r} is not a party here. The parties are {listed(parties)}.")
    if notices:
        raise LosstraceError(" ".join(notices))
    return study


@lru_cache(maxsize=2)
def _workspace(point: OperatingPoint) -> Workspace:
    """So that a network is laid out once for all its diagrams."""
    return Workspace(OnePoint(point))


@lru_cache(maxsize=2)
def _period_workspace(period: Period, rows: tuple[int, ...]) -> Workspace:
    """A page settles all of a network's readings, so this one has only the period's."""
    profiles = profiles_of(period.network)
    if len(rows) < len(profiles.intervals):
        profiles = profiles.of_rows(np.array(rows))
    return Workspace(OnePoint(solve(replace(period.network, profiles=profiles), q_limits=period.q_limits)))
