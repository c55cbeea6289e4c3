"""MATLAB text to tokens. Runs of plain rows in a matrix become one token, which makes large files quick."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from losstrace.readers.limits import MAX_TOKENS
from losstrace.readers.matlab.values import CodeError, SourceMatrix, with_lines


class Token(NamedTuple):
    kind: str  # number, string, name, text, rows, "end of file", or the symbol itself
    text: str
    line: int
    rows: SourceMatrix | None = None


_TOKEN = re.compile(
    r"""(?P<space>(?:[^\S\n]++|[%\#][^\n]*+|\.\.\.[^\n]*+\n?)*+)
    (?:(?P<number>(?>(?:[0-9]+(?:\.(?![*/^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)(?!\w|\.[\w\s]))
    |(?P<name>[A-Za-z]\w*+)
    |(?P<text>\.?[0-9][\w.]*+|[^\x00-\x7f][\w.]*+|\?++)
    |(?P<symbol>[=~!<>]=|&&|\|\||\.[*/^']|.|\n)
    |\Z)""",
    re.VERBOSE,
)
_STRING = re.compile(r"""'(?:[^'\n]++|'')*+'|"(?:[^"\n]++|"")*+" """.strip())
_BLOCK_COMMENT_START = re.compile(r"\{(?<=[%#]\{)")  # the brace first, as a search for one character is quick
_BLOCK_COMMENT_MARK = re.compile(r"[%#]([{}])[^\S\n]*+$", re.MULTILINE)

# Short runs, so that one odd row sends only its neighbours the slow way.
_NUMBER_ROWS = re.compile(r"(?:[-+0-9.eE \t,InfNa]*+(?:;|(?:%[^\n]*+)?\n)){1,2000}+")
_NAME_ROWS = re.compile(r"(?:[ \t]*+(?:'(?:[^'\n]++|'')*+'[ \t]*+;?[ \t]*+)?\n){1,2000}+")
_EMPTY_CELL = re.compile(r",[ \t]*+,")
# Spaces between the cells, yet a comma between digits; and no row-mate with a point or a comma as a separator.
_DECIMAL_COMMA = re.compile(r"(?!.*?(?:\.|,[ \t])).*?[0-9][ \t]++-?[0-9]++,[0-9]")
_TOKENS_PER_RUN = 10  # what a run of rows costs to read, in ordinary tokens

_VALUE_ENDS = frozenset({"number", "string", "name", "text", ")", "]", "}", "'", ".'"})
_VALUE_STARTS = frozenset({"number", "string", "name", "text", "(", "[", "{", "~", "!"})
_ROW_STARTS = frozenset({"[", "{", ";", "\n", "rows"})


def scan(source: str) -> Iterator[Token]:
    """The tokens, with a comma wherever a space separates two cells."""
    source = _without_block_comments(source)
    position, line, previous, slow_until, count = 0, 1, "\n", 0, 0
    brackets: list[str] = []
    while count <= MAX_TOKENS:
        count += 1
        in_matrix = bool(brackets) and brackets[-1] != "("
        if in_matrix and previous in _ROW_STARTS and position >= slow_until:
            numeric = brackets[-1] == "["
            if run := (_NUMBER_ROWS if numeric else _NAME_ROWS).match(source, position):
                count += _TOKENS_PER_RUN
                slow_until = run.end()
                rows = (_number_rows if numeric else _name_rows)(run[0], line)
                if rows is not None:
                    if rows.size:
                        yield Token("rows", "", line, rows)
                    position, line = run.end(), line + run[0].count("\n")
                    continue

        match = _TOKEN.match(source, position)
        assert match and match.lastgroup  # every character is at least a symbol
        spaced, kind, position = match["space"], match.lastgroup, match.end()
        line += spaced.count("\n")
        if kind == "space":
            yield Token("end of file", "", line)
            return
        text = match[kind]
        kind = text if kind == "symbol" else kind
        separated = in_matrix and bool(spaced)
        if kind == '"' or (kind == "'" and (separated or previous not in _VALUE_ENDS)):
            if not (string := _STRING.match(source, position - 1)):
                raise CodeError("a quotation mark is never closed.", line)
            kind, text, position = "string", _unquoted(string[0]), string.end()
        if separated and previous in _VALUE_ENDS:
            is_sign = kind in ("+", "-") and not source[position : position + 1].isspace()
            if kind in _VALUE_STARTS or is_sign:
                yield Token(",", ",", line)
        if kind in ("(", "[", "{"):
            brackets.append(kind)
        elif kind in (")", "]", "}") and brackets:
            brackets.pop()
        yield Token(kind, text, line)
        line += kind == "\n"
        previous = kind
    raise CodeError(f"outside its plain rows of numbers, the file has over {MAX_TOKENS:,} symbols.", line)


def _unquoted(string: str) -> str:
    return string[1:-1].replace(string[0] * 2, string[0])


def _without_block_comments(source: str) -> str:
    """Empty the lines from a lone %{ to its %}; they can nest."""
    if not _BLOCK_COMMENT_START.search(source):
        return source
    kept, position, depth = [], 0, 0
    for mark in _BLOCK_COMMENT_MARK.finditer(source):
        line_start = source.rfind("\n", 0, mark.start()) + 1
        if source[line_start : mark.start()].strip():
            continue
        if mark[1] == "{":
            if depth == 0:
                kept.append(source[position:line_start])
                position = line_start
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                kept.append("\n" * source.count("\n", position, mark.end()))
                position = mark.end()
    if depth:
        raise CodeError("this %{ comment is never closed by %}.", source.count("\n", 0, position) + 1)
    return "".join([*kept, source[position:]])


def _number_rows(run: str, first_line: int) -> SourceMatrix | None:
    """The numbers, or None if the rows are not plain after all."""
    with suppress(ValueError):
        return _row_a_line(run, first_line)
    rows, lines = [], []
    for line, text in enumerate(run.split("\n"), first_line):
        for row in text.partition("%")[0].split(";"):
            if "," in row:
                if _DECIMAL_COMMA.match(row):
                    raise CodeError("the numbers have decimal commas. MATLAB needs decimal points.", line)
                if _EMPTY_CELL.search(row):
                    return None
                row = row.replace(",", " ")
            if row and not row.isspace():
                rows.append(row)
                lines.append(line)
    try:
        return with_lines(np.loadtxt(rows, ndmin=2, comments=None) if rows else np.empty((0, 0)), lines)
    except ValueError:
        return None


def _row_a_line(run: str, first_line: int) -> SourceMatrix:
    """Reads the usual form, in which each line is a row that ends with a semicolon. Raises ValueError otherwise."""
    text = run.lstrip("\n")
    rows = text.removesuffix("\n").removesuffix(";").split(";\n")
    if not rows[0].strip():
        raise ValueError(run)
    numbers = np.loadtxt(rows, ndmin=2, comments=None)  # refuses any further comma, semicolon, comment or line break
    if len(numbers) != len(rows) or text.count("\n") != len(rows) - (not text.endswith("\n")):
        raise ValueError(run)
    return with_lines(numbers, np.arange(len(rows)) + first_line + len(run) - len(text))


def _name_rows(run: str, first_line: int) -> SourceMatrix:
    names = list(map(_unquoted, _STRING.findall(run))) if "''" in run else run.split("'")[1::2]
    return with_lines(np.array(names, dtype=object).reshape(-1, 1), [first_line] * len(names))
