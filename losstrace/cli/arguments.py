"""The commands' arguments and help. The library checks the values, as it alone knows the methods and tables."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from losstrace.support.version import version

GROUP_HELP = "gather the parties by zone, area, voltage, fuel, customer, class or a column of the customers' table"
FORMATS = ("text", "csv", "json")


def parse(arguments: Sequence[str] | None) -> Namespace:
    main = parser()
    options, rest = main.parse_known_args(arguments)
    if options.command != "convert" and "profiles" in options and not any(word.startswith("-") for word in rest):
        options.profiles += rest  # argparse passes over meter files that come after an option
    elif rest:
        main.error(f"unrecognized arguments: {' '.join(rest)}")
    return options


def parser() -> ArgumentParser:
    main = ArgumentParser(
        prog="losstrace",
        description="Which generator supplies which load, over which lines, and who should pay for the losses.",
        epilog="Try `losstrace allocate six-bus`. `losstrace-dashboard` shows the same in a browser.",
        allow_abbrev=False,
    )
    main.add_argument("--version", action="version", version=f"losstrace {version()}")
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, add_arguments in (
        ("allocate", "share out a network's losses, or show one of the tables behind the shares", _allocate),
        ("settle", "share out a period's losses in MWh, from meter readings or other profiles", _settle),
        ("schedule", "work out loss factors to publish, by class, site and tariff period", _schedule),
        ("compare", "show every party's share under every method", _compare),
        ("siting", "try a new generator or load at each bus", _siting),
        ("limits", "list overloads and voltages out of band and, after a trip, the ties that restore supply", _limits),
        ("emissions", "trace each consumer's carbon from the sources that supply it", _emissions),
        ("charges", "share out the branches' costs by their use, beside a postage stamp", _charges),
        ("report", "write a review report, or a period's statements, as one HTML file", _report),
        ("convert", "write a network as a plain workbook or CSV files", _convert),
        ("template", "write a workbook to fill in with your own network, or with its meter readings", _template),
        ("examples", "list the networks that open by name", None),
        ("methods", "list the methods, with their tables and limits", None),
    ):
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if add_arguments:
            add_arguments(command)
    return main


def _customers(command: ArgumentParser) -> None:
    command.add_argument("profiles", metavar="CUSTOMERS", nargs="*", help="a customers' table, to group by")


def _allocate(command: ArgumentParser) -> None:
    _solving(command)
    _customers(command)
    _sharing(command)
    _exempt(command)
    _extract(command, "supply, flow, current, loss, pair-loss or voltage")
    _output(command, "; FILE.xlsx is a workbook of all tables")
    command.set_defaults(price=None)


def _period(command: ArgumentParser) -> None:
    add = command.add_argument
    explained = "meter files, unless the network has its own; a customers' table, a tariff and prices; in any order"
    add("profiles", metavar="PROFILES", nargs="*", help=explained)
    add("--start", metavar="TIME", help="the period's start, such as 2026-01-01 or an hour's number")
    add("--end", metavar="TIME", help="the period's end, which is not part of it")
    add("--follow-load", action="store_true", help="generators without a profile follow the load in proportion")
    explained = "loads without readings share whatever makes the slack equal its meter"
    add("--fill-from-boundary", action="store_true", help=explained)
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster that is to do the work (default: this computer)")


def _siting(command: ArgumentParser) -> None:
    _solving(command)
    add = command.add_argument
    add("p_mw", metavar="MW", type=float, help="what the newcomer injects: negative for a load")
    add("--q-mvar", metavar="X", type=float, default=0.0, help="the Mvar that it injects (default: 0)")
    add("--bus", metavar="ID", action="append", help="only this bus; repeat it for several")
    explained = "for MWh over the period: flat, a device whose profile it follows, or a meter file for the device new"
    add("--profile", metavar="P", help=explained)
    _period(command)
    _output(command)


def _limits(command: ArgumentParser) -> None:
    _solving(command)
    command.add_argument("--period", action="store_true", help="over the network's own profiles, not its stored point")
    _period(command)
    _output(command)


def _emissions(command: ArgumentParser) -> None:
    _solving(command)
    _factors(command)
    _traced(command, ("mix", "sources"), "each consumer's MWh by fuel, or the factors used")


def _factors(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--factors", metavar="FILE", help="a table of emission factors by generator or by fuel")
    explained = "g/kWh of a source, a fuel, or * for all others, as in G1=875 or gas=490; may be repeated"
    add("--factor", metavar="NAME=X", action="append", default=[], help=explained)
    add("--life-cycle", action="store_true", help="the IPCC's life-cycle medians stand in for the common fuels")


def _charges(command: ArgumentParser) -> None:
    _solving(command)
    _costs(command, "--load-share")
    _traced(command, ("branches", "assets"), "who pays for each branch, or each branch's cost and use")


def _costs(command: ArgumentParser, share: str) -> None:
    add = command.add_argument
    add("--costs", metavar="FILE", help="a table of branches with their cost, in place of the network's own")
    explained = "a branch's cost, as in 1-2=100, or under * that of each branch without one; may be repeated"
    add("--cost", metavar="ID=X", action="append", default=[], help=explained)
    add("--cost-per-km", metavar="X", type=float, help="for the branches without a cost")
    add("--cost-per-mva", metavar="X", type=float, help="of rating, for the branches that still have none")
    add(share, metavar="X", type=float, default=0.5, help="the part of the costs that consumers pay (default: 0.5)")
    explained = "each branch's full cost (the default), or only its mean MW over its rating"
    add("--recover", choices=("full", "used"), default="full", help=explained)


def _traced(command: ArgumentParser, tables: Sequence[str], meaning: str) -> None:
    add = command.add_argument
    add("--group", metavar="BY", default="", help=GROUP_HELP)
    add("--table", choices=tables, help=f"{meaning}, in place of the totals")
    add("--period", action="store_true", help="over the network's own profiles, not its stored point")
    _period(command)
    _output(command, "; FILE.xlsx is a workbook of all tables")


def _settle(command: ArgumentParser) -> None:
    _solving(command)
    _period(command)
    add = command.add_argument
    _sharing(command)
    _exempt(command)
    add("--price", metavar="X", type=float, help="of a MWh of losses (default: the profiles' own prices, if any)")
    add("--by", choices=("month", "period"), help="statements by month or tariff period, in place of the totals")
    _extract(command, "supply, flow, loss or pair-loss")
    _output(command, "; FILE.xlsx is a workbook of statements by party and month")


def _schedule(command: ArgumentParser) -> None:
    _solving(command)
    _period(command)
    add = command.add_argument
    explained = "a customer whose losses are measured by switching it off; repeat it for several"
    add("--site", metavar="NAME", action="append", default=[], help=explained)
    add("--decimals", metavar="N", type=int, default=4, help="of the factors as published (default: %(default)s)")
    _output(command, "; FILE.xlsx also has the method, the balance and the inputs' checksums")


def _extract(command: ArgumentParser, tables: str) -> None:
    add = command.add_argument
    add("--table", metavar="T", help=f"{tables}, in place of the totals")
    add("--party", metavar="ID", action="append", help="only this party or group; repeat it for several")
    add("--side", choices=("source", "sink"), help="trace from the generators or to the loads, if the method can")


def _compare(command: ArgumentParser) -> None:
    _solving(command)
    add = command.add_argument
    add("--period", action="store_true", help="over the network's own profiles, not its stored point")
    _period(command)
    add("--method", metavar="M", action="append", help="only this method; repeat it for several (default: all)")
    _payers(command)
    add("--price", metavar="X", type=float, help="of a MWh of losses, to show each share as a cost too")
    _output(command)


def _report(command: ArgumentParser) -> None:
    _solving(command)
    _sharing(command)
    add = command.add_argument
    add("--party", metavar="ID", default="", help="the party or group that the report opens on")
    add("--price", metavar="X", type=float, help="of a MWh of losses, to give each share in money too")
    add("--period", action="store_true", help="over the network's own profiles, not its stored point")
    _period(command)
    add("--view", metavar="QUERY", default="", help="further parameters of a link, such as at=2026-01-15T18:00")
    add("--title", metavar="TEXT", default="", help="the report's heading")
    add("--comment", metavar="TEXT", default="", help="a paragraph under the heading")
    add("-o", "--output", metavar="FILE", required=True, help="the HTML file to write")


def _convert(command: ArgumentParser) -> None:
    _network(command)
    command.add_argument("--profiles", metavar="FILE", action="append", help="a meter file to include; may be repeated")
    command.add_argument(
        "output", metavar="OUT", help="NAME.xlsx, NAME.zip for CSV files, or NAME for a folder of them"
    )


def _template(command: ArgumentParser) -> None:
    command.add_argument("output", metavar="OUT", help="the workbook to write, such as network.xlsx")
    explained = "write a meter file for this network's devices instead; OUT may then end in .csv too"
    command.add_argument("--network", metavar="NETWORK", help=explained)


def _network(command: ArgumentParser) -> None:
    command.add_argument("network", metavar="NETWORK", help="a file, a folder of CSV files, or an example's name")


def _solving(command: ArgumentParser) -> None:
    _network(command)
    command.add_argument(
        "--change",
        metavar="C",
        action="append",
        default=[],
        help="what if: G2:p=80, L4:q=20, G2:v=1.03, 1-2:off, 1-2:on, 1-2:trip, 4:add-generator=10,2, "
        "4:add-load=5,1, loads:scale=1.1, 1-2:r=0.5ohm, 4:add-bus=7,r=2ohm,x=4ohm, L4:remove, G2:scale=1.1 or "
        "1-2:off@2026-03-03T08:00..2026-03-03T16:00; repeat it for several",
    )
    command.add_argument("--q-limits", action="store_true", help="keep generators within their reactive limits")


def _sharing(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--method", metavar="M", default="superposition", help="see `losstrace methods` (default: %(default)s)")
    _payers(command)


def _exempt(command: ArgumentParser) -> None:
    explained = "a device that is charged nothing, such as the boundary; repeat it for several"
    command.add_argument("--exempt", metavar="ID", action="append", help=explained)


def _payers(command: ArgumentParser) -> None:
    explained = "the part that loads pay, from 0 (the default) to 1, where a method can charge either side"
    command.add_argument("--load-share", metavar="X", type=float, default=0.0, help=explained)
    command.add_argument("--group", metavar="BY", default="", help=GROUP_HELP)


def _output(command: ArgumentParser, more: str = "") -> None:
    command.add_argument("--format", choices=FORMATS, help="default: by the ending of FILE, or else text")
    command.add_argument("-o", "--output", metavar="FILE", help=f"write to this file, not to standard output{more}")
