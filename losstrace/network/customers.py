"""The customers behind a network's devices."""

from dataclasses import dataclass

import pandas as pd

from losstrace.network.meters import MeterLinks

CUSTOMER, CLASS = "customer", "class"


@dataclass(frozen=True, eq=False)
class Customers:
    """The tables are by device, and lack those that the user's table does not name."""

    labels: pd.DataFrame  # CUSTOMER, CLASS and any further columns, named in lower case; "" where none is given
    annual_mwh: pd.Series  # NaN where none is given
    links: MeterLinks
