import os
import random
import re
import shlex
import shutil
import zipfile
from contextlib import suppress
from itertools import permutations

import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.cli import main
from losstrace.errors import LosstraceError, ReadError
from losstrace.export.command import command
from losstrace.export.convert import write_plain
from losstrace.readers.billing_files import kinds_in
from losstrace.readers.registry import identify
from losstrace.support.notes import warnings_among
from tests.readers.billing.valley import CUSTOMERS, FILES, LOSSES, METERS, NETWORK, TARIFF, bare, valley, written

STREET = "Meter,Device,Customer,Annual (MWh),Feeder\n007,L4,Ann,300,North\n7,L4,Bob,100,North\n,G2,Farm,,\n"


def assert_is_valley(network):
    assert network.name == "valley"
    assert network.customers.labels.customer["Roof"] == "Estate"
    assert network.profiles.intervals.period.value_counts().to_dict() == {"Day": 48, "Night": 24}
    assert (
        network.profiles.values("p_mw").sort_index(axis=1).equals(valley().profiles.values("p_mw").sort_index(axis=1))
    )


def test_the_valley_has_the_losses_that_pandapower_finds():
    assert losstrace.settle(FILES).losses.real == approx(LOSSES, rel=1e-6)


@pytest.mark.parametrize(("meter", "device"), [("7156", "Works"), ("7121", "Mall"), ("7100", "Turbine 1")])
def test_a_listed_meter_without_readings_is_a_warning(tmp_path, meter, device):
    rows = [row for row in METERS.read_text().splitlines() if f",{meter}," not in row]
    network = losstrace.load([bare(), CUSTOMERS, *written(tmp_path, meters="\n".join(rows))])
    (said,) = warnings_among(network.profiles.notes)
    assert f"no readings for 1 meter in the customers' table: '{meter}' of {device}." in said
    assert not warnings_among(valley().profiles.notes)  # which lack only the boundary's meter


def test_files_are_told_apart_by_content_in_any_order(tmp_path):
    renamed = [
        shutil.copy(path, tmp_path / name)
        for path, name in zip(FILES[1:], ("tariff.csv", "b.csv", "a.txt"), strict=True)
    ]
    for order in list(permutations([NETWORK, *renamed]))[::7]:
        assert_is_valley(losstrace.load(list(order)))


def test_tables_as_arguments_frames_workbooks_and_zips(tmp_path):
    customers, tariff, meters = (pd.read_csv(path) for path in (CUSTOMERS, TARIFF, METERS))
    assert_is_valley(losstrace.load([METERS, NETWORK], customers=customers, tariff=TARIFF))
    assert_is_valley(losstrace.load(bare(), profiles=meters, customers=customers.set_index("Meter"), tariff=tariff))
    assert_is_valley(losstrace.load(losstrace.load([bare(), TARIFF, CUSTOMERS]), profiles=METERS))
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        customers.to_excel(book, sheet_name="One", index=False)
        tariff.to_excel(book, sheet_name="Two", index=False)
    assert_is_valley(losstrace.load([tmp_path / "book.xlsx", bare(), METERS]))
    with zipfile.ZipFile(tmp_path / "valley.zip", "w") as archive:
        for path in FILES:
            archive.write(path, path.name)
    assert_is_valley(losstrace.load(tmp_path / "valley.zip"))


def test_groups_add_up_their_devices():
    result = losstrace.settle(valley(), "proportional", load_share=0.5)
    own = result.totals
    by_customer, by_class = result.grouped("customer").totals, result.grouped("Class").totals
    assert by_customer["Wind farm"] == approx(own["Turbine 1"] + own["Turbine 2"])
    assert by_customer["Estate"] == approx(own["House 3"] + own.get("Roof", 0))
    assert by_customer["Grid"] == approx(own["Grid"]) == by_class["110 kV"]
    assert by_class["MV"] == approx(own[["Turbine 1", "Turbine 2", "Works", "Mall"]].sum())
    farm = result.grouped({"Turbine 1": "Farm", "Turbine 2": "Farm"})
    assert farm.totals[["Farm", "Mall"]].tolist() == approx([by_customer["Wind farm"], own["Mall"]])
    assert farm.table("loss").sum().sum() == approx(result.losses)
    assert "Farm" in farm.at("2026-03-03 12:00").totals
    assert "Farm" in farm.diagram("Farm")._repr_svg_()


def test_carbon_and_charges_keep_a_mapping():
    homes, result = {"L4": "Homes", "L5": "Homes"}, losstrace.allocate("six-bus")
    carbon, charges = losstrace.emissions(result, {"*": 500}), losstrace.charges(result, {"*": 100})
    assert losstrace.emissions(result.grouped(homes), {"*": 500}).iloc[0, :2].tolist() == approx(
        carbon.loc[list(homes)].sum()[:2].tolist()
    )
    assert losstrace.charges(result, {"*": 100}, group=pd.Series(homes))["Homes"] == approx(charges[list(homes)].sum())
    with pytest.raises(LosstraceError, match="no device 'L9' to put in a group"):
        result.grouped({"L9": "Homes"})


def test_a_lumped_load_becomes_a_device_for_each_customer(tmp_path):
    files = written(tmp_path, who=STREET, read="Hour,007 (MW),7 (MW)\n0,10,20\n1,30,40\n")
    before, network = losstrace.load("six-bus"), losstrace.load(["six-bus", *files])
    assert network.devices.p_mw[["L4 (Ann)", "L4 (Bob)"]].tolist() == approx(
        [0.75 * before.devices.p_mw["L4"], 0.25 * before.devices.p_mw["L4"]]
    )
    assert losstrace.solve(network).losses == approx(losstrace.solve(before).losses)
    assert network.profiles.values("p_mw").to_dict("list") == {"L4 (Ann)": [10, 30], "L4 (Bob)": [20, 40]}
    totals = losstrace.allocate(network, "pro-rata", load_share=1).grouped("feeder").totals
    assert list(totals.index) == ["North", "no feeder"]


def test_a_lumped_load_shares_the_profile_that_it_had(tmp_path):
    network = losstrace.load("six-bus", profiles=pd.DataFrame({"Hour": [0, 1], "L4 (MW)": [40, 80]}))
    network = losstrace.load([network, *written(tmp_path, who=STREET)])
    assert network.profiles.values("p_mw").to_dict("list") == {"L4 (Ann)": [30, 60], "L4 (Bob)": [10, 20]}


def test_a_table_of_meters_and_units_corrects_the_customers(tmp_path):
    files = written(
        tmp_path,
        a="Meter,Device,Unit\n1,L5,kW\n2,L6,\n",
        b="Meter,Device,Customer\n1,L4,Ann\n",
        read="Hour,1 (MW),2 (MW)\n0,5000,20\n1,6000,40\n",
    )
    network = losstrace.load(["six-bus", *files])
    assert network.profiles.values("p_mw").to_dict("list") == {"L5": [5, 6], "L6": [20, 40]}
    assert network.customers.labels.customer["L5"] == "Ann"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Meter,Device\n1,L4\n2,L44\n", r"who.csv, row 3: six-bus has no device 'L44' \(nearest: L4\)"),
        ("Meter,Device\n1,L4\n1,L5\n", "row 3: the meter '1' has an earlier row that differs"),
        ("Device,Customer\n,Ann\n", "row 2 names no device"),
        ("Device,Customer\nG1,Ann\nG1,Bob\n", "row 3: G1 is the slack"),
        ("Device,Annual\nL4,5\n", "needs a unit of energy"),
        ("Device,Annual (kWh)\nL4,-5\n", "row 2 has a negative"),
        ("Meter,Device,Unit\n1,L4,apples\n", "row 2: 'apples' is no unit"),
        ("Meter,Customer\n1,Ann\n", "will not do for `customers`. Such a table has a column Device"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(ReadError, match=message):
        losstrace.load("six-bus", customers=written(tmp_path, who=text)[0])


def test_among_a_networks_own_csv_files(tmp_path):
    write_plain(losstrace.load("six-bus"), tmp_path / "grid")
    written(tmp_path / "grid", customers="Device,Customer\nL4,Ann\n")
    assert losstrace.load(tmp_path / "grid").customers.labels.customer.to_dict() == {"L4": "Ann"}
    written(tmp_path / "grid", customers="Device,Customer\nL9,Ann\n")
    assert any(note.startswith("Warning: Not read") for note in losstrace.load(tmp_path / "grid").notes)


def test_the_commands_take_the_files_in_any_order_and_repeat_them(capsys, monkeypatch):
    monkeypatch.chdir(NETWORK.parent)
    expected = losstrace.settle(valley()).grouped("customer").totals["Wind farm"].real
    printed = command("settle", losstrace.load(FILES), {"group": "customer"}).text
    for words in (shlex.split(printed)[1:], ["settle", *map(str, FILES[::-1]), "--group", "customer"]):
        assert main([*words, "--format", "csv"]) == 0
        row = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("Wind farm"))
        assert approx(expected) in [float(cell) for cell in row.split(",") if cell[-1:].isdigit()]
    assert main(["allocate", "customers.csv", "valley.json", "--group", "class"]) == 0
    assert "MV" in capsys.readouterr().out
    assert command("settle", losstrace.load(NETWORK, customers=pd.read_csv(CUSTOMERS)), {}) is None


@pytest.mark.parametrize("name", ["again.xlsx", "again"])
def test_customers_are_kept_when_a_network_is_converted(tmp_path, name):
    write_plain(valley(), tmp_path / name)
    again, own = losstrace.load(tmp_path / name), valley().customers
    assert again.customers.labels.equals(own.labels)
    assert (again.customers.links, again.customers.annual_mwh["House 2"]) == (own.links, 300)
    assert losstrace.settle(again).losses.real == approx(LOSSES, rel=1e-6)
    write_plain(again, tmp_path / name)  # over an earlier conversion


def test_customers_as_an_argument_beside_a_folder_with_meter_files(tmp_path):
    for path in (NETWORK, METERS):
        shutil.copy(path, tmp_path)
    assert_is_valley(losstrace.load(tmp_path, customers=CUSTOMERS, tariff=TARIFF))


def test_mutations_of_a_table_are_read_or_refused_in_words(tmp_path):
    draw, read = random.Random(0), 0
    pieces = ["", ",", "\n", '"', "-", "Grid", "Works", "7100", "24:00", "Device", "Class", "Unit", "é", "1e999"]
    for text in [CUSTOMERS.read_text(), TARIFF.read_text()] * int(os.environ.get("LOSSTRACE_MUTATIONS", 15)):
        cells = re.split("([,\n])", text)
        for _ in range(draw.randint(1, 3)):
            cells[draw.randrange(len(cells))] = draw.choice(pieces)
        with suppress(ReadError):
            read += losstrace.load([valley(), *written(tmp_path, table="".join(cells))]).profiles is not None
    assert read


@pytest.mark.parametrize(
    ("text", "is_customers"),
    [
        ("Device,Customer,Date,Annual (kWh)\nL4,Ann,2020-01-01,5\n", True),
        ("Device,Customer,Capacity (kW)\nL4,Ann,5\n", True),
        ("Device,P (kW)\nL4,5\n", False),
        ("Time,Device,Customer,kWh used\n2026-01-01 00:00,L4,Ann,5\n", False),
        ("Date,Device,Customer,1,2,3\n2026-01-01,L4,Ann,5,6,7\n", False),
    ],
)
def test_readings_that_name_a_customer_are_no_customers_table(text, is_customers):
    assert bool(kinds_in(identify("table.csv", text.encode()))) == is_customers
