import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import losstrace
from losstrace.powerflow import sparse_tracing
from losstrace.powerflow.operators import diagonal, last_column
from losstrace.studies.settlement import tables
from tests.studies.periods import varied


def in_a_circle(returned):
    """Node 0 sends all to node 1, which sends this fraction back."""
    step = sparse.csc_array([[0, returned], [1.0, 0]])
    same = diagonal(np.ones(2))
    return same @ sparse_tracing.Propagation(2, lambda: step, lambda: pytest.fail("nothing is solved")) @ same


def test_a_circle_gives_its_geometric_series(monkeypatch):
    monkeypatch.setattr(sparse_tracing, "MOST_FILLED", 1000)
    cells = sparse_tracing.sparse_cells(in_a_circle(0.5) + last_column(np.array([1j, 0]), 2))
    assert cells.toarray() == pytest.approx(np.array([[2, 1 + 1j], [2, 2]]), rel=1e-15)
    assert sparse_tracing.sparse_cells(in_a_circle(0.999999)) is None
    assert sparse_tracing.sparse_cells(aslinearoperator(np.eye(2))) is None


@pytest.mark.parametrize("method", ["proportional", "current-tracing"])
def test_a_periods_tables_are_the_same_either_way(method, monkeypatch):
    network, found, kept = varied(losstrace.load("ieee118"), 6), [], []
    monkeypatch.setattr(sparse_tracing, "MOST_FILLED", 1000)
    monkeypatch.setattr(
        tables, "sparse_cells", lambda table: kept.append(sparse_tracing.sparse_cells(table)) or kept[-1]
    )
    for fewest in (1, 10**6):
        monkeypatch.setattr(tables, "FEWEST_FOR_SPARSE", fewest)
        found.append(losstrace.settle(network, method).table("loss").to_numpy())
    assert kept and all(cells is not None for cells in kept)
    assert found[0] == pytest.approx(found[1], abs=1e-10)
