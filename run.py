"""Installs what losstrace needs into .venv, then starts the dashboard or runs all checks. Needs only Python.

python run.py start [NETWORK] [--host H] [--port P]
python run.py check [pytest's arguments]
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
CHROMIUM_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


def run(*command: object, folder: Path = ROOT) -> None:
    """Ends the script if the command fails."""
    status = subprocess.call([str(part) for part in command], cwd=folder)
    if status:
        sys.exit(status)


def install(*requirements: str) -> None:
    """Does nothing if these same files were installed before."""
    stamp = ENVIRONMENT / f"installed-{requirements[-1]}"
    digest = hashlib.sha256(b"".join((ROOT / name).read_bytes() for name in requirements)).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two, once.", flush=True)
    if not (PYTHON.exists() and shutil.which("pip", path=PROGRAMS)):
        venv.create(ENVIRONMENT, with_pip=True)
    files = [argument for name in requirements for argument in ("-r", name)]
    run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile", *files)
    stamp.write_text(digest)


def install_test_programs() -> None:
    """Chromium for the browser tests, and nginx for the test of a reverse proxy."""
    has_chromium = any(map(shutil.which, CHROMIUM_NAMES))
    has_nginx = shutil.which("nginx") or Path("/usr/sbin/nginx").exists()
    if has_chromium and has_nginx:
        return
    # Ubuntu's chromium package is only a pointer to a snap.
    is_debian = Path("/etc/debian_version").exists() and "ubuntu" not in Path("/etc/os-release").read_text().lower()
    if not (is_debian and os.geteuid() == 0):
        if not has_chromium:
            run(PYTHON, "-m", "playwright", "install", "chromium")
        return
    os.environ["DEBIAN_FRONTEND"] = "noninteractive"
    run("apt-get", "update", "-qq")
    if not has_chromium:
        run("apt-get", "install", "-qq", "--no-install-recommends", "chromium-headless-shell", "fonts-liberation")
    if not has_nginx:  # unpacked only: installing it would start a web server
        unpacked = ENVIRONMENT / "nginx"
        unpacked.mkdir(exist_ok=True)
        run("apt-get", "download", "-qq", "-o", "APT::Sandbox::User=root", "nginx", folder=unpacked)
        run("dpkg-deb", "--extract", max(unpacked.glob("nginx_*.deb")), unpacked)
        shutil.copy(unpacked / "usr/sbin/nginx", PROGRAMS)


def start(arguments: list[str]) -> None:
    install("requirements.txt")
    run(PYTHON, ROOT / "app.py", *arguments, folder=Path.cwd())


def check(arguments: list[str]) -> None:
    install("requirements.txt", "requirements-test.txt")
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests already keep both cores busy
    os.environ["DENO_NO_UPDATE_CHECK"] = "1"
    install_test_programs()
    run(PYTHON, "-m", "ruff", "check")
    run(PYTHON, "-m", "ruff", "format", "--check")
    run(PROGRAMS / "deno", "lint")
    run(PYTHON, "-m", "mypy")
    run(PROGRAMS / "lint-imports", "--no-cache")
    # Reordered, the files with few tests come last, and one long browser test would keep a core waiting.
    run(PYTHON, "-m", "pytest", "-q", "--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder", *arguments)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("losstrace needs Python 3.11 or newer.")
    commands = {"start": start, "check": check}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    # pip is told not to compile everything, so Python must keep what it compiles on first use.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    try:
        commands[sys.argv[1]](sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)
