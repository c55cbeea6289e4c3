"""An allocation as files to hand over: CSV, a workbook and a report."""

from losstrace.export.names import CSV_TYPE, XLSX_TYPE, attachment, download_name
from losstrace.export.origin import provenance
from losstrace.export.tables import Extract, TooLarge, check_size, stream_csv
from losstrace.export.workbook import workbook_cells, write_workbook

__all__ = [
    "CSV_TYPE",
    "XLSX_TYPE",
    "Extract",
    "TooLarge",
    "attachment",
    "check_size",
    "download_name",
    "provenance",
    "stream_csv",
    "workbook_cells",
    "write_workbook",
]
