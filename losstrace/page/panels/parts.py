"""The inspector's charts: everyone's part in an element, and every element's part in a party's share."""

import numpy as np
import pandas as pd

from losstrace.figures.bars import Bars
from losstrace.figures.common import Figure
from losstrace.figures.phasors import phasors, polar
from losstrace.figures.theme import NEUTRAL_COLOUR
from losstrace.page.link.availability import why_no_table
from losstrace.page.link.measures import element_parts, measure, party_part
from losstrace.page.link.names import name_of
from losstrace.page.link.study import Study
from losstrace.page.link.totals import branch_totals
from losstrace.page.panels.charts import element_bars, party_bars
from losstrace.page.panels.remarks import joined, lossless, reactive_source, unexpected
from losstrace.support.amounts import Amounts
from losstrace.support.frames import entries
from losstrace.support.numbers import Quantity, Unit
from losstrace.support.tables import largest
from losstrace.support.words import counted, listed

MOST_BARS = 6
CHARGING_THE_PHASE = ("superposition", "superposition-teng", "current-tracing")


def party_parts(study: Study) -> tuple[tuple[Bars, ...], str]:
    """What the chosen party's share and power are made of, or else the losses; and what in that needs explaining."""
    if study.party is None:
        title = _changed(study, "Where the losses arise")
        return (element_bars(study, title, branch_totals(study, "loss"), MOST_BARS),), ""
    remark = (
        why_no_table(study, "loss") or study.attempt(lambda: lossless(study, party_part(study, "loss").values)) or ""
    )
    charts = party_charts(study)
    remark = joined(_credits(study), remark)
    if study.side == "source" and _has(study, "supply") and charts:
        remark = joined(reactive_source(study), unexpected(study, (bar.id for bar in charts[-1].rows), "sink"), remark)
    if study.side == "sink" and study.groups is None:
        suppliers = contributors(study, "Who supplies it", "supply", study.party)
        charts, remark = suppliers + charts, joined(self_supply(study.party, suppliers), remark)
    return charts, remark


def _credits(study: Study) -> str:
    if study.view.diff or study.view.part != "p" or not _has(study, "loss"):
        return ""
    parts, unit = party_part(study, "loss")
    credited = parts.index[parts < -max(1e-4 * abs(parts.to_numpy()).max(initial=0), unit.noise)]
    if credited.empty or parts.sum() <= unit.noise:
        return ""
    are_lines = (study.network.branches.kind[credited] == "line").all()
    return f"It is credited on {counted(len(credited), 'line' if are_lines else 'branch')}."


def party_charts(study: Study) -> tuple[Bars, ...]:
    charts = []
    if _has(study, "loss"):
        title = _changed(study, "Its share, by branch")
        charts.append(element_bars(study, title, party_part(study, "loss"), MOST_BARS - 1))
    if study.side == "source" and _has(study, "supply"):
        supplied = measure(study, "supply", grouped_rows=True).of_party(study.party)
        charts.append(element_bars(study, _changed(study, "Whom it supplies"), supplied, MOST_BARS - 1))
    return tuple(chart for chart in charts if chart.rows)


def _has(study: Study, name: str) -> bool:
    return name in study.tables and study.attempt(lambda: measure(study, name)) is not None


def contributors(study: Study, title: str, name: str, element: str) -> tuple[Bars, ...]:
    if not _has(study, name) or element not in measure(study, name).table.rows:
        return ()
    side = None if name == "loss" and study.is_blended else study.view.side or None
    side = side and ("source" if study.table_kind(name).is_by_load else side)
    parts = element_parts(study, name, element)
    return (party_bars(study, _changed(study, title), parts, MOST_BARS, side),)


def self_supply(device: str, charts: tuple[Bars, ...]) -> str:
    own = [bar.label for chart in charts[:1] for bar in chart.rows if bar.id == device]
    return f"The part from {own[0]} itself is what this method traces to no generator." if own else ""


def _changed(study: Study, title: str) -> str:
    return f"{title}: change" if study.view.diff else title


def odd_parts(study: Study, branch: str) -> str:
    if not _has(study, "loss"):
        return ""
    greatest = abs(element_parts(study, "loss", branch).values.to_numpy()).max(initial=0)
    return lossless(study, pd.Series({branch: greatest})) or _out_of_phase(study, branch)


def _out_of_phase(study: Study, branch: str) -> str:
    """Explains a credit to a party whose current goes with the total."""
    is_plain = not (study.view.diff or study.view.part == "q" or study.is_blended or study.is_period)
    if not is_plain or study.view.method not in CHARGING_THE_PHASE:
        return ""
    loss, unit = element_parts(study, "loss", branch)
    credited = loss.index[loss < -max(0.02 * abs(loss).max(), unit.noise)]
    if credited.empty:
        return ""
    odd = credited[element_parts(study, "current", branch).values.reindex(credited) > 0]
    if odd.empty:
        return ""
    names = [name_of(study, party, short=True) for party in odd]
    return (
        f"The credit to {listed(names, 3)} is not for a counter-flow. This method also credits or charges a current "
        "that is out of phase with the total; those amounts cancel between the parties."
    )


def voltage_parts(study: Study, bus: int) -> tuple[Figure, Bars]:
    table = study.by_party.linear("voltage")
    parts = pd.Series(table.row((np.arange(len(table.rows)) == bus).astype(float)), table.parties)
    total = complex(study.point.voltage[study.point.circuit.bus_node[bus]])
    kept = largest(parts, MOST_BARS, (study.party,))
    arrows = [
        (name_of(study, party, short=True), part, study.colour(party)) for party, part in entries(parts.iloc[kept])
    ]
    if len(kept) < len(parts):
        arrows.append(("others", np.delete(parts.to_numpy(), kept).sum(), NEUTRAL_COLOUR))
    along = pd.Series((parts.to_numpy() * total.conjugate()).real / abs(total), parts.index)
    unit = Unit(Quantity.VOLTAGE, "pu", noise=1e-9)
    bars = party_bars(study, f"Who holds up its {polar(total)}", Amounts(along, unit), MOST_BARS, None)
    return phasors(arrows, total, study.theme, study.inspector_width), bars


def through_bus(study: Study, node: int) -> tuple[Bars, ...]:
    """By party, the power that leaves a node; or, for a method that cannot tell, the loss in its branches."""
    circuit, point = study.point.circuit, study.point
    at_from, at_to = circuit.from_node == node, circuit.to_node == node
    if "supply" not in study.tables or study.is_period:  # where the flow turns, net energies do not say what leaves
        if not _has(study, "loss"):
            return ()
        losses = measure(study, "loss").of_elements(at_from | at_to)
        return (party_bars(study, "Who pays for the loss in its branches", losses, MOST_BARS, None),)
    flow, loss, supply = (study.by_party.linear(name, "source") for name in ("flow", "loss", "supply"))
    leaves_from = (at_from & (study.part_of(point.power_from) > 0)).astype(float)
    leaves_to = (at_to & (study.part_of(point.power_to) > 0)).astype(float)  # there: loss less flow
    drawing = circuit.devices.index[(circuit.device_node == node) & (study.part_of(point.injection) < 0)]
    drawn = supply.row(supply.rows.isin(drawing).astype(float))
    through = flow.row(leaves_from - leaves_to) + loss.row(leaves_to) + drawn
    values = Amounts(pd.Series(study.part_of(through), flow.parties), study.power_unit)
    side = "source" if study.view.side else None
    return (party_bars(study, "Whose power leaves it", values, MOST_BARS, side),)
