"""Runs a case file's statements. Nothing in the file reaches Python's own evaluation, or the disk."""

from collections import Counter
from collections.abc import Sequence
from math import nan, prod
from typing import NamedTuple

import numpy as np

from losstrace.errors import refuse_problems
from losstrace.readers.matlab import indexing, operators, syntax
from losstrace.readers.matlab.functions import FUNCTIONS, call
from losstrace.readers.matlab.matpower_constants import DCLINE, INDEX_FUNCTIONS
from losstrace.readers.matlab.parser import parse
from losstrace.readers.matlab.syntax import Expression, Statement, Subscripts
from losstrace.readers.matlab.values import (
    Budget,
    CodeError,
    Value,
    cell,
    is_cell,
    lines_of,
    numbers,
    scalar,
    shape_of,
    single,
    truth,
    with_lines,
)

_ONLY_PRINTING = frozenset({"disp", "display", "fprintf", "warning", "clc", "close", "format"})


class Outcome(NamedTuple):
    outputs: list[str]  # the names in the function's header
    variables: dict[str, Value]
    problems: list[str]  # text in a matrix, which stands there as NaN so that other faults show too


def run(name: str, source: str) -> Outcome:
    interpreter = _Interpreter()
    outputs = []
    try:
        program = parse(source)
        outputs = program.outputs
        with np.errstate(all="ignore"):
            interpreter.run(program.body)
    except CodeError as error:
        refuse_problems(name, [*dict.fromkeys(interpreter.problems), f"line {error.line or interpreter.line}: {error}"])
    return Outcome(outputs, interpreter.variables, list(dict.fromkeys(interpreter.problems)))


class _Interpreter:
    def __init__(self) -> None:
        self.variables: dict[str, Value] = {}
        self.problems: list[str] = []
        self.line = 1
        self._budget = Budget()
        self._ends: list[int] = []  # what `end` means in each open subscript
        self._open_brackets = self._open_loops = 0

    def run(self, statements: Sequence[Statement]) -> str:
        """Runs the statements. Returns the word that ended them early (return, break or continue), or ""."""
        for statement in statements:
            self.line = statement.line
            self._budget.step(self._open_loops > 0)
            match statement:
                case syntax.Jump(_, word):
                    return word
                case syntax.For():
                    if self._loop(statement) == "return":
                        return "return"
                case syntax.If(_, arms, otherwise):
                    if word := self.run(next((body for test, body in arms if self._holds(test)), otherwise)):
                        return word
                case syntax.Assignment(_, target, expression):
                    self._assign(target, expression)
                case syntax.Unpacking(_, names, expression):
                    self._unpack(names, expression)
                case syntax.ExpressionStatement(_, expression):
                    self._command(expression)
        return ""

    def _loop(self, loop: syntax.For) -> str:
        array, word = self._budget.copy(self._value(loop.columns)), ""
        columns = array if isinstance(array, np.ndarray) else numbers(array)
        self._budget.step(columns.shape[1])
        self._open_loops += 1
        for k in range(columns.shape[1]):
            self.variables[loop.name] = columns[:, [k]]
            if (word := self.run(loop.body)) in ("break", "return"):
                break
        self._open_loops -= 1
        return word

    def _holds(self, test: Expression) -> bool:
        flags = truth(self._value(test))
        self._budget.spend(flags.size)
        return bool(flags.size and flags.all())

    def _called(self, expression: Expression) -> str:
        """The name of the function that the expression calls, if it is a call."""
        name = expression.name if isinstance(expression, syntax.Reference) else ""
        return "" if name in self.variables else name

    def _command(self, expression: Expression) -> None:
        name = self._called(expression)
        if name == "define_constants":
            for constants in INDEX_FUNCTIONS.values():
                self._budget.spend(100 * len(constants))
                self.variables.update({word: scalar(number) for word, number in constants.items()})
        elif name == "clear" and isinstance(expression, syntax.Reference):
            self._clear([word for step in expression.steps if isinstance(step, Subscripts) for word in step.arguments])
        elif name not in _ONLY_PRINTING:
            self._value(expression)

    def _clear(self, words: Sequence[Expression]) -> None:
        if not all(isinstance(word, str) and word.isidentifier() for word in words):
            raise CodeError("clear takes only the names of variables.")
        if not words or words[0] in ("all", "variables"):
            self.variables.clear()
        for word in words:
            self.variables.pop(str(word), None)

    def _unpack(self, names: Sequence[str], expression: Expression) -> None:
        function = self._called(expression)
        values: list[Value]
        if function in INDEX_FUNCTIONS:
            values = [scalar(number) for number in INDEX_FUNCTIONS[function].values()]
        elif function == "size" and len(names) == 2:
            values = [scalar(length) for length in numbers(self._value(expression)).flat]
        else:
            values = [self._budget.copy(self._value(expression))]
        if len(names) > len(values):
            raise CodeError(f"{len(names)} names stand left of =, more than its right side gives here.")
        self.variables.update(zip(names, values, strict=False))

    def _assign(self, target: syntax.Reference, expression: Expression) -> None:
        deletes = isinstance(expression, syntax.Brackets) and not expression.rows and not expression.braces
        value = self._budget.copy(self._value(expression))
        self._stored(self.variables, [target.name, *target.steps], value, deletes)

    def _stored(self, holder: Value, steps: Sequence[str | Subscripts], value: Value, deletes: bool) -> Value:
        """Assigns the value to the part of `holder` that the fields and subscripts lead to, and returns the holder."""
        if not steps:
            return value
        step = steps[0]
        if isinstance(step, str):
            if not isinstance(holder, dict):
                if 0 not in shape_of(holder):
                    raise CodeError(f"the field {step} is set on something that is not a structure.")
                holder = {}
            holder[step] = self._stored(holder.get(step, np.empty((0, 0))), steps[1:], value, deletes)
            return holder
        if len(steps) > 1 or not isinstance(holder, np.ndarray):
            raise CodeError(f"only a matrix or a cell array can be assigned to by subscript. {syntax.SAVE_PLAIN}")
        subscripts = self._subscripts(holder, step)
        if deletes and not step.braces:
            return indexing.delete(holder, subscripts, self._budget)
        return indexing.assign(holder, subscripts, cell(value) if step.braces else value, self.line, self._budget)

    def _value(self, expression: Expression) -> Value:
        self._budget.step(self._open_loops > 0)
        match expression:
            case float():
                return scalar(expression)
            case syntax.Reference():
                return self._look_up(expression)
            case syntax.Signed(sign, operand):
                return operators.signed(sign, self._value(operand), self._budget)
            case syntax.Chain():
                return self._chain(expression)
            case syntax.ColonRange(parts):
                return operators.colon_range([self._value(part) for part in parts], self._budget)
            case syntax.Brackets():
                return self._brackets(expression)
        return expression

    def _chain(self, chain: syntax.Chain) -> Value:
        value = self._value(chain.first)
        for operator, operand in chain.rest:
            self._budget.step(self._open_loops > 0)
            if operand is None:
                value = operators.transposed(value)
            elif operator in ("&&", "||"):
                if bool(single(truth(value))) == (operator == "||"):
                    return truth(value)
                value = scalar(bool(single(truth(self._value(operand)))))
            else:
                value = operators.binary(operator, value, self._value(operand), self._budget)
        return value

    def _look_up(self, reference: syntax.Reference) -> Value:
        name, steps = reference.name, reference.steps
        value: Value
        if name in self.variables:
            value = self.variables[name]
        elif name == "end" and self._ends:
            value = scalar(self._ends[-1])
        elif name == "loadcase":
            raise CodeError(f"loadcase needs another file, and only this one is read. {syntax.SAVE_PLAIN}")
        elif name == "idx_dcline":
            value = {word: scalar(number) for word, number in DCLINE.items()}
        elif name in FUNCTIONS:
            arguments = []
            if steps and isinstance(steps[0], Subscripts):
                arguments, steps = [self._value(argument) for argument in steps[0].arguments], steps[1:]
            value = call(name, arguments, self._budget)
        elif self._open_brackets and not self._ends and not steps:
            self.problems.append(f"line {reference.line}: {name[:40]!r} is not a number or a known name.")
            value = scalar(nan)
        else:
            problem = f"{name[:40]!r} is neither a variable nor a supported function. {syntax.SAVE_PLAIN}"
            raise CodeError(problem, reference.line)
        for step in steps:
            value = self._part(value, step)
        return value

    def _part(self, value: Value, step: str | Subscripts) -> Value:
        if isinstance(step, str):
            if not isinstance(value, dict) or step not in value:
                raise CodeError(f"the field {step} has not been set.")
            return value[step]
        if not isinstance(value, np.ndarray):
            raise CodeError("only a matrix or a cell array takes subscripts.")
        part = indexing.select(value, self._subscripts(value, step), self._budget)
        if step.braces and not (is_cell(part) and part.size == 1):
            raise CodeError("braces must pick one cell of a cell array.")
        return part[0, 0] if step.braces else part

    def _subscripts(self, array: np.ndarray, step: Subscripts) -> list[Value]:
        values = []
        for axis, argument in enumerate(step.arguments):
            self._ends.append(prod(array.shape[axis:] if len(step.arguments) == 1 else array.shape[axis:][:1]))
            values.append(self._value(argument))
            self._ends.pop()
        return values

    def _brackets(self, brackets: syntax.Brackets) -> Value:
        statement_line = self.line
        self._open_brackets += 1
        parts, lines = [], []
        for row in brackets.rows:
            self.line = row.line
            self._budget.step(self._open_loops > 0)
            part = self._row(row.cells, brackets.braces) if row.ready is None else row.ready
            known = lines_of(part)
            parts.append(part)
            if 0 not in shape_of(part):
                lines.append(np.full(shape_of(part)[0], row.line) if known is None else known)
        self._open_brackets -= 1
        self._check_widths([part for part in parts if 0 not in shape_of(part)], lines)
        self.line = statement_line
        stacked = operators.concatenate(parts, 0, self._budget)
        if not isinstance(stacked, np.ndarray):
            return stacked
        if not lines:
            return stacked.astype(object) if brackets.braces else stacked
        return with_lines(stacked, np.concatenate(lines))

    def _row(self, cells: Sequence[Expression], braces: bool) -> Value:
        if not (braces or self._open_loops) and all(isinstance(entry, float) for entry in cells):
            return np.array([cells], dtype=float)
        values = [self._value(entry) for entry in cells]
        if braces:
            values = [cell(value) for value in values]
        return operators.concatenate(values, 1, self._budget)

    def _check_widths(self, parts: Sequence[Value], lines: Sequence[np.ndarray]) -> None:
        arrays = [(part, at) for part, at in zip(parts, lines, strict=True) if isinstance(part, np.ndarray)]
        widths: Counter[int] = Counter()
        for array, _ in arrays:
            widths[array.shape[1]] += len(array)
        if len(widths) > 1:
            usual = widths.most_common(1)[0][0]
            *others, (line, problem) = [
                (int(at[0]), f"this row has {array.shape[1]} values, where the others have {usual}.")
                for array, at in arrays
                if array.shape[1] != usual
            ]
            self.problems += [f"line {at}: {other}" for at, other in others]
            raise CodeError(problem, line)
