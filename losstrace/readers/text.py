"""Bytes to text, in the encodings that editors and spreadsheet programs save."""

import codecs
import re
from contextlib import suppress

from losstrace.errors import ReadError

# The little-endian mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 4096
_BEYOND_ASCII = re.compile(r"[\x80-\xff][^\r\n]*")  # and the rest of its line


def decode(name: str, content: bytes) -> str:
    """The file's text, without a byte-order mark and with every line ending as a newline."""
    wide = _wide_encoding(content)
    try:
        text = content.decode(wide) if wide else _decode_narrow(content)
    except UnicodeDecodeError as error:
        raise ReadError(f"{name} is cut short or damaged at byte {error.start}. Save it as UTF-8.") from error
    if "\0" in text:
        raise ReadError(f"{name} is not a text file, or is damaged: it holds zero bytes.")
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside every Latin letter and digit.
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_narrow(content: bytes) -> str:
    """UTF-8, or else a Western code page. Code pages agree on digits, so a wrong guess garbles only accents."""
    content = content.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeDecodeError):
        return content.decode()
    # One line pasted from an old editor must not garble all the others.
    return _BEYOND_ASCII.sub(lambda rest: _decode_line(rest[0].encode("latin-1")), content.decode("latin-1"))


def _decode_line(line: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeDecodeError):
            return line.decode(encoding)
    return line.decode("latin-1")
