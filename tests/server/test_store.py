"""The stored format, and the manual's commands for looking after it."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from losstrace.server.serve import serve
from losstrace.server.store import StorageError, Store
from tests.server.cases import VERSION_1, VERSION_1_ID
from tests.server.running import ROOT, environment

FILES = [("b.csv", b"\xff\xfe\x00raw"), ("a.csv", b"")]


def execute(folder, statement):
    with closing(sqlite3.connect(folder / "uploads.sqlite", isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def test_version_1_opens_and_takes_more(tmp_path):
    shutil.copy(VERSION_1, tmp_path / "uploads.sqlite")
    assert execute(tmp_path, "PRAGMA user_version") == [(1,)]
    store = Store(tmp_path, 1)
    assert store.files(store.add("someone", "new", FILES)) == FILES
    [(name, content)] = store.files(VERSION_1_ID)
    assert name == "six_bus.m"
    assert content.startswith(b"function mpc = six_bus")


def test_a_newer_schema_is_refused_untouched(tmp_path, monkeypatch, capsys):
    file = shutil.copy(VERSION_1, tmp_path / "uploads.sqlite")
    already_open = Store(tmp_path, 1)
    already_open.check()
    execute(tmp_path, "PRAGMA user_version = 2")
    before = file.read_bytes()
    for attempt in (lambda: already_open.add("someone", "new", FILES), lambda: Store(tmp_path, 1).has(VERSION_1_ID)):
        with pytest.raises(StorageError, match="newer losstrace"):
            attempt()

    monkeypatch.setenv("LOSSTRACE_DATA", str(tmp_path))
    with pytest.raises(SystemExit, match="2"):
        serve(lambda *_: pytest.fail("It started."), ["--port", "0"])
    assert f"{file}: The server's uploads were stored by a newer losstrace" in capsys.readouterr().err
    assert file.read_bytes() == before
    assert list(tmp_path.iterdir()) == [file]


def test_a_damaged_file_is_refused_untouched(tmp_path):
    file = tmp_path / "uploads.sqlite"
    file.write_text("someone's notes " * 100)
    store = Store(tmp_path, 1)
    for attempt in (store.check, lambda: store.add("someone", "new", FILES)):
        with pytest.raises(StorageError, match="not a database"):
            attempt()
    assert file.read_text() == "someone's notes " * 100


def test_reading_creates_nothing(tmp_path):
    store = Store(tmp_path / "data", 1)
    store.check()
    assert (store.owned_by("someone"), store.delete(VERSION_1_ID, "someone")) == ([], False)
    assert list(tmp_path.iterdir()) == []


def test_deleted_bytes_leave_the_file(tmp_path):
    store = Store(tmp_path, 1)
    upload = store.add("someone", "new", [("a.m", b"confidential" * 5000)])
    assert b"confidential" in (tmp_path / "uploads.sqlite").read_bytes()
    assert store.delete(upload, "someone")
    assert b"confidential" not in (tmp_path / "uploads.sqlite").read_bytes()


def test_uploads_at_once_cannot_pass_the_quota_together(tmp_path):
    def add(owner):
        try:
            return Store(tmp_path, 1).add(str(owner), "new", [("a.m", bytes(300_000))])
        except StorageError as error:
            return str(error)

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(add, range(8)))
    assert sum("quota" in answer for answer in answers) == 5
    assert execute(tmp_path, "SELECT count(*) FROM files") == [(3,)]


@pytest.mark.skipif(sys.platform == "win32", reason="the commands are for a POSIX shell")
def test_the_manuals_backup_removal_and_restore(tmp_path):
    manual = (ROOT / "docs/deployment.md").read_text(encoding="utf-8").split("### Backup and restore")[1]
    backup, restore, remove = re.findall("```sh\n(.*)\n```", manual)[:3]
    data = tmp_path / "my data"
    variables = environment(data) | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def run(command):
        subprocess.run(command, shell=True, cwd=tmp_path, env=variables, check=True)

    store = Store(data, 1)
    upload = store.add("someone", "new", FILES)
    run(backup)
    run(remove.replace("THE_ID", upload))
    assert (store.has(upload), store.files(upload)) == (False, [])
    run(restore)
    assert Store(data, 1).files(upload) == FILES
