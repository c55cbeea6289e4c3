"""The ids of the page's components, for `layouts`, `callbacks` and the scripts in `assets`."""

from enum import StrEnum


class Id(StrEnum):
    # Stores.
    PAINTED = "painted"
    PANEL_KEYS = "panel-keys"
    EXPORT_REQUEST = "export-request"

    # Panels, which the server fills.
    CHANGES = "changes"
    WARNINGS = "warnings"
    ALERTS = "alerts"
    FINDINGS = "standing"
    NOTES = "notes"
    LESSON = "lesson"
    RANKING = "ranking"
    INSPECTOR = "inspector"
    TAB = "tab"
    EXPORTS = "exports"

    DIAGRAM = "diagram"
    SEARCH = "search"
    MATCHES = "matches"
    CHART = "chart"  # the type of the pattern-matching ids of Plotly figures
