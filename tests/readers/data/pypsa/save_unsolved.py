"""Saves a network of awkward elements before PyPSA 1.4 has solved it, and prints the losses of its pf() in MWh."""

import pandas as pd
import pypsa

n = pypsa.Network(name="unsolved")
n.set_snapshots(pd.to_datetime(["2030-01-01 00:00", "2030-01-01 02:00", "2030-07-01 12:00"]))
n.snapshot_weightings["generators"] = [2.0, 0.5, 100.0]
n.add("Bus", ["01", "NA", "C"], v_nom=110.0)
n.add("Bus", ["D", "E", "F", "far 1", "far 2"], v_nom=20.0)
n.add("Bus", "warm", carrier="heat")
n.add("Bus", "pipe", carrier="gas")
n.buses_t.v_mag_pu_set["01"] = [1.03, 1.0, 1.05]
n.add("LineType", "own", r_per_length=0.1, x_per_length=0.35, c_per_length=9.0, f_nom=60.0)
n.add(
    "TransformerType", "own", s_nom=30.0, vsc=11.0, vscr=0.4, pfe=25.0, i0=0.3, tap_side=1, tap_neutral=1, tap_step=1.5
)
n.add("Line", "1", bus0="01", bus1="NA", type="149-AL1/24-ST1A 110.0", length=30.0, num_parallel=2.0, s_nom=150.0)
n.add("Line", "2", bus0="NA", bus1="C", type="own", length=20.0, r=99.0)
n.add("Line", "3", bus0="01", bus1="C", type="Al/St 240/40 2-bundle 220.0", length=70.0)
n.add("Line", "4", bus0="D", bus1="E", r=0.8, x=1.1, b=2e-5, g=1e-6)
n.add("Line", "5", bus0="far 1", bus1="far 2", r=0.9, x=1.0)
n.add("Transformer", "1", bus0="NA", bus1="D", type="own", tap_position=3, num_parallel=2.0)
values = {"r": 0.005, "x": 0.1, "g": 0.002, "b": -0.03, "s_nom": 25.0}
n.add("Transformer", "2", bus0="C", bus1="E", tap_ratio=1.02, phase_shift=2.0, model="pi", **values)
n.add("Transformer", "3", bus0="C", bus1="F", tap_ratio=0.97, tap_side=1, **values)
n.add("Generator", "first", bus="01")
n.add("Generator", "holder", bus="C", control="PV", p_set=[10.0, 0.0, 15.0])
n.add("Generator", "in kW", bus="E", p_set=3000.0, q_set=[500.0, 0.0, -500.0], sign=1e-3)
n.add("Generator", "retired", bus="F", p_set=9.0, active=False)
n.add("Generator", "well", bus="pipe", p_set=5.0)
n.add("Load", "town", bus="D", p_set=[30.0, 20.0, 25.0], q_set=[8.0, 3.0, 5.0])
n.add("Load", "mill", bus="F", p_set=12.0, q_set=4.0)
n.add("Load", "island", bus="far 2", p_set=[4.0, 3.0, 5.0])
n.add("Load", "houses", bus="warm", p_set=9.0)
n.add("StorageUnit", "battery", bus="E", p_set=[2.0, -3.0, 1.0])
n.add("Store", "tank", bus="F", p_set=[-1.0, 1.0, 0.5])
n.add("ShuntImpedance", "bank", bus="D", b=0.005, g=1e-4)
n.add("Link", "heat pump", bus0="E", bus1="warm", p_set=[3.0, 2.0, 0.0], efficiency=3.0)
n.add("Link", "chp", bus0="pipe", bus1="warm", bus2="F", p_set=5.0, efficiency2=[0.4, 0.3, 0.35], carrier="gas")
n.add("Link", "cable", bus0="C", bus1="far 2", p_set=[2.0, -1.0, 3.0], efficiency=0.9)
n.export_to_csv_folder("unsolved")

n.remove("Bus", ["warm", "pipe"])  # pf() takes only AC buses, so the links' ends there become loads
n.remove("Generator", "well")
n.remove("Load", "houses")
n.remove("Link", ["heat pump", "chp"])
n.add("Load", "heat pump", bus="E", p_set=[3.0, 2.0, 0.0])
n.add("Load", "chp", bus="F", p_set=[-2.0, -1.5, -1.75])
n.add("Generator", "balance", bus="far 1")  # it also needs a generator at each slack bus
n.pf(x_tol=1e-9)
lost = sum((part.p0 + part.p1).sum(axis=1) for part in (n.lines_t, n.transformers_t))
print(f"{lost @ n.snapshot_weightings['generators']:.6f}")
