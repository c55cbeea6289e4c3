"""Writes networks as plain workbooks or CSV files, and the template to fill in."""

import os
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from losstrace.errors import LosstraceError
from losstrace.export.convert_customers import customer_sheets
from losstrace.export.convert_profiles import meter_template, profile_sheets
from losstrace.export.convert_sheets import network_sheets, plain_sheet
from losstrace.network import Network
from losstrace.readers.archives import is_clutter
from losstrace.readers.meters.headers import PROFILES_SHEET, SCALES_SHEET
from losstrace.readers.plain import sheets as plain
from losstrace.readers.plain.fields import SheetFormat
from losstrace.readers.plain.sheets import HELP_SHEET, SHEETS
from losstrace.readers.rates.attached import COSTS_SHEET, EMISSIONS_SHEET
from losstrace.support.spreadsheet import Sheet, csv_chunks, csv_text, write_xlsx, xlsx_bytes
from losstrace.support.whole_file import refusing_clearly, whole_file
from losstrace.support.words import listed

# Without its byte-order mark, Excel reads UTF-8 as a Windows code page.
CSV_ENCODING = "utf-8-sig"

_TEMPLATE_ADVICE = {
    "Your network": "Replace the example rows of the other sheets with your own, one row for each element.",
    "Left over": "Delete the example rows that you do not need. A sheet without rows is fine.",
    "Results": "Save the workbook, then upload it in losstrace, or run: losstrace allocate FILE.xlsx",
}
_ADVICE = {
    "Units": "The header names the unit. Change it to suit your data, such as P (kW) for P (MW).",
    "Three phases": "Powers are the total of three phases, voltages are line to line, impedances are per phase.",
    "Slack": "One generator must be the slack: usually the connection to the grid above.",
    "Columns": "Add any that is listed below, with its unit in brackets. Select a cell to see what it means.",
    "Carbon": "To trace emissions, add a column Emissions (g/kWh) to Generators.",
    "Network charges": "To share out costs, add Cost (EUR) to Lines and Transformers, or Cost (EUR/km) to Lines.",
    "Your own notes": "Start a column's or a sheet's name with # to set it aside.",
}


def write_plain(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a workbook (.xlsx), a zip of CSV files (.zip) or, without a suffix, a folder of them.

    An earlier file or conversion of that name is replaced only once the new one is complete.
    """
    target = Path(path)
    suffix = "" if target.is_dir() and target.suffix.lower() not in (".xlsx", ".zip") else target.suffix.lower()
    if suffix not in (".xlsx", ".zip", ""):
        raise LosstraceError(
            f"Cannot write {target}: end the name in .xlsx for a workbook or .zip for CSV files, "
            "or leave the suffix out for a folder of them."
        )
    sheets = _all_sheets(network)
    if suffix == ".xlsx":
        with whole_file(target) as stream:
            write_xlsx(stream, [*sheets, _help_sheet(_ADVICE)])
    elif suffix == ".zip":
        with whole_file(target) as stream, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for sheet in sheets:
                archive.writestr(_file_name(sheet.name), csv_text(sheet.header, sheet.rows).encode(CSV_ENCODING))
    else:
        with refusing_clearly(target):
            _write_folder(sheets, target)


def plain_workbook(network: Network) -> bytes:
    return xlsx_bytes([*_all_sheets(network), _help_sheet(_ADVICE)])


def _all_sheets(network: Network) -> list[Sheet]:
    if network.dated:
        raise LosstraceError(f"A dated change cannot be written into a network: {listed(network.dated)}.")
    return network_sheets(network) + _rate_sheets(network) + customer_sheets(network) + profile_sheets(network)


def _rate_sheets(network: Network) -> list[Sheet]:
    unit, costs = f" ({network.currency})" if network.currency else "", network.branches.cost.dropna()
    titles = [f"Annual cost{unit}" if branch in network.yearly_costs else f"Cost{unit}" for branch in costs.index]
    kinds = sorted(set(titles))
    cost_rows = [
        (branch, *(cost if kind == title else None for kind in kinds))
        for (branch, cost), title in zip(costs.items(), titles, strict=True)
    ]
    tables = (
        (COSTS_SHEET, ["Branch", *kinds], cost_rows),
        (EMISSIONS_SHEET, ["Source", "Emissions (g/kWh)"], list(network.devices.g_per_kwh.dropna().items())),
    )
    return [Sheet(title, header, rows, text_columns=header[:1]) for title, header, rows in tables if len(rows)]


def _file_name(title: str) -> str:
    return f"{title.lower()}.csv"


def _write_folder(sheets: Sequence[Sheet], folder: Path) -> None:
    """Write one CSV file for each sheet. A folder with other files is refused: they would be read with these."""
    further = (PROFILES_SHEET, SCALES_SHEET, COSTS_SHEET, EMISSIONS_SHEET, *(sheet.name for sheet in sheets))
    ours = {_file_name(title) for title in (*(layout.title for layout in SHEETS), *further)}
    is_new = not folder.exists()
    entries = [] if is_new else [entry for entry in folder.iterdir() if not is_clutter(entry.name)]
    if others := sorted(entry.name for entry in entries if entry.name not in ours or not entry.is_file()):
        raise LosstraceError(f"Cannot write into {folder}: it holds {listed(others)}. Choose a new or empty folder.")
    with TemporaryDirectory(prefix=".", suffix=".part", dir=folder.parent if is_new else folder) as scratch:
        draft = Path(scratch) / "tables"
        draft.mkdir()
        for sheet in sheets:
            with (draft / _file_name(sheet.name)).open("w", encoding=CSV_ENCODING, newline="") as stream:
                stream.writelines(csv_chunks(sheet.header, sheet.rows))
        if is_new:
            draft.rename(folder)
            return
        # Old tables go first: an interruption then leaves too few to read, not a mixture of two networks.
        for entry in sorted(entries):
            entry.unlink()
        for table in sorted(draft.iterdir(), reverse=True):
            table.rename(folder / table.name)


def template() -> bytes:
    """A workbook with a small 20 kV network to overwrite, and a sheet that explains every column."""
    return xlsx_bytes([_help_sheet(_TEMPLATE_ADVICE | _ADVICE), *_example_sheets()])


def meter_file(network: Network, as_csv: bool = False) -> bytes:
    """A workbook, or its first sheet as CSV, with a column to fill in for each of the network's devices."""
    sheets = meter_template(network)
    return csv_text(sheets[0].header, ()).encode(CSV_ENCODING) if as_csv else xlsx_bytes(sheets)


def _help_sheet(advice: Mapping[str, str]) -> Sheet:
    rows: list[tuple[str, ...]] = [("All", topic, sentence) for topic, sentence in advice.items()]
    for layout in SHEETS:
        rows.append(())
        for field in layout.fields:
            choices = f" Write {listed(field.choices, last='or')}." if field.choices else ""
            units = f" ({listed(field.units, last='or')})" if any(field.units) else ""
            rows.append((layout.title, field.title + units, field.meaning + choices))
    return Sheet(HELP_SHEET, ["Sheet", "Topic or column", "Explanation"], rows)


def _example(layout: SheetFormat, columns: str, *rows: tuple[object, ...]) -> Sheet:
    """`columns` lists each field's key, with its unit after a colon."""
    return plain_sheet(layout, [(key, unit) for key, _, unit in (c.partition(":") for c in columns.split())], rows)


def _example_sheets() -> list[Sheet]:
    """An invented town: a 110 kV infeed, a 20 kV ring with a wind farm, and one low-voltage substation."""
    return [
        _example(
            plain.BUSES,
            "id kv:kV zone x y",
            ("Infeed", 110, "Substation", 0, 4),
            ("Main", 20, "Substation", 0, 3),
            ("Town", 20, "Town", -2, 1),
            ("Works", 20, "Industry", 2, 1),
            ("Hill", 20, "Industry", 5, 0),
            ("Estate", 0.4, "Town", -2, 0),
        ),
        _example(
            plain.LINES,
            "id from_bus to_bus length:km r:ohm/km x:ohm/km c:nF/km rating:A in_service",
            ("Town cable", "Main", "Town", 3.2, 0.125, 0.11, 300, 420, "yes"),
            ("Works cable", "Main", "Works", 2.5, 0.125, 0.11, 300, 420, "yes"),
            ("Ring cable", "Town", "Works", 4.1, 0.206, 0.12, 250, 320, "yes"),
            ("Hill line", "Works", "Hill", 6, 0.306, 0.35, 10, 350, "yes"),
        ),
        _example(
            plain.TRANSFORMERS,
            "id from_bus to_bus rating:MVA from_kv:kV to_kv:kV uk:% copper:kW iron:kW i0:% tap:% in_service",
            ("Main transformer", "Infeed", "Main", 25, 110, 20, 12, 110, 14, 0.1, -1.5, "yes"),
            ("Estate transformer", "Town", "Estate", 0.63, 20, 0.4, 4, 6.5, 0.6, 0.2, 0, "yes"),
        ),
        _example(
            plain.GENERATORS,
            "id bus control p:MW q:Mvar vm:pu fuel in_service",
            ("Grid", "Infeed", "slack", None, None, 1.02, None, "yes"),
            ("Wind farm", "Hill", "PQ", 4, 0, None, "wind", "yes"),
            ("Rooftop solar", "Estate", "PQ", 0.1, 0, None, "solar", "yes"),
        ),
        _example(
            plain.LOADS,
            "id bus p:MW q:Mvar pf in_service",
            ("Town centre", "Town", 6, 1.5, None, "yes"),
            ("Factory", "Works", 7.5, None, 0.92, "yes"),
            ("Homes", "Estate", 0.45, None, 0.97, "yes"),
        ),
        _example(plain.SHUNTS, "id bus capacitor:Mvar reactor:Mvar in_service"),
        _example(plain.SWITCHES, "from_bus to_bus closed"),
        _example(plain.SETTINGS, "base:MVA frequency:Hz", (100, 50)),
    ]
