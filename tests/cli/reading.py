"""Reads back what a command wrote."""

import csv
import io


def records(output):
    return list(csv.DictReader(io.StringIO(output)))


def power(record):
    return complex(float(record["p_mw"]), float(record["q_mvar"]))
