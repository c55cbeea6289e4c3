"""`losstrace.show`: the dashboard on a network that is in a program's memory, served by a thread of that program."""

import atexit
import sys
import webbrowser
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from html import escape
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any

from losstrace.allocation import Allocation
from losstrace.api.notebook import view_of
from losstrace.api.stages import as_point
from losstrace.examples import EXAMPLES
from losstrace.page.link.view import View
from losstrace.server.repository import NetworkRepository
from losstrace.server.serve import AppFactory, http_server, listen
from losstrace.server.settings import Settings

HOST = "127.0.0.1"
APP_PACKAGE = "losstrace_dashboard"


@dataclass(frozen=True)
class _Server:
    url: str
    repository: NetworkRepository
    thread: Thread


def show(network: Any, *, height: int = 900, port: int = 0) -> None:
    """Open the dashboard on an allocation, an operating point, or anything that `solve` takes.

    In a notebook it appears inline, `height` pixels high. Elsewhere it opens in the browser, and a script then waits
    for Ctrl+C. Only this computer can open it, on `port` or else any free one, and only while the program runs.
    """
    if isinstance(network, str) and network in EXAMPLES:
        server, view = _server(port), View(network=network)
    else:
        point = network.point if isinstance(network, Allocation) else as_point(network)
        view = view_of(network) if isinstance(network, Allocation) else View(q_limits=point.q_limits)
        server = _server(port)
        view = view.changed(network=server.repository.add_in_memory(point))
    url = f"{server.url}?{view.query()}"

    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        shown = {"text/html": _frame(url, height), "text/plain": f"losstrace is at {url}"}
        import_module("IPython.display").display(shown, raw=True)
        return
    is_interactive = shell is not None or hasattr(sys, "ps1") or sys.flags.interactive
    print(f"losstrace is at {url}" + ("" if is_interactive else "\nPress Ctrl+C to go on."), flush=True)
    with suppress(KeyboardInterrupt):
        webbrowser.open(url)
        while not is_interactive and server.thread.is_alive():
            server.thread.join(0.5)  # on Windows, Ctrl+C does not end a wait without a limit


def _frame(url: str, height: int) -> str:
    address = escape(url)
    return (
        f'<iframe src="{address}" title="losstrace" width="100%" height="{int(height)}" style="border: 0" '
        f'allow="clipboard-write"></iframe><p><a href="{address}" target="_blank">Open in its own tab</a></p>'
    )


@cache
def _server(port: int) -> _Server:
    """Start a server. As a notebook's origin is unknown, any page may frame it, so it has no access to uploads."""
    listener, folder = listen(HOST, port), TemporaryDirectory(prefix="losstrace-", ignore_cleanup_errors=True)
    atexit.register(folder.cleanup)
    settings = Settings(data=Path(folder.name), read_only=True, local_only=True, framed=True)
    repository = NetworkRepository(settings)
    server = http_server(_app_factory()(settings, repository, None), listener, settings)
    thread = Thread(target=server.run, name="losstrace", daemon=True)
    thread.start()
    return _Server(f"http://{HOST}:{listener.getsockname()[1]}/", repository, thread)


def _app_factory() -> AppFactory:
    """A checkout's app is given the installed one's name, so that it claims none such as `app` or `layouts`."""
    checkout = Path(__file__).parents[2]
    if APP_PACKAGE not in sys.modules and all((checkout / name).exists() for name in ("app.py", "pyproject.toml")):
        package = ModuleSpec(APP_PACKAGE, None, is_package=True)
        package.submodule_search_locations = [str(checkout)]
        sys.modules[APP_PACKAGE] = module_from_spec(package)
    return import_module(f"{APP_PACKAGE}.app").create_server
