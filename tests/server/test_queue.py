"""Jobs of several parts, their places in the queue, and what is kept for a view."""

import errno
import os
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import losstrace
from losstrace.page.link.jobs import Done, Failed, Running, Several
from losstrace.page.link.passes import Run, Settle
from losstrace.server import job_queue, job_values, serve
from losstrace.server.jobs import ServerJobs
from losstrace.server.repository import NetworkRepository
from losstrace.server.settings import Settings
from tests.page.reference import SIX_BUS_FILE
from tests.server.gated import Gated
from tests.server.running import browser, running, wait_until
from tests.studies.test_cluster import started

CONSTANT = pd.DataFrame({"loads (pu)": 1.0}, pd.date_range("2026", periods=8760, freq="h", name="Time"))
NETWORK = losstrace.load("six-bus", profiles=CONSTANT)
JANUARY, FEBRUARY = (Settle(Run(), "superposition", rows) for rows in ((0, 744), (744, 1416)))


@dataclass
class Worker:
    jobs: ServerJobs
    folder: Path

    def ask(self, job, wait=0):
        return self.jobs.ask("six-bus", NETWORK, job, wait)

    def gated(self, name, order=""):
        (self.folder / name).mkdir(exist_ok=True)
        (self.folder / name / "gate").write_text(order)
        return Gated(str(self.folder / name))


@pytest.fixture
def worker(tmp_path):
    """Makes workers of one server, which has one slot."""
    made = []

    def make(**settings):
        settings = Settings(data=tmp_path / "data", jobs=1, **settings)
        made.append(Worker(ServerJobs(settings, NetworkRepository(settings)), tmp_path))
        return made[-1]

    yield make
    for each in made:
        each.jobs.close()


def test_months_arrive_one_by_one_and_serve_other_jobs(worker, monkeypatch):
    monkeypatch.setattr(job_queue, "QUIET_SECONDS", 0)
    one = worker()
    year = Several((JANUARY, one.gated("rest")), (3, 1))
    wait_until(lambda: one.ask(year).fraction == (3 + 0.25) / 4, "the second part")
    assert one.ask(year).arrived == ("January 2026: 21,264 MWh",)  # 744 hours of Table II's 28.581 MW
    assert isinstance(one.ask(Several((JANUARY,), (1,))), Done)

    one.jobs.offer("six-bus", NETWORK, Several((JANUARY, FEBRUARY), (1, 1)))
    assert one.jobs.ready("six-bus", FEBRUARY) is None
    one.gated("rest", "finish")
    wait_until(lambda: one.jobs.ready("six-bus", FEBRUARY), "what was offered")
    assert len(list(one.folder.glob("data/cache/results/six-bus/*"))) == 3 + 2  # the values, and each month's flows


def test_sixty_jobs_in_two_workers_each_have_a_place_and_share_two_processes(worker):
    workers = worker(), worker()
    asked = [(workers[at % 2], workers[0].gated(str(at), "finish" if at else "")) for at in range(61)]
    for each, job in asked:
        assert isinstance(each.ask(job), Running)
    wait_until(lambda: [each.ask(job).place for each, job in asked] == [None, *range(1, 61)], "the places")
    workers[0].gated("0", "finish")
    assert len({each.ask(job, 100).value["process"] for each, job in asked}) == 2


def test_values_that_fit_no_cache_are_held_for_their_view_or_else_refused(worker, monkeypatch):
    monkeypatch.setattr(job_values, "KEPT_BYTES", 1)
    one = worker(cache_mb=1e-6)
    base, what_if = JANUARY, replace(JANUARY, run_as=Run(("G2:off",)))
    assert all(isinstance(one.ask(job, 100), Done) for job in (base, what_if))
    assert all(one.jobs.ready("six-bus", job) for job in (base, what_if))

    monkeypatch.setattr(job_values, "HELD_BYTES", 1)
    answers = [one.ask(job, 100) for job in 3 * (FEBRUARY, replace(what_if, rows=FEBRUARY.rows))]
    assert [type(answer) for answer in answers[:5]] == [Done, Done, Done, Done, Failed]
    assert "do not fit in the server's caches" in answers[4].message


def test_a_job_whose_old_folder_remains_on_a_read_only_disk_ends(worker, monkeypatch):
    one = worker(cache_mb=1e-6)
    job = one.gated("job", "refuse")
    folder = one.folder / "data" / "cache" / "jobs" / one.ask(job, 100).id
    (folder / "left").touch()
    for path in folder.iterdir():
        os.utime(path, (0, 0))

    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    one.gated("job")
    monkeypatch.setattr(Path, "touch", refuse)
    state = one.ask(job)
    time.sleep(3 * job_queue.TICK_SECONDS)
    assert isinstance(one.jobs.poll(state.id, "aaaaaaaa"), Running)
    one.gated("job", "finish")
    assert isinstance(one.ask(job, 100), Done)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit")
def test_the_limit_on_open_files_is_raised():
    import resource

    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, before[1]))
        serve._allow_open_files()
        assert resource.getrlimit(resource.RLIMIT_NOFILE)[0] >= 1024
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, before)


@pytest.mark.skipif(sys.platform == "win32", reason="gunicorn does not run on Windows")
@pytest.mark.filterwarnings("ignore")
def test_two_gunicorn_workers_settle_a_year_on_a_real_cluster(tmp_path):
    from distributed import Client

    options = ("--bind=127.0.0.1:0", "--workers=2", "--threads=8", "--no-control-socket", "app:server")
    with (
        started(tmp_path, "scheduler") as (_, address),
        started(tmp_path, "worker", address),
        running(tmp_path / "data", command=(sys.executable, "-m", "gunicorn", *options), DASK=address) as server,
    ):
        upload = server.upload(("grid.m", SIX_BUS_FILE), ("meters.csv", CONSTANT.to_csv().encode()))

        def scene():
            found = browser().post(f"{server.url}_scene", json={"query": f"network={upload}&period=all"}).json()
            assert (found["waiting"] or {}).get("state") != "failed", server.log
            time.sleep(0.3 if found["waiting"] else 0)
            return None if found["waiting"] else found

        for _ in range(4):  # each on a new connection, so by either worker
            losses = wait_until(scene, "the year")["balance"]["losses"]
            assert np.isclose(float(losses.split()[0].replace(",", "")), 8760 * 28.581, rtol=1e-3)  # Table II
        with Client(address, set_as_default=False) as client:
            assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 12
