"""Plotly figures as plain dictionaries, which cost nothing to build; `plotly.io.show` displays one."""
