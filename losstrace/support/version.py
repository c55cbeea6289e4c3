"""The release's number."""

import tomllib
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def version() -> str:
    """From the project's file in a checkout, which may have no metadata; else from the installed package."""
    project = Path(__file__).parents[2] / "pyproject.toml"
    if project.is_file():
        described = tomllib.loads(project.read_text(encoding="utf-8")).get("project", {})
        if described.get("name") == "losstrace":
            return str(described["version"])
    return metadata.version("losstrace")
