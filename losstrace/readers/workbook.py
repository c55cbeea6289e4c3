"""A network in an .xlsx workbook or in CSV files, with any sheets of profiles, costs and emission factors."""

from collections.abc import Sequence

from losstrace.network import Network
from losstrace.network.rates import COSTS
from losstrace.readers.archives import OFFICE_MEMBER
from losstrace.readers.file_format import Evidence, Files, Format, Sample
from losstrace.readers.meters.reader import is_profile_sheet, with_meter_tables, with_optional_profiles
from losstrace.readers.meters.tables import from_sheet, no_header
from losstrace.readers.pandapower_net import read_net
from losstrace.readers.pandapower_net.workbook import workbook_tables
from losstrace.readers.plain import read_plain
from losstrace.readers.plain.lenient_names import sheet_by_synonym
from losstrace.readers.plain.literal_names import sheet_by_name
from losstrace.readers.rates.attached import is_rates_name, with_rate_tables
from losstrace.readers.rates.factors import KEYS
from losstrace.readers.rates.tables import rates_header
from losstrace.readers.tabular.cells import Grid


def _sniff_workbook(sample: Sample) -> Evidence:
    members = sample.members or frozenset()
    return Evidence.SIGNATURE.when(OFFICE_MEMBER in members and any(member.startswith("xl/") for member in members))


def _read_workbook(name: str, files: Files) -> Network:
    pandapower_tables = workbook_tables(name, files[0][1])
    return read_net(pandapower_tables, name) if pandapower_tables else _read_sheets(name, files)


def _read_sheets(name: str, files: Files) -> Network:
    sheets: dict[str, Grid] = {}  # by name, since the workbook may be read more than once

    def take(grid: Grid) -> bool:
        if is_taken := is_profile_sheet(grid) or _is_rates_sheet(grid):
            sheets[grid.name] = grid
        return is_taken

    network = read_plain(files, name, take)
    network = with_rate_tables(network, [sheets.pop(title) for title in list(sheets) if is_rates_name(title)])
    return with_optional_profiles(network, lambda: _with_profiles(network, [*sheets.values()])) if sheets else network


def _is_rates_sheet(grid: Grid) -> bool:
    """A sheet named "Line assets" holds the lines, and not their costs."""
    if not is_rates_name(grid.name) or sheet_by_name(grid.name) or sheet_by_synonym(grid.name):
        return False
    return rates_header(grid, (*KEYS, *COSTS)) is not None


def _with_profiles(network: Network, grids: Sequence[Grid]) -> Network:
    tables = [table for grid in grids if (table := from_sheet(f"sheet {grid.name}", grid))]
    if not tables:
        raise no_header(f"sheet {grids[0].name}")
    return with_meter_tables(network, tables)


WORKBOOK = Format(
    ".xlsx", _sniff_workbook, _read_workbook, ("xlsx", "xlsm"), "the plain workbook (.xlsx, or its sheets as CSV files)"
)
CSV = Format("CSV", lambda sample: Evidence.NONE, _read_sheets, ("csv", "tsv", "txt"), several_files=True)
