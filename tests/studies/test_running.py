"""A settlement is the same however its work is divided."""

import socket
import subprocess
import sys
import threading

import dask
import pytest
from distributed import Client, LocalCluster

import losstrace
from losstrace.studies.settlement import cluster, period, running, settle
from tests.server.running import ROOT
from tests.studies.periods import assert_equal, varied


@pytest.fixture(scope="module")
def network():
    return varied(losstrace.load("six-bus"), 60)


def test_block_sizes_and_workers(network, monkeypatch):
    whole = settle(network, "proportional", load_share=0.5)
    monkeypatch.setattr(period, "STACK_NODES", 24)
    monkeypatch.setattr(running, "WAVE", 2)
    told, results = [], []
    for workers in (1, 3):
        with dask.config.set(num_workers=workers):
            results.append(settle(network, "proportional", load_share=0.5, progress=lambda *done: told.append(done)))
            assert_equal(results[-1].table("loss"), whole.table("loss"), 1e-1)
    assert results[0].series().equals(results[1].series())
    assert results[0].point.devices.equals(results[1].point.devices)
    assert_equal(results[0].series(), whole.series(), 1e-2)
    assert told == 2 * [(min(done, 60), 60) for done in range(4, 68, 8)]  # January has four of the hours


def test_pieces_run_side_by_side():
    both = threading.Barrier(2, timeout=30)
    with dask.config.set(num_workers=2):
        assert list(running.run(lambda piece: (piece and both.wait(), piece)[1], range(5))) == [0, 1, 2, 3, 4]


def test_a_script_without_a_main_guard_and_a_small_job_without_dask(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r})\n"
        "from losstrace.studies.settlement import period, settle\n"
        "from tests.studies.periods import losstrace, varied\n"
        "network = varied(losstrace.load('six-bus'), 40)\n"
        "settle(network)\n"
        "print('dask' in sys.modules, 'pandapower' in sys.modules)\n"
        "period.STACK_NODES = 24\n"
        "print(len(settle(network).intervals), 'dask' in sys.modules)\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True).split() == ["False", "False", "40", "True"]


@pytest.mark.filterwarnings("ignore")  # of the cluster's own clean-up
def test_a_cluster_that_loses_a_worker(network, monkeypatch):
    import psutil

    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 120)
    monkeypatch.setattr(period, "STACK_NODES", 12)
    monkeypatch.setattr(running, "WAVE", 2)
    expected = settle(network, scheduler="synchronous")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as local, Client(local, set_as_default=False) as client:
        pids, killed = {worker.worker_address: worker.pid for worker in local.workers.values()}, []

        def kill_one_that_holds_the_network(done, _):
            if not killed:
                holders = next(held for key, held in client.who_has().items() if key.startswith("losstrace"))
                killed.append(psutil.Process(pids[holders[0]]))
                killed[0].kill()

        found = settle(network, scheduler=local.scheduler_address, progress=kill_one_that_holds_the_network)
    assert killed
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)  # the series are then worked out here
    assert_equal(found.series(), expected.series(), 1e-2)


def test_an_address_where_no_scheduler_answers(network, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(losstrace.LosstraceError, match="No Dask scheduler answers"):
            settle(network, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
