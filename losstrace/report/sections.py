"""The further parts of each party's statement: its months, and the other subjects where there are data for them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from losstrace.network import NETWORK_PARTY
from losstrace.page.link.jobs import TooLargeForPage
from losstrace.page.link.study import Study
from losstrace.page.link.view import DEFAULTS
from losstrace.page.subjects import SUBJECTS, subject_of
from losstrace.page.subjects.subject import Statements
from losstrace.report.months import month_remark, month_tables, month_title
from losstrace.support.tables import ResultTable


@dataclass(frozen=True)
class Section:
    name: str  # its class in the document
    title: str
    tables: Sequence[ResultTable]
    remark: str = ""


def sections(study: Study, parties: Sequence[str]) -> Mapping[str, list[Section]]:
    """By party. NOBODY stands for the whole network."""
    found: dict[str, list[Section]] = {party: [] for party in parties}
    if parties and study.is_period:
        for party, tables in month_tables(study.with_view(part="p"), parties).items():
            found[party].append(Section("months", month_title(study), tables, month_remark(study, party)))
    for own, statements, refusal in _other_subjects(study) if parties else ():
        remark = f"Not worked out. {refusal}" if refusal else statements.remark(own)
        by_party = dict.fromkeys(parties, ()) if refusal else statements.tables(own, parties)
        for party, its_tables in by_party.items():
            found[party].append(Section(own.view.subject, statements.title, its_tables, remark))
    return found


def other_parties(study: Study) -> dict[str, str]:
    """Those with a section on another subject, whether or not they are charged for losses; each with that subject."""
    found: dict[str, str] = {}
    for own, statements, refusal in _other_subjects(study):
        if not refusal and own.view.group == study.view.group:
            found = dict.fromkeys(statements.parties(own).drop(NETWORK_PARTY), own.view.subject) | found
    return found


def _other_subjects(study: Study) -> Iterator[tuple[Study, Statements, str]]:
    """Each with its view, and with the reason if it has no answer."""
    texts = study.view.texts()
    for subject in SUBJECTS.values():
        if subject.statements and subject.has_data(study):
            dropped = {name: DEFAULTS[name] for name, value in subject.excluded(study) if texts[name] == value}
            own = study.with_view(show=subject.name, side="", **dropped)
            try:
                refusal = subject_of(own).refusal(own)
            except TooLargeForPage as error:
                refusal = error.message
            yield own, subject.statements, refusal
