"""File names for downloads, made from users' text."""

import re
import unicodedata
from urllib.parse import quote

CSV_TYPE = "text/csv"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
LONGEST_PART_BYTES = 48
LONGEST_STEM_BYTES = 200  # file systems allow 255
WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def download_name(*parts: str | None, suffix: str) -> str:
    """A name that any file system takes: letters and digits of any script, joined by hyphens.

    >>> download_name('Grid "Süd"/2027', None, "loss", suffix="csv")
    'Grid-Süd-2027-loss.csv'
    """
    words = [_shortened(_words(part), LONGEST_PART_BYTES) for part in parts if part]
    stem = _shortened("-".join(filter(None, words)), LONGEST_STEM_BYTES)
    if not stem or WINDOWS_DEVICES.fullmatch(stem):
        stem = f"losstrace-{stem}".rstrip("-")
    return f"{stem}.{suffix.lstrip('.')}"


def attachment(name: str) -> dict[str, str]:
    """The HTTP header that makes a browser save a response under this name (RFC 6266)."""
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", unaccented)
    exact = quote(name, safe="", errors="replace")
    return {"Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{exact}"}


def _words(text: str) -> str:
    kept = (c if c == "_" or unicodedata.category(c)[0] in "LMN" else " " for c in unicodedata.normalize("NFC", text))
    return "-".join("".join(kept).split())


def _shortened(text: str, most_bytes: int) -> str:
    return text.encode()[:most_bytes].decode(errors="ignore").rstrip("-")
