"""A damaged file ends in a network or a refusal, never in another exception, a warning or a hang."""

import io
import json
import os
import random
import re
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

import losstrace
from tests.readers.cases import DATA, TRIANGLE, read, triangle_dict, zipped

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


def mat_file():
    buffer = io.BytesIO()
    savemat(buffer, {"mpc": triangle_dict() | {"bus_name": np.array(list("abc"), dtype=object), "version": "2"}})
    return lambda dice: read(mutated_bytes(buffer.getvalue(), dice), "a.mat")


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
    [(matlab, 150), (mat_file, 40), (pypower, 30), (archive, 60), (pandapower_json, 25), (pandapower_workbook, 12)],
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
