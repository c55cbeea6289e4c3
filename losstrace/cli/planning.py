"""The commands `siting` and `limits`."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from losstrace.api.planning import siting
from losstrace.api.stages import modify
from losstrace.cli.columns import grid, note_lines, paragraph
from losstrace.cli.inputs import HOW_RUN, asks_for_period, named_network
from losstrace.cli.output import tell_notes, write, write_lines
from losstrace.cli.progress import pass_bars
from losstrace.cli.records import object_pieces, origin
from losstrace.errors import LosstraceError, PowerFlowError
from losstrace.network import Network
from losstrace.powerflow import OperatingPoint, solve
from losstrace.powerflow.units import loss_unit, power_unit
from losstrace.studies.planning.limits import Survey, period_survey, survey
from losstrace.studies.planning.outages import restoring_ties
from losstrace.studies.planning.wording import basis, effect, limit_text, value_text, verdict
from losstrace.studies.settlement.period import Period
from losstrace.studies.settlement.times import rows_between, stamp
from losstrace.support.frames import plain_rows
from losstrace.support.numbers import Unit, significant
from losstrace.support.spreadsheet import csv_chunks
from losstrace.support.tables import Column, ResultTable, figure_column, text_column
from losstrace.support.words import counted

# The columns that tables of candidates and of ties share: title and decimals.
STATES = {
    "vm_min_pu": ("Lowest V (pu)", 4),
    "vm_max_pu": ("Highest V (pu)", 4),
    "loading_max_percent": ("Highest loading (%)", 1),
    "new_breaches": ("New breaches", 0),
    "hours_in_new_breach": ("Hours with a new breach", 2),
    "breaches": ("Breaches", 0),
}


def changed_point(options: Namespace, network: Network | None = None) -> OperatingPoint:
    """With a note on the limits that the changes pass or bring back. `network` is given if it has been read."""
    network = network or named_network(options)
    point, note = solve(modify(network, options.change), q_limits=options.q_limits), ""
    if options.change:
        with suppress(PowerFlowError):
            note = effect(survey(point), survey(solve(network, q_limits=options.q_limits)))
    return replace(point, solver_notes=(*point.solver_notes, note)) if note else point


def write_siting(options: Namespace, form: str) -> None:
    network = modify(named_network(options), options.change)
    if options.profiles and options.profile is None:
        raise LosstraceError("With meter files, give the newcomer a --profile too: flat, a device's id or a file.")
    point = solve(network, q_limits=options.q_limits)
    chosen = {name: getattr(options, name) for name in ("profile", "start", "end", *HOW_RUN)}
    with pass_bars("Siting", " power flows") as progress:
        table = siting(
            point, options.p_mw, options.q_mvar, options.bus, scheduler=options.scheduler, progress=progress, **chosen
        )
    hours, table = table.attrs["hours"], table.sort_values(table.columns[0], kind="stable")
    notes = (
        point.notes if options.profile is None else network.notes + (network.profiles.notes if network.profiles else ())
    )
    if form != "text":
        about = {"p_mw": options.p_mw, "q_mvar": options.q_mvar, **chosen, "hours": options.profile and hours}
        _write_table(table, network, about, notes, form, options)
        return
    unit, what = loss_unit(point, "p"), f"injecting {options.p_mw:g} MW and {options.q_mvar:g} Mvar at each bus"
    if options.profile is not None:
        unit = replace(unit, symbol=f"{unit.symbol}h")
        what += f", with the profile {options.profile} over {significant(hours, 6)} hours"
    change = _where_solved(table, figure_column(f"Change in losses ({unit.symbol})", table.iloc[:, 0], unit))
    lines = [*paragraph(f"The effect of {what}, in {network.name}"), ""]
    lines += [*grid(ResultTable([*_labels("Bus", table.index, network.buses), change, *_states(table)])), ""]
    lines += paragraph(f"The slack balances the newcomer. {basis(survey(point), len(point.circuit.branches))}")
    write_lines([*lines, *note_lines(notes)], options.output)


def write_limits(options: Namespace, form: str) -> None:
    stored = named_network(options)
    is_period = asks_for_period(options)

    def surveyed(network: Network) -> tuple[Survey, int, tuple[str, ...], OperatingPoint | None]:
        if not is_period:
            point = solve(network, q_limits=options.q_limits)
            return survey(point), len(point.circuit.branches), point.notes, point
        period = Period(network, **{name: getattr(options, name) for name in ("q_limits", "scheduler", *HOW_RUN)})
        with pass_bars("Checking") as progress:
            found = period_survey(period, rows_between(period.intervals, options.start, options.end), progress)
        return found, len(period.circuit.branches), (*found.notes, *network.notes, *period.notes), None

    network = modify(stored, options.change)
    found, branches, notes, point = surveyed(network)
    table, said = found.breaches, ""
    if is_period and network.profiles:
        table = table.assign(worst=[stamp(start) for start in network.profiles.intervals.index[table.worst]])
    if options.change:
        with suppress(PowerFlowError):
            before = surveyed(stored)[0]
            table = table.assign(created=found.created(before))
            said = effect(found, before) or "The changes create no breach and cure none."
    notes = (*filter(None, [said]), basis(found, branches), *notes)
    if form != "text":
        _write_table(table, network, {"hours_in_breach": found.hours}, notes, form, options)
        return
    hours = f", in {significant(found.hours, 6)} hours in all" if found.hours else ""
    lines = paragraph(f"{network.name} has {verdict(found)}{hours}.")
    if len(table):
        lines += ["", *grid(ResultTable(_breach_columns(table, network)))]
    if point and network.cut_off:
        lines += ["", *_tie_lines(point)]
    write_lines([*lines, *note_lines(notes)], options.output)


def _breach_columns(table: pd.DataFrame, network: Network) -> list[Column]:
    rows = list(table.itertuples())
    columns = [
        *_labels("Element", table.index, pd.concat([network.buses[["name"]], network.branches[["name"]]])),
        text_column("Breach", table.breach),
        Column("Worst" if "worst" in table else "Value", list(map(value_text, rows))),
        text_column("Limit", map(limit_text, rows)),
    ]
    if "worst" in table:
        columns.append(text_column("When", table.worst))
        columns.append(Column("Hours", table.hours.tolist()))
    if "created" in table:
        columns.append(text_column("New", ("yes" if created else "" for created in table.created)))
    return columns


def _tie_lines(point: OperatingPoint) -> Iterator[str]:
    network = point.network
    ties, lost = restoring_ties(network, point.q_limits), counted(len(network.cut_off), "bus")
    if ties.empty:
        yield from paragraph(f"No open tie reaches the {lost} without supply.")
        return

    def amounts(title: str, column: str, unit: Unit) -> Column:
        return figure_column(f"{title} ({unit.symbol})", ties[column], unit)

    power, losses = power_unit(point, "p"), amounts("Losses", "loss_mw", loss_unit(point, "p"))
    columns = [amounts("Restores", "restored_mw", power), amounts("Not served", "not_served_mw", power)]
    columns.append(_where_solved(ties, losses))
    yield from (*paragraph(f"Open ties to the {lost} without supply, each as if it alone were closed:"), "")
    yield from grid(ResultTable([*_labels("Tie", ties.index, network.branches), *columns, *_states(ties)]))


def _labels(title: str, ids: pd.Index, elements: pd.DataFrame) -> list[Column]:
    names = [name if name != own else "" for own, name in zip(ids, elements.name[ids], strict=True)]
    return [text_column(title, ids), *([text_column("Name", names)] if any(names) else [])]


def _where_solved(table: pd.DataFrame, column: Column) -> Column:
    return replace(column, values=np.where(table.solved, column.cells(), "no solution").tolist())


def _states(table: pd.DataFrame) -> list[Column]:
    return [
        Column(title, table[name].to_numpy(float, na_value=np.nan), decimals=decimals)
        for name, (title, decimals) in STATES.items()
        if name in table and table[name].notna().any()
    ]


def _write_table(
    table: pd.DataFrame, network: Network, about: dict[str, Any], notes: Sequence[str], form: str, options: Namespace
) -> None:
    table = table.reset_index()
    header, rows = list(table.columns), list(plain_rows(table))
    if form == "csv":
        write(csv_chunks(header, rows), options.output, is_data=True)
        tell_notes(notes)
    else:
        head = origin(network, options.q_limits) | about | {"notes": notes}
        write(object_pieces(head, header, [rows]), options.output, is_data=True)
