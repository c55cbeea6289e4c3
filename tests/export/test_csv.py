import csv
import io
from dataclasses import replace
from math import sqrt

import numpy as np
import pytest

import losstrace
from losstrace.export import tables
from losstrace.export.losses import LossAnswer
from losstrace.export.tables import Extract, TooLarge, check_size, table_csv
from losstrace.methods.shares import Table
from tests.export.six_bus import G1_TOTAL, LINE, LOSS_OF_LINE_1_2, LOSSES, PRINTED, awkward_network


def stream_csv(result, table=None, parties=None, side=None, progress=None):
    if table is None:
        return LossAnswer(result, side, parties=parties).totals_csv()
    return table_csv(Extract(result, table, parties, side), progress)


def rows_of(pieces):
    return list(csv.reader(io.StringIO("".join(pieces))))


def number(row, at=-2):
    return complex(float(row[at]), float(row[at + 1]))


def test_totals_have_the_promised_columns_and_names_stay_text():
    header, *rows = rows_of(stream_csv(losstrace.allocate(awkward_network())))
    assert header == ["party", "kind", "bus", "p_mw", "q_mvar"]
    assert [row[:3] for row in rows] == [
        ["'=1+1", "generator", "1"],
        ["<b>x</b>", "generator", "2"],
        ['a"b', "generator", "3"],
    ]
    assert number(rows[0]) == pytest.approx(G1_TOTAL, abs=PRINTED)
    assert sum(map(number, rows)) == pytest.approx(LOSSES, abs=PRINTED)


def test_a_table_has_a_line_for_each_cell_and_names_stay_text():
    header, *rows = rows_of(stream_csv(losstrace.allocate(awkward_network()), "loss"))
    assert header == ["element", "party", "p_mw", "q_mvar"]
    assert len(rows) == 10 * 3
    assert [row[:2] for row in rows[:3]] == [[f"'{LINE}", party] for party in ("'=1+1", "<b>x</b>", 'a"b')]
    assert list(map(number, rows[:3])) == pytest.approx(LOSS_OF_LINE_1_2, abs=PRINTED)


def test_groups_are_marked_as_such():
    _, west, east = rows_of(stream_csv(losstrace.allocate(awkward_network()).grouped("zone")))
    assert (west[:3], east[:3]) == (["'+West", "group", ""], ["East", "group", ""])
    assert number(west) + number(east) == pytest.approx(LOSSES, abs=PRINTED)


def test_amperes_are_given_where_the_voltage_level_is_known():
    network = losstrace.load("six-bus")
    network = replace(network, buses=network.buses.assign(kv=[230, *[np.nan] * 5]))
    header, *rows = rows_of(stream_csv(losstrace.allocate(network), "current", parties=["G1"]))
    assert header[2:] == ["real_pu", "imag_pu", "real_a", "imag_a"]
    assert number(rows[0]) == pytest.approx(number(rows[0], 2) * 100e6 / (sqrt(3) * 230e3))
    assert rows[-1][-2:] == ["", ""]


@pytest.mark.parametrize("method", losstrace.METHODS)
def test_every_table_in_small_blocks_is_the_whole_table(method, monkeypatch):
    result = losstrace.allocate("six-bus", method)
    whole = {name: result.table(name) for name in result.tables}
    sizes, cells = [], Table.cells
    monkeypatch.setattr(tables, "BLOCK_CELLS", 14)
    monkeypatch.setattr(tables, "CELLS_PER_CHUNK", 7)
    monkeypatch.setattr(Table, "cells", lambda *asked: sizes.append(len(asked[1]) * len(asked[2])) or cells(*asked))
    for name, table in whole.items():
        done = []
        _, *rows = rows_of(stream_csv(result, name, progress=done.append))
        assert sum(done) == len(rows) == table.size == Extract(result, name).cells
        assert {tuple(row[:2]): number(row, 2) for row in rows} == pytest.approx(table.stack().to_dict(), abs=1e-9)
    assert max(sizes, default=0) <= 14
    assert sum(map(number, rows_of(stream_csv(result))[1:])) == pytest.approx(LOSSES, abs=PRINTED)


def test_the_sink_sides_totals_are_what_the_loads_would_pay():
    _, *rows = rows_of(stream_csv(losstrace.allocate("six-bus", "proportional"), side="sink"))
    assert {row[0] for row in rows if row[1] == "load"} == {"L4", "L5", "L6"}
    assert sum(float(row[3]) for row in rows if row[1] == "load") == pytest.approx(LOSSES.real, abs=PRINTED)


def test_refusals_come_before_the_first_piece():
    result = losstrace.allocate("six-bus")
    with pytest.raises(TooLarge, match=r"30 cells \(10 rows by 3 parties\), and the limit here is 29"):
        check_size([Extract(result, "loss")], 29)
    for table in (None, "loss"):
        with pytest.raises(losstrace.LosstraceError, match="'G9'"):
            stream_csv(result, table, parties=["G1", "G9"])
