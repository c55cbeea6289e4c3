"""The inspector of a subject that has a form for its data."""

from typing import Any

from dash import dcc, html

from losstrace.page.contents import Inspected
from losstrace.page.panels.terms import Entry, Terms

from .inspector import inspection
from .widgets import attributes, submit, switch


def inspected(content: Inspected) -> list[Any]:
    """The form comes first, so that it stays open and in place while the rest changes."""
    return [_terms(content.terms), *(inspection(content.inspection) if content.inspection else ())]


def _terms(content: Terms) -> html.Details:
    # The key gives fresh fields when the link's values change, as by the Back button.
    form = html.Form([*map(_field, content.entries), submit("Apply")], key=repr(content.entries), className="edit")
    parts = [
        html.Summary(content.title),
        form if content.entries else None,
        switch("life_cycle", content.medians) if content.medians else None,
        html.P(content.remark, className="remark"),
    ]
    return html.Details(parts, id="terms", className="what-if", **attributes(open=content.is_wanted or None))


def _field(entry: Entry) -> html.Label:
    field = dcc.Input(
        type="number", step="any", name=entry.parameter, value=entry.value, placeholder=entry.hint, debounce=True
    )
    return html.Label([html.Span(entry.label), field], className="field number", **attributes(data_key=entry.key))
