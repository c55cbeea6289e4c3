"""A `ResultTable` as components."""

from itertools import groupby
from typing import Any

from dash import html

from losstrace.support.tables import Column, Look, ResultTable

from .widgets import attributes, button, tag


def table(content: ResultTable, label: str = "", id: str = "") -> html.Div:
    """It scrolls by itself where it is too large. `label` names it for a screen reader, if it has no title."""
    head = [tag("Tr", children=[_heading(column) for column in content.columns])]
    if any(column.group for column in content.columns):
        groups = [
            tag("Th", children=title, colSpan=len(list(columns)), scope="colgroup") if title else tag("Td")
            for title, columns in groupby(content.columns, lambda column: column.group)
        ]
        head.insert(0, tag("Tr", children=groups, className="groups"))
    rows = [_row(content, at, texts) for at, texts in enumerate(content.rows())]
    parts = [tag("Thead", children=head), tag("Tbody", children=rows[: content.size])]
    if content.totals:
        parts.append(tag("Tfoot", children=rows[content.size :]))
    whole = tag("Table", children=parts, className=f"numbers {content.kind}".strip(), **attributes(id=id))
    named = attributes(aria_label=content.title or label or content.caption)
    return html.Div(whole, className="scrolling", tabIndex=0, role="group", **named)


def titled_table(content: ResultTable) -> list[Any]:
    """A caption without a title introduces the table; with one, it follows."""
    caption = html.P(content.caption, className="caption") if content.caption else None
    return [html.H2(content.title), table(content), caption] if content.title else [caption, table(content)]


def _heading(column: Column) -> Any:
    if not column.title:
        return tag("Td")
    text = linked(column.title, column.heading, "sort" if column.heading.sorted else "link")
    return tag("Th", children=text, scope="col", **attributes(aria_sort=column.heading.sorted))


def _row(content: ResultTable, at: int, texts: tuple[str, ...]) -> Any:
    first, *others = (linked(text, column.look(at)) for text, column in zip(texts, content.columns, strict=True))
    cells = [tag("Th", children=first, scope="row"), *(tag("Td", children=cell) for cell in others)]
    return tag(
        "Tr", children=cells, **attributes(className=content.row_kinds[at] if at < len(content.row_kinds) else "")
    )


def linked(text: str, look: Look, className: str = "link") -> Any:
    shown: Any = text
    if look.is_marked:
        shown = html.Mark(text, title=look.help)
    elif look.click:
        name, value = next(iter(look.click.items())) if look.is_choice else (None, None)
        wiring = {"data_name": name, "data_value": value, "data_top": "1" if look.scrolls_up else None}
        shown = button(text, look.click, className, data_locate=look.element, data_help=look.help, **wiring)
    elif look.element:
        shown = html.Span(text, **attributes(data_locate=look.element))
    return [shown, html.Span(look.badge, className="badge")] if look.badge else shown
