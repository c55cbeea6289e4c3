"""Faults of the program itself: the log gets the traceback, the visitor a reference to it."""

import logging
import secrets

log = logging.getLogger("losstrace")


def log_fault(error: BaseException) -> str:
    """Log the error under a new reference, and return the sentence for the page."""
    reference = secrets.token_hex(4)
    log.error("Fault %s", reference, exc_info=error)
    return f"Something went wrong on the server. Its log has the details under the reference {reference}."
