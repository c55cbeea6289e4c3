"""The dialogs: upload, share, save, export, about and help."""

from typing import Any

from dash import dcc, html

from losstrace.page.downloads import Download, Downloads
from losstrace.page.ids import Id
from losstrace.page.link.view import longest
from losstrace.page.panels.glossary import PERIOD_TERMS, TERMS, TRACED_TERMS
from losstrace.readers.registry import METER_FORMATS, format_list

from .about import about
from .widgets import attributes, button, icon_button


def dialogs(read_only: bool) -> list[html.Dialog]:
    return [
        *([] if read_only else [_upload()]),
        _share(),
        _save(read_only),
        _dialog("export", "Export", html.Div(id=Id.EXPORTS)),
        _dialog("about", "About this data", *about()),
        _dialog("meters", "What was read", html.Div(id="meters")),
        _dialog("crowd", "Devices", html.Div(id="crowd")),
        _help(),
    ]


def _dialog(name: str, title: str, *body: Any) -> html.Dialog:
    head = html.Div([html.H2(title), icon_button("close", "Close", data_action="closeDialog")], className="panel-head")
    return html.Dialog([head, *body], id=f"{name}-dialog", **attributes(aria_label=title))


def _upload() -> html.Dialog:
    return _dialog(
        "upload",
        "Upload",
        html.Label(html.Span("Choose files, or drop them anywhere on the page"), id="drop-zone"),
        html.P([html.Strong("A network: "), f"{format_list('or')}."], className="remark"),
        html.P(
            [
                html.Strong("Meter readings: "),
                f"{METER_FORMATS}. They, a table of customers, a tariff and prices may come with their network. "
                "Without one, they join the network that is open.",
            ],
            className="remark",
        ),
        html.P("Up to 100 MB. Files are kept on this server, for anyone who has their link.", className="remark"),
        html.P(["No such file? ", html.A("Download the workbook template", href="template.xlsx"), " and fill it in."]),
        html.H3("Uploaded from this browser"),
        html.Ul(id="my-uploads"),
    )


def _save(read_only: bool) -> html.Dialog:
    name = dcc.Input(id="save-name", type="text", placeholder="My network", maxLength=100, autoComplete="off")
    form = html.Form(
        [
            html.Label([html.Span("Name"), name], className="field number"),
            html.Button("Save", type="submit", className="button primary"),
        ],
        className="edit",
        **attributes(data_action="saveNetwork"),
    )
    stored = "The network with its changes is kept on this server as an upload of its own, for anyone who has its link."
    workbook = html.A("Download it as a workbook", id="save-workbook", href="network.xlsx", download="")
    return _dialog(
        "save",
        "Save as a new network",
        html.P("This server stores nothing." if read_only else stored, className="remark"),
        None if read_only else form,
        html.P([workbook, ", which losstrace and a spreadsheet both open."]),
    )


def _share() -> html.Dialog:
    title = dcc.Input(id="share-title", name="title", type="text", maxLength=longest("title"), autoComplete="off")
    comment = dcc.Textarea(id="share-comment", name="comment", maxLength=longest("comment"), rows=2)
    form = html.Form(
        [
            html.Label([html.Span("Title (optional)"), title], className="field stacked"),
            html.Label([html.Span("Comment (optional)"), comment], className="field stacked"),
            html.Button("Copy the link", type="submit", className="button primary"),
            html.Span(id="share-status", role="status"),
        ],
        id="share-form",
    )
    return _dialog(
        "share",
        "Share this view",
        html.P(
            [
                "This server listens only on this computer, so the link works only here. To open it to others, start "
                "it with ",
                html.Code("--host 0.0.0.0"),
                " and visit it under this computer’s name or address.",
            ],
            id="local-only",
            className="strip notes",
            hidden=True,
        ),
        html.P(
            "This address works only on this computer. For a link that others can open, visit the page under this "
            "computer’s name or address, which the server printed when it started.",
            id="local-address",
            className="strip notes",
            hidden=True,
        ),
        html.Div([form, html.Img(id="qr-code", alt="QR code of the link")], className="share"),
        html.P(id="share-link"),
    )


def _help() -> html.Dialog:
    return _dialog(
        "help",
        "How to read this page",
        html.P(
            "Choose a party on the left, or click a generator: the diagram shows its part of each branch and load. "
            "Click a line, load or bus to see everyone’s part in it. The address always holds the whole view."
        ),
        html.Dl(
            [html.Div([html.Dt(term), html.Dd(text)]) for term, text in (TERMS | PERIOD_TERMS | TRACED_TERMS).items()],
            className="terms",
        ),
    )


def downloads(content: Downloads) -> list[Any]:
    pictures = [
        html.A("SVG", href=content.diagram, className="button", download=""),
        button("PNG", data_action="savePng", data_source=content.diagram),
    ]
    return [
        html.P(content.remark, className="remark") if content.remark else None,
        *map(_download, content.documents),
        html.Div([html.Span([html.Strong("Diagram"), "As shown, with its legend"]), *pictures], className="download"),
        html.H3("Tables"),
        *map(_download, content.tables),
    ]


def _download(item: Download) -> html.Div:
    links = [
        html.A(label, href=address, className="button", download="", **attributes(aria_label=f"{item.title}: {label}"))
        for label, address in item.links
    ]
    return html.Div([html.Span([html.Strong(item.title), item.detail]), *links], className="download")
