"""The page from top to bottom. It is the same for every view; scripts and panels fill it."""

from collections.abc import Iterable
from html import escape

from dash import dcc, html

from losstrace.examples import EXAMPLES, PAPER_EXAMPLES
from losstrace.page.ids import Id
from losstrace.page.link.view import PARAMETERS

from .dialogs import dialogs
from .tabs import tab_bar
from .widgets import attributes, button, icon_button, menu, select, switch
from .workspace import workspace

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/icon.svg">{%css%}
MODULES</head>
<body data-state="loading">
<noscript>losstrace needs JavaScript to draw the network.</noscript>
{%app_entry%}{%config%}{%scripts%}{%renderer%}
</body>
</html>"""
# Modules run after the other scripts, and Dash must find their hook when it starts.
RENDERER = 'addEventListener("DOMContentLoaded", () => new DashRenderer());'


def index(main: str, modules: Iterable[str]) -> str:
    """From the scripts' addresses. Listing all lets the browser fetch them at once, not import by import."""
    preloads = "".join(f'<link rel="modulepreload" href="{escape(module)}">' for module in modules)
    return _INDEX.replace("MODULES", f'{preloads}<script type="module" src="{escape(main)}"></script>')


def page(read_only: bool) -> html.Div:
    stores = [dcc.Store(id=name) for name in (Id.PAINTED, Id.PANEL_KEYS, Id.EXPORT_REQUEST)]
    first_screen = html.Div(
        [
            _link_message(),
            html.Div(id=Id.WARNINGS),
            html.Div(
                [html.Span("Warning"), html.P()], id="imbalance", className="strip warning", role="alert", hidden=True
            ),
            _answer(),
            workspace(),
        ],
        className="first-screen",
    )
    details = html.Section(
        [tab_bar(), html.Div(id=Id.TAB)], className="card details", **attributes(aria_label="Details")
    )
    return html.Div(
        [
            *stores,
            _header(read_only),
            html.Main([_status(), _missing(), html.Div(id=Id.LESSON), first_screen, details]),
            *dialogs(read_only),
        ]
    )


def _header(read_only: bool) -> html.Header:
    networks = [
        html.Option(example.title, value=name, **attributes(data_paper="1" if name in PAPER_EXAMPLES else ""))
        for name, example in EXAMPLES.items()
    ]
    settings = menu("Settings", switch("q_limits"), switch("present"), select("theme"))
    lasting = " ".join(name for name, parameter in PARAMETERS.items() if parameter.outlasts_network)
    return html.Header(
        [
            html.H1(html.A("losstrace", href="./")),
            select("network", networks, data_keeps=lasting),
            None if read_only else button("Upload", data_dialog="upload", className="button upload"),
            select("method", data_needs="losses"),
            html.Div(
                [
                    button("Share", data_action="share", className="button primary needs-view"),
                    button("Export", data_dialog="export", className="button needs-view"),
                    settings,
                    icon_button("help", "Help", data_dialog="help"),
                ],
                className="actions",
            ),
        ],
        className="top",
    )


def _status() -> html.Div:
    message = html.Div(
        [html.P(id="message-text", role="alert"), icon_button("close", "Dismiss", data_action="dismiss")],
        id="message",
        hidden=True,
    )
    return html.Div([html.P(id="progress", role="status"), message, html.Div(id="tooltip", hidden=True)])


def _missing() -> html.Section:
    return html.Section(
        [
            html.H2("This link cannot be opened"),
            html.P(id="missing-text"),
            html.A("Open the first example instead", href="./", className="button"),
        ],
        className="card missing",
    )


def _link_message() -> html.Div:
    return html.Div(
        [html.Span("From the sender of this link"), html.Strong(id="link-title"), html.P(id="link-comment")],
        id="link-message",
        className="strip",
        hidden=True,
    )


def _answer() -> html.Section:
    about = button("About this data", className="link", data_dialog="about")
    return html.Section(
        [
            html.P(id="sentence", **attributes(aria_live="polite")),
            html.Div([html.Div(id=Id.FINDINGS), about], className="findings"),
        ],
        className="answer",
        **attributes(aria_label="The answer"),
    )
