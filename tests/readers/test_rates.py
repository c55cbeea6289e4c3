"""Costs and emission factors, in each of the places that they may come from."""

import pandas as pd
import pytest

import losstrace
from losstrace.api.tracing import read_assets, read_factors
from losstrace.errors import ReadError
from losstrace.export.convert import write_plain
from losstrace.readers import read_files
from tests.readers.cases import TRIANGLE

FEEDER = {
    "buses.csv": "Id,Voltage (kV)\nA,20\nB,20\nC,20",
    "lines.csv": "From bus,To bus,Length (km),R (ohm/km),X (ohm/km),Cost (€/km),Annual cost (€)\n"
    "A,B,10,0.2,0.1,500,\nB,C,2,0.2,0.1,500,70",
    "generators.csv": "Id,Bus,Control,Voltage (pu),P (MW),Fuel,CO2 (t/MWh)\nGrid,A,slack,1,,,0.4\nSun,C,PQ,,1,PV_MV,",
    "loads.csv": "Bus,P (MW),Q (Mvar)\nB,4,1",
}


def feeder(**changed):
    files = FEEDER | {f"{name}.csv": text for name, text in changed.items()}
    return read_files([(name, text.encode()) for name, text in files.items()])


def saved(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return tmp_path / "table.csv"


@pytest.mark.parametrize("name", [None, "again.xlsx", "again.zip"])
def test_columns_of_the_workbook_and_conversion(tmp_path, name):
    network = feeder()
    if name:
        write_plain(network, tmp_path / name)
        network = losstrace.load(tmp_path / name)
    assert (network.branches.cost.tolist(), network.currency, network.notes) == ([5000, 70], "€", ())
    assert losstrace.emissions(network, life_cycle=True, table="sources").g_per_kwh.tolist() == pytest.approx([400, 45])
    assert losstrace.charges(network).sum() == pytest.approx(5070)


def test_a_faulty_column_refuses_the_charges_but_not_the_network():
    network = feeder(lines=FEEDER["lines.csv"].replace(",70", ",-70"))
    with pytest.raises(losstrace.LosstraceError, match=r"lines.csv, row 3 has the negative number -70"):
        losstrace.charges(network)


def test_files_beside_any_network():
    tables = {"line costs.csv": "From;To;Cost (kEUR)\n2;1;1,5\n", "emissions.csv": "Generator,g/kWh\nG1,800\n*,3"}
    network = read_files([("triangle.m", TRIANGLE.encode()), *((name, text.encode()) for name, text in tables.items())])
    assert (network.name, network.currency, network.branches.cost.dropna().to_dict()) == (
        "triangle",
        "kEUR",
        {"1-2": 1.5},
    )
    assert network.devices.g_per_kwh[["G1", "G2"]].tolist() == [800, 3]


def test_assets_replace_the_networks_own_and_rates_stand_in(tmp_path):
    network = feeder()
    frame = pd.DataFrame({"branch": ["A-B"], "cost_per_mva": [3], "rating_mva": [7]})
    frame.set_index("branch").rename_axis(None).to_csv(tmp_path / "frame.csv")
    frame.to_excel(tmp_path / "frame.xlsx", index=False)
    for source in (frame, tmp_path / "frame.csv", tmp_path / "frame.xlsx"):
        assert read_assets(source, network).table.cost.fillna(-1).tolist() == [21, -1]
    assert read_assets(frame, network, per_km=4).table.cost.tolist() == [21, 8]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Branch,Cost\nA-B,1\nA-D,2", "row 3: network has no branch 'A-D'"),
        ("Branch,Cost\nA-B,-1", "row 2 has the negative number -1 for Cost"),
        ("Branch,Cost\nA-B,1\nB-A,2", "row 3: B-A is listed twice"),
        ("Branch,Cost\nA-B,1,500", "row 2 has more cells"),
        ("Branch,Cost\nA-B,much", "row 2 has 'much' for Cost"),
        ("Branch,Cost per MVA\nA-B,1", "row 2: A-B has no rating"),
        ("Branch,Cost (EUR/MWh)\nA-B,1", "unit of 'Cost .EUR/MWh.' is unclear"),
        ("Branch,Cost (EUR),Cost (USD/km)\nA-B,1,", "in EUR and USD"),
    ],
)
def test_refused_costs(tmp_path, text, message):
    with pytest.raises(ReadError, match=message):
        read_assets(saved(tmp_path, text), feeder())


def test_factors(tmp_path):
    network = feeder()
    found = read_factors(saved(tmp_path, "Fuel;Emission factor (kg CO2e/MWh)\nsolar;41,5\nlignite;1100"), network)
    assert found.table(network, False).g_per_kwh.tolist()[:2] == [400, 41.5]
    assert read_factors({"Grid": 0.4}, network).notes[0].startswith("Warning: All factors given are below")
    for given, message in (
        ({"Gird": 1}, "Is it Grid"),
        ({"Grid": -1}, "negative"),
        ([{"Sun": 1}, {"sun": 2}], "another"),
    ):
        with pytest.raises(ReadError, match=message):
            read_factors(given, network)
    with pytest.raises(ReadError, match="'Factor' is unclear"):
        read_factors(saved(tmp_path, "Generator,Factor\nGrid,0.4"), network)
