"""The tabs that ask further questions: other methods, and other conditions."""

from typing import Any

from dash import html

from losstrace.examples import NEW_NETWORK
from losstrace.page.link.view import PARAMETERS
from losstrace.page.panels.compared import Compared
from losstrace.page.panels.sweep import Swept
from losstrace.page.panels.what_if import WhatIf

from .planning import limits, siting
from .tables import titled_table
from .tabs import titled_chart
from .widgets import attributes, bars, button, number_field, prose, segmented, submit


def what_if(content: WhatIf) -> list[Any]:
    scale = html.Form(
        [number_field("All loads, times", "value", 1.1), submit("Scale")],
        className="edit",
        **attributes(data_change="loads:scale"),
    )
    advice: list[Any] = [
        "To change, trip or remove an element, or to add one at a bus, click it in the diagram and open “What if…” "
        "beside it. The stored network stays as it is. ",
        button("Build a new network", {"network": NEW_NETWORK}, "link", data_top="1"),
    ]
    vary = [
        html.H2("Vary the output and the load"),
        html.Div([*_sweep_forms(content.sweep), scale], className="forms"),
        titled_chart("sweep", content.sweep.chart),
    ]
    return [
        html.P(advice, className="caption"),
        siting(content.siting),
        limits(content.limits) if content.limits else None,
        html.Section(vary, className="step"),
    ]


def _sweep_forms(content: Swept) -> list[Any]:
    forms: list[Any] = []
    if content.span:
        choices = [html.Option(name, value=each) for each, name in content.generators]
        wiring = attributes(
            data_name="sweep", data_shown=content.swept, data_resets=" ".join(PARAMETERS["sweep"].resets)
        )
        generator = html.Select(choices, **wiring)
        fields = [
            number_field(field.label, name, field.value, field.factor)
            for name, field in zip(("sweep_from", "sweep_to"), content.span, strict=True)
        ]
        forms += [
            html.Label([html.Span("Generator"), generator], className="field number"),
            html.Form([*fields, submit("Sweep")], key=repr((content.swept, content.span)), className="edit"),
        ]
    return forms


def compared(content: Compared) -> list[Any]:
    sides = [
        button(label, {"compare_load_share": value}, "choice", aria_pressed=str(value == content.load_share).lower())
        for value, label in PARAMETERS["compare_load_share"].options.items()
    ]
    payer = PARAMETERS["compare_load_share"].label
    price = [number_field("Price per MWh", "price", content.price, required=False), submit("Show the cost")]
    forms = [
        html.Div([html.Span(payer), segmented(payer, *sides)], className="field stacked"),
        html.Form(price, className="edit"),
    ]
    remarks = html.Ul([html.Li(prose(remark)) for remark in content.remarks], className="remarks")
    return [
        html.P(content.summary, id="compare-summary"),
        html.Div(bars(content.bars, "H2"), id="by-method") if content.bars else None,
        html.Div(forms, className="forms"),
        *(html.Div(titled_table(table)) for table in content.tables),
        html.P(content.caption, className="caption"),
        remarks if content.remarks else None,
    ]
