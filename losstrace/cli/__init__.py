"""The command `losstrace`. Nothing slow is imported until the arguments are known to be good."""

from collections.abc import Sequence

from losstrace.cli.arguments import parser
from losstrace.cli.output import prepare_console, tell
from losstrace.errors import LosstraceError

REFUSED, INTERRUPTED, PIPE_CLOSED = 2, 130, 141  # the last two as a shell reports their signals


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    prepare_console()
    options = parser().parse_args(arguments)
    try:
        from losstrace.cli.commands import COMMANDS

        COMMANDS[options.command](options)
    except LosstraceError as error:
        tell(f"losstrace: {error}")
        return REFUSED
    except MemoryError:
        tell("losstrace: This computer ran out of memory. Close other programs, or ask for fewer parties.")
        return REFUSED
    except BrokenPipeError:
        return PIPE_CLOSED
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
