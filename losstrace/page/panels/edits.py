"""The what-if changes that the inspector offers for an element."""

from contextlib import suppress
from itertools import count
from math import isnan

import numpy as np

from losstrace.network.changes import BadValue, settable
from losstrace.network.changes.data_sheet import DataSheet
from losstrace.network.changes.grammar import LINE_QUANTITIES, QUANTITIES
from losstrace.network.ids import unused
from losstrace.page.link.names import name_of
from losstrace.page.link.study import Study
from losstrace.page.panels.forms import Edit, Field, FieldUnit, number, power_field, power_fields, typical_power
from losstrace.support.frames import row_of

MOST_BUSES_OFFERED = 300  # as a new line's far end; among more, its id is typed
NAMES = {
    "length": "Length",
    "r": "R",
    "x": "X",
    "b": "B",
    "rating": "Rating",
    "uk": "uk",
    "copper": "Copper loss",
    "tap": "Tap",
}
FLATTENS = "The value will hold in every interval, in place of the profile."
_SET_POINTS = {"p": "p_mw", "q": "q_mvar", "v": "vm", "hold": "vm"}
_SYMBOLS = {"ohm": "Ω", "ohm/km": "Ω/km", "uS": "µS", "uS/km": "µS/km"}


def edits_for(study: Study, element: str) -> tuple[Edit, ...]:
    network, remove = study.network, Edit("Remove", f"{element}:remove")
    if element in network.buses.index:
        return (*(_at_bus(study, element) if element in study.point.buses.index else ()), remove)
    if element in network.branches.index:
        row = row_of(network.branches, element)
        is_on = row.in_service and not row.from_open and not row.to_open
        trip = [Edit("Trip", f"{element}:trip")] if is_on else []
        return (_data_sheet(study, element), _switch(element, is_on), *trip, remove)
    if element not in network.devices.index:
        return ()

    row = row_of(network.devices, element)
    values = {
        "p": power_field(study, "P", "p", row.p_mw),
        "q": power_field(study, "Q", "q", row.q_mvar),
        "v": number("Voltage", round(row.vm, 6), "pu"),
    }
    actions = settable(network, element) if row.in_service else ()
    remarks = {action: FLATTENS for action in actions if replaces_readings(study, element, action)}
    edits = [Edit("Set", f"{element}:{each}", (values[each],), remark=remarks.get(each, "")) for each in actions]
    if actions and row.kind == "generator" and row.control == "fixed":
        edits.append(Edit("Hold", f"{element}:hold", (number("Voltage", 1.0, "pu"),)))
    return (*edits, _switch(element, row.in_service), remove)


def replaces_readings(study: Study, device: str, action: str) -> bool:
    """Whether this action puts one value in place of what varies over time."""
    if action not in _SET_POINTS or not study.has_readings:
        return False
    readings, stored = study.profiles.readings, study.original.network.devices
    follows = (study.view.follow_load or study.view.typical_day) and stored.kind.get(device) == "generator"
    is_read = bool(((readings.device == device) & (readings.quantity == _SET_POINTS[action])).any())
    return is_read or (follows and action == "p")


def _switch(element: str, is_on: bool) -> Edit:
    action = "off" if is_on else "on"
    return Edit(f"Switch {action}", f"{element}:{action}")


def _field(sheet: DataSheet, key: str) -> Field:
    """In each unit that the branch can have it in, which may be none."""
    units = []
    for unit in QUANTITIES[key][1]:
        with suppress(BadValue):
            value = sheet.get(key, unit)
            units.append(
                FieldUnit(
                    _SYMBOLS.get(unit, unit), None if isnan(value) else float(f"{round(value, 10) + 0:.5g}"), unit
                )
            )
    is_required = key != "rating" and bool(units) and units[0].value is not None
    return Field(NAMES[key], tuple(units), key, is_required, follows="rating" if key in ("uk", "copper") else "")


def _data_sheet(study: Study, branch: str) -> Edit:
    sheet = DataSheet(study.network, branch)
    keys: tuple[str, ...] = LINE_QUANTITIES
    if sheet.is_transformer:
        keys = ("rating", "uk", "copper", "tap") if sheet.row["rating_mva"] > 0 else ("r", "x", "rating", "tap")
    fields = tuple(field for key in keys if (field := _field(sheet, key)).units)
    return Edit("Set", branch, fields, is_data_sheet=True)


def _at_bus(study: Study, bus: str) -> list[Edit]:
    network, power = study.network, power_fields(study)
    size = (power_field(study, "Size", "q", typical_power(study)),)
    name = next(text for each in count(len(network.buses) + 1) if unused(network, text := str(each)) == text)
    data = _new_line(study, bus)
    edits = [
        Edit("Add generator", f"{bus}:add-generator", power, "Generator"),
        Edit("Add load", f"{bus}:add-load", power, "Load"),
        Edit("Add capacitor", f"{bus}:add-capacitor", size, "Shunt"),
        Edit("Add reactor", f"{bus}:add-reactor", size, "Shunt"),
        Edit("Add bus", f"{bus}:add-bus", (Field("Name", (FieldUnit("", name),), "other"), *data), "Bus"),
    ]
    if far_end := _far_end(study, bus):
        edits.append(Edit("Add line", f"{bus}:add-line", (far_end, *data), "Line"))
    return edits


def _far_end(study: Study, bus: str) -> Field | None:
    buses = study.network.buses
    is_level = np.isclose(buses.kv, buses.kv[bus], rtol=1e-9, equal_nan=True)
    others = buses.index[is_level & (buses.node == buses.index) & (buses.node != buses.node[bus]) & ~buses.internal]
    if others.empty:
        return None
    if len(others) > MOST_BUSES_OFFERED:
        return Field("To bus (its id)", (FieldUnit("", ""),), "other")
    choices = tuple((other, name_of(study, other, short=True)) for other in others)
    return Field("To bus", (FieldUnit("", ""),), "other", choices=choices)


def _new_line(study: Study, bus: str) -> tuple[Field, ...]:
    """It starts as a copy of the newest line at this bus, or else at its voltage level; but with no rating."""
    network = study.network
    kv, lines = network.buses.kv, network.branches[network.branches.kind == "line"]
    alike = lines.index[(lines.from_bus == bus) | (lines.to_bus == bus)]
    alike = alike if len(alike) else lines.index[kv.reindex(lines.from_bus).to_numpy() == kv[bus]]
    sheet = DataSheet(network, alike[-1]) if len(alike) else None
    fields = []
    for key in LINE_QUANTITIES:
        known = {unit.written: unit.value for unit in _field(sheet, key).units} if sheet and key != "rating" else {}
        possible = [unit for unit in QUANTITIES[key][1] if kv[bus] > 0 or unit in ("pu", "MVA")]
        possible.sort(key=lambda unit: unit not in known)
        units = tuple(FieldUnit(_SYMBOLS.get(unit, unit), known.get(unit) or None, unit) for unit in possible)
        fields.append(Field(NAMES[key], units, key, key in ("r", "x")))
    return tuple(field for field in fields if field.units)
