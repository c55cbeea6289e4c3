"""Where to connect: the form, and the buses ranked by what a newcomer there does to the losses."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from losstrace.errors import Busy, LosstraceError
from losstrace.page.link.jobs import Waiting
from losstrace.page.link.names import called, name_of
from losstrace.page.link.siting import connection, is_load, newcomer, own_power, sites
from losstrace.page.link.study import Study
from losstrace.page.panels.forms import Field, power_fields
from losstrace.support.numbers import Unit, significant
from losstrace.support.tables import Column, Look, ResultTable, figure_column, text_column
from losstrace.support.words import counted

MOST_LISTED = 60
MOST_PROFILES = 40


@dataclass(frozen=True)
class Sites:
    sentence: str
    table: ResultTable


@dataclass(frozen=True)
class Siting:
    power: tuple[Field, Field]
    profiles: tuple[tuple[str, str], ...]  # id and label, the chosen one first; none for an instant
    is_tried: bool
    is_load: bool
    answer: Sites | str | None  # a string is a refusal


def siting(study: Study) -> Siting:
    answer: Sites | str | None = None
    try:
        answer = study.attempt(lambda: _sites(study.with_view(part="p"))) if newcomer(study) else None
    except Busy:
        raise
    except LosstraceError as error:
        answer = str(error)
    return Siting(_fields(study), _profiles(study), bool(newcomer(study)), is_load(study), answer)


def _fields(study: Study) -> tuple[Field, Field]:
    return power_fields(study, own_power(study) or None)


def _profiles(study: Study) -> tuple[tuple[str, str], ...]:
    """One device for each shape, the generators first."""
    if not study.is_period:
        return ()
    network, chosen = study.view.run.network(study.original.network), study.view.site_like
    assert network.profiles is not None
    readings = network.profiles.readings
    readings = readings[(readings.quantity == "p_mw") & (readings.scale != 0)].drop_duplicates("shape")
    devices = network.devices[network.devices.index.isin(readings.device)].sort_values("kind", kind="stable")
    devices = devices.groupby("kind").head(MOST_PROFILES // 2)
    return tuple(
        (each, f"Like {name_of(study, each, short=True)}" if each else "Constant")
        for each in dict.fromkeys((chosen, "", *devices.index))
    )


def _breaches(table: pd.DataFrame) -> pd.Series:
    return table["hours_in_new_breach" if "hours_in_new_breach" in table else "new_breaches"].fillna(0).astype(float)


def _sites(study: Study) -> Sites:
    (table, unit), buses = sites(study), study.network.buses
    table = table[~buses.node.reindex(table.index).duplicated().to_numpy()]  # buses that switches join are one
    passes = _breaches(table)
    shown = table.loc[table.index[:MOST_LISTED].union(table.index[table.solved & (passes == 0)][:1], sort=False)]
    looks = [Look(connection(study, bus), scrolls_up=True) if shown.solved[bus] else Look() for bus in shown.index]
    columns = [
        text_column("Bus", (name_of(study, bus, short=True) for bus in shown.index), looks=looks),
        figure_column(unit.after("Change of losses"), shown.change, unit, 4, is_signed=True, blank="no solution"),
        Column("Lowest voltage, pu", shown.vm_min_pu.to_numpy(), decimals=3),
        Column("Highest voltage, pu", shown.vm_max_pu.to_numpy(), decimals=3),
    ]
    if table.loading_max_percent.notna().any():
        columns.append(Column("Highest loading, %", shown.loading_max_percent.to_numpy(), decimals=1))
    counts = [(passes[bus] or "none") if shown.solved[bus] else "" for bus in shown.index]
    columns.append(Column(_breach_title(study), counts))
    caption = "Each row is a power flow, with the slack making up the difference. The extremes are the whole network’s."
    if study.is_period:
        caption = f"Each row is {significant(table.attrs['hours'], 6)} hours of power flows, with the slack making up "
        caption += "the difference. The extremes are those of the whole network and period."
    if len(shown) < len(table):
        caption += f" The best {MOST_LISTED} of {len(table):,} are listed; the diagram colours them all."
    caption = f"Click a bus to connect it there and see how everyone’s share changes. {caption}"
    kinds = ["in-breach" if passes[bus] else "" for bus in shown.index]
    return Sites(_sentence(study, table, unit), ResultTable(columns, caption=caption, row_kinds=kinds))


def _breach_title(study: Study) -> str:
    return "Hours with a new breach" if study.is_period else "New breaches"


def _sentence(study: Study, table: pd.DataFrame, unit: Unit) -> str:
    solved, what = table[table.solved], described(study)
    if solved.empty:
        return f"With a {what}, the power flow has no solution at any bus."
    best, keeping = solved.index[0], solved.index[_breaches(solved) == 0]
    text = f"A {what} gives the least losses at {called(study, best, short=True)}, where they "
    text += f"{_moves(unit, solved.change[best])}."
    if keeping.empty:
        text += " At every bus, it passes a limit that was kept."
    elif keeping[0] != best:
        text += f" It passes a limit there. The best place that passes no new one is {called(study, keeping[0], True)}"
        text += f", where they {_moves(unit, solved.change[keeping[0]])}."
    felt = solved.index[solved.change.abs() > unit.noise]
    if len(felt) and best not in felt:  # as at the slack, where nothing new flows
        text += f" Where it does change them, they {_moves(unit, solved.change[felt[0]])} at best"
        text += f", at {called(study, felt[0], short=True)}."
    if failed := len(table) - len(solved):
        text += f" At {counted(failed, 'bus')} there is no solution."
    return text


def _moves(unit: Unit, change: float) -> str:
    if abs(change) <= unit.noise:
        return "stay as they are"
    return f"{'rise' if change > 0 else 'fall'} by {unit.text(abs(change))}"


def described(study: Study) -> str:
    """The newcomer in words: generator of 2 MW."""
    p, q = _fields(study)
    amounts = " and ".join(f"{significant(each.value or 0)} {each.units[0].label}" for each in (p, q) if each.value)
    like = study.view.site_like if study.is_period else ""
    peak = f" at its peak, with the profile of {name_of(study, like, short=True)}," if like else ""
    return f"{'load' if is_load(study) else 'generator'} of {amounts}{peak}"


def at_bus(study: Study, bus: str) -> tuple[tuple[tuple[str, str], ...], tuple[str, dict[str, Any]] | None]:
    """For the inspector: facts about the newcomer at this bus, and the button that connects it."""
    if not newcomer(study):
        return (), None
    try:
        table, unit = sites(study, start=False)
    except (Waiting, LosstraceError):
        return (), None
    if bus not in table.index:
        return (), None
    label = f"Losses with the new {'load' if is_load(study) else 'generator'} here"
    if not table.solved[bus]:
        return ((label, "no solution"),), None
    facts = [(label, unit.text(table.change[bus], signed=True))]
    if passes := _breaches(table)[bus]:
        facts.append((_breach_title(study), significant(passes, 6)))
    return tuple(facts), ("Connect it here", connection(study, bus))
