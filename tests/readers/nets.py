"""pandapower nets for tests, and pandapower's own answers."""

import copy
from functools import cache

import pandapower as pp
import pytest

import losstrace

LINE = {"r_ohm_per_km": 0.12, "x_ohm_per_km": 0.39, "c_nf_per_km": 9.5, "max_i_ka": 0.6}
PLATE = {"sn_mva": 40, "vn_hv_kv": 110, "vn_lv_kv": 21, "vkr_percent": 0.3, "vk_percent": 12, "pfe_kw": 25}
TAP = {"tap_neutral": 1, "tap_min": -9, "tap_max": 9, "tap_pos": -2, "tap_changer_type": "Ratio"}


@cache
def _ring():
    net = pp.create_empty_network(sn_mva=50, add_stdtypes=False)
    pp.create_buses(net, 6, [110, 110, 110, 20, 20, 10])
    pp.create_ext_grid(net, 0, vm_pu=1.02, va_degree=7)
    pp.create_lines_from_parameters(net, [0, 1, 0, 3], [1, 2, 2, 4], [30, 20, 45, 2], **LINE)
    for high, low in ((1, 3), (2, 4)):
        pp.create_transformer_from_parameters(net, high, low, i0_percent=0.2, shift_degree=150, **PLATE)
    pp.create_loads(net, [2, 3, 4], [40, 12, 9], [12, 3, 4])
    return net


def ring():
    """Buses 0 to 2 are a 110 kV ring, 3 and 4 a 20 kV line that it feeds at both ends; 5 is unconnected."""
    return copy.deepcopy(_ring())


def add_three_windings(net, **settings):
    pp.create_load(net, 5, 6, 2)
    plate = (110, 20, 10.5, 40, 25, 15, 10, 11, 12, 0.3, 0.31, 0.32, 30, 0.15)
    return pp.create_transformer3w_from_parameters(
        net, 0, 4, 5, *plate, shift_mv_degree=150, shift_lv_degree=30, **settings
    )


def own_losses(net, **options):
    """Solves the net."""
    pp.runpp(net, numba=False, tolerance_mva=1e-10, max_iteration=100, **options)
    results = [net[f"res_{table}"] for table in ("line", "trafo", "trafo3w", "impedance", "tcsc")]
    flows = [column for column in net.res_switch if column.startswith(("p_", "q_"))]
    couplers = net.res_switch[flows][net.switch.z_ohm > 0].sum()
    in_switches = sum(value * (1 if column[0] == "p" else 1j) for column, value in couplers.items())
    return in_switches + sum(complex(result.pl_mw.sum(), result.ql_mvar.sum()) for result in results)


def assert_same_voltages(point, net):
    solved = net.res_bus.dropna(subset="vm_pu")
    ours = point.buses[~point.circuit.buses.internal]
    assert ours.index.tolist() == solved.index.astype(str).tolist()
    assert ours.vm_pu.to_numpy() == pytest.approx(solved.vm_pu.to_numpy(), abs=1e-8)
    assert (ours.va_degree.to_numpy() - solved.va_degree.to_numpy() + 180) % 360 == pytest.approx(180, abs=1e-6)


def solved_alike(net, **options):
    point = losstrace.solve(net)
    assert point.losses == pytest.approx(own_losses(net, **options), rel=1e-7)
    assert_same_voltages(point, net)
    assert losstrace.allocate(point).totals.sum() == pytest.approx(point.losses)
    return point
