"""Small components. A control says in its data attributes what it does to the link; `assets/controls.js` does it.

data-set      JSON: the parameters to set, or to remove with null
data-name     the parameter whose state the control shows, with data-value or, for a switch, data-toggle
data-resets   the parameters that a switch or a list clears
data-action   something that leaves the link alone, such as zooming
data-locate   the element that a name stands for, which a click brings into view
data-shape    a bar of a chart
data-help     a sentence that is shown on hover and focus
"""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from dash import dcc, html

from losstrace.figures.bars import Bar, Bars, Changes
from losstrace.figures.common import Figure
from losstrace.methods import METHODS
from losstrace.page.ids import Id
from losstrace.page.link.names import quoted
from losstrace.page.link.view import PARAMETERS

CHART_CONFIG: Any = {"displayModeBar": False, "showTips": False, "doubleClick": False}


def attributes(**named: Any) -> dict[str, Any]:
    """data_help="x" becomes data-help="x"; None and "" are left out."""
    return {name.replace("_", "-"): value for name, value in named.items() if value is not None and value != ""}


def button(
    label: Any, changes: Mapping[str, Any] | None = None, className: str = "button", **named: Any
) -> html.Button:
    wiring = attributes(data_set=json.dumps(changes) if changes else None, **named)
    return html.Button(label, type="button", className=className, **wiring)


def icon_button(icon: str, label: str, changes: Mapping[str, Any] | None = None, **named: Any) -> html.Button:
    return button(None, changes, f"button icon icon-{icon}", aria_label=label, data_help=label, **named)


def submit(label: str) -> html.Button:
    return html.Button(label, type="submit", className="button")


def choice(label: Any, name: str, value: str, also: Changes | None = None, **named: Any) -> html.Button:
    named.setdefault("className", "choice")
    return button(label, {name: value, **(also or {})}, data_name=name, data_value=value, **named)


def segmented(label: str, *choices: html.Button, **named: Any) -> html.Div:
    return html.Div(choices, className="segmented", role="group", **attributes(aria_label=label, **named))


# The controls below take their label, options, help and resets from the parameter's declaration.


def resets(name: str) -> dict[str, None]:
    return dict.fromkeys(PARAMETERS[name].resets)


def choices(name: str, values: Iterable[str] | None = None, **named: Any) -> html.Div:
    """A button for each option, or for these."""
    parameter = PARAMETERS[name]
    helps = parameter.help if isinstance(parameter.help, Mapping) else {}
    buttons = (
        choice(parameter.options[value], name, value, resets(name), data_help=helps.get(value))
        for value in values or parameter.options
    )
    return segmented(parameter.label, *buttons, **named)


def switch(name: str, help: str = "") -> html.Button:
    parameter = PARAMETERS[name]
    wiring = {"data_name": name, "data_value": "1", "data_toggle": "1", "data_resets": " ".join(parameter.resets)}
    return button(parameter.label, None, "switch", data_help=help or parameter.help, **wiring)


def select(name: str, items: Iterable[html.Option] | None = None, **named: Any) -> html.Label:
    parameter = PARAMETERS[name]
    return labelled_select(parameter.label, name, items or options(parameter.options), parameter.resets, **named)


def labelled_select(
    label: str, name: str, items: Iterable[html.Option], resets: Iterable[str] = (), **named: Any
) -> html.Label:
    """The last, hidden option stands for a value that is not in the list."""
    other = html.Option(hidden=True, **attributes(data_other="1"))
    field = html.Select([*items, other], **attributes(data_name=name, data_resets=" ".join(resets), aria_label=label))
    return html.Label([html.Span(label), field], className=f"field field-{name}", **attributes(**named))


def options(labels: Mapping[str, str]) -> list[html.Option]:
    return [html.Option(label, value=value) for value, label in labels.items()]


def menu(label: Any, *items: Any, className: str = "") -> html.Details:
    summary = html.Summary(label, className="button")
    return html.Details([summary, html.Div(items, className="menu-items")], className=f"menu {className}")


def number_field(label: str, name: str, value: float | None, factor: float = 1.0, required: bool = True) -> html.Label:
    field = dcc.Input(type="number", step="any", name=name, value=value, required=required, debounce=True)
    return html.Label([html.Span(label), field], className="field number", **attributes(data_factor=str(factor)))


def chart(name: str, figure: Figure, label: str) -> html.Div:
    """A click on a point applies its `customdata` to the link; in a heatmap, `layout.meta` names the cell."""
    graph = dcc.Graph(id={"type": Id.CHART, "name": name}, figure=figure, config=CHART_CONFIG, responsive=False)
    room = {"minHeight": figure["layout"].get("height")}  # so that nothing moves when Plotly has drawn it
    return html.Div(graph, className="chart", style=room, role="img", **attributes(aria_label=label, data_chart=name))


def prose(text: str) -> list[Any]:
    """A note, in which a method's name in backticks becomes a button that chooses it."""
    pieces = re.split(f"`({'|'.join(METHODS)})`", text)
    return [
        button(METHODS[piece].title, {"method": piece}, className="link") if index % 2 else quoted(piece)
        for index, piece in enumerate(pieces)
    ]


def refusal(reason: str) -> html.P:
    return html.P(prose(reason), className="empty")


def bars(content: Bars, heading: str = "H3") -> Any:
    title = tag(heading, children=[content.title, tag("Span", children=content.unit, className="unit")])
    rows = tag("Div", children=[_bar(row) for row in content.rows], className="bar-rows")
    is_long = any(len(row.label) > 7 for row in content.rows if row.shape)
    parts: list[Any] = [title, rows, content.total and _bar(content.total, "bar total")]
    if content.fewer:
        parts.insert(1, button("Show fewer", content.fewer, "link fewer"))
    return tag("Div", children=parts, className="bars" + (" long-labels" if is_long else ""))


def _bar(row: Bar, className: str = "bar") -> dict[str, Any]:
    cells = [
        tag("Span", children=row.label, className="bar-label", title=row.label),
        tag("Span", className="bar-shape", **attributes(data_shape=row.shape)) if row.shape else None,
        tag("Span", children=row.value, className="bar-value"),
        tag("Span", children=row.share, className="bar-share"),
    ]
    if not row.click:
        return tag("Div", children=cells, className=className)
    name, value = next(iter(row.click.items()))
    if name == "more":
        className, name, value = f"{className} others", "", ""
    wiring = attributes(data_set=json.dumps(row.click), data_name=name, data_value=value, data_locate=row.id)
    return tag("Button", children=cells, className=className, type="button", **wiring)


def tag(name: str, **props: Any) -> Any:
    """An HTML component as Dash sends it. Every click makes a hundred, and Dash's classes are slow to build."""
    return {"namespace": "dash_html_components", "type": name, "props": props}
