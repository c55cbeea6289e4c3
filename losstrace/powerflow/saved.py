"""How closely a solution meets the state that its file was saved in."""

import numpy as np

from losstrace.network import Network
from losstrace.support.arrays import Floats


def saved_state_notes(network: Network, losses_mw: float, vm_moved: Floats) -> tuple[str, ...]:
    """A note that compares the two, unless the network was changed since or has profiles."""
    saved = network.saved_losses_mw
    if saved is None or network.changes or network.profiles is not None:
        return ()
    gap = losses_mw - saved
    if abs(gap) <= max(1e-5 * abs(saved), 1e-9):
        compared = "the same to within 0.001%" if abs(saved) > 1e-9 else "the same"
    else:
        size = f"{_short(100 * abs(gap / saved))}%" if abs(gap) < abs(saved) else f"{_short(abs(gap))} MW"
        compared = f"{size} {'higher' if gap > 0 else 'lower'}"
    within = (np.floor(1e5 * abs(vm_moved).max()) + 1) / 1e5
    return (
        f"The file was saved solved, with losses of {round(saved, 9) + 0.0:.6g} MW at its saved voltages. The losses "
        f"here are {compared}, and each voltage is within {_short(within, 5)} per unit of its saved magnitude.",
    )


def _short(value: float, digits: int = 2) -> str:
    return np.format_float_positional(value, digits, fractional=False, trim="-")
