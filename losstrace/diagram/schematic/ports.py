"""What is attached to the top and the bottom of each bar, in which order, and how much room it needs."""

from dataclasses import dataclass
from itertools import count

from losstrace.diagram.boxes import NAME_GAP, VALUE_WIDTH, bus_text_width, text_width
from losstrace.diagram.drawing import NAME_FONT, SYMBOL_SIZE, TRANSFORMER_SIZE, VALUE_FONT
from losstrace.diagram.schematic.wiring import Hop, Stop, Wiring
from losstrace.diagram.topology import SOURCES, Device, Topology

UP, DOWN = -1, 1
LEFT, RIGHT, BEYOND = -1, 1, 0

BAR = 6.0  # thickness
LINE_ROOM = 8.0  # on each side of a line, for its stroke and its arrow
TEXT_GAP = 3.0
TEXT_LINE = VALUE_FONT + 1
# From the middle of a bar to the middle of a device, a transformer and a value.
DEVICE_REACH = 30.0
TRANSFORMER_REACH = 29.0
VALUE_REACH = 22.0
# From the middle of an upright bar to its end, to where a bent branch leaves it, and to its name.
HALF_UPRIGHT = 19.0
BENT_OFFSET = 14.0
NAME_REACH = HALF_UPRIGHT + 1 + NAME_FONT

MOST_WITH_TEXT_BESIDE = 2  # more devices than this on one side stand closer, with their text beyond them
MOST_UNEVEN = 8  # a side with this many more devices than the other hands some over


@dataclass(eq=False)
class Port:
    """Where a branch or device meets a bar. Its room reaches `left`, `right`, and `depth` into the channel."""

    stop: Stop
    side: int
    column: int  # which of the unknown x it has
    left: float = LINE_ROOM
    right: float = LINE_ROOM
    depth: float = 0.0
    base: float = 0.0  # how much farther from the row everything is than on a level bar
    device: Device | None = None
    text: int = BEYOND  # where a device's text or a branch's value is

    def book(self, half_width: float, depth: float, text: int, width: float) -> None:
        self.text, self.depth = text, self.base + depth
        self.left = half_width + (TEXT_GAP + width if text == LEFT else 0)
        self.right = half_width + (TEXT_GAP + width if text == RIGHT else 0)


class Ports:
    def __init__(self, topology: Topology, wiring: Wiring, straight: set[Hop]) -> None:
        self._columns, self._label = count(), topology.label
        self.straight = straight
        self.channels = [[hop for hop in hops if hop not in straight] for hops in wiring.channels]
        # The ends of upright bars that a straight hop leaves, and the column of each such bar.
        self.flanks = {
            (here, RIGHT if there.index > here.index else LEFT)
            for hop in straight
            for here, there in ((hop.start, hop.end), (hop.end, hop.start))
        }
        self.uprights = {bus: next(self._columns) for bus in wiring.buses if {(bus, LEFT), (bus, RIGHT)} & self.flanks}
        self.sides: dict[tuple[Stop, int], list[Port]] = {
            (stop, side): [] for row in wiring.rows for stop in row for side in (UP, DOWN)
        }
        self.ends: dict[Hop, list[Port]] = {}  # at its start and its end
        self._attach_branches(wiring)
        self._attach_devices(topology, wiring)
        # Where each link has its value and transformer; None if the value is on its level run.
        self.hosts = [
            self._host(hops, link.transformer) for link, hops in zip(topology.links, wiring.hops, strict=True)
        ]
        self.bars = {bus: (next(self._columns), next(self._columns)) for bus in wiring.buses}
        self.column_count = next(self._columns)

    def _attach_branches(self, wiring: Wiring) -> None:
        through = {stop: next(self._columns) for row in wiring.rows for stop in row if stop.node is None}
        order = {}
        self._level_ways: dict[Port, int] = {}
        for hops in wiring.hops:
            for hop in hops:
                if hop in self.straight:
                    continue
                self.ends[hop] = []
                for here, there in ((hop.start, hop.end), (hop.end, hop.start)):
                    side = UP if hop.channel == here.row else DOWN
                    port = Port(here, side, through[here] if here in through else next(self._columns))
                    self.ends[hop].append(port)
                    self.sides[here, side].append(port)
                    # Level hops nest: the nearer the other end, the farther out the port.
                    if here is there:
                        order[port] = (2, hop.link, 0)
                    elif hop.level:
                        way = self._level_ways[port] = RIGHT if there.index > here.index else LEFT
                        order[port] = (way, -there.index, way * hop.link)
                    else:
                        order[port] = (0, there.index, hop.link)
        for ports in self.sides.values():
            ports.sort(key=order.__getitem__)

    def _attach_devices(self, topology: Topology, wiring: Wiring) -> None:
        hanging: list[dict[int, list[Device]]] = [{UP: [], DOWN: []} for _ in wiring.buses]
        for device in topology.devices:
            hanging[device.node][UP if device.symbol in SOURCES else DOWN].append(device)
        for bus, devices, name in zip(wiring.buses, hanging, topology.ids, strict=True):
            most_uneven = 1 if bus in self.uprights else MOST_UNEVEN
            for side in (UP, DOWN):
                while len(devices[side]) > len(devices[-side]) + most_uneven:
                    devices[-side].append(devices[side].pop())
            if bus in self.uprights:
                self._attach_upright(bus, devices, bus_text_width(self._label(name)))
            else:
                for side in (UP, DOWN):
                    self._attach_side(bus, side, devices[side])

    def _attach_upright(self, bus: Stop, devices: dict[int, list[Device]], name_width: float) -> None:
        """The bar's own ends are ports too. Its name is above it, beside the stub if there is one."""
        bent: dict[int, list[Port]] = {LEFT: [], RIGHT: []}
        for side in (UP, DOWN):
            end = Port(bus, side, self.uprights[bus], depth=HALF_UPRIGHT, device=next(iter(devices[side]), None))
            if end.device:
                end.base = 2 * NAME_FONT + 6 if side == UP else HALF_UPRIGHT - 6
                _book_device(end, self._label(end.device.id), RIGHT if side == UP else BEYOND)
            if side == UP and end.device:
                end.left = name_width + NAME_GAP
            elif side == UP:
                end.book(name_width / 2, NAME_REACH + NAME_FONT, BEYOND, 0)
            ports = self.sides[bus, side]
            usual = LEFT if side == UP and (bus, LEFT) not in self.flanks else RIGHT
            place = int(len(ports) == 2 or (len(ports) == 1 and self._level_ways.get(ports[0], usual) == LEFT))
            bent[LEFT] += ports[:place]
            bent[RIGHT] += ports[place:]
            ports.insert(place, end)
        for flank, ports in bent.items():
            if len(ports) > 1 or (bus, flank) in self.flanks:
                for port in ports:
                    port.base, port.depth = BENT_OFFSET, BENT_OFFSET + 8

    def _attach_side(self, bus: Stop, side: int, devices: list[Device]) -> None:
        """Devices go to the ends of the bar, where their text can overhang, and not inside a level hop."""
        ports = self.sides[bus, side]
        ways = {self._level_ways.get(port) for port in ports}
        if len(devices) > MOST_WITH_TEXT_BESIDE:
            texts = [BEYOND] * len(devices)
        elif len(devices) == 2:
            texts = [LEFT, RIGHT]
        else:
            texts = [LEFT if RIGHT in ways and LEFT not in ways else RIGHT] * len(devices)
        for device, text in zip(devices, texts, strict=True):
            port = Port(bus, side, next(self._columns), device=device)
            _book_device(port, self._label(device.id), text)
            ports.insert(0 if text == LEFT else len(ports), port)

    def _host(self, hops: list[Hop], transformer: bool) -> Port | None:
        if hops[0] in self.straight or (hops[0].level and not hops[0].crossings and not transformer):
            return None
        ports = [port for hop in hops for port in self.ends[hop]]
        if transformer:
            ports = [ports[0], ports[-1]]

        def crowding(choice: tuple[Port, int]) -> tuple[bool, bool, int]:
            port, text = choice
            outermost = self.sides[port.stop, port.side][0 if text == LEFT else -1]
            return (port is not outermost, port.side == UP, -text)

        port, text = min(((port, text) for port in ports for text in (LEFT, RIGHT)), key=crowding)
        if transformer:
            across, along = TRANSFORMER_SIZE
            port.book(across / 2, TRANSFORMER_REACH + along / 2, text, VALUE_WIDTH)
        else:
            port.book(LINE_ROOM, VALUE_REACH + VALUE_FONT / 2, text, VALUE_WIDTH)
        return port


def _book_device(port: Port, name: str, text: int) -> None:
    width = max(VALUE_WIDTH, text_width(name, VALUE_FONT))
    depth = DEVICE_REACH + SYMBOL_SIZE / 2
    if text == BEYOND:
        port.book(width / 2, depth + TEXT_GAP + 2 * TEXT_LINE, text, 0)
    else:
        port.book(SYMBOL_SIZE / 2, depth, text, width)
