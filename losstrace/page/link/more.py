"""Long lists show their largest entries and the rest as "others". The link's `more` opens one of them further."""

from losstrace.figures.bars import Changes
from losstrace.page.link.study import Study

MORE_ROWS = 500  # that each click adds to a list
MOST_OPENINGS = 9
FEWER: Changes = {"more": None}


def openings(study: Study, name: str) -> int:
    """How often the list of this name has been opened. The link says `2:name`."""
    count, _, opened = study.view.more.partition(":")
    return int(count) if opened == name and count in map(str, range(MOST_OPENINGS + 1)) else 0


def most_shown(study: Study, name: str, usual: int, step: int = MORE_ROWS) -> int:
    return usual + step * openings(study, name)


def opening(study: Study, name: str) -> Changes | None:
    """The click that opens it once more; None when a page could hold no more."""
    count = openings(study, name) + 1
    return {"more": f"{count}:{name}"} if count <= MOST_OPENINGS else None
