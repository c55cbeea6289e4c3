"""The command `losstrace`. Nothing slow is imported until the arguments are known to be good."""

import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from losstrace.cli.arguments import parse
from losstrace.cli.output import prepare_console, tell
from losstrace.errors import LosstraceError

REFUSED, INTERRUPTED, PIPE_CLOSED = 2, 130, 141  # the last two as a shell reports their signals


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    prepare_console()
    options = parse(arguments)
    try:
        from losstrace.cli.commands import COMMANDS
        from losstrace.cli.inputs import sort_inputs

        with _ending_tidily():
            sort_inputs(options)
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


@contextmanager
def _ending_tidily() -> Iterator[None]:
    """SIGTERM and SIGHUP unwind the command as Ctrl+C does, so that it leaves no half-written file."""

    def end(number: int, _: object) -> None:
        raise SystemExit(128 + number)

    caught = []
    for number in (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)):
        if signal.getsignal(number) == signal.SIG_DFL:  # not under nohup
            with suppress(ValueError):  # only the main thread may
                signal.signal(number, end)
                caught.append(number)
    try:
        yield
    finally:
        for number in caught:
            signal.signal(number, signal.SIG_DFL)
