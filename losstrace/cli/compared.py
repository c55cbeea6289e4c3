"""A comparison of methods as lines for people to read, and as rows for programs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from losstrace.allocation.groups import Groups
from losstrace.cli.columns import note_lines, own_label, panels, paragraph, warning_lines
from losstrace.export.losses import kinds_and_buses
from losstrace.network import NETWORK_PARTY
from losstrace.powerflow.charging import reactive_remark
from losstrace.powerflow.point import OperatingPoint
from losstrace.powerflow.units import hour_suffix, loss_unit
from losstrace.studies.comparison import Comparison, Spread
from losstrace.studies.settlement.energies import Energies
from losstrace.studies.settlement.measured import period_with_and_without
from losstrace.studies.with_and_without import switched_together, with_and_without
from losstrace.support.numbers import Quantity, Unit
from losstrace.support.tables import Column, ResultTable, text_column
from losstrace.support.words import listed

MOST_MEASURED = 2_000_000  # devices times buses: each device takes a power flow
MOST_MEASURED_OVER_TIME = 20_000_000  # and times intervals, which are solved many at once


def compared_rows(
    point: OperatingPoint | Energies, found: Comparison, price: float | None
) -> tuple[list[str], list[list[Any]]]:
    """A header, and a row for each party under each method that charges it."""
    h = hour_suffix(point)
    spreads = {f"p_mw{h}": found.part("p"), f"q_mvar{h}": found.part("q")}
    if price is not None:
        spreads["cost" if h else "cost_per_hour"] = found.cost(price)
    numbers = np.stack([spread.values.to_numpy() for spread in spreads.values()], axis=-1).tolist()
    parties = found.shares.index
    rows = [
        [party, kind, bus, method, found.payers[method], *values]
        for party, kind, bus, by_method in zip(parties, *kinds_and_buses(point, parties), numbers, strict=True)
        for method, values in zip(found.shares.columns, by_method, strict=True)
        if not np.isnan(values[0])
    ]
    return ["party", "kind", "bus", "method", "charges", *spreads], rows


def compared_notes(point: OperatingPoint | Energies, found: Comparison) -> list[str]:
    """What several methods note is said once."""
    sayers: dict[str, list[str]] = {}
    for method, notes in found.notes.items():
        for note in notes:
            sayers.setdefault(note, []).append(method)
    return [
        *point.notes,
        *(f"{method} gives no answer. {reason}" for method, reason in found.refusals.items()),
        *(f"({listed(methods, 20)}) {note}" for note, methods in sayers.items()),
    ]


def compared_lines(
    point: OperatingPoint | Energies, found: Comparison, price: float | None, groups: Groups | None
) -> Iterator[str]:
    """Methods that charge the same side stand together, so that like is compared with like."""
    by_payer: dict[str, list[str]] = {}
    for method in found.offsetting:  # those that answered
        by_payer.setdefault(found.payers[method], []).append(method)
    yield from warning_lines(point.notes)
    yield from paragraph(f"Each party's share of the losses under each method, in {point.network.name}")
    for payer, methods in by_payer.items():
        yield from paragraph(f"Charging {payer}: {listed(methods, 20)}.", rest="  ")
    yield from paragraph("A blank: that method does not charge the party. +/-: one charges it and another credits it.")

    parties = found.shares.index.drop(NETWORK_PARTY, errors="ignore")
    effects = _measured(point, found.part("p").values.loc[parties].abs().max(axis=1), groups)
    if len(effects):
        only = f" Only the {len(effects):,} largest are measured." if len(effects) < len(parties) else ""
        yield from paragraph(
            f"Measured: the losses as they are, less those with the {'group' if groups else 'device'} off. "
            "These figures do not add up. The "
            f"slack has none, nor has a device without which there is no solution.{only} Opposite: how many methods "
            "give it a share of the other sign."
        )
    if isinstance(point, OperatingPoint):
        yield from paragraph(reactive_remark(point))

    active, reactive = (loss_unit(point, part) for part in "pq")
    blocks = [
        (f"P ({active.symbol})", found.part("p"), active, effects),
        (f"Q ({reactive.symbol})", found.part("q"), reactive, effects[:0]),
    ]
    if price is not None:
        money = Unit(Quantity.MONEY, noise=found.noise * abs(price))
        cost = "Cost" if isinstance(point, Energies) else "Cost per hour"
        blocks.append((f"{cost} at {price:g} a MWh", found.cost(price), money, effects * price))
    ordered = [method for methods in by_payer.values() for method in methods]
    labels = {party: own_label(point.network.devices, party) for party in found.shares.index}
    for block in blocks:
        yield from ("", *_block(*block, ordered, labels))
    yield from note_lines(compared_notes(point, found))


def _measured(point: OperatingPoint | Energies, sizes: pd.Series, groups: Groups | None) -> pd.Series:
    """With and without, for as many of the largest parties as take a short time."""
    if isinstance(point, OperatingPoint):
        return with_and_without(point, sizes.nlargest(max(MOST_MEASURED // point.circuit.size, 1)).index, groups)
    largest = sizes.nlargest(max(MOST_MEASURED_OVER_TIME // (point.circuit.size * len(point.rows)), 1)).index
    members = switched_together(point.network, point.circuit, largest, groups)
    return period_with_and_without(point.period, point.rows, *members)


def _block(
    title: str, spread: Spread, unit: Unit, effects: pd.Series, methods: list[str], labels: dict[str, str]
) -> Iterator[str]:
    shares = spread.values[methods].to_numpy()
    values = np.vstack([shares, np.nansum(shares, axis=0)])
    decimals = unit.decimals(np.nanmax(abs(values), initial=0), 5)
    columns = [text_column(title, [*map(labels.__getitem__, spread.values.index), "Sum"])]
    columns += [Column(method, own, unit, decimals) for method, own in zip(methods, values.T, strict=True)]
    columns += [Column("Lowest", [*spread.lowest, ""], unit, decimals)]
    columns += [Column("Highest", [*spread.highest, ""], unit, decimals)]
    if spread.changes_sign.any():
        columns.append(Column("Sign", ["+/-" if changes else "" for changes in (*spread.changes_sign, False)]))
    if len(effects):
        measured = effects.reindex(spread.values.index).to_numpy()[:, None]
        is_felt = np.minimum(abs(shares), abs(measured)) > unit.noise
        opposite = (is_felt & (shares * measured < 0)).sum(axis=1)
        columns.append(Column("Measured", [*measured[:, 0], ""], unit, decimals))
        columns.append(Column("Opposite", [str(count or "") for count in (*opposite, 0)]))
    return panels(ResultTable(columns, totals=1))
