"""An allocation or a settlement as lines for people to read."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from losstrace.allocation.groups import SUMMED_DOWN
from losstrace.allocation.result import Allocation
from losstrace.cli.columns import grid, note_lines, panels, paragraph, warning_lines
from losstrace.export.losses import LossAnswer
from losstrace.export.tables import Extract, Passes, check_size
from losstrace.methods.shares import POWER_TABLES
from losstrace.powerflow.units import loss_unit
from losstrace.support.numbers import MINUS, Quantity, Unit
from losstrace.support.tables import Column, ResultTable, figure_column, text_column
from losstrace.support.words import listed

MOST_TEXT_CELLS = 200_000
MEANINGS = {
    "supply": "the power that each device draws",
    "flow": "the power entering each branch at its from end",
    "current": "the current entering each branch at its from end",
    "loss": "each branch's loss",
    "pair-loss": "the loss allocated between it and each device that draws power",
    "voltage": "each bus's voltage",
}


def totals_lines(answer: LossAnswer) -> Iterator[str]:
    yield from _heading(answer, "Each party's share of the losses")
    yield from ("", *grid(answer.totals_table(for_readers=True)))
    if split := answer.result.shares.split:
        unit = answer.scope.loss_unit()
        kinds = (f"{label} {unit.text(answer.totals.reindex(ids).sum().real, 5)}" for label, ids in split.items())
        yield from ("", *paragraph(f"By kind: {'; '.join(kinds).replace(MINUS, '-')}."))
    if answer.charging_remark:
        yield from ("", *paragraph(answer.charging_remark))
    yield from note_lines(answer.notes)


def table_lines(answer: LossAnswer, extract: Extract, passes: Passes | None = None) -> Iterator[str]:
    """One party's two parts side by side, or else a block for each part with the parties across."""
    advice = "Choose parties with --party, gather them with --group, or write it all with -o FILE.csv."
    check_size([extract], MOST_TEXT_CELLS, advice)
    extract.prepare(passes)
    result, name = extract.result, extract.name
    scale, symbols = extract.units
    cells = result.table(name, extract.parties, side=extract.side).to_numpy() * scale[:, None]
    elements, parties = list(extract.rows), list(extract.parties)
    if footers := int(name in SUMMED_DOWN):
        cells, elements = np.vstack([cells, cells.sum(axis=0)]), [*elements, "Sum"]
    if len(parties) > 1:
        cells, parties = np.column_stack([cells, cells.sum(axis=1)]), [*parties, "Sum"]
    if name in POWER_TABLES:
        units = [(answer.scope.loss_unit if "loss" in name else answer.scope.power_unit)(part) for part in "pq"]
        titles = [f"{part} ({unit.symbol})" for part, unit in zip("PQ", units, strict=True)]
    else:
        units, titles = [Unit(Quantity(name), noise=1e-9)] * 2, [s[0].upper() + s[1:] for s in symbols]
    parts = list(zip(titles, units, (cells.real, cells.imag), strict=True))

    whose = f"{parties[0]}'s" if len(parties) == 1 else "Each party's"
    yield from _heading(answer, f"{whose} part of {MEANINGS[name].replace('the power', f'the {answer.scope.noun}')}")
    if len(parties) == 1:
        columns = [figure_column(title, values[:, 0], unit) for title, unit, values in parts]
        yield from ("", *grid(ResultTable([text_column("Element", elements), *columns], footers)))
    else:
        for title, unit, values in parts:
            decimals = unit.decimals(abs(values).max(initial=0), 5)
            columns = [Column(party, own, unit, decimals) for party, own in zip(parties, values.T, strict=True)]
            yield from ("", *panels(ResultTable([text_column(title, elements), *columns], footers)))
    yield from ("", *paragraph(f"{_balance(answer)} {answer.charging_remark}"))
    if name == "loss" and isinstance(result, Allocation):
        yield from note_lines(_lossless(result, extract.rows, cells.real[: len(extract.rows)]))
    yield from note_lines(result.notes)


def _lossless(result: Allocation, rows: pd.Index, parts: np.ndarray) -> Iterator[str]:
    noise = loss_unit(result.point, "p").noise
    is_idle = abs(result.point.branches.loss_mw.reindex(rows).to_numpy()) <= noise
    if len(odd := rows[is_idle & (abs(parts) > max(noise, 1e-3 * abs(parts).max(initial=0))).any(axis=1)]):
        yield (
            f"No active power is lost on {listed(list(odd), 3)}. The method still charges some parties there and "
            "credits others, as their currents differ in phase; the amounts cancel."
        )


def statement_lines(answer: LossAnswer, table: pd.DataFrame, by: str) -> Iterator[str]:
    """A line for each row of `statements`."""
    loss, energy = answer.scope.loss_unit(), answer.scope.power_unit()
    columns = [text_column("Party", table.party), text_column(by.capitalize(), table[by])]
    columns.append(Column("Hours", table.hours.to_numpy()))
    if table.hours_left_out.any():
        columns.append(Column("Left out", table.hours_left_out.to_numpy()))
    columns.append(figure_column(f"Losses ({loss.symbol})", table.loss_mwh, loss))
    if "cost" in table:
        columns.append(answer.cost_column(table.cost.to_numpy()))
    for way in ("import", "export"):
        columns.append(figure_column(f"{way.capitalize()} ({energy.symbol})", table[f"{way}_mwh"], energy))
        columns.append(Column("Factor", table[f"{way}_loss_factor"].to_numpy(), decimals=4))
        columns.append(Column("MLF", table[f"{way}_mlf"].to_numpy(), decimals=4))
    yield from _heading(answer, f"Each party's losses by {by}")
    yield from ("", *grid(ResultTable(columns)), "")
    yield from paragraph(
        "Factor is the losses allocated per unit of the energy to its left. MLF is the marginal loss factor at the "
        "party's bus, weighted by that energy."
    )
    yield from note_lines(answer.notes)


def _heading(answer: LossAnswer, subject: str) -> Iterator[str]:
    result, side = answer.result, answer.side
    method, share = result.method, result.load_share
    terms = [f"Method: {method.name}", *(["Reactive limits are enforced"] if result.point.q_limits else [])]
    if side is not None and result.shares.sink is not None:
        terms.append(f"The {side} side, as if it paid everything")
    elif method.charges == "either":
        terms.append(f"Generators pay {100 * (1 - share):g}% of the losses and loads {100 * share:g}%")
    yield from warning_lines(result.notes)
    yield from paragraph(f"{subject}, in {result.point.network.name}")
    yield from paragraph(". ".join(terms) + ".")


def _balance(answer: LossAnswer) -> str:
    p, q = (answer.scope.loss_unit(part) for part in "pq")
    losses, shares = (
        f"{p.text(value.real, 5)} and {q.text(value.imag, 5)}".replace(MINUS, "-")
        for value in (answer.scope.flows.losses, complex(answer.totals.sum()))
    )
    return f"The power flow's losses are {losses}; all shares add up to {shares}."
