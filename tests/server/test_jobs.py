"""Long work, in real processes. Two servers on one data folder are what two of gunicorn's workers are."""

import os
import re
import shutil
import socket
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil
import pytest

import losstrace
from losstrace.errors import Busy
from losstrace.page.link.jobs import Done, Failed, InProcess, Running
from losstrace.server import job_processes, job_queue, job_registry, jobs
from losstrace.server.repository import NetworkRepository
from losstrace.server.settings import Settings
from tests.server.cases import CASE9, CASE14, CASE30, assert_opens, has_ended
from tests.server.gated import Gated, Settle
from tests.server.running import BARE, browser, running, wait_until

SOONER_THAN_ABANDONED = job_registry.ABANDONED_SECONDS - 30


@dataclass
class Work:
    """One gated job, as visitors and the system see it."""

    folder: Path
    network: str = "six-bus"
    id: str = ""

    def ask(self, server, wait=0):
        asked = {"network": self.network, "folder": self.folder, "wait": wait}
        answer = browser().get(server.url + "job", params=asked, timeout=120).json()
        self.id = answer.get("id", self.id)
        return answer

    def poll(self, server, waiter="aaaaaaaa"):
        return browser().get(f"{server.url}jobs/{self.id}?waiter={waiter}").json()

    def leave(self, server, waiter="aaaaaaaa"):
        assert browser().delete(f"{server.url}jobs/{self.id}?waiter={waiter}").status_code == 204

    def start(self, *servers):
        """On the first server. Another sees its progress only once that is on disk, after which no more is written."""
        self.ask(servers[0])
        begun = {"state": "running", "fraction": 0.25}
        wait_until(lambda: all(self.poll(server) == begun for server in servers), "the job's progress")
        return psutil.Process(self.runs[-1])

    def order(self, what):
        (self.folder / "gate").write_text(what)

    def finish(self, server):
        self.order("finish")
        return self.ask(server, wait=100)["value"]

    @property
    def runs(self):
        return [int(line) for line in (self.folder / "runs").read_text().split()]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tmp_path_factory.mktemp("jobs")


@pytest.fixture(scope="module")
def workers(data):
    with ExitStack() as stack:
        yield [stack.enter_context(running(data, command=BARE, JOBS=1, JOB_MB=400)) for _ in range(2)]


@pytest.fixture
def work(tmp_path):
    return Work(tmp_path)


@pytest.fixture
def here(tmp_path):
    """Asks a worker in this process, with these settings."""

    def worker(**settings):
        settings = Settings(data=tmp_path / "data", **settings)
        runner, network = jobs.ServerJobs(settings, NetworkRepository(settings)), losstrace.load("six-bus")
        stack.callback(runner.close)
        return lambda folder=tmp_path, wait=100: runner.ask("six-bus", network, Gated(str(folder)), wait)

    with ExitStack() as stack:
        yield worker


def test_visitors_of_two_workers_share_a_job_that_stops_only_when_all_have_left(workers, work, tmp_path_factory):
    first, second = workers
    process = work.start(first, second)
    assert work.ask(second) == {"id": work.id, "fraction": 0.25, "place": None, "arrived": []}
    assert work.poll(second, "bbbbbbbb") == {"state": "running", "fraction": 0.25}

    next_one = Work(tmp_path_factory.mktemp("next"))
    next_one.ask(second)
    work.leave(first)
    time.sleep(job_registry.FIRST_POLL_SECONDS + 0.5)
    assert work.poll(second, "bbbbbbbb")["state"] == "running"
    assert next_one.poll(first) == {"state": "waiting", "place": 1}  # one at a time, in both workers together

    work.leave(second, "bbbbbbbb")
    wait_until(lambda: has_ended(process), "the job's process to end", SOONER_THAN_ABANDONED)
    wait_until(lambda: work.poll(second) == {"state": "ended"}, "the job to end", SOONER_THAN_ABANDONED)
    assert work.runs == [process.pid]
    assert next_one.finish(first) == next_one.finish(second) == {"buses": 6, "process": next_one.runs[0]}


def test_a_killed_job_fails_with_a_message_and_runs_again(workers, work):
    first, second = workers
    work.start(first).kill()
    wait_until(lambda: all(work.poll(worker)["state"] == "failed" for worker in workers), "the failure")
    assert "stopped before its end" in work.poll(second)["message"]
    assert work.ask(second)["message"] == work.ask(first)["message"] == job_queue.ENDED

    work.leave(second)
    assert work.finish(second) == {"buses": 6, "process": work.runs[1]}


@pytest.mark.parametrize(
    ("order", "said"),
    [("refuse", "No interval can be solved."), ("grow", "limit of 400 MB.*JOB_MB"), ("fault", r"reference (\w+)")],
)
def test_a_failure_says_why(workers, work, order, said):
    work.order(order)
    message = work.ask(workers[0], wait=100)["message"]
    assert re.search(said, message)
    if order == "fault":
        assert "a detail" not in message
        assert re.search(rf"Fault {re.search(said, message)[1]}.*a detail", workers[0].log, re.DOTALL)


def test_a_job_outlives_the_deletion_of_the_cache(workers, data, work):
    work.start(*workers)
    shutil.rmtree(data / "cache")
    time.sleep(3 * job_queue.TICK_SECONDS)
    assert work.finish(workers[0]) == work.finish(workers[1])
    assert len(work.runs) == 1


def test_files_that_vanish_while_they_are_read_do_not_stop_a_job(tmp_path, monkeypatch):
    entry, age = job_registry.JobEntry(tmp_path / "job"), job_registry._age
    entry.mark_requested()
    entry.add_waiter("aaaaaaaa")
    monkeypatch.setattr(job_registry, "_age", lambda path: (path.unlink(), age(path))[1])
    assert entry.seconds_wanted() is None


def test_the_same_files_share_results_until_the_last_upload_of_them_is_deleted(workers, data, tmp_path):
    server, owners = workers[0], (browser(), browser())
    mine, theirs = (Work(tmp_path, server.upload(CASE30, client=owner)) for owner in owners)
    before = set(data.glob("cache/results/*/*"))
    assert mine.finish(server) == theirs.finish(workers[1]) == {"buses": 30, "process": mine.runs[0]}
    [result] = set(data.glob("cache/results/*/*")) - before

    owners[0].delete(f"{server.url}uploads/{mine.network}").raise_for_status()
    assert result.exists()
    assert browser().get(server.url + "job", params={"network": mine.network, "folder": tmp_path}).status_code == 404
    owners[1].delete(f"{server.url}uploads/{theirs.network}").raise_for_status()
    assert not result.parent.exists()


def test_a_killed_server_leaves_its_upload_its_results_and_no_process(workers, data, tmp_path_factory):
    with running(data, command=BARE, JOBS=1) as doomed:
        done, cut = (Work(tmp_path_factory.mktemp("work"), doomed.upload(case)) for case in (CASE9, CASE14))
        value, process = done.finish(doomed), cut.start(doomed)
        doomed.kill()
    wait_until(lambda: has_ended(process), "the job's process to end")

    assert_opens(workers[0], cut.network, CASE14)
    assert done.ask(workers[0]) == {"value": value}
    assert cut.poll(workers[0]) == {"state": "ended"}
    assert cut.finish(workers[0]) == {"buses": 14, "process": cut.runs[1]}


@pytest.mark.parametrize(("path", "status"), [(f"{'0' * 32}?waiter=a", 400), ("nothing?waiter=aaaaaaaa", 404)])
def test_a_poll_names_a_job_and_a_waiter(workers, path, status):
    response = browser().get(f"{workers[0].url}jobs/{path}")
    assert (response.status_code, "error" in response.json()) == (status, True)


def test_a_job_that_takes_too_long_is_ended(here):
    assert "limit of 0.2 s" in here(job_seconds=0.2)().message


def test_too_many_jobs_are_refused_as_busy_and_abandoned_ones_stop(here, tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "MOST_WAITING", 8)
    ask = here(jobs=1)
    folders = [tmp_path / str(number) for number in range(1 + jobs.MOST_WAITING)]
    for folder in folders:
        folder.mkdir()
        assert isinstance(ask(folder, wait=0), Running)
    with pytest.raises(Busy, match="busy with other long calculations"):
        ask(wait=0)

    entries = [job_registry.JobEntry(folder) for folder in tmp_path.glob("data/cache/jobs/*/")]
    assert sum(entry.state() is not None for entry in entries) == len(folders)
    monkeypatch.setattr(job_registry, "ABANDONED_SECONDS", 0)
    wait_until(lambda: not any(entry.state() for entry in entries), "the jobs to stop", SOONER_THAN_ABANDONED)


def test_jobs_run_where_no_cache_can_be_written(here, work):
    (work.folder / "data").mkdir()
    (work.folder / "data" / "cache").write_text("not a folder")
    work.order("finish")
    ask = here()
    assert ask() == ask() == Done({"buses": 6, "process": work.runs[0]})


@pytest.mark.filterwarnings("ignore")
def test_a_job_uses_the_cluster_that_is_named(here, work):
    from distributed import LocalCluster

    work.order("finish")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        assert here(dask=cluster.scheduler_address)() == Done({"buses": 6, "process": os.getpid()})


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_that_does_not_answer_is_named_as_the_cause(monkeypatch, tmp_path):
    monkeypatch.setattr("losstrace.studies.settlement.cluster.CONNECT_SECONDS", 0.2)
    monkeypatch.setattr(job_processes, "NICENESS", 0)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        order = job_processes._Order(Gated(""), "six-bus", losstrace.load("six-bus"), tmp_path, 1, address, False)
        with pytest.raises(losstrace.LosstraceError, match="check LOSSTRACE_DASK") as refusal:
            order(print)
    assert address not in str(refusal.value)


def test_a_settlement_comes_back_from_its_process_and_from_the_disk(tmp_path):
    network = losstrace.load("six-bus", profiles=pd.DataFrame({"Hours": [1, 3], "loads (pu)": 1.0}))
    settings = Settings(data=tmp_path)
    for wait in (100, 0):
        answer = jobs.ServerJobs(settings, NetworkRepository(settings)).ask(
            "six-bus", network, Settle("superposition"), wait
        )
        assert answer.value.totals["G1"].real == pytest.approx(4 * 13.442, abs=4e-3)  # four hours of Table II


def test_without_a_server_a_job_is_done_at_once_and_kept(work):
    runner, asked = InProcess(), ("six-bus", losstrace.load("six-bus"), Gated(str(work.folder)))
    work.order("refuse")
    assert runner.ask(*asked) == Failed("", "No interval can be solved.")
    work.order("finish")
    assert runner.ask(*asked) == runner.ask(*asked) == Done({"buses": 6, "process": os.getpid()})
    assert len(work.runs) == 2
