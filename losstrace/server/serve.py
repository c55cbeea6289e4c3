"""Starts the dashboard: the command `losstrace-dashboard`, or an app for another WSGI server."""

import argparse
import atexit
import errno
import ipaddress
import logging
import os
import socket
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from losstrace.errors import LosstraceError
from losstrace.readers.limits import MB
from losstrace.server.repository import NetworkRepository
from losstrace.server.settings import Settings
from losstrace.server.site import LARGEST_REQUEST_BYTES

# Takes the network that the page opens on, if one was named, and returns the Flask app of `site.py`.
AppFactory = Callable[[Settings, NetworkRepository, str | None], Any]

OPEN_FILES = 10_240  # the most that macOS grants
THREADS = 48  # more than heavy requests can hold: see admission.py
# A thread that computes keeps the interpreter this long each time that a light request needs it back. Python's is 5 ms.
SWITCH_SECONDS = 0.0005
BUFFERED_IN_MEMORY = 16 * MB  # so that pages, and refusals of most uploads, get through on a full disk


def wsgi_app(app_factory: AppFactory) -> Any:
    """The app for one worker process of a server such as gunicorn."""
    _start_log()
    return _app(app_factory, Settings.from_environment(), None)[0]


def serve(app_factory: AppFactory, arguments: Sequence[str] | None = None) -> None:
    """Serve until interrupted. A refusal ends the program with status 2."""
    options = _parser().parse_args(arguments)
    _start_log()
    try:
        settings = Settings.from_environment()
        listener = listen(options.host, options.port)
        address, port = listener.getsockname()[:2]
        settings = replace(settings, local_only=ipaddress.ip_address(address).is_loopback)
        app, first = _app(app_factory, settings, options.network)
    except LosstraceError as error:
        print(f"losstrace-dashboard: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    server = http_server(app, listener, settings)
    host = socket.gethostname() if ipaddress.ip_address(address).is_unspecified else options.host
    url = f"http://{f'[{host}]' if ':' in host else host}:{port}{settings.prefix}"
    print(f"losstrace is at {url}{'?' + urlencode({'network': first}) if first else ''}")
    print("Only this computer can open it." if settings.local_only else "Other computers can open it.", end=" ")
    print("Press Ctrl+C to stop.", flush=True)
    server.run()


def http_server(app: Any, listener: socket.socket, settings: Settings) -> Any:
    import waitress

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns whenever a request waits its turn
    return waitress.create_server(
        app,
        sockets=[listener],
        threads=THREADS,
        ident="losstrace",
        connection_limit=1000,  # a browser opens six
        inbuf_overflow=BUFFERED_IN_MEMORY,
        outbuf_overflow=2 * BUFFERED_IN_MEMORY,
        outbuf_high_watermark=BUFFERED_IN_MEMORY,
        asyncore_use_poll=True,  # where there is one: select() fails beyond 1,024 open files
        # Waitress takes in a whole body before the site sees it. The margin lets the site give its clearer refusal.
        max_request_body_size=int(2 * settings.upload_mb * MB) + LARGEST_REQUEST_BYTES,
    )


def _app(app_factory: AppFactory, settings: Settings, network: str | None) -> tuple[Any, str | None]:
    """The app, and the id of the network that it opens on."""
    sys.setswitchinterval(SWITCH_SECONDS)
    _allow_open_files()
    repository = NetworkRepository(settings)
    repository.store.check()
    repository.results.tidy()
    atexit.register(repository.close)
    first = None if network is None else repository.add_from_path(network)
    app = app_factory(settings, repository, first)
    repository.warm()
    app.extensions["jobs"].warm()
    return app, first


def _allow_open_files() -> None:
    """Each connection is an open file, and macOS starts a program with room for 256."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        if 0 <= soft < wanted:
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="losstrace-dashboard",
        description="Explore who supplies whom, and who should pay for the losses, in a browser.",
        epilog="LOSSTRACE_* environment variables set the data folder, a password and more: see docs/deployment.md.",
    )
    parser.add_argument("network", nargs="?", metavar="NETWORK", help="a file, a folder or an example to open")
    parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 lets other computers in (default: %(default)s)")
    parser.add_argument("--port", type=int, default=8050, help="0 takes any free one (default: %(default)s)")
    return parser


def listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise LosstraceError(f"The port must be from 0 to 65535, not {port}.")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise LosstraceError(f"Port {port} is in use, perhaps by losstrace. Choose another with --port.") from None
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
        raise LosstraceError(f"Cannot listen on {host}, port {port}: {cause}. Check --host and --port.") from None


def _start_log() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
