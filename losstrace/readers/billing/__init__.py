"""The tables that turn readings into bills: customers, tariff periods, and prices that come alone."""
