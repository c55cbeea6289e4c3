"""What can be shared out. Each subject is one `Subject`, listed here and among the options of `show`."""

from collections.abc import Mapping

from losstrace.page.link.study import Study
from losstrace.page.subjects.carbon import CARBON
from losstrace.page.subjects.charges import CHARGES
from losstrace.page.subjects.losses import LOSSES
from losstrace.page.subjects.subject import Subject

SUBJECTS: Mapping[str, Subject] = {subject.name: subject for subject in (LOSSES, CARBON, CHARGES)}


def subject_of(study: Study) -> Subject:
    return SUBJECTS[study.view.subject]
