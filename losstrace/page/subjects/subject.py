"""What a subject must say for the page, the report and the exports to show it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from losstrace.errors import Busy, LosstraceError
from losstrace.export.answer import Answer
from losstrace.page.canvas.picture import Painter, Picture, picture
from losstrace.page.link.study import Study, SubjectTable
from losstrace.page.panels.findings import Findings
from losstrace.page.panels.inspector import Inspection
from losstrace.page.panels.sentence import Balance, Name, Phrases
from losstrace.page.panels.summary import Ranking
from losstrace.page.panels.terms import Terms
from losstrace.support.numbers import Unit
from losstrace.support.tables import ResultTable

Choices = Collection[tuple[str, str]]  # parameters, each with a value
LessonFigure = tuple[float, float, Unit]  # a value, the whole that it is a part of, and their unit


@dataclass(frozen=True)
class Statements:
    """A subject's section in each party's statement in the report."""

    title: str
    parties: Callable[[Study], pd.Index]  # that have one
    # By party, for those of the given ones that have any. They may be hundreds, so it does its work once for all.
    tables: Callable[[Study, Sequence[str]], Mapping[str, Sequence[ResultTable]]]
    remark: Callable[[Study], str]


@dataclass(frozen=True, kw_only=True)
class Subject:
    """What describes the link, and `terms`, must work without an answer. The rest is only asked once there is one."""

    name: str  # the value of `show`
    whole: str  # the label of what is shared out
    unfinished: str  # ends the sentence while a period is being worked out
    basis: Callable[[Study], tuple[str, str]]  # the rule by which it is shared out, and that rule's limits
    answer: Callable[[Study], Answer]  # it may raise `Waiting`, or refuse for want of data

    # The link.
    has_data: Callable[[Study], bool] = lambda _: True
    excluded: Callable[[Study], Choices] = lambda _: ()  # the choices that it does not have
    controls: Callable[[Study], Collection[str]]  # those that appear for it, by their data-needs
    typed: Mapping[str, Callable[[Study], object]] = field(default_factory=dict)  # by parameter, what reads its text
    parties: Callable[[Study], pd.Series]  # by live device, the party that a click on it chooses

    # The page.
    painter: Painter
    table: SubjectTable | None = None
    phrases: Callable[[Study], Phrases]
    balance: Callable[[Study], Balance]
    findings: Callable[[Study], Findings]
    ranking: Callable[[Study], Ranking]
    inspection: Callable[[Study], Inspection]
    notes: Callable[[Study], tuple[str, ...]]
    terms: Callable[[Study], Terms] | None = None  # the form for its data
    tabs: Mapping[str, Callable[[Study], object]]

    lesson_figure: Callable[[Study, str, list[str]], LessonFigure | None]  # from a figure's kind and its ids
    statements: Statements | None = None

    def refusal(self, study: Study) -> str:
        """Why it has no answer; empty if it has. This may raise `Waiting`."""
        try:
            self.answer(study)
        except Busy:
            raise
        except LosstraceError as error:
            return str(error)
        return ""

    def said(self, study: Study) -> Phrases:
        return [reason] if (reason := self.refusal(study)) else self.phrases(study)

    def sentence(self, study: Study) -> str:
        return "".join(each.text if isinstance(each, Name) else each for each in self.said(study))

    def named(self, study: Study) -> tuple[str, ...]:
        """The ids of the elements that the sentence names."""
        return tuple(dict.fromkeys(each.element for each in self.said(study) if isinstance(each, Name)))

    def picture(self, study: Study) -> Picture:
        return picture(study, self.painter)
