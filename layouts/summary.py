"""The findings under the sentence, the ranked parties and the warnings."""

import json
from typing import Any

from dash import html

from losstrace.page.panels.findings import Finding, Findings
from losstrace.page.panels.meters import Remedy
from losstrace.page.panels.summary import Ranking, Warnings

from .widgets import attributes, bars, button, prose


def findings(content: Findings) -> list[html.Div | html.Details]:
    return [_finding(each) for each in content.findings]


def _finding(content: Finding) -> html.Div | html.Details:
    name = f"finding-{content.name}"
    label, value = html.Span(f"{content.label}: "), html.Strong(content.value)
    if content.brief:
        opened = html.Div([html.P(value), html.P(content.explanation, className="remark")], className="menu-items")
        return html.Details([html.Summary([label, content.brief]), opened], className="finding menu", id=name)
    if content.click:
        value = html.Strong(button(content.value, content.click, "link", data_scroll="1"))
    warning = html.Span(content.warning, className="badge") if content.warning else None
    return html.Div(
        [label, value, warning], className="finding", id=name, tabIndex=0, **attributes(data_help=content.explanation)
    )


def ranking(content: Ranking) -> list[Any]:
    return [
        bars(content.bars, "H2"),
        html.Div(bars(content.split, "H2"), className="split") if content.split else None,
        html.P(content.remark, className="remark") if content.remark else None,
    ]


def warnings(content: Warnings) -> list[html.Div]:
    return [
        html.Div(
            [html.Span("Warning"), html.P([*prose(text), " ", *map(_remedy, remedies)])],
            className="strip warning",
            role="alert",
        )
        for text, remedies in zip(content.warnings, content.remedies, strict=True)
    ]


def _remedy(remedy: Remedy) -> html.Button:
    if remedy.changes:
        return button(remedy.label, {"change": remedy.changes}, "link remedy")
    if remedy.flag:
        return button(remedy.label, {remedy.flag: "1"}, "link remedy")
    if remedy.choices:
        choices = json.dumps(remedy.choices)
        return button(remedy.label, None, "link remedy takes-uploads", data_action="chooseMeters", data_choices=choices)
    return button(remedy.label, None, "link remedy", data_action="showMeters")
