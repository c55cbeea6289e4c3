"""What was understood of each meter, and the remedies that the warnings about readings offer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from losstrace.network import Network
from losstrace.network.changes.grammar import MOST_CHANGES
from losstrace.network.outage import idle_readings
from losstrace.page.link.availability import can_fill
from losstrace.page.link.study import Study
from losstrace.studies.settlement.times import span
from losstrace.support.notes import Code, as_note, warnings_among, without_warnings
from losstrace.support.numbers import significant
from losstrace.support.words import counted

MOST_NAMED = 2


@dataclass(frozen=True)
class Remedy:
    """A button. With only a label, it opens the table of meters."""

    label: str
    changes: tuple[str, ...] = ()  # all of the link's, after it
    choices: Mapping[str, Mapping[str, str]] | None = None  # by meter, its device or its unit
    flag: str = ""  # of the link, to be set


def remedies(study: Study, note: str) -> tuple[Remedy, ...]:
    code, profiles = as_note(note).code, study.original.network.profiles
    if code is Code.IDLE_READINGS:
        idle = idle_readings(study.over_period.settlement.period.network).index
        changes = (*study.view.change, *(f"{device}:on" for device in idle))
        label = "Switch it on" if len(idle) == 1 else f"Switch all {len(idle):,} on"
        return (Remedy(label, changes),) if len(changes) <= MOST_CHANGES else ()
    if code is Code.WITHOUT_READINGS and can_fill(study):
        return (Remedy("Fill them", flag="fill_from_boundary"),)
    if profiles is None or code not in (Code.UNKNOWN_METERS, Code.UNITS):
        return ()
    field, joining = ("device", "as") if code is Code.UNKNOWN_METERS else ("unit", "in")
    meters = profiles.meters
    likely = {meter: text for meter, text in zip(meters.meter, meters[f"likely_{field}"], strict=True) if text}
    if not likely:
        return (Remedy("Check the meters"),)
    named = " and ".join(f"{meter} {joining} {text}" for meter, text in likely.items())
    label = (
        f"Read {named}" if len(likely) <= MOST_NAMED else f"Use the likely {field} of {counted(len(likely), 'meter')}"
    )
    return Remedy(label, choices={meter: {field: text} for meter, text in likely.items()}), Remedy("Check the meters")


def preview(network: Network) -> dict[str, Any]:
    """For the table of meters. It needs no settlement."""
    devices, profiles = network.devices[network.devices.kind != "shunt"], network.profiles
    found = {"devices": [[device, name] for device, name in devices.name.items()], "meters": []}
    if profiles is None:
        return found
    return found | {
        "period": f"{counted(len(profiles.intervals), 'interval')}, {span(profiles.intervals)}.",
        "warnings": warnings_among(profiles.notes),
        "notes": without_warnings(profiles.notes),
        "meters": meter_rows(profiles.meters),
    }


def meter_rows(meters: pd.DataFrame) -> list[dict[str, Any]]:
    """Those that need a choice come first. Energies are written in one unit."""
    in_kwh = meters.import_mwh.add(meters.export_mwh).max() < 10
    unit, factor = ("kWh", 1000) if in_kwh else ("MWh", 1)

    def energy(mwh: float) -> str:
        return f"{significant(mwh * factor, 5)} {unit}" if mwh > 0 else ""

    rows = [
        row | {"import_mwh": energy(row["import_mwh"]), "export_mwh": energy(row["export_mwh"])}
        for row in meters.to_dict("records")
    ]
    names = {"import_mwh": "drawn", "export_mwh": "fed_in"}
    rows.sort(key=lambda row: bool(row["device"] and row["unit"] and not row["likely_unit"]))
    return [{names.get(str(key), str(key)): value for key, value in row.items()} for row in rows]


def readings_label(network: Network) -> str:
    """What tells an upload from others of the same network."""
    profiles = network.profiles
    sources = [*((profiles.files or ()) if profiles else ()), *(network.billing_files or ())]
    return ", ".join([*([span(profiles.intervals)] if profiles else []), *(source.path for source in sources[:4])])
