"""Collects pypowsybl's log, the only place where it says what it drops from a file and why it refuses one."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

LONGEST_WARNING = 160

# These do not bear on the power flow.
_IRRELEVANT = re.compile(
    "Location of boundaries|extra dependencies|OperationalLimit|Country enum|Blank is not allowed"
    r"|shunt conductance must be .* \(0.0 S\)"
)
_CAUSE = re.compile(r"^Caused by: [\w.]+: (.*)", re.MULTILINE)
_LOCK = Lock()  # the log is the whole process's


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        warning = [message.partition("\n")[0], *_CAUSE.findall(message)][-1]
        if not _IRRELEVANT.search(warning):
            self.warnings.append(warning[:LONGEST_WARNING].rstrip(". "))


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the warnings, and keep them off the terminal."""
    logger, collector = logging.getLogger("powsybl"), _Collector()
    with _LOCK:
        level, propagate = logger.level, logger.propagate
        logger.setLevel(logging.WARNING)
        logger.propagate = False
        logger.addHandler(collector)
        try:
            yield collector.warnings
        finally:
            logger.removeHandler(collector)
            logger.setLevel(level)
            logger.propagate = propagate
