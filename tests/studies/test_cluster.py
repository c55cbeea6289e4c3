"""A cluster that cannot be trusted, or that is lost on the way. Every address is one that the test has opened."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

import losstrace
from losstrace import LosstraceError
from losstrace.studies.settlement import cluster, period, running, settle
from tests.server.running import ROOT, wait_until
from tests.studies.periods import varied

pytestmark = pytest.mark.filterwarnings("ignore")  # of the cluster's own clean-up
LOCAL = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "processes": False}
ANOTHER, NONE = "", "raise ImportError"  # what a package called losstrace holds


@pytest.fixture
def network(monkeypatch):
    monkeypatch.setattr(period, "STACK_NODES", 12)
    monkeypatch.setattr(running, "WAVE", 1)
    monkeypatch.setattr(cluster, "WATCH_SECONDS", 0.1)
    return varied(losstrace.load("six-bus"), 60)


@contextmanager
def started(folder, role, *arguments, package=None):
    """`dask scheduler` or `dask worker`, with this losstrace or another `package`. Gives its process and address."""
    folder = folder / role
    (folder / "losstrace").mkdir(parents=True)
    (folder / "losstrace" / "__init__.py").write_text(package or "")
    own = ["--port=0"] if role == "scheduler" else ["--no-nanny", "--nthreads=1"]
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    home, log = ROOT if package is None else folder, folder / "log"
    with log.open("wb") as stream:
        command = [sys.executable, "-m", "dask", role, *arguments, *own, *local]
        process = subprocess.Popen(command, cwd=home, env=os.environ | {"PYTHONPATH": str(home)}, stderr=stream)
    try:
        said = r"Scheduler at: +(\S+)" if role == "scheduler" else r"(?s)Start worker at: +(\S+).*Registered to"
        yield process, wait_until(lambda: re.search(said, log.read_text()), f"the {role}")[1]
    finally:
        process.kill()
        process.wait()


@pytest.mark.parametrize(("package", "said"), [(ANOTHER, "a losstrace of unknown number"), (NONE, "no losstrace")])
def test_a_worker_with_another_release_or_none_is_refused_by_name(network, tmp_path, package, said):
    with (
        LocalCluster(n_workers=0, **LOCAL) as local,
        started(tmp_path, "worker", local.scheduler_address, package=package) as (_, address),
        pytest.raises(LosstraceError, match=f"The worker {address} has {said}.*this machine has losstrace"),
    ):
        settle(network, scheduler=local.scheduler_address)


def test_each_task_checks_its_worker_which_may_have_joined_late():
    with LocalCluster(n_workers=1, **LOCAL) as local, Client(local, set_as_default=False) as client:
        task = client.submit(cluster._if_same_release, "losstrace 9", abs, -1)
        with pytest.raises(LosstraceError, match=r"The worker tcp://127\.0\.0\.1.* this machine has losstrace 9"):
            task.result()


def test_a_scheduler_without_losstrace_is_refused(network, tmp_path):
    with (
        started(tmp_path, "scheduler", package=NONE) as (_, address),
        pytest.raises(LosstraceError, match="scheduler has no losstrace"),
    ):
        settle(network, scheduler=address)


@pytest.mark.parametrize(("lost", "said"), [("worker", "lost its last worker"), ("scheduler", "no longer answers")])
def test_a_cluster_that_is_lost_on_the_way_is_named(network, tmp_path, monkeypatch, lost, said):
    with started(tmp_path, "scheduler") as (scheduler, address), started(tmp_path, "worker", address) as (worker, _):

        def lose(*_):
            monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
            {"worker": worker, "scheduler": scheduler}[lost].kill()

        with pytest.raises(LosstraceError, match=said):
            settle(network, scheduler=address, progress=lose)
