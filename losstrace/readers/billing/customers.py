"""Reads the customers' table, which ties meters to devices and devices to customers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.errors import ReadError, refuse_problems
from losstrace.network import Network
from losstrace.network.customers import CLASS, CUSTOMER, Customers
from losstrace.network.ids import distinct
from losstrace.network.meters import MeterLink
from losstrace.readers.meters.headers import holds_numbers
from losstrace.readers.meters.names import Names
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.metered_headings import metered_unit, split_heading, without_brackets
from losstrace.readers.tabular.table import InputTable, column_numbers
from losstrace.readers.tabular.words import by_word, compact, normalized
from losstrace.support.words import counted, listed

CUSTOMERS_SHEET = "Customers"
METER, DEVICE, UNIT, ANNUAL = "meter", "device", "unit", "annual"
PLACE = ""  # the column that names each row in messages; no heading is empty
SHARED_OUT = ["p_mw", "q_mvar", "q_min", "q_max"]

_ROLES = by_word(
    **{
        METER: "meter meterid meternumber meterno",
        DEVICE: "device deviceid",
        CUSTOMER: "customer customername",
        CLASS: "class tariffclass customerclass",
        UNIT: "unit",
        ANNUAL: "annual annualenergy annualconsumption",
    }
)


def customer_role(heading: str) -> str:
    """Which of the table's own columns this is; "" for any other."""
    return _ROLES.get(compact(without_brackets(split_heading(heading).subject)), "")


def with_customers(network: Network, tables: Sequence[InputTable]) -> Network:
    """The network with these customers. A device that has several becomes one device for each."""
    notes: list[str] = []
    rows = _merged([_rows(table, notes) for table in tables])
    rows = rows.assign(device=_devices(network, rows, listed([table.place for table in tables])))
    network, rows = _split(network, rows, notes)
    metered = rows.loc[rows.meter != "", [METER, DEVICE, UNIT]].itertuples(index=False)
    links = {meter: MeterLink(device, unit) for meter, device, unit in metered}
    rows = rows[rows.device != ""]
    labels = _joined(rows.drop(columns=[PLACE, METER, UNIT, ANNUAL]))
    customers = Customers(labels, rows.groupby(DEVICE)[ANNUAL].sum(min_count=1), links)
    return replace(network, customers=customers, notes=(*network.notes, *notes))


def _rows(table: InputTable, notes: list[str]) -> pd.DataFrame:
    columns: dict[str, np.ndarray] = {}
    unread = []
    for column, heading in enumerate(table.headers):
        role = customer_role(heading)
        if not heading or heading.startswith("#"):
            continue
        if not role and holds_numbers(heading):
            unread.append(quoted(heading))
        elif (name := role or normalized(heading).casefold()) in columns:
            raise ReadError(f"{table.place}: {quoted(heading)} means the same as an earlier column. Keep one.")
        else:
            columns[name] = _annual_mwh(table, column) if role == ANNUAL else table.text_column(column)
    if unread:
        notes.append(f"Columns of {table.place} that are not read: {listed(unread, most=10)}.")
    rows = pd.DataFrame({name: np.where(cells == "", np.nan, cells) for name, cells in columns.items()})
    rows[PLACE] = [f"{table.place}, row {row}" for row in table.rows]
    return rows.dropna(how="all", subset=list(columns))


def _annual_mwh(table: InputTable, column: int) -> np.ndarray:
    heading = table.headers[column]
    unit = split_heading(heading).unit
    if not (unit and unit.is_energy and unit.measure == "p"):
        raise ReadError(f"{table.place}: the column {quoted(heading)} needs a unit of energy, such as Annual (kWh).")
    energy = column_numbers(table, column) * unit.factor
    if (energy < 0).any():
        raise ReadError(f"{table.place}, row {table.rows[(energy < 0).argmax()]} has a negative {quoted(heading)}.")
    return energy


def _merged(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """One row for each meter. A table with fewer columns corrects one with more, as the page's choices do."""
    tables = sorted(tables, key=lambda rows: (-len(rows.columns.difference([METER, DEVICE, UNIT])), rows.to_csv()))
    columns = list(
        dict.fromkeys([PLACE, METER, DEVICE, UNIT, ANNUAL, CUSTOMER, CLASS, *(c for t in tables for c in t)])
    )
    tables = [rows.reindex(columns=columns).astype(object) for rows in tables]
    for rows in tables:
        named = rows[rows.meter.notna()].drop_duplicates(columns[1:])
        if len(repeated := named[named.meter.duplicated()]):
            meter, place = repeated.meter.iloc[0], repeated[PLACE].iloc[0]
            raise ReadError(f"{place}: the meter {quoted(meter)} has an earlier row that differs. Give it one row.")
    rows = pd.concat(tables, ignore_index=True)
    by_meter = rows[rows.meter.notna()].groupby(METER, sort=False, as_index=False).last()
    rows = pd.concat([by_meter, rows[rows.meter.isna()]], ignore_index=True)[columns]
    return rows.where(rows.notna(), "").assign(annual=rows.annual.astype(float))


def _devices(network: Network, rows: pd.DataFrame, subject: str) -> list[str]:
    """Each row's device by its id. A row may leave it out if it only gives a meter's unit."""
    names, ids, problems = Names(network, {}), [], []
    for place, meter, device, unit in rows[[PLACE, METER, DEVICE, UNIT]].itertuples(index=False):
        found = names.devices(device or meter)
        if len(found) > 1:
            problems.append(f"{place}: {quoted(device or meter)} could be {listed(found, last='or')}. Give its id.")
        elif device and not found:
            nearest = f" (nearest: {names.nearest(device)})" if len(problems) < 5 else ""
            problems.append(f"{place}: {network.name} has no device {quoted(device)}{nearest}.")
        elif not device and not meter:
            problems.append(f"{place} names no device.")
        if unit and not metered_unit(unit):
            problems.append(f"{place}: {quoted(unit)} is no unit of readings. Use one such as kW or kWh.")
        ids.append(found[0] if found else "")
    if len(problems) == 1:
        raise ReadError(problems[0])
    refuse_problems(subject, problems)
    return ids


def _split(network: Network, rows: pd.DataFrame, notes: list[str]) -> tuple[Network, pd.DataFrame]:
    """Each customer's part of a device has its share of the annual energy, if all have one, or else an equal share."""
    rows, keys = rows.copy(), [DEVICE, CUSTOMER, CLASS]
    for column, known in ((CUSTOMER, [DEVICE]), (CLASS, [DEVICE, CUSTOMER])):  # a blank repeats the only one given
        given = rows[column].where(rows[column] != "").groupby([rows[key] for key in known])
        rows[column] = rows[column].mask(
            (rows[column] == "") & (given.transform("nunique") == 1), given.transform("first")
        )
    parts = rows[rows.device != ""].groupby(keys, sort=False)[ANNUAL].sum(min_count=1).reset_index()
    parts, devices = parts[parts.device.duplicated(keep=False)], network.devices
    if parts.empty:
        return network, rows
    if len(slacks := parts.device[(devices.control[parts.device] == "slack").to_numpy()]):
        place = rows[PLACE][rows.device == slacks.iloc[0]].iloc[-1]
        raise ReadError(f"{place}: {slacks.iloc[0]} is the slack, whose power cannot be split. Give it one customer.")
    energy = parts.annual.groupby(parts.device)
    count, total = energy.transform("size"), energy.transform("sum")
    share = (parts.annual / total).where((energy.transform("count") == count) & (total > 0), 1 / count)
    wanted = parts.device + " (" + parts.customer.mask(parts.customer == "", parts[CLASS]).replace("", "others") + ")"
    parts = parts.assign(
        share=share, id=distinct(wanted, [*network.buses.index, *network.branches.index, *devices.index])
    )

    new = devices.loc[parts.device].set_axis(pd.Index(parts.id, dtype=object, name="id")).assign(name="")
    sizes = new[SHARED_OUT]
    new[SHARED_OUT] = sizes.where(np.isinf(sizes), sizes.mul(parts.share.to_numpy(), axis=0))
    order = np.concatenate(
        [np.flatnonzero(~devices.index.isin(parts.device)), devices.index.get_indexer(pd.Index(parts.device))]
    )
    devices = pd.concat([devices.drop(parts.device), new]).iloc[np.argsort(order, kind="stable")]
    if profiles := network.profiles:
        readings = profiles.readings.merge(parts[[DEVICE, "id", "share"]], how="left")
        scale = readings.scale * readings.share.where(readings.quantity.isin(SHARED_OUT)).fillna(1)
        readings = readings.assign(device=readings.id.where(readings.id.notna(), readings.device), scale=scale)
        profiles = replace(profiles, readings=readings[profiles.readings.columns])
    lumped = parts.device.unique()
    notes.append(f"{counted(len(lumped), 'device')} with several customers became one for each: {listed(lumped)}.")
    ids = rows[keys].merge(parts, how="left").id
    return replace(network, devices=devices, profiles=profiles), rows.assign(device=ids.where(ids.notna(), rows.device))


def _joined(labels: pd.DataFrame) -> pd.DataFrame:
    """By device. Where its meters differ in a label, it has them all."""
    table = labels.drop_duplicates(DEVICE).set_index(DEVICE)
    for column in table:
        given = labels.loc[labels[column] != "", [DEVICE, column]].drop_duplicates()
        table[column] = (given[column] + " / ").groupby(given.device).sum().reindex(table.index, fill_value="")
        table[column] = [text.removesuffix(" / ") for text in table[column]]
    return table
