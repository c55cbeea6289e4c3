"""Formats that hold only meter readings. Each becomes a table, which `readers/meters` reads like any other."""
