"""The network charges of a study, with the costs that its link adds to the network's own."""

import numpy as np
import pandas as pd

from losstrace.network.rates import Assets
from losstrace.page.link.jobs import TooLargeForPage
from losstrace.page.link.periods import COLUMNS_OF_A_PASS, MOST_CELLS, MOST_CELLS_BY_MONTH, period_pass
from losstrace.page.link.request import HEAVY, cached, cached_as
from losstrace.page.link.study import Study
from losstrace.page.subjects.common import typed_values
from losstrace.readers.rates.assets import filled_in
from losstrace.readers.rates.typed import amended
from losstrace.studies.tracing.charges import Charges, Sums, Uses
from losstrace.support.amounts import Amounts
from losstrace.support.numbers import Quantity, Unit, decimals_for

TOO_LARGE = "This network is too large for its charges over a period here. Choose one interval, or use the command."


@cached
def has_costs(study: Study) -> bool:
    view = study.view
    return bool(view.costs or view.cost_per_km or view.cost_per_mva or study.original.network.branches.cost.count())


@cached
def assets_of(study: Study) -> Assets:
    view, network = study.view, study.network
    rates = (view.cost_per_km or np.nan, view.cost_per_mva or np.nan)
    own = filled_in(Assets.of(network), network.branches.length_km, np.nan, *rates)
    return amended(own, network, typed_values(study, view.costs, "branches"))


@cached_as(HEAVY)
def charges_of(study: Study) -> Charges:
    """It may raise `Waiting`, or refuse for want of costs. Over a period, other costs take no new pass."""
    view, circuit = study.view, study.point.circuit

    def uses() -> Sums:
        label, shape = "Working out each party’s use of each branch", (len(circuit.branches), len(circuit.devices))
        cells = 2 * shape[0] * shape[1]
        if cells > MOST_CELLS:
            raise TooLargeForPage(label, TOO_LARGE)
        passes = 1 + 2 * min(shape) / COLUMNS_OF_A_PASS
        return period_pass(study, Uses(is_whole=True), label, passes, by_month=cells <= MOST_CELLS_BY_MONTH).sums

    terms = view.charge_load_share, view.recover
    return Charges(study.scope, assets_of(study), *terms, uses=uses if study.is_period else None)


@cached
def payments(study: Study) -> pd.DataFrame:
    """Each of the view's parties' charge, beside its postage stamp."""
    return charges_of(study).parties(study.groups)


def branch_costs(study: Study) -> Amounts:
    return Amounts(charges_of(study).branches.cost, money_unit(study))


def money_unit(study: Study) -> Unit:
    assets = assets_of(study)
    return Unit(Quantity.MONEY, assets.currency, noise=1e-10 * float(assets.table.cost.sum()))


def money_decimals(study: Study) -> int:
    return max(decimals_for(charges_of(study).cost, 5), 2)
