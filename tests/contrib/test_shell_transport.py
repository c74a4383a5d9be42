"""chenint-transport, on a family whose solution is known in closed form."""

import csv
import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from mpmath import mp, mpc, mpf

from chenint import evaluate
from chenint_shell._transport import main

# J₁ = (1 − xy)^ε and J₂ = ((1 + r)/(1 − r))^ε with r = √x, but for constant factors.
FILES = {
    "matrix.m": "{{Log[W[1]], 0}, {0, Log[W[2]]}}",
    "letters.m": "{W[1] -> 1 - x y, W[2] -> (1 + r)/(1 - r), r -> Sqrt[x]}",
    "boundary.m": "{{1, 1}, {0, Log[3]}, {0, Log[3]^2/2}}",
}
FAMILY = ["matrix.m", "letters.m", "--boundary", "boundary.m", "--start", "x=1/4,y=0"]


def truth(x, y, sheet=1):
    root = sheet * mp.sqrt(x)
    logs = mp.log(1 - mpf(x) * y), mp.log((1 + root) / (1 - root))
    return [[log**k / mp.factorial(k) for log in logs] for k in range(3)]


def assert_masters(values, expected, digits):
    for order, expected_order in zip(values, expected, strict=True):
        for value, exact in zip(order, expected_order, strict=True):
            assert abs(value - exact) <= 5 * mpf(10) ** -digits


def masters_in(line):
    record = json.loads(line)
    return [list(map(mpc, *parts)) for parts in zip(record["re"], record["im"], strict=True)]


@pytest.fixture
def transport(run):
    mp.dps = 50
    for name, text in FILES.items():
        Path(name).write_text(text)
    return partial(run, command=main)


@pytest.mark.parametrize(("i0", "side"), [("1-x*y", 1), ("-1+x*y", -1)])
def test_through_a_threshold(transport, i0, side):
    argv = ["--end", "{x -> 1/2, y -> 6}", "--i0", i0, "--digits", "30", "--format", "json"]
    status, [line], errors = transport(*FAMILY, *argv)
    record, expected = json.loads(line), truth(0.5, 6)
    expected = [[value if side > 0 else value.conjugate() for value in row] for row in expected]
    assert (status, errors, record["certified"]) == (0, "", True)
    assert record["point"] == {"x": "1/2", "y": "6"}
    assert_masters(masters_in(line), expected, 30)
    for values, exact, error in zip(masters_in(line), expected, record["error"], strict=True):
        assert abs(values[0] - exact[0]) <= mpf(error) < 1e-29


def test_the_output_is_the_next_boundary(transport):
    Path("middle.m").write_text("point = {x -> 1/2, y -> -3};")
    options = ["--digits", "25", "matrix.m", "letters.m"]
    assert transport(*FAMILY, "--digits=25", "--end", "middle.m", "--output", "J.m") == (0, [], "")
    argv = ["--boundary", "J.m", "--start", "middle.m", "--end", "x=1/8,y=1"]
    status, [line], errors = transport(*options, *argv)
    assert (status, errors) == (0, "")
    assert line.startswith("(* at {x -> 1/8, y -> 1}, error {")
    assert_masters(evaluate(line), truth(0.125, 1), 24)


def test_a_root_on_its_other_sheet(transport):
    loop = [f"--via=x={x},y=0" for x in ("I/4", "-1/4", "-I/4")]
    _, _, errors = transport(*FAMILY, *loop, "--end", "x=1/4,y=0", "--output", "J.m")
    assert "--roots" in errors
    assert "roots {r -> -0.5" in Path("J.m").read_text()
    argv = ["--boundary", "J.m", "--roots", "{r -> -0.5}", "--end", "x=1/2,y=1", "--format=json"]
    _, [line], _ = transport(*FAMILY, *argv)
    assert_masters(masters_in(line), truth(0.5, 1, sheet=-1), 16)


@pytest.mark.parametrize(
    ("entry", "cause"), [("r", "--roots"), ("Log[x]", "--via"), ("EllipticK[1 - x]", "--via")]
)
def test_a_result_off_its_principal_branch_says_so(transport, entry, cause):
    files = {"x.m": f"{{{{{entry}}}}}", "r.m": "{r -> x^(1/3)}", "one.m": "{{1}, {0}}"}
    argv = ["x=x.m", "r.m", "--boundary", "one.m", "--start", "x=1/2", "--end", "x=-1"]
    assert cause in transport(*argv, "--i0=-x", **files)[2]
    assert transport(*argv, "--i0=x", **files)[2] == ""


def test_a_root_may_end_at_infinity(transport):
    files = {"m.m": "{{Log[(2+r)/(3+r)]}}", "r.m": "{r -> Sqrt[1/x]}", "one.m": "{{1}, {0}}"}
    argv = ["m.m", "r.m", "--boundary", "one.m", "--start", "x=1", "--end", "x=0"]
    status, [line], _ = transport(*argv, **files)
    assert status == 0 and "r -> Infinity" in line
    assert_masters(evaluate(line), [[1], [mp.log(mpf(4) / 3)]], 16)


def test_a_matrix_for_each_variable(transport):
    files = {"x.m": "{{-y/(1 - x y)}}", "y.m": "{{-x/(1 - x y)}}", "one.m": "{{1}}"}
    argv = ["--boundary", "one.m", "--start", "x=0,y=0", "--end", "x=1,y=-1", "--order", "1"]
    _, [line], _ = transport("x=x.m", "y=y.m", *argv, "--check", **files)
    assert_masters(evaluate(line), [[1], [mp.log(2)]], 17)
    assert transport("x=y.m", "y=x.m", "--check")[0] == 1


@pytest.mark.parametrize(("options", "digits"), [([], 17), (["--double"], 12)])
def test_a_table_of_end_points(transport, options, digits):
    argv = [*FAMILY, "--points", "table", "--end", "x=1/2", "--format", "csv", *options]
    status, lines, errors = transport(*argv, table="y,note\n-1/4,a\n2,b\n1.5,c")
    records = list(csv.DictReader(lines))
    assert (status, errors.count("error:"), errors[:14]) == (1, 1, "table:3: error")
    assert [record["y"] for record in records] == ["-1/4"] * 6 + ["2"] + ["1.5"] * 6
    assert records.pop(6)["failure"]
    for record in records:
        exact = truth(0.5, evaluate(record["y"]))[int(record["order"])][int(record["master"]) - 1]
        assert abs(mpc(record["re"], record["im"]) - exact) < 2 * 10.0**-digits
        assert record["certified"] == str(not options).lower()


def test_workers_finish_an_unfinished_file(transport):
    argv = [*FAMILY, "--points", "table", "--output", "out"]
    transport(*argv, table="x y\n" + "".join(f"0.5 -{n}\n" for n in range(5)))
    whole = Path("out").read_text()
    Path("out").write_text(whole[: len(whole) // 3])
    assert "--i0" in transport(*argv, "--resume", "--i0", "y")[2]
    program = "import sys, chenint_shell._transport as command; sys.exit(command.main())"
    subprocess.run([sys.executable, "-c", program, *argv, "--resume", "--jobs", "2"], check=True)
    assert Path("out").read_text() == whole


@pytest.mark.parametrize(
    ("argv", "status", "message"),
    [
        ([], 2, "the file of the matrix is missing"),
        (FAMILY, 2, "give --end or --points"),
        ([*FAMILY, "--end", "1/2"], 2, "needs NAME=VALUE"),
        ([*FAMILY, "--end", "x=1/2,x=1"], 2, "given twice"),
        ([*FAMILY, "--end", "x=1/2"], 1, "y"),
        ([*FAMILY[:1], *FAMILY[2:], "--end", "x=1/2,y=0"], 1, "W[1]"),
        (["none.m", *FAMILY[2:], "--end", "x=1/2,y=0"], 1, "none.m"),
        ([*FAMILY, "--boundary", "none.m", "--end", "x=1/2,y=0"], 1, "cannot read none.m"),
        ([*FAMILY, "--boundary", "short.m", "--points", "table"], 1, "short.m has 1 values"),
        ([*FAMILY, "--points", "short.m"], 1, "no header line has a column for x, y"),
        ([*FAMILY, "--points", "table", "--end", "x=1"], 1, "which --end gives too"),
        ([*FAMILY, "--points", "table", "--output", "letters.m"], 1, "overwrite an input"),
    ],
)
def test_messages(transport, argv, status, message):
    found, lines, errors = transport(*argv, **{"short.m": "{{1}}", "table": "x,y\n0.5,1\n0.5,0"})
    assert (found, lines, errors.count("\n")) == (status, [], 1)
    assert message in errors
