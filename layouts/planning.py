"""Limits, outages and siting."""

import json
from dataclasses import replace
from typing import Any

from dash import html

from losstrace.page.link.siting import NO_NEWCOMER
from losstrace.page.panels.limits import Alerts, Breach, Breaches, Limits, Outage
from losstrace.page.panels.siting import Sites, Siting

from .tables import linked, table
from .widgets import attributes, button, number_field, refusal, switch


def alerts(content: Alerts) -> html.Div:
    parts = [
        *(_outage(content.outage) if content.outage else ()),
        *(_folded(content.breaches) if content.breaches else ()),
    ]
    is_alarming = content.outage or (content.breaches and content.breaches.has_new)
    return html.Div(parts, className="card alerts" + (" alarming" if is_alarming else ""))


def _outage(content: Outage) -> list[Any]:
    ties = [
        html.Li([button(f"Close {tie.label}", tie.click, "link") if tie.click else tie.label, " ", tie.outcome])
        for tie in content.ties
    ]
    return [
        html.P(html.Strong(content.headline)),
        html.Ul(ties, id="ties") if ties else None,
        html.P(content.remark, className="remark") if content.remark else None,
    ]


def _folded(content: Breaches) -> list[Any]:
    def item(row: Breach) -> html.Li:
        state = f" at worst {row.state}; {row.hours} h" if row.hours else f" {row.state}"
        badge = html.Span(row.link.badge, className="badge") if row.link.badge else None
        return html.Li([linked(row.label, replace(row.link, badge="")), state, badge])

    more = f"All {len(content.rows) + content.unlisted:,}" if content.unlisted else "Details"
    items = [*map(item, content.rows), html.Li(button(more, {"tab": "what-if"}, "link", data_scroll="1"))]
    return [
        html.Details([html.Summary(content.headline), switch("limits"), html.Ul(items)]) if content.rows else None,
        html.P(content.effect, id="effect", className="remark") if content.effect else None,
    ]


def limits(content: Limits) -> html.Section:
    listing = table(content.table, "Limits passed", "breaches") if content.table.size else None
    parts = [html.H2("Limits"), html.P(content.summary), listing, html.P(content.table.caption, className="caption")]
    return html.Section(parts, className="step")


def siting(content: Siting) -> html.Section:
    fields: list[Any] = [
        number_field(field.label, name, field.value, field.factor)
        for name, field in zip(("site_mw", "site_mvar"), content.power, strict=True)
    ]
    if content.profiles:
        like = html.Select([html.Option(label, value=value) for value, label in content.profiles], name="site_like")
        fields.append(html.Label([html.Span("Profile"), like], className="field number"))
    # Enter presses a form's first button, so a hidden one repeats the kind that is being tried.
    tries = [_try(content.is_load, hidden=True), _try(is_load=False), _try(is_load=True)]
    form = html.Form(
        [*fields, *tries, button("Clear", NO_NEWCOMER) if content.is_tried else None],
        key=repr((content.power, content.profiles)),
        className="edit",
    )
    return html.Section(
        [html.H2("Where to connect"), html.Div(form, className="forms"), *_answer(content)], className="step"
    )


def _try(is_load: bool, hidden: bool = False) -> html.Button:
    kind = "load" if is_load else "generator"
    also = json.dumps({"site_as": kind, "buses": "siting", "loss_factors": None})
    wiring = attributes(data_sign="-1" if is_load else "1", data_also=also)
    return html.Button(f"Try a {kind}", type="submit", className="button", hidden=hidden, **wiring)


def _answer(content: Siting) -> list[Any]:
    if not isinstance(answer := content.answer, Sites):
        waits = "Trying it at every bus…" if content.is_tried else "It is tried at every bus, by a full power flow."
        return [refusal(answer) if answer else html.P(waits, className="caption")]
    return [
        html.P(answer.sentence, id="siting-summary"),
        table(answer.table, "Buses, the best first", "sites"),
        html.P(answer.table.caption, className="caption"),
    ]
