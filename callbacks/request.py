"""What the browser sends with each view."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from losstrace.errors import Busy, LosstraceError
from losstrace.page.link.request import Screen, Workspace
from losstrace.page.link.study import Study
from losstrace.page.resolve import open_link
from losstrace.server.admission import admit
from losstrace.server.faults import log_fault


def requested(request: Mapping[str, Any], workspace: Workspace) -> tuple[Study, list[str]]:
    screen = Screen(bool(request.get("dark")), stopped=frozenset(map(str, request.get("stopped", ()))))
    widths = (min(max(int(width), 200), 4000) for width in request.get("room", ()))
    screen = replace(screen, **dict(zip(("tab_width", "inspector_width"), widths, strict=False)))  # type: ignore[arg-type]
    return open_link(str(request["query"]), workspace, screen, lenient=bool(request.get("lenient")), admit=admit)


def explained(error: Exception) -> str:
    """A refusal speaks for itself; anything else is logged, and the page shows its reference."""
    if isinstance(error, Busy):  # the whole request is answered so, and the browser asks again
        raise error
    return str(error) if isinstance(error, LosstraceError) else log_fault(error)
