"""The feeder in the words, places and units that engineers use."""

import csv
from math import pi, sqrt
from pathlib import Path

import pytest

import losstrace
from losstrace.readers.plain.lenient_names import LENIENT
from losstrace.readers.plain.sheets import SHEETS
from losstrace.readers.plain.synonyms import COLUMN_NAMES, FILLERS, HARMLESS_WORDS
from tests.readers.plain.feeder import LOSSES, TABLES, assert_is_feeder, csv_files, read, refusal, warnings_of, workbook

TYPED = Path(__file__).parent / "typed"
with (TYPED / "losses.csv").open(encoding="utf-8") as table:
    LOSS_KW = {row["file"]: row["loss_kw"] for row in csv.DictReader(table)}
NOTES = {
    "totals_row_merged.xlsx": "Passed over as totals or remarks: sheet Loads, row 4 ('Total').",
    "subtotal_formula.xlsx": "Passed over as totals or remarks: sheet Loads, row 4 ('Subtotal').",
    "totals_row.xlsx": "Passed over as totals or remarks: sheet Loads, row 4 ('Total').",
    "footnote.xlsx": "Passed over as totals or remarks: sheet Loads, row 4 ('Source: SCADA 2025').",
    "thousands_dot.xlsx": "Warning: '4.000' under P (kW) is read as 4, but may mean 4000 (sheet Loads, row 2)",
    "hidden_row.xlsx": "Read, although hidden: sheet Loads, row 3.",
    "r_at_20c.xlsx": "The column 'R at 20°C (ohm/km)' of sheet Lines is read as R (ohm/km)",
    "loads_on_buses.xlsx": "The loads are read from 'Load (kW)' and 'Load (kvar)' of sheet Buses.",
    "loads_on_lines.xlsx": "The loads are read from 'P (kW)' and 'Q (kvar)' of sheet Lines, each at its line's to bus.",
}
PF = 2 / sqrt(5)


@pytest.mark.parametrize("name", LOSS_KW)
def test_typed_workbooks(name):
    network = losstrace.load(TYPED / name)
    if LOSS_KW[name]:
        assert 1000 * losstrace.solve(network).losses.real == pytest.approx(float(LOSS_KW[name]), abs=0.005)
    else:
        assert network.devices.p_mw["L Village"] == pytest.approx(0.004)
    assert network.notes[0].startswith(NOTES[name]) if name in NOTES else network.notes == ()


def assert_quietly_feeder(**tables):
    assert warnings_of(assert_is_feeder(csv_files(**tables))) == ""


@pytest.mark.parametrize(
    "lines",
    [
        "Sending end bus no.,Receiving end bus no.,Total R (ohm),Series reactance (ohm)\nGrid,Café,2,1",
        "Upstream node,Downstream node,Route length (m),R AC 90°C (Ω/km),X @ 50 Hz (Ω/km)\nGrid,Café,10000,0.2,0.1",
        "Branch No.,Sending bus,Receiving bus,R (Ω),X (Ω)\n1,Grid,Café,2,1",
        "Node A,Node B,km,Resistance per km (ohm),X (ohm/km/phase)\nGrid,Café,10,0.2,0.1",
        "From,To,Length (kft),R (ohms/1000 ft),X (mΩ/ft),B (µS/kft)\nGrid,Café,10,0.2,0.1,0",
        "From,To,Length (km)*,R (ohm/km) (data sheet),X (ohm/km)¹\nGrid,Café,10,0.2,0.1",
        "From,To,Length (km),R (ohm/km),X (ohm/km)\nGrid,Café,10000 m,0.2 Ω/km,0.1",
        "From,To,R (ohm),X (ohm),R at 70°C (ohm),R0 (ohm)\nGrid,Café,2,1,9,9",
        "Bus,,Impedance (ohm),\nFrom,To,R,X\nGrid,Café,2,1",
        "From,To,Positive sequence,,Zero sequence,\nbus,bus,R,X,R,X\n,,ohm,ohm,ohm,ohm\nGrid,Café,2,1,7,7",
        "Sending,Receiving,Resistance,Reactance\nend,end,(ohm),(ohm)\nGrid,Café,2,1",
        "Von;Nach;R (Ω);X (Ω)\nFrom;To;R (ohm);X (ohm)\nGrid;Café;2;1",
        '"From_x000D_\nbus",To bus_x000D_,"R_x000D_\n(ohm)",X (ohm)\nGrid_x000D_,Café,2_x000D_,1',
    ],
)
def test_headers_of_lines(lines):
    assert_quietly_feeder(lines=lines)


@pytest.mark.parametrize(
    "header",
    ["P per phase (kW)", "P (kW) (x 1000)", "P (kW/phase)", "Generation (kW)", "Losses (kW)", "P (kW) (min)"],
)
def test_a_remark_that_changes_the_quantity_is_not_dropped(header):
    assert "loads.csv, row 1" in refusal(csv_files(loads=f"Bus,{header},Q (Mvar)\nCafé,4000,2"))


@pytest.mark.parametrize(
    ("header", "closed", "opened"),
    [
        ("Status", "In service", "Out of service"),
        ("Switch state", "NC", "NO"),
        ("Normal position", "N/C", "normally open"),
        ("Schaltzustand", "geschlossen", "geöffnet"),
        ("État", "Fermé", "Ouvert"),
        ("In service", "✓", ""),
        ("In service", "✔️", "x"),
        ("In service", "x", "-"),
        ("In service", "", "✗"),
        ("Status (1 = open)", "0", "1"),
        ("Normally open", "", "X"),
        ("Normally open?", "NO", "YES"),
        ("N/O", "NC", "NO"),
        ("Open", "closed", "open"),
        ("Out of service", "0", "1"),
        ("N.O.", "", "Y"),
        ("NO/NC", "NC", "NO"),
        ("Status", "C", "O"),
    ],
)
def test_an_open_tie(header, closed, opened):
    assert_quietly_feeder(lines=f"From,To,R (ohm),X (ohm),{header}\nGrid,Café,2,1,{closed}\nGrid,Café,5,5,{opened}")


@pytest.mark.parametrize(("header", "value"), [("B/2 (µS)", 250), ("Half line charging (pu)", 0.001)])
def test_half_the_charging(header, value):
    """250 µS at 20 kV is 0.1 Mvar, at each end."""
    lines = f"From,To,R (ohm),X (ohm),Base (MVA),{header}\nGrid,Café,2,1,100,{value}"
    network = read(csv_files(lines=lines))
    assert (network.branches[["b_from", "b_to"]].iloc[0] * network.base_mva).tolist() == pytest.approx([0.1, 0.1])


def test_a_normally_open_switch():
    assert_quietly_feeder(switches="From,To,Normally open\nGrid,Café,yes")


@pytest.mark.parametrize(
    "tables",
    [
        {"loads": f"Bus,S (MVA),tg φ\nCafé,{sqrt(20)},0.5"},
        {"loads": f"Bus,MW,PF\nCafé,6,{PF} lagging\nCafé,-2,unity\nCafé,2,{PF} (lead)\nCafé,-2,1"},
        {"loads": f"Bus,MW,cos φ,Lead/lag\nCafé,6,{PF},ind.\nCafé,2,{PF},cap.\nCafé,-4,1,"},
        {"loads": f"Bus,MW,Power factor (lagging)\nCafé,6,{PF}\nCafé,2,-{PF}\nCafé,-4,1"},
        {"loads": "Bus,MW,Mvar\nCafé,4,3 lag\nCafé,0,1 leading"},
        {"loads": "Connection point,Peak demand 2025 (kW),Reactive load (kVAr)\nCafé,4000,2000"},
        {
            "loads": "Bus,MW,Mvar\nCafé,6,1",
            "generators": f"Bus,Type,V (pu),MW,PF (leading)\nGrid,External grid,1,,\nCafé,PQ,,2,{PF}",
        },
        {"generators": "Bus,Type (3 = slack),V (pu)\nGrid,3,1"},
    ],
)
def test_devices_in_other_words(tables):
    assert_quietly_feeder(**tables)


def test_an_inductive_generator_is_ambiguous():
    generators = "Bus,Control,V (pu),MW,PF\nGrid,slack,1,,\nCafé,PQ,,2,0.9 ind"
    assert "Write overexcited" in refusal(csv_files(generators=generators))


LANGUAGES = [
    "Knoten: Knoten;Nennspannung (kV) | Leitungen: Von;Nach;Länge (km);R' (Ω/km);X' (Ω/km) | "
    "Einspeiser: Knoten;Typ;Spannung (pu) | Lasten: Knoten;Wirkleistung (kW);Blindleistung (kvar)",
    "Nœuds: Nœud;Tension nominale (kV) | Lignes: Départ;Arrivée;Longueur en km;Résistance (Ω/km);Réactance (Ω/km) | "
    "Générateurs: Nœud;Type;Tension (pu) | Charges: Nœud;Puissance active (kW);Puissance réactive (kvar)",
    "Barras: Barra;Tensión (kV) | Líneas: Desde;Hasta;Longitud (km);Resistencia (Ω/km);Reactancia (Ω/km) | "
    "Generadores: Barra;Tipo;Tensión (pu) | Cargas: Barra;Potencia activa (kW);Potencia reactiva (kvar)",
    "Nodi: Nodo;Tensione (kV) | Linee: Da;A;Lunghezza (km);Resistenza (Ω/km);Reattanza (Ω/km) | "
    "Generatori: Nodo;Tipo;Tensione (pu) | Carichi: Nodo;Potenza attiva (kW);Potenza reattiva (kvar)",
    "Barras: Barra;Tensão (kV) | Linhas: De;Para;Comprimento (km);Resistência (Ω/km);Reatância (Ω/km) | "
    "Geradores: Barra;Tipo;Tensão (pu) | Cargas: Barra;Potência ativa (kW);Potência reativa (kvar)",
    "Knooppunten: Knooppunt;Spanning (kV) | Kabels: Van;Naar;Lengte (km);Weerstand (Ω/km);Reactantie (Ω/km) | "
    "Generatoren: Knooppunt;Soort;Spanning (pu) | Belastingen: Knooppunt;Vermogen (kW);Blindvermogen (kvar)",
]


@pytest.mark.parametrize("language", LANGUAGES, ids=lambda text: text.split(":")[0])
def test_other_languages(language):
    rows = ["Grid;20\nCafé;20", "Grid;Café;10;0,2;0,1", "Grid;Slack;1", "Café;4000;2000"]
    sheets = [sheet.split(": ") for sheet in language.split(" | ")]
    files = [(f"{name}.csv", f"{header}\n{body}".encode()) for (name, header), body in zip(sheets, rows, strict=True)]
    assert assert_is_feeder(files).notes == ()
    assert len(losstrace.readers.read_files(files).devices) == 2


@pytest.mark.parametrize(
    "tables",
    [
        {"buses": f"Bus,kV,Load (kVA),PF\nGrid,20,-,\nCafé,20,{1000 * sqrt(20)},{PF}\nTotal,,{1000 * sqrt(20)},"},
        {"buses": "Bus,Voltage (kV),Load,\n,,MW,Mvar\nGrid,20,1,1\nCafé,20,4,2\n,,5,3"},
        {"buses": "Bus,kV,Pd (MW),Qd (Mvar),Capacitor (kvar)\nGrid,20,0,0,0\nCafé,20,4,2,0"},
        {"lines": "From,To,R (ohm),X (ohm),Load at receiving end,\n,,,,P (kW),Q (kvar)\nGrid,Café,2,1,4000,2000"},
        {
            "buses": "Bus,kV,Type,V (pu),Generation,,Load,\n,,,,MW,Mvar,MW,Mvar\nGrid,20,Slack,1,,,0,0\n"
            "Café,20,PQ,1,1,1,5,3",
            "generators": None,
        },
    ],
)
def test_devices_as_columns_of_another_table(tables):
    assert_quietly_feeder(loads=None, **tables)


def test_loads_in_two_places_are_counted_once():
    network = assert_is_feeder(csv_files(buses="Bus,kV,Load (kW)\nGrid,20,0\nCafé,20,4000"))
    assert "'Load (kW)' of buses.csv is not read, but may change the answer" in warnings_of(network)


def test_one_load_repeated_on_parallel_lines_is_warned_of():
    lines = "From,To,R (ohm),X (ohm),P (MW),Q (Mvar)\nGrid,Café,4,2,2,1\nGrid,Café,4,2,2,1"
    assert "lines.csv, rows 2 and 3" in warnings_of(assert_is_feeder(csv_files(lines=lines, loads=None)))


def test_several_sheets_of_lines():
    tables = {
        "buses": "Id,kV\nGrid,20\nPole,20\nCafé,20",
        "lines": None,
        "Overhead lines": "Id,From,To,R (ohm),X (ohm)\n1,Grid,Pole,1.5,0.9",
        "Cables": "Id,From,To,Length (m),R (ohm/km),X (ohm/km),L (mH/km)\n1,Pole,Café,1000,0.5,," + str(1 / pi),
        "settings": "Frequency (Hz)\n50",
        "Line types": "Type,R (ohm/km)\nA,1",
    }
    network = assert_is_feeder(csv_files(**tables))
    assert network.branches.index.tolist() == ["1", "Overhead lines 1"]
    assert "Read together as Lines: Cables.csv and Overhead lines.csv." in network.notes


@pytest.mark.parametrize(("name", "ends"), [("lines 2030", "Café,Grid"), ("planned lines", "Grid,Pole")])
def test_a_version_of_a_sheet_is_not_added_to_it(name, ends):
    files = csv_files(buses=TABLES["buses"] + "Pole,20", **{name: f"From,To,R (ohm),X (ohm)\n{ends},1,1"})
    assert f"{name}.csv" in refusal(files)


def test_a_line_break_belongs_to_no_id():
    def edit(book):
        book["Buses"]["A3"], book["Loads"]["B1"] = "Café_x000D_\n", "P_x000D_\n(MW)"

    assert assert_is_feeder(workbook(edit)).buses.index.tolist() == ["Grid", "Café"]


@pytest.mark.parametrize(
    ("loads", "start"),
    [
        ("Bus,kW\nCafé,4.000", "Warning: '4.000' under kW is read as 4, but may mean 4000"),
        ("Bus,MW\nCafé,4.000", "'4.000' under MW is read as 4, but may mean 4000"),
        ("Bus,MW\nCafé,4.125", "The loads have no column Q"),
        ("Bus,kW\nCafé,4.000\nCafé,900.5", "The loads have no column Q"),
    ],
)
def test_a_point_that_may_mark_thousands(loads, start):
    assert any(note.startswith(start) for note in read(csv_files(loads=loads)).notes[:2])
    assert ("may mean" in " ".join(read(csv_files(loads=loads)).notes)) == ("may mean" in start)


def test_synonyms_are_those_of_fields():
    keys = {key for sheet in SHEETS for field in sheet.fields for key in (field.key, f"{sheet.title} {field.key}")}
    assert {*COLUMN_NAMES, *FILLERS, *HARMLESS_WORDS} <= keys
    assert LENIENT["Generators"].find("Rated power (MW)") is None


@pytest.mark.parametrize(("header", "q"), [("Lagging p.f.", 3), ("Leading power factor", -3), ("PF lag", 3)])
def test_a_power_factors_sense_may_stand_in_its_name(header, q):
    network = read(csv_files(loads=f"Bus,P (MW),{header}\nCafé,4,0.8\n"))
    assert network.devices.q_mvar.iloc[-1] == pytest.approx(q)


def test_a_cable_may_run_beside_an_overhead_line():
    double = "From bus,To bus,R (ohm),X (ohm)\nGrid,Café,4,2\n"
    network = read(csv_files(lines=None, cables=double, **{"Overhead lines": double}))
    assert losstrace.solve(network).losses == pytest.approx(LOSSES)
