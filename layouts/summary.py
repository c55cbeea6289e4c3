"""The findings under the sentence, the ranked parties and the notes."""

from typing import Any

from dash import html

from losstrace.page.panels.findings import Finding, Findings
from losstrace.page.panels.summary import Notes, Ranking, Warnings
from losstrace.support.words import counted

from .widgets import attributes, bars, button, prose


def findings(content: Findings) -> list[html.Div]:
    return [_finding(each) for each in content.findings]


def _finding(content: Finding) -> html.Div:
    value = button(content.value, content.click, "link", data_scroll="1") if content.click else content.value
    warning = html.Span(content.warning, className="badge") if content.warning else None
    return html.Div(
        [html.Span(content.label), html.P([html.Strong(value), warning])],
        id=f"finding-{content.name}",
        className="finding",
        tabIndex=0,
        **attributes(data_help=content.explanation),
    )


def ranking(content: Ranking) -> list[Any]:
    return [
        bars(content.bars, "H2"),
        html.Div(bars(content.split, "H2"), className="split") if content.split else None,
        html.P(content.remark, className="remark") if content.remark else None,
    ]


def notes(content: Notes) -> html.Div:
    items = html.Ul([html.Li(prose(note)) for note in content.notes], tabIndex=0)
    count = len(content.notes)
    return html.Div([html.Span("Note" if count == 1 else counted(count, "note")), items], className="strip notes")


def warnings(content: Warnings) -> list[html.Div]:
    return [
        html.Div([html.Span("Warning"), html.P(prose(each))], className="strip warning", role="alert")
        for each in content.warnings
    ]
