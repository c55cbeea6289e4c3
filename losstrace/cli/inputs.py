"""The files that a command names, in any order."""

from argparse import Namespace

from losstrace.api.stages import load
from losstrace.cli.output import check_not_source
from losstrace.errors import LosstraceError
from losstrace.examples import EXAMPLES
from losstrace.network import Network
from losstrace.readers.sources import Content, content_at, with_tables

HOW_RUN = ("follow_load", "fill_from_boundary")  # the options that say how a period is run


def sort_inputs(options: Namespace) -> None:
    """Leaves the network in `network`, the meter files in `profiles`, and customers, tariff and prices in `billing`."""
    options.billing = []
    if not getattr(options, "profiles", None):
        return
    paths = [options.network, *options.profiles]
    contents = [Content.OTHER if path in EXAMPLES else content_at(path) for path in paths]
    at = contents.index(Content.OTHER) if Content.OTHER in contents else 0
    options.network, _ = paths.pop(at), contents.pop(at)
    options.billing = [path for path, own in zip(paths, contents, strict=True) if own is Content.BILLING]
    options.profiles = [path for path in paths if path not in options.billing]
    if options.profiles and options.command == "allocate":
        raise LosstraceError(
            f"{options.profiles[0]} is no customers' table, and `{options.command}` takes no other file beside the "
            "network. For meter readings, use `losstrace settle`."
        )
    for path in options.billing if options.output else ():
        check_not_source(options.output, path, "a table is")


def named_network(options: Namespace) -> Network:
    """With all the files that the command names, and without its changes."""
    return with_tables(load(options.network), [*options.billing, *(options.profiles or ())])


def asks_for_period(options: Namespace) -> bool:
    return any(getattr(options, name) for name in ("profiles", "period", "start", "end", *HOW_RUN))
