"""The tabs under the diagram, and those that are only charts."""

from typing import Any

from dash import html

from losstrace.methods import METHODS
from losstrace.page.link.view import PARAMETERS
from losstrace.page.panels.matrices import Chart, Heatmaps, Sankey

from .widgets import attributes, button, chart, choice, choices, refusal


def tab_bar() -> html.Div:
    buttons = [choice(label, "tab", name, className="tab-button") for name, label in PARAMETERS["tab"].options.items()]
    controls = [choices(name, data_needs=name) for name in ("rows", "pairs", "order")]
    tabs = html.Nav(buttons, **attributes(aria_label="Details"))
    return html.Div([tabs, html.Div(controls, className="tab-controls")], className="tab-bar")


def titled_chart(name: str, content: Chart) -> html.Div:
    if content.figure is None:
        return html.Div([html.H2(content.title), refusal(content.caption)])
    buttons = (button(label, click, "link") for label, click in content.buttons)
    head = html.Div(
        [html.H2(content.title), html.P(content.caption, className="caption"), *buttons], className="chart-head"
    )
    return html.Div([head, chart(name, content.figure, f"{content.title}. The Table tab has the numbers.")])


def heatmaps(content: Heatmaps) -> html.Div:
    charts = [titled_chart("pairs", content.pairs), titled_chart("branches", content.branches)]
    return html.Div(charts, className="charts side-by-side" if content.side_by_side else "charts")


def sankey(content: Sankey) -> list[Any]:
    instead = content.instead and button(f"Choose {METHODS[content.instead].title}", {"method": content.instead})
    return [titled_chart("sankey", content.chart), instead]
