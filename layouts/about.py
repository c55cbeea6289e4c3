"""The dialog "About this data": where the data are from, how they were read, the rule and the balance."""

from typing import Any

from dash import html

from losstrace.page.ids import Id
from losstrace.page.panels.summary import Notes

from .widgets import prose


def about() -> list[Any]:
    """`assets/answer.js` fills all but the notes."""
    balance = [
        html.Div([html.Span(id="losses-label"), html.Strong(id="losses")]),
        html.Span(id="balance-sign"),
        html.Div([html.Span("Sum of the shares"), html.Strong(id="shares")]),
    ]
    return [
        html.Div(id=Id.NOTES),
        html.Section([html.H3("How it is shared out"), html.P(id="method-summary"), html.P(id="method-limits")]),
        html.Div(balance, id="balance"),
    ]


def notes(content: Notes) -> html.Ul:
    return html.Ul([html.Li(prose(note)) for note in content.notes])
