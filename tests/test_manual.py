"""The examples in the manual run, and its links lead somewhere."""

import doctest
import re
from dataclasses import replace
from pathlib import Path

import pytest

import losstrace
from losstrace.page import subjects
from losstrace.page.lessons import lesson_step
from losstrace.page.link.parameters import Choice
from losstrace.page.link.view import PARAMETERS, SUBJECTS
from tests.page.studies import WORKSPACE, opened

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["README.md", "docs/library.md", "docs/settlement.md", "docs/tracing.md"])
def test_python_examples(name):
    outcome = doctest.testfile(str(ROOT / name), module_relative=False, encoding="utf-8")
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_every_public_name_is_described():
    assert [name for name in losstrace.__all__ if f"| `{name}" not in page("docs/library.md")] == []


def test_the_table_of_link_parameters_has_each_with_all_its_choices():
    rows = re.findall(r"^\| (`.*?) \| (.*) \|$", page("docs/page.md").partition("## Links")[2], re.MULTILINE)
    described = {name: values for names, values in rows for name in re.findall(r"`(\w+)`", names)}
    assert set(described) == set(PARAMETERS)
    for name, parameter in PARAMETERS.items():
        if isinstance(parameter, Choice) and name != "method":  # whose row links to the methods
            assert [each for each in parameter.options if each and f"`{each}`" not in described[name]] == [], name


def test_a_link_can_ask_for_every_subject():
    assert list(SUBJECTS) == list(subjects.SUBJECTS)


def test_the_example_lesson(tmp_path):
    (tmp_path / "own.toml").write_text(re.search(r"```toml(.*?)```", page("docs/lessons.md"), re.DOTALL)[1])
    first, second = (
        lesson_step(opened(f"lesson=own&step={step}", workspace=replace(WORKSPACE, lessons=tmp_path))[0]).text
        for step in (1, 2)
    )
    assert first == "G2 makes 50 MW and is charged 9.86 MW, or 35% of the losses."  # Table II of the paper
    assert second.startswith("With more from G2, the losses change by −")


@pytest.mark.parametrize("path", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name)
def test_links(path):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page(path)):
        target = path.parent / name if name else path
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", page(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], anchor
