"""A network's customers as a sheet that reads back."""

import pandas as pd

from losstrace.network import Network
from losstrace.readers.billing.customers import CUSTOMERS_SHEET
from losstrace.readers.meters.names import Names
from losstrace.support.frames import plain_rows
from losstrace.support.spreadsheet import Sheet


def customer_sheets(network: Network) -> list[Sheet]:
    """A row for each meter. One that is named like a device is left out: it would redirect that device's column."""
    if (customers := network.customers) is None:
        return []
    names, labels = Names(network, {}), customers.labels[customers.labels.index.isin(network.devices.index)]
    links = [(meter, *link) for meter, link in customers.links.items() if not names.devices(meter)]
    meters = pd.DataFrame(links, columns=["Meter", "Device", "Unit"])
    table = labels.rename(columns=str.capitalize).rename_axis("Device").reset_index().merge(meters, how="left")
    texts = ("Meter", *table.columns.drop("Meter"))
    annual = table.Device.map(customers.annual_mwh).mask(table.Device.duplicated())
    table = table[list(texts)].assign(**{"Annual (MWh)": annual})
    return [Sheet(CUSTOMERS_SHEET, list(table.columns), plain_rows(table), text_columns=texts)] if len(table) else []
