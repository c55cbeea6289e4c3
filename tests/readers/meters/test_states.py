import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.errors import ReadError
from losstrace.export.convert import write_plain
from losstrace.support.notes import warnings_among
from tests.readers.billing.valley import CUSTOMERS, EXPECTED, LOSSES, METERS, bare, valley, written

WITH_OUTAGE = EXPECTED["losses with Main off and Tie on from 2026-03-03T08:00 to 16:00"]
LOGS = {
    "long": "Time,Element,State\n2026-03-03 16:00,Main,closed\n2026-03-03 08:00,Main,open\n"
    "2026-03-03 08:00,tie,closed\n2026-03-03 16:00,tie,open\n",
    "wide": "Time,Main (state),Tie status\n2026-03-03 08:00,0,1\n2026-03-03 16:00,1,0\n",
}


def states(network):
    return {element: own.astype(int).tolist() for element, own in network.profiles.states.items()}


@pytest.mark.parametrize("log", LOGS)
def test_a_log_of_switching_joins_meter_files_or_readings_that_are_there(tmp_path, log):
    (path,) = written(tmp_path, log=LOGS[log])
    for network in (losstrace.load([bare(), path, METERS, CUSTOMERS]), losstrace.load([valley(), path])):
        assert losstrace.settle(network).losses.real == approx(WITH_OUTAGE, rel=1e-6)
        assert {file.path for file in network.profiles.files} == {"log.csv", "meters.csv"}
    assert losstrace.settle(losstrace.modify(network, ["Main:on", "Tie:off"])).losses.real == approx(LOSSES, rel=1e-6)


def test_columns_in_a_long_table_and_through_a_workbook(tmp_path):
    meters = pd.read_csv(METERS)
    is_out = meters.Time.between("2026-03-03 08", "2026-03-03 16")
    network = losstrace.load(valley(), profiles=meters.assign(**{"Main state": ~is_out, "Tie (in service)": is_out}))
    write_plain(network, tmp_path / "again.xlsx")
    for each in (network, losstrace.load(tmp_path / "again.xlsx")):
        assert losstrace.settle(each).losses.real == approx(WITH_OUTAGE, rel=1e-6)


def test_an_empty_cell_repeats_and_a_meters_status_is_no_state(tmp_path):
    text = "Hour,L4 (MW),L4 status,G2 (state),1-2 (state)\n0,50,1,,off\n1,50,0,off,\n2,50,1,,on\n3,50,1,on,\n"
    network = losstrace.load(["six-bus", *written(tmp_path, meters=text)])
    assert states(network) == {"G2": [1, 0, 0, 1], "1-2": [0, 0, 1, 1]}
    assert "100 MWh of generation does not run" in warnings_among(losstrace.settle(network).notes)[0]  # 50 MW, twice


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [("1-2 (state)", "ajar", "row 3: 'ajar' is neither on nor off"), ("1-9 (state)", "off", "states for '1-9'")],
)
def test_what_is_not_understood_is_a_warning(tmp_path, column, cell, said):
    network = losstrace.load(["six-bus", *written(tmp_path, meters=f"Hour,L4 (MW),{column}\n0,50,on\n1,50,{cell}\n")])
    assert (states(network), said in warnings_among(network.profiles.notes)[0]) == ({}, True)


def test_a_log_needs_readings_and_times_like_theirs(tmp_path):
    with pytest.raises(ReadError, match="no readings"):
        losstrace.load([bare(), *written(tmp_path, log=LOGS["wide"])])
    with pytest.raises(ReadError, match="written as those of the readings"):
        losstrace.load([valley(), *written(tmp_path, log="Hour,Main (state)\n3,off\n")])
