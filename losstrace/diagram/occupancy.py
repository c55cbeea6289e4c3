"""A coarse map of where ink already is, for choosing the emptiest of several spots quickly."""

import numpy as np

CELL = 6.0
SIDE = 2048  # cells; the map wraps around, so its size does not depend on the drawing's
BLOCKED = 4  # a symbol or a text is this much worse to cover than a line


class Occupancy:
    """A grid of cells that are marked as they are drawn on. Points are complex numbers."""

    def __init__(self) -> None:
        self._ink = np.zeros(SIDE * SIDE, dtype=np.uint8)

    def _cells(self, points: np.ndarray) -> np.ndarray:
        cells = (np.ascontiguousarray(points).view(float) * (1 / CELL) + SIDE * SIDE).astype(np.int64) & (SIDE - 1)
        return cells[..., ::2] * SIDE + cells[..., 1::2]

    def add_lines(self, starts: np.ndarray, ends: np.ndarray) -> None:
        counts = np.minimum(np.abs(ends - starts) / (CELL / 2), SIDE).astype(int) + 2
        line = np.repeat(np.arange(len(counts)), counts)
        fraction = (np.arange(len(line)) - (counts.cumsum() - counts)[line]) / (counts[line] - 1)
        self._ink[self._cells(starts[line] + fraction * (ends - starts)[line])] |= 1

    def add(self, points: np.ndarray) -> None:
        self._ink[self._cells(points)] = BLOCKED

    def take_best(self, choices: np.ndarray, penalties: np.ndarray) -> int:
        """Choose the row of points that covers least, counting its penalty, and mark them as taken."""
        cells = self._cells(choices)
        best = int((self._ink[cells].sum(axis=1) + penalties).argmin())
        self._ink[cells[best]] = BLOCKED
        return best


def cover(width: float, height: float) -> np.ndarray:
    """Points around the origin that leave no cell of such a box out."""
    x, y = (np.linspace(-side / 2, side / 2, int(side / CELL) + 2) for side in (width, height))
    return (x[:, None] + 1j * y).ravel()
