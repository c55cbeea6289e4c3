"""The first screen's three columns: the parties, the diagram and the inspector."""

from typing import Any

import dash_cytoscape as cyto
from dash import dcc, html

from losstrace.methods import METHODS
from losstrace.network.ids import NOBODY
from losstrace.page.ids import Id
from losstrace.page.link.view import QUANTITIES, SUBJECTS
from losstrace.page.resolve import SUGGESTED_METHOD
from losstrace.page.search import Matches

from .timeline import timeline
from .widgets import (
    attributes,
    button,
    choice,
    choices,
    icon_button,
    labelled_select,
    menu,
    options,
    resets,
    segmented,
    select,
    switch,
)


def workspace() -> html.Div:
    inspector = html.Section(
        id=Id.INSPECTOR, className="card inspector", tabIndex=0, **attributes(aria_label="Inspector")
    )
    side = html.Div([html.Div(id=Id.CHANGES), html.Div(id=Id.ALERTS), inspector], className="side")
    return html.Div([_parties(), _diagram(), side], className="workspace")


def _parties() -> html.Section:
    subjects = [
        button(label, {"show": name}, "choice", data_name="subject", data_value=name, data_needs=name)
        for name, label in SUBJECTS.items()
    ]
    afresh = resets("side")
    controls = [
        segmented("Subject", *subjects, data_needs="subjects"),
        choices("side", data_needs="sides"),
        segmented(
            "Parties",
            choice("Generators", "side", "source", afresh),
            button(
                "Loads",
                {"method": SUGGESTED_METHOD, "load_share": "1", "side": "sink", **afresh},
                "choice",
                data_help=f"This method charges generators only. Switch to {METHODS[SUGGESTED_METHOD].title}, with "
                "the loads paying.",
            ),
            data_needs="other-side",
        ),
        select("load_share", data_needs="payers"),
        select("charge_load_share", data_needs="costs"),
        select("recover", data_needs="costs"),
        select("group", data_needs="groups"),
        choices("money", data_needs="money"),
    ]
    everyone = choice("Whole network", "party", NOBODY, {"element": None}, className="bar everyone")
    return html.Section(
        [html.Div(controls, className="party-controls"), everyone, html.Div(id=Id.RANKING)],
        className="card parties",
        **attributes(aria_label="Parties"),
    )


def _diagram() -> html.Section:
    quantity, part = choices("show", QUANTITIES, data_needs="losses"), choices("part", data_needs="losses")
    view = menu(
        "View",
        labelled_select("Trace", "subject", options(SUBJECTS | {"charge": "Network costs"})),
        *map(select, ("layout", "buses")),
        *map(switch, ("loading", "limits", "percent", "fixed_scale", "animate", "loss_factors")),
    )
    search = html.Div(
        [
            html.Label(
                [
                    html.Span("Search by name", className="hidden-label"),
                    dcc.Input(id=Id.SEARCH, type="search", placeholder="Search", autoComplete="off", debounce=0.12),
                ]
            ),
            html.Div(id=Id.MATCHES),
        ],
        className="search",
        role="search",
    )
    # The scripts add the elements and their styles: resending either as a property redraws everything.
    canvas = cyto.Cytoscape(
        id=Id.DIAGRAM,
        elements=[],
        layout={"name": "preset"},
        style={},
        autoRefreshLayout=False,
        autoungrabify=True,
        autounselectify=True,
    )
    buttons = [
        icon_button("plus", "Zoom in", data_action="zoomIn"),
        icon_button("minus", "Zoom out", data_action="zoomOut"),
        icon_button("fit", "Fit to the window", data_action="fit"),
        icon_button("expand", "Full screen", data_action="fullScreen"),
    ]
    stage = html.Div(
        [canvas, html.Div(id="tags")],
        id="stage",
        tabIndex=0,
        role="img",
        **attributes(aria_label="Network diagram. Arrow keys move it, plus and minus zoom; search selects an element."),
    )
    scope = html.P(
        [html.Span(id="scope-text"), button("All zones", {"zone": None}, "link", data_needs="zone")], id="scope"
    )
    return html.Section(
        [
            html.Div([_fold("parties"), quantity, part, view, scope, search, _fold("inspector")], className="toolbar"),
            html.Output(id="scene-wait", className="waiting", hidden=True),
            stage,
            html.Div([html.Div(id="legends"), html.Div(buttons, className="zoom")], className="diagram-foot"),
            *timeline(),
        ],
        id="diagram-card",
        className="card",
        **attributes(aria_label="Diagram"),
    )


def _fold(panel: str) -> html.Button:
    wiring = {"data_name": f"fold_{panel}", "data_value": "1", "data_toggle": "1"}
    return icon_button("fold", f"Fold away the {panel}", None, **wiring)


def matches(content: Matches) -> html.Div:
    items: list[Any] = [
        button([html.Strong(match.label), html.Span(match.detail)], match.click, "match", data_reveal="1")
        for match in content.found
    ]
    if content.more or not items:
        items.append(html.P(f"{content.more:,} more: keep typing." if items else "Nothing has that name."))
    return html.Div(items, className="menu-items", **attributes(data_found_for=content.text))
