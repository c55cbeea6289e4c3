"""The command that adds a package to this very installation."""

import os
import shlex
import subprocess
import sys
from importlib.util import find_spec


def install_command(requirement: str) -> str:
    """It names this interpreter, as a bare `pip` is often another installation's, and one made by uv has none."""
    python = subprocess.list2cmdline([sys.executable]) if os.name == "nt" else shlex.quote(sys.executable)
    installer = f"{python} -m pip install" if find_spec("pip") else f"uv pip install --python {python}"
    return f'{installer} "{requirement}"'
