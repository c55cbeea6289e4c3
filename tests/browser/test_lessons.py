"""Every step of every lesson on a projector."""

import re

import pytest

from losstrace.lessons import find_lesson, lesson_files
from losstrace.page.lessons import FIGURE
from tests.browser.sight import is_in_sight, readable, text_over_text
from tests.page.studies import number

NUMBER = r"[−+]?\d[\d,]*(?:\.\d+)?"


def cited(step, written):
    """The step's figures as they are written. Those of another view, after a bar, cannot be on this screen."""
    pattern = "".join(re.escape(piece) + "(.+?)" for piece in FIGURE.sub("\0", step.text).split("\0"))
    texts = re.fullmatch(pattern.removesuffix("(.+?)"), written).groups()
    return [text for text, figure in zip(texts, FIGURE.finditer(step.text), strict=True) if not figure["view"]]


def is_shown(figure, texts):
    """With as many digits or more, or rounded to two. A credit may be written without its minus."""

    def step(text):
        return 10 ** -len(text.partition(".")[2])

    wanted, suffix = re.match(NUMBER, figure)[0], "%" if figure.endswith("%") else ""
    for shown in re.findall(f"({NUMBER}){suffix}", " ".join(texts)):
        coarser = max(step(wanted), step(shown))
        is_precise = coarser <= max(step(wanted), abs(number(wanted)) / 10)
        if is_precise and abs(abs(number(shown)) - abs(number(wanted))) <= 0.56 * coarser:
            return True
    return False


@pytest.mark.parametrize("name", lesson_files(None))
def test_each_step_has_what_it_cites_in_sight_and_no_text_over_text(visit, name):
    page, faults = visit(f"lesson={name}&present=1", size=(1280, 720)), []
    for at, step in enumerate(find_lesson(name, None).steps):
        if at:
            page.press("Next")
        if "sweep" in step.shows:
            page.plot("sweep")
        page.page.evaluate("() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        texts = readable(page)
        missing = [figure for figure in cited(step, page.text("#lesson-text")) if not is_shown(figure, texts)]
        missing += [words for words in re.findall("“(.*?)”", step.text) if words not in " ".join(texts)]
        parts = {"sentence": "#sentence", "timeline": "#timeline", "sweep": "[data-chart=sweep]", "tab": "#by-method"}
        needed = [parts[part] for part in step.shows if part in parts]
        if not {"tab", "sweep"} & set(step.shows):
            needed += ["#stage", "#legends"]
        missing += [selector for selector in needed if not is_in_sight(page, selector)]
        faults += [(at + 1, fault) for fault in (*missing, *text_over_text(page))]
    assert not faults, str(faults)
