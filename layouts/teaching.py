"""The lessons, and a method's working."""

from typing import Any

from dash import dcc, html

from losstrace.page.lessons import LessonList, LessonStep
from losstrace.page.panels.working import Working

from .tables import table
from .widgets import attributes, button, icon_button, prose


def _to_step(lesson: str, number: int) -> dict[str, Any]:
    """A link with a lesson and no network opens the step's own view."""
    return {"network": None, "tab": None, "lesson": lesson, "step": number}


def lesson_list(content: LessonList) -> list[Any]:
    cards = [
        button([html.Strong(title), html.Span(summary)], _to_step(name, 1), "lesson-card")
        for name, title, summary in content.lessons
    ]
    return [
        html.P(
            "Each lesson takes a minute or two. The page stays live, so try things on the way.", className="caption"
        ),
        html.Div(cards, className="lesson-cards"),
        *(html.P(fault, className="strip notes") for fault in content.faults),
    ]


def lesson_step(content: LessonStep) -> html.Section:
    name, number = content.lesson, content.number
    leave = {"lesson": None, "step": None}
    is_last = number == content.count
    controls = [
        button("Reset the view", _to_step(name, number), "link") if content.has_strayed else None,
        button("Back", _to_step(name, number - 1)) if number > 1 else None,
        button("More lessons", leave | {"tab": "lessons"}, "button primary", data_scroll="1") if is_last else None,
        None if is_last else button("Next", _to_step(name, number + 1), "button primary"),
        icon_button("close", "Leave the lesson", leave),
    ]
    words = [
        html.H2([content.title, html.Span(f" · step {number} of {content.count}", className="unit")]),
        html.P(content.text, id="lesson-text", **attributes(aria_live="polite")),
    ]
    return html.Section(
        [html.Div(words, className="words"), html.Div(controls, className="lesson-controls")],
        className="lesson",
        **attributes(aria_label="Lesson"),
    )


def working(content: Working) -> list[Any]:
    steps = [
        html.Section(
            [
                html.H2(f"{number}. {step.title}"),
                html.P(prose(step.text)),
                dcc.Markdown(
                    " ".join(rf"$\displaystyle {each}$" for each in step.equations), mathjax=True, className="equations"
                ),
                html.Div([html.Div([html.H3(each.title), table(each)]) for each in step.tables], className="matrices"),
            ],
            className="step",
        )
        for number, step in enumerate(content.steps, 1)
    ]
    return [html.P(content.caption, className="caption"), *steps]
