"""Every listed MATPOWER case against MATPOWER's own losses, with every method's shares adding up.

The tests run the smaller cases through the same check.
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path

import losstrace
from benchmarks.networks import case_path

LISTED = Path(__file__).parents[1] / "tests" / "readers" / "data" / "matpower-losses.csv"
LOSS_TOLERANCE = 1e-6  # of the loss, in P and in Q apart
SUM_TOLERANCE = 1e-7  # of the shares' summed magnitudes
NEGLIGIBLE_MVA = 1e-9


def listed_losses(path: Path = LISTED) -> dict[str, complex]:
    rows = csv.DictReader(path.read_text().splitlines())
    return {row["case"]: complex(float(row["loss_p_mw"]), float(row["loss_q_mvar"])) for row in rows}


def faults(path: Path, listed: complex) -> Iterator[str]:
    point = losstrace.solve(path)
    for part in ("real", "imag"):
        found, wanted = getattr(point.losses, part), getattr(listed, part)
        if not abs(found - wanted) <= LOSS_TOLERANCE * abs(wanted) + NEGLIGIBLE_MVA:
            yield f"the losses are {point.losses}, not {listed}"
    for method in losstrace.METHODS:
        try:
            shares = losstrace.allocate(point, method).totals.to_numpy()
        except losstrace.LosstraceError as error:
            yield f"{method} refuses: {error}"
            continue
        if not abs(shares.sum() - point.losses) <= SUM_TOLERANCE * abs(shares).sum() + NEGLIGIBLE_MVA:
            yield f"the shares of {method} add up to {shares.sum()}, not {point.losses}"


def main() -> int:
    cases, passed = listed_losses(), 0
    for name, listed in cases.items():
        found = list(faults(case_path(name), listed))
        passed += not found
        print(f"{name:24} {'; '.join(found) or 'ok'}", flush=True)
    print(
        f"{passed} of {len(cases)} cases give the listed losses, with all {len(losstrace.METHODS)} methods adding up."
    )
    return int(passed < len(cases))


if __name__ == "__main__":
    sys.exit(main())
