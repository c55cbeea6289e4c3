"""The list of what-if changes."""

from dataclasses import dataclass, replace

from losstrace.network.changes import Change
from losstrace.page.link.names import name_of
from losstrace.page.link.study import Study


@dataclass(frozen=True)
class ChangeList:
    """The what-if changes in words, in the link's order."""

    changes: tuple[str, ...]


def change_list(study: Study) -> ChangeList | None:
    changes = [
        replace(each, target=name_of(study, each.target), other=each.other and name_of(study, each.other))
        for each in map(Change.parse, study.view.change)
    ]
    return ChangeList(tuple(map(str, changes))) if changes else None
