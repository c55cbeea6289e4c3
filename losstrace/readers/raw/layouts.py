"""Which sections each version has, and where their fields stand. Sections and fields have their names in rawx."""

from collections.abc import Mapping
from math import inf, nan

VERSIONS = range(29, 36)
SKIPPED, SKIPPED_TEXT = "_", "$"
NEEDED = inf  # as a default, which `assemble` then reports

_Defaults = dict[str, float | str]

_WINDING = {"windv#": nan, "nomv#": 0.0, "ang#": 0.0, "wdg#rate1": 0.0, "cod#": 0.0, "tab#": 0.0}
_BRIDGE = {"ip#": nan, "nb#": 1.0, "anmx#": 90.0, "anmn#": 0.0, "rc#": 0.0, "xc#": 0.0, "ebas#": 0.0}
_BRIDGE |= {"tr#": 1.0, "tap#": 1.0, "tmx#": 1.5, "tmn#": 0.51, "xcap#": 0.0}
_CONVERTER = {"ibus#": nan, "type#": 0.0, "mode#": 1.0, "dcset#": 0.0, "acset#": 1.0, "aloss#": 0.0, "bloss#": 0.0}
_CONVERTER |= {"minloss#": 0.0, "maxq#": 9999.0, "minq#": -9999.0, "vsreg#": 0.0}


def _each(fields: Mapping[str, float | str], ends: str) -> _Defaults:
    return {field.replace("#", end): default for end in ends for field, default in fields.items()}


def _fields(zeros: str = "", **others: float | str) -> _Defaults:
    """Defaults by field: 0 for those named in `zeros`."""
    return others | dict.fromkeys(zeros.split(), 0.0)


_ENDS = _fields(ibus=nan, jbus=nan, ckt="1", name="", stat=1.0)

# The fields that are read, with their defaults. NaN is a default that depends on other data.
DEFAULTS: Mapping[str, _Defaults] = {
    "bus": _fields(ibus=nan, name="", ide=1.0, area=1.0, zone=1.0, vm=1.0, zeros="baskv gl bl va nvhi nvlo"),
    "load": _fields(ibus=nan, loadid="1", stat=1.0, zeros="pl ql ip iq yp yq dgenp dgenq dgenm"),
    "fixshunt": _fields(ibus=nan, shntid="1", stat=1.0, zeros="gl bl"),
    "generator": _fields(
        ibus=nan, machid="1", qt=9999.0, qb=-9999.0, vs=1.0, stat=1.0, wpf=1.0, rmpct=100.0, zeros="pg qg ireg wmod"
    ),
    "acline": _ENDS | _fields(xpu=NEEDED, zeros="rpu bpu rate1 gi bi gj bj"),
    "sysswd": _ENDS | _fields(zeros="xpu rate1"),
    "transformer": _ENDS
    | _fields(cw=1.0, cz=1.0, cm=1.0, zeros="kbus mag1 mag2 zcod r1_2 r2_3 r3_1")
    | _fields(x1_2=NEEDED, x2_3=NEEDED, x3_1=NEEDED, sbase1_2=nan, sbase2_3=nan, sbase3_1=nan)
    | _each(_WINDING, "123"),
    "area": _fields(iarea=nan, arname=""),
    "twotermdc": _fields(name="", zeros="mdc rdc setvl vschd rcomp") | _each(_BRIDGE, "ri"),
    "vscdc": _fields(name="", mdc=1.0, rdc=0.0) | _each(_CONVERTER, "12"),
    "impcor": _fields(itable=nan, zeros="tap refact imfact"),
    "zone": _fields(izone=nan, zoname=""),
    "facts": _fields(name="", ibus=nan, jbus=0.0, mode=1.0, vset=1.0, shmx=9999.0, fcreg=0.0),
    "swshunt": _fields(ibus=nan, shntid="1", stat=1.0, binit=0.0),
    "subnode": _fields(isub=nan, inode=nan, ibus=nan, stat=1.0, vm=nan, va=nan),
    "subswd": _fields(isub=nan, inode=nan, jnode=nan, stat=1.0),
    "subterm": _fields(isub=nan, inode=nan, type="", eqid="1", ibus=nan, jbus=0.0, kbus=0.0),
}
# The losses do not rest on these, so one that is no number takes its default.
OPTIONAL = frozenset({"area", "zone", "iarea", "izone", "vm", "va", "qt", "qb", "shmx", "rate1", "wmod", "wpf", "zcod"})
OPTIONAL |= set(_each(_fields("wdg#rate1 cod# maxq# minq# rmpct nvhi nvlo"), "123"))

NOT_MODELLED = {"ntermdc": "multi-terminal DC lines", "gne": "GNE devices", "indmach": "induction machines"}
TITLES = {
    "bus": "bus",
    "load": "load",
    "fixshunt": "fixed shunt",
    "generator": "generator",
    "acline": "branch",
    "sysswd": "system switching device",
    "transformer": "transformer",
    "area": "area",
    "twotermdc": "two-terminal DC",
    "vscdc": "VSC DC",
    "impcor": "impedance correction",
    "ntermdc": "multi-terminal DC",
    "msline": "multi-section line",
    "zone": "zone",
    "iatransfer": "inter-area transfer",
    "owner": "owner",
    "facts": "FACTS",
    "swshunt": "switched shunt",
    "gne": "GNE",
    "indmach": "induction machine",
}


def sections_of(version: int) -> list[str]:
    """A version's sections in their order, starting with the buses. From version 34, substations follow them."""
    since = {"fixshunt": 31, "gne": 32, "indmach": 33, "sysswd": 34}
    sections = [section for section in TITLES if version >= since.get(section, 0)]
    if version < 31:
        sections.insert(sections.index("impcor"), sections.pop())
    return sections


def layout_of(section: str, version: int) -> list[list[str]]:
    """The fields on each line of a record, as far as they are read."""

    def since(first: int, fields: str, before: str = "") -> str:
        return fields if version >= first else before

    rates = "_ " * (11 if version >= 34 else 2)
    node = since(35, "_")
    winding = f"windv# nomv# ang# wdg#rate1 {rates} cod# _ {node} _ _ _ _ _ tab#"
    bridge = f"ip# nb# anmx# anmn# rc# xc# ebas# tr# tap# tmx# tmn# _ _ {node} _ _ $ xcap#"
    converter = "ibus# type# mode# dcset# acset# aloss# bloss# minloss# _ _ _ maxq# minq# vsreg#"
    lines = {
        "bus": [
            "ibus name baskv ide " + since(31, "area zone _ vm va", "gl bl area zone vm va") + since(33, " nvhi nvlo")
        ],
        "load": ["ibus loadid stat _ _ pl ql ip iq yp yq " + since(34, "_ _ _ dgenp dgenq dgenm")],
        "fixshunt": ["ibus shntid stat gl bl"],
        "generator": [
            f"ibus machid pg qg qt qb vs ireg {node} _ _ _ _ _ _ stat rmpct "
            + since(31, f"{node} {'_ ' * 10} wmod wpf")
        ],
        "acline": [f"ibus jbus ckt rpu xpu bpu {since(34, 'name')} rate1 {rates} gi bi gj bj stat"],
        "sysswd": [f"ibus jbus ckt xpu rate1 {rates} stat _ _ _ name"],
        "transformer": [
            "ibus jbus kbus ckt cw cz cm mag1 mag2 _ name stat " + since(34, "_ " * 8 + "$ zcod"),
            "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1",
            *(winding.replace("#", end) for end in "123"),
        ],
        "area": ["iarea _ _ _ arname"],
        "twotermdc": ["name mdc rdc setvl vschd _ rcomp", *(bridge.replace("#", end) for end in "ri")],
        "vscdc": ["name mdc rdc", *(converter.replace("#", end) for end in "12")],
        "zone": ["izone zoname"],
        "facts": ["name ibus jbus mode _ _ vset shmx " + since(31, "_ " * 11 + "fcreg")],
        "swshunt": [f"ibus {since(35, 'shntid')} _ {since(32, '_ stat')} _ _ _ {node} {since(30, '_')} $ binit"],
        "subnode": ["inode $ ibus stat vm va"],
        "subswd": ["inode jnode $ $ _ stat"],
    }
    return [line.split() for line in lines.get(section, [])]
