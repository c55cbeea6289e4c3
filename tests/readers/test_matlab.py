"""The interpreter against MATLAB's rules, worked by hand."""

from math import pi

import numpy as np
import pytest

from losstrace import LosstraceError
from losstrace.readers.matlab.interpreter import run

A = "a = [1 2 3; 4 5 6];"


@pytest.mark.parametrize(
    ("source", "x"),
    [
        ("x = [1 -2]", [[1, -2]]),
        ("x = [1 - 2]", [[-1]]),
        ("x = [1-2, 3 +4]", [[-1, 3, 4]]),
        ("y = 2; x = [y (3) y' -y]", [[2, 3, 2, -2]]),
        ("x = [1 2 ... a remark\n 3\n 4 5 6]", [[1, 2, 3], [4, 5, 6]]),
        ("x = [50/3 135/sqrt(3)]", [[50 / 3, 135 / 3**0.5]]),
        ("x = [1e-3 .5 5. 1d2 1E+2]", [[0.001, 0.5, 5, 100, 100]]),
        ("x = [-2^2, 2^-1, 2^3^2, 8/2/2, 1-2-3, 2+3*4]", [[-4, 0.5, 64, 2, -4, 14]]),
        ("x = 1./[2 4].^2", [[1 / 4, 1 / 16]]),
        ("x = 1:2+1", [[1, 2, 3]]),
        ("x = 0:0.1:0.3", [[0, 0.1, 0.2, 0.3]]),
        ("x = 5:-2:0", [[5, 3, 1]]),
        (A + "x = a * a'", [[14, 32], [32, 77]]),
        (A + "x = a(:)'", [[1, 4, 2, 5, 3, 6]]),
        (A + "x = [a(end) a(end, 1) a(1, end-1) a(3)]", [[6, 4, 2, 2]]),
        (A + "x = a(a > 2)'", [[4, 5, 3, 6]]),
        (A + "x = a(a(:, 1) == 4, [3 1])", [[6, 4]]),
        (A + "x = a; x(:, 2) = []", [[1, 3], [4, 6]]),
        (A + "x = a; x(3, 2) = 9", [[1, 2, 3], [4, 5, 6], [0, 9, 0]]),
        (A + "x = a; a(1) = 9", [[1, 2, 3], [4, 5, 6]]),
        (A + "x = a; x(:, [1 2]) = x(:, [2 1])", [[2, 1, 3], [5, 4, 6]]),
        (A + "x = a; x(:) = 1:6", [[1, 3, 5], [2, 4, 6]]),
        (A + "x = [sum(a) sum(a, 2)' max(a(:)) min(a(1, :), 2)]", [[5, 7, 9, 6, 15, 6, 1, 2, 2]]),
        (A + "[r, c] = size(a); x = [r c numel(a) length(a) find(a(2, :) > 4)]", [[2, 3, 6, 3, 2, 3]]),
        ("x = [round(2.5) round(-2.5) mod(-1, 3) rem(-1, 3) fix(-1.5) acos(0)]", [[3, -3, 2, -1, -1, pi / 2]]),
        ("s.a.b = 1; t = s; t.a.b = 2; x = [s.a.b t.a.b]", [[1, 2]]),
        ("c = {1, 'b'; [2 3], 4}; x = c{2, 1}", [[2, 3]]),
        ("[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD] = idx_bus; x = [REF PD]", [[3, 3]]),
        ("define_constants; x = [BR_STATUS PF ANGMIN PC1 MU_PMAX]", [[11, 14, 12, 11, 22]]),
        ("if 0, x = unknown(1); elseif [1 1], x = 2; else, x = 3; end", [[2]]),
        ("x = 0; if [1 0], x = 1; end\nif [], x = 2; end", [[0]]),
        ("x = 1 || unknown", [[1]]),
        ("x = 1; return\nx = 2", [[1]]),
        ("x = []; for k = [1 2; 3 4], x = [x; k']; end", [[1, 3], [2, 4]]),
        ("x = 0; for k = 1:9, if k == 2, continue; elseif k == 5, break; end, x = x + k; end", [[8]]),
        ("x = 0; for (i = 1:2) for j = 1:3, x = x + 1; break; end, end", [[2]]),
        ("x = 1; for k = 1:3, return; end, x = 2", [[1]]),
        ("x = [1 2]; for k = x, x(2) = 7; last = k; end, x = last", [[2]]),
        ("x = cellfun(@numel, {'ab', [1 2 3]})", [[2, 3]]),
        ("x = strcmp({num2str(12), num2str(pi), num2str(123.456789)}, '3.1416')", [[0, 1, 0]]),
        ("x = 1; y = 2; clear y", [[1]]),
        ("x = nargin", [[0]]),
    ],
)
def test_value(source, x):
    outcome = run("test.m", source)
    assert np.asarray(outcome.variables["x"], dtype=float) == pytest.approx(np.array(x, dtype=float))
    assert not outcome.problems


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("while 1, end", "'while' is not supported"),
        ("eval('x = 1')", "'eval' is neither"),
        ("x = cellfun(@eval, {'1'})", "cellfun takes a supported function"),
        ("x = sqrt(-1)", "complex number"),
        ("x = 3 + 4j", "'4j' is neither"),
        ("x = [1 2] + [1 2 3]", "the sizes 1×2 and 1×3 do not fit"),
        ("x = a(3, 1)", "the subscript 3 is outside the 2×3 matrix"),
        ("x = a(0)", "a subscript must be a whole number"),
        ("a(:, 1) = [1 2 3]", "1×3 values do not fit into 2×1 places"),
        ("x = a / a", "/ on matrices is not supported"),
        ("x = 'text", "never closed"),
        ("if 1", "has no 'end'"),
        ("clear a, x = a", "'a' is neither"),
        ("error('no data')", "its own error: 'no data'"),
        ("x = zeros(1e5)", "larger than the limit of 20,000,000 cells"),
        ("x = 1:1e12", "larger than the limit"),
        ("a(1e4, 1e4) = 1", "larger than the limit"),
        ("x = ones(1e4, 1) * ones(1, 1e4)", "larger than the limit"),
        ("x = 'ab'; for k = 1:99, x = [x x]; end", "larger than the limit"),
        ("for k = 1:99, x = zeros(4000) > 0; end", "compute more than the limit"),
        ("for i = 1:1e7, end", "loops take more than the limit"),
        ("for i = 1:9e5, for j = 1:9e5, end, end", "loops take more than the limit"),
        ("x = {}; for k = 1:99, x = {x}; end", "nested deeper than the limit"),
        ("x = " + "(" * 99 + "1" + ")" * 99, "nested deeper than the limit"),
        ("x = " + "-" * 9999 + "1", "nested deeper than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_refused_with_its_line(statement, message):
    with pytest.raises(LosstraceError) as caught:
        run("test.m", f"{A}\n\n{statement}")
    assert str(caught.value).startswith("test.m: line 3: ")
    assert message in str(caught.value)
