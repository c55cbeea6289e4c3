"""The lessons on the page. A step's figures are computed from its own view, wherever the visitor has gone since."""

import re
from contextlib import suppress
from dataclasses import dataclass

from losstrace.errors import LosstraceError
from losstrace.lessons import find_lesson, lesson_files
from losstrace.page.link.study import Study
from losstrace.page.link.view import View
from losstrace.page.resolve import open_link
from losstrace.page.subjects import SUBJECTS
from losstrace.support.numbers import percent

FIGURE = re.compile(r"\{(?P<what>[^{}:|%]*)(?P<percent>%?)\s*(?::(?P<ids>[^{}|]*))?(?:\|(?P<view>[^{}]*))?\}")


@dataclass(frozen=True)
class LessonList:
    lessons: tuple[tuple[str, str, str], ...]  # name, title and summary
    faults: tuple[str, ...]


@dataclass(frozen=True)
class LessonStep:
    lesson: str
    title: str
    number: int
    count: int
    text: str
    has_strayed: bool  # whether the page shows something else than the step's view


def lesson_list(study: Study) -> LessonList:
    lessons, faults = [], []
    for name in lesson_files(study.workspace.lessons):
        try:
            lesson = find_lesson(name, study.workspace.lessons)
            lessons.append((name, lesson.title, lesson.summary))
        except LosstraceError as error:
            faults.append(str(error))
    return LessonList(tuple(lessons), tuple(faults))


def lesson_shows(study: Study) -> tuple[str, ...]:
    """The parts of the page that the step in view is about, if it names any."""
    view = study.view
    return find_lesson(view.lesson, study.workspace.lessons).steps[view.step - 1].shows if view.lesson else ()


def lesson_step(study: Study) -> LessonStep | None:
    view = study.view
    if not view.lesson:
        return None
    lesson = find_lesson(view.lesson, study.workspace.lessons)
    step = lesson.steps[view.step - 1]

    def opened(more: str = "") -> Study:
        own, notices = open_link(f"{step.view}&{more.strip()}", study.workspace, study.request.screen)
        if notices:
            raise LosstraceError(" ".join(notices))
        return own

    try:
        text = FIGURE.sub(lambda found: _figure(opened(found["view"] or ""), found, lesson.digits), step.text)
        has_strayed = _essence(opened().view) != _essence(view)
    except LosstraceError as error:
        text, has_strayed = f"This step has a mistake. {error}", False
    return LessonStep(lesson.name, lesson.title, view.step, len(lesson.steps), text, has_strayed)


def _essence(view: View) -> View:
    return view.changed(lesson="", step=1, theme="", present=False, title="", comment="")


def _figure(study: Study, found: re.Match[str], digits: int) -> str:
    what, ids = found["what"].strip(), [name.strip() for name in found["ids"].split(",")] if found["ids"] else []
    with suppress(KeyError):  # of an id
        for subject in SUBJECTS.values():
            if figure := subject.lesson_figure(study, what, ids):
                value, whole, unit = figure
                return percent(value, whole, unit.noise) if found["percent"] else unit.text(value, digits).rstrip()
    raise LosstraceError(f"{found[0]} is not a figure of this view. Check its kind and its ids.")
