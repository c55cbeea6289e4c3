"""The devices and units that a visitor chooses for meters. They are stored with the upload, as a customers' table."""

import csv
import io
import json
from contextlib import suppress

from losstrace.errors import LosstraceError
from losstrace.server.store import Files
from losstrace.support.spreadsheet import csv_text, original_text

CHOICES_FILE = "meter-choices.csv"
HEADER = ("Meter", "Device", "Unit")


def choices_file(sent: str, earlier: Files) -> tuple[str, bytes]:
    """The table among the `earlier` files, with the choices in this JSON: by meter, its `device` or `unit`."""
    rows: dict[str, list[str]] = {}
    for content in (content for name, content in earlier if name == CHOICES_FILE):
        with suppress(csv.Error):
            lines = list(csv.reader(io.StringIO(content.decode("utf-8-sig", errors="replace"), newline="")))
            texts = ([original_text(cell, from_csv=True) for cell in line] for line in lines[1:] if len(line) == 3)
            rows = {meter: rest for meter, *rest in texts}
    for meter, choice in _parsed(sent).items():
        device, unit = rows.get(meter, ["", ""])
        rows[meter] = [choice.get("device", device), choice.get("unit", unit)]
    text = csv_text(HEADER, ([meter, *rest] for meter, rest in rows.items() if any(rest)))
    return CHOICES_FILE, text.encode(errors="replace")


def _parsed(sent: str) -> dict[str, dict[str, str]]:
    with suppress(ValueError, RecursionError):
        choices = json.loads(sent)
        if isinstance(choices, dict) and all(
            isinstance(choice, dict) and all(isinstance(text, str) for text in choice.values())
            for choice in choices.values()
        ):
            return choices
    raise LosstraceError('The field `choices` must be JSON such as {"0042": {"device": "L4", "unit": "kWh"}}.')
