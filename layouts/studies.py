"""The tabs that ask further questions: other methods, and other conditions."""

from typing import Any

from dash import html

from losstrace.page.sweep import WhatIf

from .inspector import edit_form
from .tabs import titled_chart
from .widgets import attributes, number_field


def what_if(content: WhatIf) -> list[Any]:
    forms: list[Any] = []
    if content.span:
        choices = [html.Option(name, value=name) for name in content.generators]
        generator = html.Select(choices, **attributes(data_name="sweep", data_shown=content.swept))
        fields = [
            number_field(field.label, name, field.value, field.factor)
            for name, field in zip(("sweep_from", "sweep_to"), content.span, strict=True)
        ]
        submit = html.Button("Sweep", type="submit", className="button")
        forms += [
            html.Label([html.Span("Generator"), generator], className="field number"),
            html.Form([*fields, submit], key=repr((content.swept, content.span)), className="edit"),
        ]
    return [
        html.P(
            "To change a generator or a load, switch a line, or add something at a bus, click it in the diagram and "
            "open “What if…” beside it. The stored network stays as it is.",
            className="caption",
        ),
        html.Div([*forms, edit_form(content.scale)], className="forms"),
        titled_chart("sweep", content.chart),
    ]
