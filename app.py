"""The losstrace dashboard. `python app.py` serves it; `server` is its WSGI entry."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

# Before numpy loads. The work is sparse, and idle BLAS threads would spin on the cores that other requests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from dash import Dash
from flask import Flask

from losstrace.examples import DEFAULT_EXAMPLE
from losstrace.page.link.request import Workspace
from losstrace.server.repository import NetworkRepository
from losstrace.server.serve import serve, wsgi_app
from losstrace.server.settings import Settings
from losstrace.server.site import build_site

if TYPE_CHECKING or not __package__:  # in a checkout
    import callbacks
    import layouts
else:  # installed, as losstrace_dashboard.app
    from . import callbacks, layouts

ASSETS = Path(__file__).parent / "assets"


def create_server(settings: Settings, library: NetworkRepository, first_network: str | None = None) -> Flask:
    site = build_site(settings, library)
    app = Dash(
        __name__,
        server=site,  # type: ignore[arg-type]  # Dash documents this, but does not annotate it
        url_base_pathname=settings.prefix,
        assets_folder=str(ASSETS),
        # Dash would stamp each script's address, and a module that is also imported without the stamp runs twice.
        assets_ignore=r"\.js$",
        title="losstrace",
        update_title="",
        suppress_callback_exceptions=True,
    )
    modules = [app.get_asset_url(path.name) for path in sorted(ASSETS.glob("*.js"))]
    app.index_string, app.renderer = layouts.index(app.get_asset_url("main.js"), modules), layouts.RENDERER
    app.layout = layouts.page(settings.read_only)
    workspace = Workspace(library, first_network or DEFAULT_EXAMPLE, settings.data / "lessons", site.extensions["jobs"])
    callbacks.register(app, workspace, layouts.draw)
    site.config["SCRIPT_HASHES"] = app.csp_hashes()
    return site


def main() -> None:
    serve(create_server)


def __getattr__(name: str) -> Any:
    """`server` is built when it is first asked for, so that `main` does not build a second one."""
    if name != "server":
        raise AttributeError(name)
    server = globals()["server"] = wsgi_app(create_server)
    return server


if __name__ == "__main__":
    main()
