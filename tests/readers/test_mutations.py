"""A damaged file ends in a network or a refusal, never in another exception, a warning or a hang."""

import json
import os
import random
import re
import zipfile

import numpy as np
import pytest

import losstrace
from losstrace.readers.matlab.functions import FUNCTIONS
from losstrace.readers.matlab.interpreter import run
from losstrace.readers.matlab.mat_file import mat_variables
from tests.readers.cases import DATA, TRIANGLE, mat, read, triangle_dict, zipped

SCALE = int(os.environ.get("LOSSTRACE_MUTATIONS", "1"))  # raise it for a longer search

PROGRAM = (
    TRIANGLE
    + """define_constants; mpc.bus_name = {'a'; 'b'; 'c'}; mpc.genfuel = {'coal', 'ng'}';
z = mpc.bus(1, BASE_KV)^2 / mpc.baseMVA; [n, m] = size(mpc.bus); s = struct('k', 1:n);
if z > 1 && ~isempty(s.k), mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [3 4]) .* ones(3, 2) / sqrt(z); end
for k = find(mpc.bus(:, PD) > 0)', mpc.bus(k, QD) = max(sum(mpc.bus(k, 3:end)), 0) * 0.01; end
mpc.gen(end+1, :) = repmat(mpc.gen(2, :), 1, 1); mpc.gen(3, :) = []; c = cellfun(@num2str, num2cell(s.k), 'U', 0);
"""
)
WORDS = [
    *"[](){};,:'\"=+-*/^~.%@\n ",
    "...",
    "end",
    "if",
    "for",
    "0",
    "-1",
    "1e308",
    "1e-320",
    "Inf",
    "-Inf",
    "NaN",
    "[]",
    "é",
]
MAT = mat({"mpc": triangle_dict() | {"bus_name": np.array(list("abc"), dtype=object), "z": 1j, "n": ["ab", "cd"]}})
OPERANDS = [*"aecs012", "-1", "0.5", "Inf", "NaN", "1e300", "[]", "{}", "''", "'f'", "true", "(1:3)", "zeros(0, 3)"]
SHAPES = ["[# #]", "[#; #]", "{#, #}", "{#; #}", "(#)'", "~#", "(#:#)", "a(#)", "a(#, :)", "e(#, #)", "c{#}", "c(#)"]
SHAPES += [f"(# {operator} #)" for operator in ("+", "*", "/", ".^", "==", "&", "||")]
STATEMENTS = ["x = #", "a(#) = #", "a(#, :) = #", "e(:, #) = #", "e(#) = #", "c{#} = #", "c(#) = #", "a(#, #) = []"]
STATEMENTS += ["e.f = #", "[x, y] = size(#)", "if #, end", "for k = #, x = k; end"]
VALUES = [None, True, "", "x", "b", "l", "hv", -1, 0, 0.5, 10, 1e308, 10**400, float("inf"), [], [1, [2]], {}, {"a": 1}]


def mutated_tokens(text, dice):
    tokens = re.findall(r"\s+|[\w.]+|.", text)
    for _ in range(dice.randint(1, 2)):
        at = dice.randrange(len(tokens))
        tokens[at : at + dice.choice([0, 1, 1, 1, 3])] = dice.choice([[], [dice.choice(WORDS)], [dice.choice(tokens)]])
    return "".join(tokens)


def mutated_bytes(content, dice):
    content = bytearray(content)
    for _ in range(dice.randint(1, 3)):
        content[dice.randrange(len(content))] = dice.choice([0, 1, 2, 6, 14, 127, 255, dice.randrange(256)])
    return bytes(content[: dice.randrange(len(content))] if dice.random() < 0.1 else content)


def mutated_value(value, dice):
    """The same structure with one part, at any depth, replaced or removed."""
    if not (isinstance(value, list | dict) and value) or dice.random() < 0.04:
        return dice.choice(VALUES)
    value = value.copy()
    key = dice.choice(range(len(value)) if isinstance(value, list) else [*value, *["data"] * 9 * ("data" in value)])
    if dice.random() < 0.08:
        del value[key]
    else:
        value[key] = mutated_value(value[key], dice)
    return value


def matlab():
    return lambda dice: read(mutated_tokens(PROGRAM, dice))


def random_statement(dice):
    """Well-formed, but of any types and shapes."""

    def expression(depth):
        if not depth or dice.random() < 0.25:
            return dice.choice(OPERANDS)
        shape = dice.choice(
            [*SHAPES, *[dice.choice(sorted(FUNCTIONS)) + call for call in ("(#)", "(#, #)", "(#, #, #)")]]
        )
        return re.sub("#", lambda _: expression(depth - 1), shape)

    return re.sub("#", lambda _: expression(dice.randint(0, 2)), dice.choice(STATEMENTS))


def test_random_statements():
    outcomes = set()
    for seed in range(3000 * SCALE):
        statement = random_statement(random.Random(seed))
        try:
            outcomes.add(type(run("a.m", "a = [1 2; 3 4]; e = []; c = {1, 'x'}; s.f = 1;" + statement)))
        except losstrace.LosstraceError as error:
            outcomes.add(type(error))
        except Exception as error:
            raise AssertionError(statement) from error
    assert len(outcomes) == 2


def mat_file():
    return lambda dice: read(mutated_bytes(MAT, dice), "a.mat")


def test_damaged_mat_files_many_times_over():
    """Without building the network, which takes most of the time."""
    refused = 0
    for seed in range(2000 * SCALE):
        try:
            mat_variables("a.mat", mutated_bytes(MAT, random.Random(seed)))
        except losstrace.LosstraceError:
            refused += 1
    assert 0 < refused < 2000 * SCALE


def pypower():
    case = triangle_dict() | {"bus_name": list("abc"), "dcline": [[1, 2]], "branch_g": [0, 0, 0]}
    return lambda dice: losstrace.load(mutated_value(case, dice))


def archive():
    content = zipped({"a.m": TRIANGLE, "b.txt": "c"})
    return lambda dice: read(mutated_bytes(content, dice), "a.zip")


def pandapower_json():
    net = json.loads((DATA / "version2.json").read_text())["_object"]
    tables = {key: json.loads(value["_object"]) for key, value in net.items() if "orient" in str(value)}
    net = {key: table for key, table in tables.items() if table["data"]} | {"sn_mva": 10, "f_hz": 60}
    return lambda dice: read(json.dumps(mutated_value(net, dice)), "a.json")


def pandapower_workbook():
    with zipfile.ZipFile(DATA / "version2.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheets = [name for name, content in parts.items() if "worksheets/" in name and b'r="A2"' in content]

    def attempt(dice):
        name = dice.choice(sheets)
        pieces = re.split(r'(<v>[^<]*</v>| t="\w+"| r="\w+")', parts[name].decode())
        pieces[dice.randrange(1, len(pieces), 2)] = dice.choice(["", "<v>0</v>", "<v>-1</v>", "<v>7</v>", ' t="b"'])
        return read(zipped(parts | {name: "".join(pieces)}), "a.xlsx")

    return attempt


@pytest.mark.parametrize(
    ("parser", "count"),
    [(matlab, 100), (mat_file, 20), (pypower, 20), (archive, 40), (pandapower_json, 20), (pandapower_workbook, 8)],
)
def test_mutations(parser, count):
    attempt, outcomes = parser(), set()
    for seed in range(count * SCALE):
        try:
            point = losstrace.solve(attempt(random.Random(seed)))
        except losstrace.LosstraceError:
            outcomes.add("refused")
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
        else:
            assert np.isfinite(point.losses), f"seed {seed}"
            outcomes.add("solved")
    assert outcomes == {"refused", "solved"}
