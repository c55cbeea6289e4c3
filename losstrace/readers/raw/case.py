"""A RAW or rawx file as tables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from losstrace.readers.exchange_formats import fortran_number, number_ids
from losstrace.readers.raw.layouts import DEFAULTS, NOT_MODELLED, OPTIONAL
from losstrace.support.words import listed

LONGEST_QUOTE = 40


@dataclass
class Case:
    base_mva: float
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    doubt: str = ""  # why the stated version seems wrong, if it does; added to any refusal

    def __getitem__(self, section: str) -> pd.DataFrame:
        """A row for each record, with all fields that are read and its `place`."""
        if section not in self.tables:
            self.add(section, {}, [])
        return self.tables[section]

    def add(self, section: str, columns: Mapping[str, ArrayLike], places: Iterable[str]) -> None:
        """Adds a section's table. A field takes its default where it is absent, NaN, None or an empty text."""
        table = {"place": np.array(list(places), dtype=object)}
        for name, default in DEFAULTS[section].items():
            dtype = object if isinstance(default, str) else float
            values = np.full(len(table["place"]), default, dtype=dtype)
            if name in columns:
                given = np.asarray(columns[name], dtype=dtype)
                values = np.where(pd.isna(given) | (dtype is object and given == ""), values, given)
            table[name] = values
        self.tables[section] = pd.DataFrame(table)

    def value(self, word: str | None, name: str, place: str) -> float:
        """The number in a field; NaN if it is empty, or is reported as faulty."""
        if word is None or not (word := word.strip()):
            return np.nan
        found = fortran_number(word)
        if found is None and name not in OPTIONAL:
            self.problems.append(f"{place}: {word[:LONGEST_QUOTE]!r} is not a number ({name.upper()}).")
        return np.nan if found is None else found

    def check(self, table: pd.DataFrame, faulty: pd.Series, problem: str) -> None:
        """Reports the problem for each faulty record. {field} in it stands for the record's value."""
        if faulty.any():
            self.problems += [f"{row['place']}: {problem.format_map(row)}" for row in table[faulty].to_dict("records")]

    def in_service(self, table: pd.DataFrame) -> pd.Series:
        if (odd := ~table["stat"].isin([0, 1])).any():
            self.note("Taken as out of service, having a status other than 0 or 1: {}.", table["place"][odd])
        return table["stat"] == 1

    def note(self, sentence: str, names: pd.Series) -> None:
        """Adds a note in which {} stands for the names, if there are any."""
        if len(names):
            self.notes.append(sentence.format(listed(names.tolist())))

    def leave_out(self, section: str) -> None:
        self.notes.append(f"Not modelled: the file's {NOT_MODELLED[section]}.")


def element_names(letters: str, *parts: pd.Series) -> pd.Series:
    """Names such as B3-L1 and T-4-7-1, from a pattern with a {} for each of the columns."""
    texts = [number_ids(part.abs()) if part.dtype == float else part.tolist() for part in parts]
    return pd.Series([letters.format(*row).strip() for row in zip(*texts, strict=True)], parts[0].index, dtype=object)


def name_or(table: pd.DataFrame, otherwise: pd.Series | str) -> pd.Series:
    own = table["name"].map(str.strip).astype(object)
    return own.where(own != "", otherwise)


def in_id_order(table: pd.DataFrame, buses: list[str], key: str) -> pd.DataFrame:
    """Orders records as their ids are assigned. Of those with the same buses and id, all but the last are `late`.

    The last one takes the place of the first and keeps the plain id, which stored links rely on.
    """
    identity = pd.DataFrame(np.sort(table[buses].abs().to_numpy(), axis=1)).assign(key=table[key])
    if not (late := identity.duplicated(keep="last")).any():
        return table.assign(late=False)
    group = identity.groupby(list(identity), sort=False, dropna=False).ngroup()
    repeat = (group.groupby(group).cumcount() + 2).astype(str)
    told_apart = table[key].mask(late, table[key].str.strip() + " (" + repeat + ")")
    return table.assign(late=late, **{key: told_apart}).iloc[np.argsort(group, kind="stable")].reset_index(drop=True)
