"""Starts the real server as a subprocess, on a free port and with its own data folder.

with running(tmp_path / "data", PASSWORD="secret") as server:
    page.goto(server.url + "?network=" + server.upload(path))
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil
import requests

ROOT = Path(__file__).parents[2]
DASHBOARD = (sys.executable, "app.py", "--port", "0")
BARE = (sys.executable, "-m", "tests.server.bare", "--port", "0")  # without the page
START_SECONDS = 120


def browser():
    """An HTTP client with cookies of its own, which no proxy setting can lead away from this computer."""
    session = requests.Session()
    session.trust_env = False
    return session


def wait_until(condition, what, seconds=START_SECONDS):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.02)
    return found


def post_files(url, files, client=None, **options):
    """Upload paths or (name, content) pairs to the site at `url`."""
    pairs = [(file.name, file.read_bytes()) if isinstance(file, Path) else file for file in files]
    return (client or browser()).post(
        url + "uploads", files=[("files", pair) for pair in pairs], timeout=120, **options
    )


def events(response):
    return [json.loads(line) for line in response.text.splitlines()]


@dataclass
class Server:
    process: subprocess.Popen
    log_file: Path
    url: str = ""  # with the prefix, and ending in a slash

    @property
    def log(self):
        """All that it has printed."""
        return self.log_file.read_text(encoding="utf-8", errors="replace")

    def upload(self, *files, client=None):
        """The id of a successful upload."""
        last = events(post_files(self.url, files, client))[-1]
        assert "id" in last, last
        return last["id"]

    def children(self):
        """Its solver processes, or gunicorn's workers."""
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if "losstrace.server.job_processes" not in child.cmdline()]

    def kill(self):
        self.process.kill()
        self.process.wait()


def environment(data, **settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("LOSSTRACE_")}
    return inherited | {f"LOSSTRACE_{name}": str(value) for name, value in {"DATA": data, **settings}.items()}


@contextmanager
def running(data, *arguments, command=DASHBOARD, cwd=ROOT, **settings):
    """`settings` are the LOSSTRACE_* variables without that start. The command must print its address."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log_file = Path(folder) / "server.log"
        with log_file.open("wb") as log:
            process = subprocess.Popen(
                [*command, *map(str, arguments)],
                cwd=cwd,
                env=environment(data, **settings),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        server = Server(process, log_file)

        def address():
            assert process.poll() is None, f"The server ended at its start:\n{server.log}"
            return re.search(r"(http://127\.0\.0\.1:\d+)[/\s]", server.log)

        try:
            server.url = wait_until(address, "the server's address")[1] + settings.get("PREFIX", "/")
            assert browser().get(server.url + "healthz", timeout=START_SECONDS).ok, server.log
            yield server
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                server.kill()
