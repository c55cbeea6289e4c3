"""The colours, widths, arrows and values that a view puts on its drawing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from losstrace.diagram.drawing import Legend, Mark, Paint
from losstrace.page.canvas.scales import Scale, for_browser
from losstrace.page.link.measures import measure, noun_of, party_part
from losstrace.page.link.names import party_name
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.totals import branch_totals, flow_signs
from losstrace.support.amounts import Amounts
from losstrace.support.arrays import Floats
from losstrace.support.numbers import PERCENT, Unit
from losstrace.support.tables import largest

THINNEST, THICKEST = 1.5, 7.0
SOLVED_CELLS = 1_500_000  # buses times solves that one picture may cost


@dataclass(frozen=True)
class Layer:
    """The marks of one kind of shape, with what a tooltip says of their values."""

    marks: Mapping[str, Mark]
    legend: Legend | None = None
    caption: str = ""
    unit: str = ""


def as_paint(study: Study, painted: Mapping[str, Layer]) -> Paint:
    marks = {name: mark for layer in painted.values() for name, mark in layer.marks.items()}
    legends = tuple(layer.legend for layer in painted.values() if layer.legend)
    return Paint(study.theme.ink, study.theme.paper, marks, legends, study.theme.alarm)


def is_split(study: Study) -> bool:
    """Whether the diagram shows a party's part, rather than the totals."""
    return study.party is not None and study.view.show in study.tables


def branch_values(study: Study, name: str) -> Amounts:
    return party_part(study, name) if is_split(study) else branch_totals(study, name)


def branch_caption(study: Study, name: str) -> str:
    noun = noun_of(study, name)
    if study.view.part == "q" and name != "current":
        noun = f"reactive {noun}".replace("reactive net", "net reactive")
    if is_split(study):
        caption = f"{party_name(study, study.view.party, short=True)}’s part of the {noun}"
        return f"Change of {caption}" if study.view.diff else caption
    return f"Change of {noun}" if study.view.diff else f"Total {noun}"


def values_at(values: pd.Series, ids: pd.Index) -> Floats:
    """Zero for an id that has no value."""
    return np.append(values.to_numpy(), 0.0)[values.index.get_indexer(ids)]


def part_scale(study: Study, name: str, values: Floats, totals: Floats, unit: Unit) -> tuple[Scale, Floats]:
    """The scale for a party's parts of a table, and the values as they go on it."""
    if study.view.percent:
        shown = np.divide(values, totals, out=np.zeros(len(values)), where=abs(totals) > 100 * unit.noise)
        scale = Scale.fitted(study.theme, PERCENT, shown, limit=1)
        is_signed = study.view.fixed_scale or scale.is_clipped or bool((shown < -1e-4).any())
        return replace(scale, is_signed=is_signed), shown
    limit = _largest_cell(study, name) if study.view.fixed_scale else None
    return Scale.fitted(study.theme, unit, values, limit), values


@cached
def _largest_cell(study: Study, name: str) -> float:
    """Over all parties or, on a large network, over those with the largest totals."""
    shown = measure(study, name)
    parties = largest(shown.by_party, max(SOLVED_CELLS // study.point.circuit.size, 1))
    return float(abs(shown.party_columns(parties)[:, : len(parties)]).max(initial=0))


def branch_layer(study: Study, ids: pd.Index) -> Layer:
    name = study.view.show
    own, unit = branch_values(study, name)
    values, totals = values_at(own, ids), values_at(branch_totals(study, name).values, ids)
    if is_split(study):
        scale, shown = part_scale(study, name, values, totals, unit)
    else:
        scale, shown = Scale.fitted(study.theme, unit, values), values
    arrows = arrows_of(values_at(directions(study), ids))
    closed = closed_branches(study)
    columns = (
        scale.colours(shown),
        line_widths(scale, shown),
        arrows,
        scale.texts(shown, study.view.diff),
        values_at(closed, ids),
    )
    whole = for_browser(totals, unit) if is_split(study) else [None] * len(ids)
    marks = {
        branch: Mark(colour, width, int(arrow * is_closed), text, dead=not is_closed, value=value, total=total)
        for branch, colour, width, arrow, text, is_closed, value, total in zip(
            ids, *columns, for_browser(values, unit), whole, strict=True
        )
    }
    caption = branch_caption(study, name)
    sign_remark = "Numbers are changes." if study.view.diff else study.table_kind(name).blue if scale.is_signed else ""
    whose = "its" if _has_own_arrows(study) else "the"
    arrow_remark = f"Arrows: where {whose} {study.scope.noun} goes{study.scope.net}."
    return Layer(marks, scale.legend(caption, sign_remark, arrow_remark), caption, unit.symbol)


def line_widths(scale: Scale, values: Floats) -> list[float]:
    return list((THINNEST + (THICKEST - THINNEST) * abs(scale.strengths(values))).round(1).tolist())


def arrows_of(flows: Floats) -> list[int]:
    """1 or -1 by the sign, and 0 where next to nothing flows."""
    is_felt = abs(flows) > max(2e-3 * abs(flows).max(initial=0), 1e-9)
    return list((np.sign(flows) * is_felt).astype(int).tolist())


@cached
def closed_branches(study: Study) -> pd.Series:
    """1 for a live branch that is closed at both ends, else 0."""
    branches = study.point.circuit.branches
    return (~branches.from_open & ~branches.to_open).astype(float)


def _has_own_arrows(study: Study) -> bool:
    """Over a period, a party's flows take a pass of their own, which is made only to show them."""
    return is_split(study) and study.view.is_of_losses and (not study.is_period or study.view.show == "flow")


def directions(study: Study) -> pd.Series:
    """By branch, positive where the power in view goes from the from end to the to end."""
    point, index = study.point, study.point.circuit.branches.index
    present = study.with_view(diff=False)
    if not _has_own_arrows(study):
        return branch_totals(present, "flow").values * flow_signs(present)
    if study.view.show == "current":
        return party_part(present, "current").values * flow_signs(present.with_view(part="p"))
    if "flow" in study.tables:
        return party_part(present, "flow").values * flow_signs(present)
    table = study.by_party.linear("current")
    current = table.column((table.parties == study.party).astype(float))
    return pd.Series(study.part_of(point.voltage[point.circuit.from_node] * current.conj()), index)
