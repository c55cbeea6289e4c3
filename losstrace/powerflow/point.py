"""A solved network. Everything after it is free of the solver."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.errors import PowerFlowError
from losstrace.network import Network
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.loading import Loading
from losstrace.powerflow.saved import saved_state_notes
from losstrace.support.arrays import Complexes, Floats
from losstrace.support.cache import lazy
from losstrace.support.notes import Code, Note, about, warning, warnings_first
from losstrace.support.renderers import render
from losstrace.support.words import counted

BALANCE_TOLERANCE = 1e-9  # of the devices' summed magnitudes
ROUNDINGS_TOLERATED = 1000
NO_LOSSES = 1e-10  # of the power of all devices


@dataclass(frozen=True, eq=False, repr=False)
class OperatingPoint:
    """The energised part of a network with its voltages. It exists only if power balances at every node.

    `losses`, `buses`, `branches`, `devices` and `notes` are public; the arrays, in per unit, are for the methods.
    """

    network: Network
    circuit: Circuit
    voltage: Complexes  # by node
    injection: Complexes  # by device: the power that it puts into its node
    response: Complexes  # by node, as in `Equations`
    solver_notes: tuple[str, ...] = ()
    q_limits: bool = False  # whether generators were kept within their reactive ranges

    def __post_init__(self) -> None:
        c = self.circuit
        outflow = c.sum_by_node(self.power_from, c.from_node) + c.sum_by_node(self.power_to, c.to_node)
        error = abs(c.sum_by_node(self.injection) - outflow)
        scale = np.repeat(abs(self.injection).reshape(c.copies, -1).sum(axis=1), c.one.size)
        allowed = BALANCE_TOLERANCE * scale + ROUNDINGS_TOLERATED * c.rounding
        if not (error <= allowed).all():
            worst = int(np.nan_to_num(error - allowed, nan=np.inf).argmax())
            raise PowerFlowError(
                f"Power does not balance at bus {c.one.node_ids[worst % c.one.size]} of {self.network.name}: "
                f"{error[worst] * self.base_mva:.3g} MVA is unaccounted for."
            )

    def __repr__(self) -> str:
        return f"<OperatingPoint of {self.network.name}: losses {self.losses:.6g} MVA>"

    def _repr_html_(self) -> str:
        return str(render("point_summary", self))

    @property
    def base_mva(self) -> float:
        return self.network.base_mva

    @property
    def notes(self) -> tuple[str, ...]:
        """What reading and solving the network left out or assumed, with the warnings first."""
        vm_moved = np.abs(self.voltage[self.circuit.bus_node]) - self.circuit.buses.vm.to_numpy()
        saved = saved_state_notes(self.network, self.losses.real, vm_moved)
        network = self.network
        notes = network.change_notes + network.notes + saved + self.solver_notes + _profile_notes(network)
        return warnings_first(notes + self._empty_result_warnings())

    def _empty_result_warnings(self) -> tuple[str, ...]:
        """A result without load or without losses more often comes from a misread file than from a real network."""
        if about(self.network.notes, Code.NO_LOAD):
            return ()
        is_load = self.circuit.devices.kind.to_numpy() == "load"
        if not (self.injection.real[is_load] < 0).any():
            return (warning("There are no loads in service that draw active power.", Code.NO_LOAD),)
        if abs(self.losses.real) <= NO_LOSSES * abs(self.injection).sum() * self.base_mva:
            return (
                warning(
                    "There are no active losses to allocate. Check that the branches have a resistance, and that "
                    "the loads are not all at the generators' buses."
                ),
            )
        return ()

    @lazy
    def current_from(self) -> Complexes:
        c = self.circuit
        return c.y_ff * self.voltage[c.from_node] + c.y_ft * self.voltage[c.to_node]

    @lazy
    def current_to(self) -> Complexes:
        c = self.circuit
        return c.y_tf * self.voltage[c.from_node] + c.y_tt * self.voltage[c.to_node]

    @lazy
    def power_from(self) -> Complexes:
        """By branch, the power entering at the from end."""
        return self.voltage[self.circuit.from_node] * self.current_from.conj()

    @lazy
    def power_to(self) -> Complexes:
        """By branch, the power entering at the to end."""
        return self.voltage[self.circuit.to_node] * self.current_to.conj()

    @lazy
    def amperes_per_unit(self) -> Floats:
        """By branch, the line current of 1 per unit at its from end; NaN where the voltage level is unknown."""
        kv = self.network.buses.kv.reindex(self.circuit.branches.from_bus).to_numpy()
        return 1000 * self.base_mva / (np.sqrt(3) * kv)

    @lazy
    def losses(self) -> complex:
        """MVA: both ends' inflow, summed over all branches."""
        return complex((self.power_from + self.power_to).sum() * self.base_mva)

    @lazy
    def buses(self) -> pd.DataFrame:
        voltage = self.voltage[self.circuit.bus_node]
        table = self.circuit.buses[["name", "kv", "area", "zone"]]
        return table.assign(vm_pu=abs(voltage), va_degree=np.degrees(np.angle(voltage)))

    @lazy
    def branches(self) -> pd.DataFrame:
        """Powers enter the branch; the current is that of the from end, the loading that of the worse end."""
        table = self.circuit.branches
        at_from, at_to = self.power_from * self.base_mva, self.power_to * self.base_mva
        loading = Loading(self.circuit, self.base_mva)
        return table[["name", "kind", "from_bus", "to_bus"]].assign(
            p_from_mw=at_from.real,
            q_from_mvar=at_from.imag,
            p_to_mw=at_to.real,
            q_to_mvar=at_to.imag,
            loss_mw=(at_from + at_to).real,
            loss_mvar=(at_from + at_to).imag,
            current_a=abs(self.current_from) * self.amperes_per_unit,
            loading_percent=pd.Series(loading.percent(self.voltage), loading.ids),
        )

    @lazy
    def devices(self) -> pd.DataFrame:
        """Power is what a generator produces, and what a load or a shunt draws."""
        power = self.injection * np.where(self.circuit.is_generator, 1, -1) * self.base_mva + 0.0
        return self.circuit.devices[["name", "kind", "bus"]].assign(p_mw=power.real, q_mvar=power.imag)


def _profile_notes(network: Network) -> tuple[str, ...]:
    dated = (
        [warning("Dated changes hold only in their intervals, and not at this stored point.")] if network.dated else []
    )
    if network.profiles is None:
        return tuple(dated)
    text = (
        f"The network has profiles for {counted(len(network.profiles.intervals), 'interval')}. These figures are for "
        "its stored operating point alone. For the losses in MWh, settle the period: this point times the hours is "
        "not the same."
    )
    return (*dated, Note(text, Code.STORED_POINT))
