"""The list of what-if changes."""

import json

from dash import html

from losstrace.page.panels.changes import ChangeList

from .widgets import attributes, button, icon_button, switch


def change_list(content: ChangeList) -> html.Div:
    items = [
        html.Li([text, icon_button("close", f"Undo: {text}", data_undo=str(index))])
        for index, text in enumerate(content.changes)
    ]
    undo = [
        button("Undo last", className="link", data_undo=str(len(items) - 1)) if len(items) > 1 else None,
        button("Undo all", className="link", data_undo="all"),
        button("Save…", className="link", data_dialog="save", aria_label="Save as a new network"),
    ]
    return html.Div(
        [
            html.Div(
                [
                    html.H2(f"What if ({len(items)})" if len(items) > 1 else "What if"),
                    html.Div(undo, className="links"),
                ],
                className="panel-head",
            ),
            html.Ul(items[::-1], **attributes(aria_label="Changes, the newest first")),
            switch("diff"),
            switch("diff_last") if content.offers_last_only else None,
        ],
        className="card changes",
        **attributes(data_changes=json.dumps(content.written)),
    )
