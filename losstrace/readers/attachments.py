"""Sorts the files that add to a network, such as readings and a tariff, by their kind."""

from pathlib import PurePosixPath
from typing import NamedTuple

from losstrace.readers.billing_files import Kind, billing_files_among, kinds_in
from losstrace.readers.file_format import Files
from losstrace.readers.files import unpacked
from losstrace.readers.matpower_changes import CHANGE_TABLE
from losstrace.readers.meter_files import is_meter_file, meter_files_among
from losstrace.readers.rates.attached import is_rates_name
from losstrace.readers.workbook import CSV

File = tuple[str, bytes]


class SortedFiles(NamedTuple):
    all: list[File]  # with each zip replaced by its members
    readings: list[File]
    billing: dict[File, set[Kind]]
    rates: list[File]

    @property
    def has_network(self) -> bool:
        return len(self.all) > len(self.readings) + len(self.billing) + len(self.rates)


def sorted_files(files: Files) -> SortedFiles:
    found = unpacked(files)
    billing = billing_files_among(found)
    rest = [file for file in found if file not in billing]
    rates = [file for file in rest if file.format is CSV and is_rates_name(PurePosixPath(file.path).stem)]
    rest = [file for file in rest if file not in rates]
    are_readings = all(is_meter_file(file) or file.format is CHANGE_TABLE for file in rest)
    return SortedFiles(
        [file[:2] for file in found],
        [file[:2] for file in (rest if are_readings else meter_files_among(rest))],
        {file[:2]: kinds_in(file) for file in billing},
        [file[:2] for file in rates],
    )
