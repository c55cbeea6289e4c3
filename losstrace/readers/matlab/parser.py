"""Tokens to statements. Whatever is not in this grammar is refused with its line."""

from collections.abc import Iterator
from contextlib import contextmanager

from losstrace.readers.limits import MAX_NESTING
from losstrace.readers.matlab import syntax
from losstrace.readers.matlab.scanner import Token, scan
from losstrace.readers.matlab.syntax import Expression, Statement
from losstrace.readers.matlab.values import CodeError

_LEVELS = ("||", "&&", "|", "&", "== ~= != < <= > >=", ":", "+ -", "* / .* ./")
_PRECEDENCE = {operator: level for level, group in enumerate(_LEVELS) for operator in group.split()}
_SIGNS = ("-", "+", "~", "!")
_SEPARATORS = (";", ",", "\n")
_BLOCK_ENDS = frozenset({"end", "endif", "endfor", "endfunction", "else", "elseif", "function"})
_UNSUPPORTED = frozenset({"parfor", "while", "do", "switch", "try", "global", "persistent"})
_WITH_WORDS = frozenset({"clear", "close", "format", "warning", "disp"})  # as in: clear all


def parse(source: str) -> syntax.Program:
    return _Parser(scan(source)).program()


class _Parser:
    def __init__(self, tokens: Iterator[Token]) -> None:
        self._tokens = tokens
        self._next = next(tokens)
        self._depth = 0

    def program(self) -> syntax.Program:
        self._skip_separators()
        is_function = self._take_word("function")
        outputs = self._header() if is_function else []
        body = self._block()
        if is_function and (self._take_word("end") or self._take_word("endfunction")):
            self._skip_separators()
        # Further functions never run: a call to one is refused as unknown.
        if not self._at_word("function"):
            self._expect("end of file")
        return syntax.Program(outputs, body)

    def _header(self) -> list[str]:
        words = []
        while self._next.kind not in ("=", "\n", "end of file"):
            words.append(self._advance())
        outputs = [word.text for word in words if word.kind == "name"] if self._take("=") else []
        # The function's own name is often a file name that MATLAB would not accept.
        while self._next.kind not in (";", "\n", "end of file"):
            self._advance()
        return outputs

    def _block(self) -> list[Statement]:
        statements: list[Statement] = []
        self._skip_separators()
        while self._next.kind != "end of file" and not (self._next.kind == "name" and self._next.text in _BLOCK_ENDS):
            statements.append(self._statement())
            if self._next.kind not in (*_SEPARATORS, "end of file") and not self._at_word("end"):
                raise self._unexpected()
            self._skip_separators()
        return statements

    def _statement(self) -> Statement:
        line = self._next.line
        if self._next.kind == "name" and self._next.text in _UNSUPPORTED:
            raise CodeError(f"'{self._next.text}' is not supported. {syntax.SAVE_PLAIN}", line)
        if self._take_word("if"):
            return self._if(line)
        if self._take_word("for"):
            return self._for(line)
        if any(map(self._at_word, ("return", "break", "continue"))):
            return syntax.Jump(line, self._advance().text)
        left = self._expression()
        if isinstance(left, syntax.Reference) and left.name in _WITH_WORDS and not left.steps:
            words: list[Expression] = []
            while self._next.kind in ("name", "string") and not self._at_word("end"):
                words.append(self._advance().text)
            if words:
                return syntax.ExpressionStatement(line, left._replace(steps=[syntax.Subscripts(words, braces=False)]))
        if not self._take("="):
            return syntax.ExpressionStatement(line, left)
        if isinstance(left, syntax.Reference):
            return syntax.Assignment(line, left, self._expression())
        if isinstance(left, syntax.Brackets) and len(left.rows) == 1:
            cells = left.rows[0].cells
            names = [cell.name for cell in cells if isinstance(cell, syntax.Reference) and not cell.steps]
            if len(names) == len(cells):
                return syntax.Unpacking(line, names, self._expression())
        raise CodeError("what stands left of = cannot be assigned to.", line)

    def _if(self, line: int) -> syntax.If:
        with self._nested():
            arms = [(self._expression(), self._block())]
            while self._take_word("elseif"):
                arms.append((self._expression(), self._block()))
            otherwise = self._block() if self._take_word("else") else []
        if not (self._take_word("end") or self._take_word("endif")):
            raise CodeError("this 'if' has no 'end'.", line)
        return syntax.If(line, arms, otherwise)

    def _for(self, line: int) -> syntax.For:
        is_bracketed = self._take("(")
        name = self._expect("name").text
        self._expect("=")
        with self._nested():
            columns = self._expression()
            if is_bracketed:
                self._expect(")")
            body = self._block()
        if not (self._take_word("end") or self._take_word("endfor")):
            raise CodeError("this 'for' has no 'end'.", line)
        return syntax.For(line, name, columns, body)

    def _expression(self, lowest: int = 0) -> Expression:
        """Parses operators from precedence `lowest` up. Those of one level make a flat chain, not a deep tree."""
        left = self._signed()
        while (level := _PRECEDENCE.get(self._next.kind, -1)) >= lowest:
            rest = []
            with self._nested():
                while _PRECEDENCE.get(self._next.kind) == level:
                    rest.append((self._advance().kind, self._expression(level + 1)))
            if rest[0][0] != ":":
                left = syntax.Chain(left, rest)
            elif len(rest) <= 2:
                left = syntax.ColonRange([left, *(operand for _, operand in rest)])
            else:
                raise CodeError("a range has at most three parts.", self._next.line)
        return left

    def _signed(self, is_exponent: bool = False) -> Expression:
        if self._next.kind in _SIGNS:
            sign = self._advance().kind
            if sign == "~" and self._next.kind in (",", "]"):
                return syntax.Reference("~", [], self._next.line)  # an output that is thrown away
            with self._nested():
                return syntax.Signed(sign, self._signed(is_exponent))
        base = self._primary()
        rest: list[tuple[str, Expression | None]] = []
        while not is_exponent and self._next.kind in ("^", ".^", "'", ".'"):
            operator = self._advance().kind
            rest.append((operator, self._signed(is_exponent=True) if "^" in operator else None))
        return syntax.Chain(base, rest) if rest else base

    def _primary(self) -> Expression:
        token = self._next
        if self._take("@"):  # cellfun, which alone takes a function, takes its name as well
            return self._expect("name").text
        if token.kind not in ("number", "string", "name", "text", "(", "[", "{"):
            raise self._unexpected()
        self._advance()
        if token.kind == "number":
            return float(token.text.lower().replace("d", "e"))
        if token.kind == "string":
            return token.text
        if token.kind in ("name", "text"):
            return syntax.Reference(token.text, self._steps(), token.line)
        with self._nested():
            if token.kind != "(":
                return self._brackets(token)
            inner = self._expression()
        self._expect(")")
        return inner

    def _steps(self) -> list[str | syntax.Subscripts]:
        steps: list[str | syntax.Subscripts] = []
        while self._next.kind in (".", "(", "{"):
            opening = self._advance()
            if opening.kind == ".":
                steps.append(self._expect("name").text)
            else:
                with self._nested():
                    steps.append(self._subscripts(")" if opening.kind == "(" else "}"))
            if len(steps) > MAX_NESTING:
                raise self._too_deep()
        return steps

    def _subscripts(self, closing: str) -> syntax.Subscripts:
        arguments: list[Expression] = []
        while not self._take(closing):
            if arguments:
                self._expect(",")
            arguments.append(self._advance().text if self._next.kind == ":" else self._expression())
        return syntax.Subscripts(arguments, closing == "}")

    def _brackets(self, opening: Token) -> syntax.Brackets:
        closing = "]" if opening.kind == "[" else "}"
        rows: list[syntax.MatrixRow] = []
        while not self._take(closing):
            line = self._next.line
            if self._next.kind in ("end of file", "="):
                raise CodeError(f"this {opening.kind} is never closed. Is the file cut short?", opening.line)
            if self._next.rows is not None:
                rows.append(syntax.MatrixRow(line, [], self._advance().rows))
            elif not (self._take(";") or self._take("\n")):
                cells = [self._expression()]
                while self._take(",") and self._next.kind not in (";", "\n", closing, "end of file"):
                    cells.append(self._expression())
                if self._next.kind not in (";", "\n", closing, "end of file", "="):
                    raise self._unexpected()
                rows.append(syntax.MatrixRow(line, cells))
        return syntax.Brackets(rows, closing == "}")

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._too_deep()
        yield
        self._depth -= 1

    def _advance(self) -> Token:
        token, self._next = self._next, next(self._tokens, self._next)
        return token

    def _take(self, kind: str) -> bool:
        return self._next.kind == kind and bool(self._advance())

    def _at_word(self, word: str) -> bool:
        return self._next.kind == "name" and self._next.text == word

    def _take_word(self, word: str) -> bool:
        return self._at_word(word) and bool(self._advance())

    def _expect(self, kind: str) -> Token:
        if self._next.kind != kind:
            raise self._unexpected()
        return self._advance()

    def _skip_separators(self) -> None:
        while self._next.kind in _SEPARATORS:
            self._advance()

    def _unexpected(self) -> CodeError:
        token = self._next
        if token.kind in ("\n", "end of file"):
            return CodeError("the statement ends before it is complete.", token.line)
        return CodeError(f"{token.text[:40]!r} is not understood here.", token.line)

    def _too_deep(self) -> CodeError:
        return CodeError(f"this is nested deeper than the limit of {MAX_NESTING} levels.", self._next.line)
