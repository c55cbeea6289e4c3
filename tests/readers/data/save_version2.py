"""Run in this folder, with pandapower 2, to write version2.json and version2.xlsx."""

import pandapower as pp

net = pp.create_empty_network(sn_mva=10, f_hz=60, add_stdtypes=False)
north, south, town, works, village = (
    pp.create_bus(net, kv, name=name, zone="Coast", geodata=(k, 2 * k), index=10 * k)
    for k, (name, kv) in enumerate([("North", 110), ("South", 110), ("Town", 20), ("Works", 10), ("Village", 20)])
)
pp.create_ext_grid(net, north, vm_pu=1.02, name="Grid")
pp.create_line_from_parameters(net, north, south, 30, 0.1, 0.4, 10, 0.6, name="Tie")
pp.create_line_from_parameters(net, town, village, 4, 0.2, 0.12, 250, 0.3, name="Cable")
spare = pp.create_line_from_parameters(net, town, village, 5, 0.2, 0.12, 250, 0.3, name="Spare")
pp.create_switch(net, village, spare, "l", closed=False)
tap = {"tap_side": "hv", "tap_neutral": 0, "tap_min": -9, "tap_max": 9, "tap_pos": -2}
plate = (40, 110, 20, 0.3, 12, 25, 0.1)
pp.create_transformer_from_parameters(net, north, town, *plate, name="Ratio", tap_step_percent=1.5, **tap)
pp.create_transformer_from_parameters(
    net, south, town, *plate, name="Shifter", tap_step_percent=1.0, tap_phase_shifter=True, **tap
)
three = (110, 20, 10, 40, 25, 15, 10, 11, 12, 0.3, 0.31, 0.32, 30, 0.1)
pp.create_transformer3w_from_parameters(net, south, village, works, *three, name="Three", tap_step_percent=1.2, **tap)
pp.create_impedance(net, north, south, 0.02, 0.1, 100, name="Equivalent")
pp.create_load(net, town, 25, 8, name="Homes")
pp.create_load(net, works, 9, 4, const_z_percent=30, const_i_percent=20, name="Mill")
pp.create_sgen(net, village, 3, name="Roofs", type="PV")
pp.create_shunt(net, town, -2, name="Bank")
pp.to_json(net, "version2.json")
pp.to_excel(net, "version2.xlsx")
pp.runpp(net, calculate_voltage_angles=True, tolerance_mva=1e-10, max_iteration=50, numba=False)
results = [net[f"res_{table}"] for table in ("line", "trafo", "trafo3w", "impedance")]
print(sum(complex(result.pl_mw.sum(), result.ql_mvar.sum()) for result in results))
