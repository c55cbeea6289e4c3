"""The plain workbook, or its sheets as CSV files: a network in the units that engineers use."""

from losstrace.readers.plain.reader import read_plain

__all__ = ["read_plain"]
