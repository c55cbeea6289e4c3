"""What the report says about one party. On a small network it holds this for each, and the reader chooses."""

from base64 import b64encode
from dataclasses import dataclass, replace

from losstrace.figures.bars import Bars
from losstrace.network.ids import NOBODY
from losstrace.page.link.evidence import charging_share, shares_by_method
from losstrace.page.link.names import party_name
from losstrace.page.link.periods import is_brief
from losstrace.page.link.study import Study
from losstrace.page.panels.compared import method_label
from losstrace.page.panels.findings import Finding, findings
from losstrace.page.panels.parts import party_parts
from losstrace.page.panels.summary import listed_totals
from losstrace.page.resolve import reopened
from losstrace.page.static_svg import tagged_svg
from losstrace.page.subjects.losses import LOSSES
from losstrace.report.sections import Section, other_parties, sections
from losstrace.report.statements import paying
from losstrace.support.frames import row_of
from losstrace.support.tables import Column, ResultTable, figure_column, text_column
from losstrace.support.words import natural_key

MOST_ACCOUNTS = 40
MOST_DRAWN = 4000  # parties times branches
MOST_PLAIN_ACCOUNTS = 500  # with their sections alone, as a period has them
BRIEF_PASSES = 3  # a period that is longer than this many brief ones is not settled under the other methods
NO_TABLES = "This network is too large to split its shares by branch over a period."


@dataclass(frozen=True)
class Account:
    name: str
    sentence: str = ""
    findings: tuple[Finding, ...] = ()
    diagram: str = ""  # SVG
    extent: str = ""  # of the diagram
    evidence: tuple[ResultTable, ...] = ()
    remark: str = ""
    sections: tuple[Section, ...] = ()

    @property
    def image(self) -> str:
        """Inline, a hidden picture would take the legend's colours from the one that is shown."""
        return f"data:image/svg+xml;base64,{b64encode(self.diagram.encode()).decode()}"


def accounts(study: Study, first: str = "") -> list[Account]:
    """The view's own comes first, unless `first` names a party that only has carbon or a network charge."""
    payers = paying(study)
    charged = listed_totals(payers).values.index
    parties = charged.union(list(other_parties(payers)), sort=False)
    others = [NOBODY, *sorted(parties, key=lambda party: natural_key(party_name(study, party)))]
    others = [party for party in others if party not in (study.view.party, first)]
    are_whole = len(charged) <= MOST_ACCOUNTS and len(charged) * len(study.network.branches) <= MOST_DRAWN
    has_sections = study.is_period or len(parties) > len(charged)
    if len(parties) > MOST_PLAIN_ACCOUNTS or not (are_whole or has_sections):
        others = [party for party in others if are_whole and party in (NOBODY, *charged)]

    def other(party: str) -> Account:
        if party not in (NOBODY, *charged):
            return Account(_name(study, party), f"It is charged no losses under {study.method.title}, as set here.")
        if not are_whole:
            return Account(_name(study, party))
        return _account(payers.with_view(party=party, side=reopened(payers.with_view(party=party)).view.side))

    own = _with_sections(study if study.party else payers, {study.view.party: _account(study)})
    rest = _with_sections(payers, {party: other(party) for party in filter(None, (first, *others))})
    return [*rest[:1], *own, *rest[1:]] if first else own + rest


def _with_sections(study: Study, by_party: dict[str, Account]) -> list[Account]:
    found = sections(study, list(by_party))
    return [replace(account, sections=tuple(found[party])) for party, account in by_party.items()]


def _name(study: Study, party: str) -> str:
    return "the whole network" if party == NOBODY else party_name(study, party)


def _account(study: Study) -> Account:
    # All the methods take nine times as long as the period itself.
    is_compared = not study.is_period or is_brief(study, len(study.calendar.intervals) / BRIEF_PASSES)
    shown, (parts, remark) = LOSSES.picture(study), party_parts(study)
    found = findings(study, is_patient=is_compared).findings
    if study.is_period:  # without those that only invite a click
        found = tuple(each for each in found if not each.click or (each.name == "range" and is_compared))
    return Account(
        _name(study, study.view.party),
        LOSSES.sentence(study),
        found,
        tagged_svg(study, shown),
        shown.extent,
        (*(_by_method(study) if study.party and is_compared else ()), *map(_as_table, parts)),
        NO_TABLES if study.pending else remark,
    )


def _by_method(study: Study) -> list[ResultTable]:
    found = shares_by_method(study, charging_share(study))
    if study.party is None or found.of_party(study.party) is None:
        return []
    shares = row_of(found.values, study.party).dropna().sort_values(ascending=False, kind="stable")
    titles = text_column("Its share, by method", (method_label(found, name) for name in shares.index))
    chosen = ["chosen" if name == study.view.method else "" for name in shares.index]
    return [ResultTable([titles, figure_column(found.unit.symbol, shares, found.unit, 4)], row_kinds=chosen)]


def _as_table(chart: Bars) -> ResultTable:
    bars = (*chart.rows, *filter(None, [chart.total]))
    labels, values = [bar.label for bar in bars], [bar.value for bar in bars]
    return ResultTable([text_column(chart.title, labels), Column(chart.unit, values)], 1)
