"""A job whose end a test decides, and a real one."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import losstrace
from losstrace.errors import LosstraceError


@dataclass(frozen=True)
class Gated:
    """Adds its process id to the file `runs`, reports a quarter, and then does what the file `gate` says."""

    folder: str

    def run(self, network, progress, scheduler):
        with (Path(self.folder) / "runs").open("a") as runs:
            print(os.getpid(), file=runs)
        progress(1, 4)
        gate, held = Path(self.folder) / "gate", []
        while (order := gate.read_text() if gate.exists() else "") != "finish":
            if order == "refuse":
                raise LosstraceError("No interval can be solved.")
            if order == "fault":
                raise KeyError("a detail for the log alone")
            if order == "grow":
                held.append(b"x" * 50_000_000)
            time.sleep(0.02)
        process = scheduler.submit(os.getpid).result() if hasattr(scheduler, "submit") else os.getpid()
        return {"buses": len(network.buses), "process": process}


@dataclass(frozen=True)
class Settle:
    method: str

    def run(self, network, progress, scheduler):
        return losstrace.settle(network, self.method, progress=progress, scheduler=scheduler)
