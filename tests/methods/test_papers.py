"""The figures that the papers print."""

from pathlib import Path

import pytest

from benchmarks.validation import NOT_DISTRIBUTED, deviation, printed_figures

FEEDER_69 = Path(__file__).parents[3] / "shared" / "reference" / "networks" / "feeder_69.m"
FIGURES = printed_figures()


def test_no_figure_is_lost():
    assert len(FIGURES) == 557


@pytest.mark.parametrize("network", sorted({figure.network for figure in FIGURES}))
def test_printed_figures_are_reproduced(network):
    if network == NOT_DISTRIBUTED and not FEEDER_69.exists():
        pytest.skip("the 69-node feeder may not be distributed")
    figures = [figure for figure in FIGURES if figure.network == network]
    assert [figure for figure in figures if not deviation(figure, FEEDER_69) <= float(figure.tolerance)] == []
