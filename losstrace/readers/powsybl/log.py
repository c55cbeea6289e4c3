"""pypowsybl tells only its log what it drops from a file, and why it refuses one."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

LONGEST_REMARK = 160

# These do not bear on the power flow.
_IDLE = re.compile(
    "Location of boundaries|extra dependencies|OperationalLimit|Country enum|Blank is not allowed"
    r"|shunt conductance must be .* \(0.0 S\)"
)
_CAUSE = re.compile(r"^Caused by: [\w.]+: (.*)", re.MULTILINE)
_LOCK = Lock()  # the log is the whole process's


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.remarks: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        remark = [message.partition("\n")[0], *_CAUSE.findall(message)][-1]
        if not _IDLE.search(remark):
            self.remarks.append(remark[:LONGEST_REMARK].rstrip(". "))


@contextmanager
def collected_remarks() -> Iterator[list[str]]:
    """Gather the warnings, and keep them off the terminal."""
    logger, collector = logging.getLogger("powsybl"), _Collector()
    with _LOCK:
        level, propagate = logger.level, logger.propagate
        logger.setLevel(logging.WARNING)
        logger.propagate = False
        logger.addHandler(collector)
        try:
            yield collector.remarks
        finally:
            logger.removeHandler(collector)
            logger.setLevel(level)
            logger.propagate = propagate
