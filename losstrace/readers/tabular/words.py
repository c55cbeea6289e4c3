"""Normalises text, so that headings and names compare equal however they are spelt."""

import re
import unicodedata

LONGEST_HEADER = 100  # characters that are split into words
_LONGEST_NAME = 400  # characters that are compared as they stand

_SIGNS = str.maketrans({"ω": "ohm", "μ": "u", "%": " percent ", "/": " per ", "°": " deg ", "'": ""})


def words(text: str) -> list[str]:
    """Lower-case words, with signs spelt out."""
    text = unicodedata.normalize("NFKC", text[:LONGEST_HEADER]).casefold().translate(_SIGNS)
    # A code page that lacks the micro sign saves µS as ?S, which must not pass for siemens.
    return re.findall(r"\??[^\W_]+", text)


def compact(text: str) -> str:
    """The text's words run together, so that spaces, punctuation and letter case do not matter."""
    return "".join(words(text))


def spellings(title: str, aliases: str) -> set[str]:
    """The compact forms of a title and of its comma-separated aliases."""
    return {compact(name) for name in [title, *aliases.split(",")] if name.strip()}


def fold_accents(text: str) -> str:
    """The text in lower case and without accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def word_set(text: str) -> set[str]:
    return set(words(fold_accents(text)))


def normalized(text: str) -> str:
    """The text in Unicode's NFKC form, with single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text[:_LONGEST_NAME]).split())


def by_word(**words_by_meaning: str) -> dict[str, str]:
    """A dictionary from each of the space-separated words to its keyword."""
    return {word: meaning for meaning, words in words_by_meaning.items() for word in words.split()}
