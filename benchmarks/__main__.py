"""Runs every benchmark of speed and memory, each in a process of its own. Arguments go to `reading` and `tracing`."""

import os
import subprocess
import sys

PARTS = (
    "allocation",
    "reading",
    "raw_files",
    "settlement",
    "switching",
    "siting",
    "tracing",
    "page",
    "year",
    "visitors",
    "crowd",
)

if __name__ == "__main__":
    failed = False
    for name in PARTS:
        print(f"\n== {name}", flush=True)
        # Idle BLAS threads spin, which would count as CPU time.
        environment = os.environ | (
            {"OPENBLAS_NUM_THREADS": "1"}
            if name in ("reading", "settlement", "switching", "siting", "tracing", "year")
            else {}
        )
        arguments = sys.argv[1:] if name in ("reading", "tracing") else []
        failed |= subprocess.call([sys.executable, "-m", f"benchmarks.{name}", *arguments], env=environment) != 0
    sys.exit(int(failed))
