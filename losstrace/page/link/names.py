"""What elements and parties are called. Links and exports hold ids; readers see the file's own names."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd

from losstrace.allocation.groups import grouping_noun
from losstrace.methods import METHODS
from losstrace.network import NETWORK_PARTY, Network
from losstrace.page.link.request import HEAVY, cached_as
from losstrace.page.link.study import Study
from losstrace.studies.comparison import who_pays
from losstrace.support.frames import entries

NEARLY_ALL = 0.8
# In a note: the user's own text in quotation marks, or else a word that may be an id.
QUOTED_OR_WORD = re.compile(r"“[^”]*”|\"[^\"]*\"|(?<!\w)'[^']*'|`[^`]*`|(?P<bus>\b[Bb]us )?(?P<id>\w+(?:[-.:]\w+)*)")


def name_of(study: Study, element: str, short: bool = False) -> str:
    """The user's own name for an element or a party, or else its id. No two are the same.

    The short one, for lists and labels, is without the first words that nearly all of the network's names share.
    """
    return _own_names(study)[short].get(element, element)


@cached_as(HEAVY)
def _own_names(study: Study) -> tuple[Mapping[str, str], Mapping[str, str]]:
    """In full and short, by id."""
    network = study.original.network
    tables = (network.buses, network.branches, network.devices)
    # A bare number that is not the id is a row number, and tells a reader less than the id does.
    names = [
        {element: name if any(map(str.isalpha, name)) else element for element, name in entries(table.name)}
        for table in tables
    ]
    prefix = _shared_prefix([list(each.values()) for each in names])
    full = {element: name for each in names for element, name in each.items()}
    return _told_apart(full), _told_apart({element: name.removeprefix(prefix) for element, name in full.items()})


def _shared_prefix(tables: Sequence[Sequence[str]]) -> str:
    """Whole words, in more than one table: “Load ” is no prefix, however many loads there are."""
    prefix, enough = "", NEARLY_ALL * sum(map(len, tables))
    while True:
        rests = [[name[len(prefix) :].partition(" ") for name in names if name.startswith(prefix)] for names in tables]
        counts = [Counter(word for word, _, rest in each if rest.strip()) for each in rests]
        word, count = next(iter(sum(counts, Counter[str]()).most_common(1)), ("", 0))
        if count < enough or sum(word in each for each in counts) < 2:
            return prefix
        prefix += f"{word} "


def _told_apart(names: Mapping[str, str]) -> dict[str, str]:
    uses = Counter([NETWORK_PARTY, *names.values(), *(element for element, name in names.items() if name != element)])
    return {
        element: name if uses[name] == 1 else f"{name} ({element})"
        for element, name in names.items()
        if name != element
    }


def kind_of(network: Network, element: str) -> str:
    """line, transformer, bus, external grid, load and so on; empty for an unknown id."""
    if element in network.branches.index:
        return str(network.branches.kind[element])
    if element in network.devices.index:
        return str(network.devices.type[element] or network.devices.kind[element])
    return "bus" if element in network.buses.index else ""


def called(study: Study, element: str, short: bool = False) -> str:
    """The name with its kind, unless it says that itself: "line 1-2", but "Line 7"."""
    return _with_kind(kind_of(study.network, element), name_of(study, element, short))


def _with_kind(kind: str, name: str) -> str:
    text = name.lower()
    says_kind = text.startswith(kind[:3].lower()) or any(word in text for word in (*kind.lower().split(), "trafo"))
    return name if says_kind else f"{kind} {name}"


def party_name(study: Study, party: str, short: bool = False) -> str:
    return "the network itself" if party == NETWORK_PARTY else name_of(study, party, short)


def party_noun(study: Study, name: str = "loss") -> str:
    """What the parties of a table are, in the singular."""
    if study.view.group:
        return grouping_noun(study.view.group)
    if study.table_kind(name).is_by_load:
        return "generator"
    if name in study.subject_tables or study.method.charges == "both" or (name == "loss" and study.is_blended):
        return "party"
    return "generator" if study.side == "source" else "load"


def payers(study: Study) -> str:
    return who_pays(study.method, study.view.load_share)


def quoted(note: str) -> str:
    """A note as the page and the report write it: without the library's backticks."""
    for name, method in METHODS.items():
        note = note.replace(f"`{name}`", method.title)
    return note.replace(f"`{NETWORK_PARTY}`", f"the party “{NETWORK_PARTY}”")


def with_names(study: Study, note: str) -> str:
    """The library's notes use ids. Each gets the page's name for it, and stays in brackets to be found in a file."""

    def named(found: re.Match[str]) -> str:
        element = found["id"]
        is_number = element and not found["bus"] and element.replace(".", "").isdigit()
        name = name_of(study, element, short=True) if element and not is_number else element
        if name == element or name in note:
            return found[0]
        return f"{found['bus'] or ''}{name}" + ("" if element in name else f" [{element}]")

    return QUOTED_OR_WORD.sub(named, note)


def capital(text: str) -> str:
    """For our own words only: a user's id keeps its case."""
    return text[:1].upper() + text[1:]


def heading(study: Study, element: str) -> str:
    return _heading(kind_of(study.network, element), name_of(study, element))


def headings(network: Network, ids: Sequence[str]) -> dict[str, str]:
    """For many elements at once, each with the user's own name for it."""
    found = {}
    for table in (network.buses, network.branches, network.devices):
        at = table.index.get_indexer(pd.Index(ids))
        rows = table.iloc[at[at >= 0]]
        kinds = rows.type.where(rows.type != "", rows.kind) if "type" in rows else rows.get("kind", ["bus"] * len(rows))
        for element, kind, name in zip(rows.index, kinds, rows.name, strict=True):
            found[element] = _heading(kind, element) + (f" ({name})" if name not in ("", element) else "")
    return found


def _heading(kind: str, element: str) -> str:
    text = _with_kind(kind, element)
    return text if text == element else capital(text)
