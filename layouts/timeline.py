"""The timeline under the diagram, which `assets/timeline.js` fills, and the tab Over time."""

from typing import Any

from dash import dcc, html

from losstrace.page.link.times import WHOLE
from losstrace.page.link.view import longest
from losstrace.page.panels.over_time import OverTime

from .tables import titled_table
from .tabs import titled_chart
from .widgets import attributes, button, icon_button, number_field, submit, switch


def timeline() -> list[Any]:
    offer = html.P(
        [
            "This is the stored operating point, not the readings. ",
            button("Show the whole period", {"period": WHOLE}, "link"),
        ],
        id="period-offer",
        hidden=True,
    )
    controls = [
        html.Label(html.Select(id="period", **attributes(aria_label="Period")), className="field"),
        icon_button("minus", "A longer period", data_time="wider"),
        button(None, className="button interval", data_time="period", data_help="Back to the period", hidden=True),
        html.Div(
            [
                icon_button("previous", "Previous interval", data_time="previous"),
                icon_button("play", "Play", data_time="play"),
                icon_button("next", "Next interval", data_time="next"),
                button("Peak loss", data_time="loss"),
                button("Peak export", data_time="export"),
            ],
            className="steps",
        ),
    ]
    plot = html.Div(
        [
            html.Div(id=name, hidden=name != "timeline-ticks")
            for name in ("timeline-shade", "timeline-mark", "timeline-ticks")
        ],
        id="timeline-plot",
        tabIndex=0,
        role="img",
        **attributes(aria_label="The losses over time. Arrow keys step through the intervals."),
    )
    waiting = html.Output(id="timeline-wait", className="waiting", hidden=True)
    curves = html.Div([html.Div(id="lanes"), plot, waiting], className="curves")
    return [offer, html.Div([html.Div(controls, className="time-controls"), curves], id="timeline", hidden=True)]


def over_time(content: OverTime) -> list[Any]:
    if not content.read:
        return [
            html.P(
                "This network is one operating point. Losses are paid for by the MWh and grow with the square of the "
                "flow, so a bill needs meter readings: a table with a time in each row and a column for each device.",
                className="lead",
            ),
            _readings(
                content, "Add meter readings", button("Try a typical day", {"typical_day": "1", "period": WHOLE})
            ),
        ]
    currency = dcc.Input(name="currency", type="text", value=content.currency, maxLength=longest("currency"))
    price = [
        number_field(content.price_label, "price", content.price, required=False),
        html.Label([html.Span("Currency"), currency], className="field number currency"),
        submit("Show the cost"),
    ]
    return [
        titled_chart("carpet", content.carpet) if content.carpet else None,
        *(html.Div(titled_table(table)) for table in content.tables),
        html.Form(price, key=repr((content.price, content.currency)), className="edit price"),
        html.H2("The readings"),
        html.Dl([html.Div([html.Dt(name), html.Dd(text)]) for name, text in content.read], id="understood"),
        html.P(button("Meter by meter", data_action="showMeters")) if content.has_meters else None,
        _readings(
            content,
            "Use other readings" if content.has_own else "Add meter readings",
            switch("follow_load") if content.may_follow else None,
            switch("fill_from_boundary") if content.may_fill else None,
        ),
    ]


def _readings(content: OverTime, label: str, *others: Any) -> html.Div:
    upload = [
        button(label, className="button takes-uploads", data_action="addReadings"),
        html.A("Download a table to fill in", href=content.template, className="takes-uploads"),
    ]
    return html.Div([*upload, *others], className="readings")
