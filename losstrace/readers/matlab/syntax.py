"""The shapes of a parsed file. A number is a float and a string a str; a lone colon is ":", as in MATLAB."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from losstrace.readers.matlab.values import SourceMatrix

SAVE_PLAIN = "Run the file in MATLAB or Octave, write the result with savecase, and open that."


class Subscripts(NamedTuple):
    arguments: list["Expression"]
    braces: bool


class Reference(NamedTuple):
    """A variable or a function, followed by fields and subscripts."""

    name: str
    steps: list[str | Subscripts]
    line: int


class Signed(NamedTuple):
    sign: str
    operand: "Expression"


class Chain(NamedTuple):
    """Operators applied from left to right. A transpose has no operand."""

    first: "Expression"
    rest: Sequence[tuple[str, "Expression | None"]]


class ColonRange(NamedTuple):
    parts: list["Expression"]


class MatrixRow(NamedTuple):
    line: int
    cells: list["Expression"]
    ready: SourceMatrix | None = None  # instead of cells: plain rows that the scanner has read


class Brackets(NamedTuple):
    rows: list[MatrixRow]
    braces: bool


Expression: TypeAlias = float | str | Reference | Signed | Chain | ColonRange | Brackets


class Assignment(NamedTuple):
    line: int
    target: Reference
    value: Expression


class Unpacking(NamedTuple):
    line: int
    names: list[str]
    value: Expression


class ExpressionStatement(NamedTuple):
    line: int
    value: Expression


class If(NamedTuple):
    line: int
    arms: list[tuple[Expression, list["Statement"]]]
    otherwise: list["Statement"]


class For(NamedTuple):
    line: int
    name: str
    columns: Expression
    body: list["Statement"]


class Jump(NamedTuple):
    line: int
    word: str  # return, break or continue


Statement: TypeAlias = Assignment | Unpacking | ExpressionStatement | If | For | Jump


class Program(NamedTuple):
    outputs: list[str]
    body: list[Statement]
