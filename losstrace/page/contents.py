"""The content of each panel around the diagram, whatever the subject."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from hashlib import sha256

import numpy as np

from losstrace.page.ids import Id
from losstrace.page.lessons import lesson_list, lesson_step
from losstrace.page.link.names import with_names
from losstrace.page.link.study import Study
from losstrace.page.panels import summary
from losstrace.page.panels.changes import change_list
from losstrace.page.panels.findings import Findings
from losstrace.page.panels.inspector import Inspection
from losstrace.page.panels.limits import alerts
from losstrace.page.panels.terms import Terms
from losstrace.page.subjects import subject_of
from losstrace.support.notes import Code, not_about


@dataclass(frozen=True)
class Inspected:
    """The terms can be typed in whether or not there is an answer yet."""

    inspection: Inspection | None
    terms: Terms


def _findings(study: Study) -> Findings | None:
    subject = subject_of(study)
    return None if subject.refusal(study) else subject.findings(study)


def _ranking(study: Study) -> summary.Ranking | None:
    subject = subject_of(study)
    return None if subject.refusal(study) else subject.ranking(study)


def _inspector(study: Study) -> Inspection | Inspected:
    subject = subject_of(study)
    if subject.terms is None:
        return subject.inspection(study)
    found = subject.inspection(study) if study.attempt(lambda: subject.refusal(study)) == "" else None
    return Inspected(found, replace(subject.terms(study), is_wanted=found is None))


def _notes(study: Study) -> summary.Notes | None:
    """The rule by which it is shared out is not among them, as that stands under the sentence."""
    subject = subject_of(study)
    notes = () if subject.refusal(study) else not_about(subject.notes(study), Code.BASIS)
    if not study.view.is_of_losses:
        notes += summary.unlisted(study, study.flows.notes)
    return summary.Notes(tuple(with_names(study, note) for note in notes)) if notes else None


def _tab(study: Study) -> object:
    if study.view.tab == "lessons":
        return lesson_list(study)
    subject = subject_of(study)
    return subject.refusal(study) or subject.tabs[study.view.tab](study)


PANELS: Mapping[Id, Callable[[Study], object]] = {
    Id.CHANGES: change_list,
    Id.WARNINGS: summary.warnings,
    Id.ALERTS: alerts,
    Id.LESSON: lesson_step,
    Id.NOTES: _notes,
    Id.FINDINGS: _findings,
    Id.RANKING: _ranking,
    Id.INSPECTOR: _inspector,
    Id.TAB: _tab,
}


def fingerprint(content: object) -> str:
    """A browser that holds a panel with this fingerprint is not sent it again."""

    def plain(value: object) -> object:
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else [type(value).__name__, vars(value)]

    return sha256(json.dumps(content, default=plain).encode()).hexdigest()[:24]
