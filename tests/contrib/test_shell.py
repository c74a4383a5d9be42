"""The command, called in this process."""

import contextlib
import csv
import io
import json
import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

from chenint import evaluate
from chenint.text import parse
from chenint_shell import main
from support import assert_close, expected, rows

TRANSCRIPT = """\
> Digits=30;
30
> q6=evalf(exp(-2*Pi));
0.00186744273170798881443021293482703039343
> omega_0=basic_log_kernel(void);
basic_log_kernel()
> eta_1=Eisenstein_kernel(3,6,-3,1,1);
Eisenstein_kernel(3,6,-3,1,1,1)
> eta_2=Eisenstein_kernel(3,6,-3,1,2);
Eisenstein_kernel(3,6,-3,1,2,1)
> omega_3=modular_form_kernel(3,eta_1-8*eta_2,1);
modular_form_kernel(3,-8*Eisenstein_kernel(3,6,-3,1,2,1)
                      +Eisenstein_kernel(3,6,-3,1,1,1),1)
> iterated_integral({omega_0,omega_3},q6);
0.001863090057835543048808657035227425650174
> q_expansion_modular_form(Eisenstein_kernel(1, 12, 1, -3, 1), q, 13);
1/6+1*q+1*q^3+1*q^4+2*q^7+1*q^9+1*q^12+Order(q^13)
"""


@pytest.mark.parametrize("pasted", [False, True])
def test_the_papers_transcript(run, pasted):
    typed = "\n".join(line[2:] for line in TRANSCRIPT.splitlines() if line[0] == ">")
    status, lines, errors = run(stdin=(TRANSCRIPT if pasted else typed).encode())
    assert (status, errors) == (0, "")
    assert lines[:5] + lines[6:] == [
        "30",
        "0.001867442731707988814430212934827",
        "basic_log_kernel(void)",
        "Eisenstein_kernel(3,6,-3,1,1,1)",
        "Eisenstein_kernel(3,6,-3,1,2,1)",
        "0.001863090057835543048808657035227",
        "1/6+1*q+1*q^3+1*q^4+2*q^7+1*q^9+1*q^12+Order(q^13)",
    ]
    assert lines[5].startswith("modular_form_kernel(3,")


@pytest.mark.parametrize("row", rows("paper"))
def test_printed_values_keep_the_contract(run, row):
    status, [line], _ = run("--digits", str(row["digits"] - 1), "-e", row["expr"])
    assert status == 0
    assert_close(evaluate(line, 60), expected(row), row["digits"] - 1)


CAUSES = ["|q|", "|q|", "Im tau", "diverges", "diverges", "diverges", "essential", "analytic"]
CAUSES += ["the symbol a has no value", "parity", "discriminant", "Eisenstein_h_kernel(2,1,0,0)"]
CAUSES += ["Eisenstein_kernel(k, N, a, b, K", "k must be an integer", "must not be 0", "weight 6"]
CAUSES += ["did you mean Eisenstein_kernel", "3 is not a kernel", "1:47: error: syntax error"]
CAUSES += ["limit on terms", "diverges", "diverges", "division by zero", "limit on size"]


@pytest.mark.parametrize("row", rows("refusals"))
def test_refusals(run, row):
    status, lines, errors = run("-e", row["expr"])
    assert (status, lines) == (1, [])
    assert CAUSES[int(row["id"].split("-")[1]) - 1] in errors.splitlines()[0]


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("-1/3", "-1/3"),
        ("evalf(-2/3)", "-0.666667"),
        ("a=0.1: a+1/3", "0.433333"),
        ("evalf({1/2,100,0,10^30,10^-4})", "{0.5,100.0,0,1.0E30,1.0E-4}"),
        ("evalf(1-10^-7)", "1.0"),
        ("10^5*Pi", "3.14159E5"),
        ("Pi+I/1000", "3.14159+0.00100*I"),
        ("Pi/10^5-I*Pi", "3E-5-3.14159*I"),
        ("Pi+I/10^9", "3.14159"),
        ("exp(-10^10)", "9.27858E-4342944820"),
        ("sin(Pi/6)-1/2", "0"),
        ("{1+I/2,x^2,{MPL(x)}}", "{1+1/2*I,x^2,{MPL(x)}}"),
        ("r=G({1},x);", "G({1},x)"),
        ("a = 2;\nN[a Pi, 8]", "6.28318531"),
        ("{f[1] -> 1/2, g -> Pi}", "{f[1]==1/2,g==3.14159}"),
        ("10^5000", "1" + "0" * 5000),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_printed(run, text, printed):
    assert run("--digits", "5", "-e", text) == (0, [printed], "")


def test_many_digits(run):
    _, [line], _ = run("--limit", "digits=6000", "--digits", "6000", "-e", "evalf(2/3)")
    assert line == "0." + "6" * 6000 + "7"


def test_time(run):
    _, [line], _ = run("-e", "time(G({2},x))", "--set", "x=1")
    assert float(line.removesuffix("s")) > 0


@settings(max_examples=60)
@given(st.fractions(), st.fractions(), st.integers(-40, 40), st.integers(1, 30))
def test_printed_decimals_are_within_their_error(re, im, scale, digits):
    text = f"evalf((({re})+({im})*I)*10^({scale}))"
    outputs = {}
    for form in ("json", "mathematica"):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            main(["--digits", str(digits), "--format", form, "-e", text])
        outputs[form] = output.getvalue()
    record, unit = json.loads(outputs["json"]), Fraction(10) ** scale
    miss = (Fraction(record["re"]) - re * unit) ** 2 + (Fraction(record["im"]) - im * unit) ** 2
    assert miss <= Fraction(record["error"]) ** 2 <= (re**2 + im**2) * unit**2 / 100**digits
    assert parse(outputs["mathematica"]) == parse(record["value"])


def test_an_error_has_a_place_and_the_rest_still_runs(run):
    script = "1;\na = 2 + Foo(3);\na+1;\n\t4 5;\n6"
    status, lines, errors = run("script", "missing", "-e", "7", script=script)
    assert (status, lines) == (1, ["1", "6", "7"])
    assert errors.splitlines()[:3] == [
        "script:2:9: error: unknown name Foo",
        "  a = 2 + Foo(3);",
        "          ^",
    ]
    assert "script:3:1: error: a has no value" in errors
    assert "script:4:4: error: syntax error" in errors
    assert "missing: error: cannot read it" in errors


SCRIPT = "# Schrödinger's values\na = 1/2 - 1/3:\n2*a;\nevalf(Pi);\n"


@pytest.mark.parametrize(
    "data",
    [
        *(SCRIPT.encode(name) for name in ("utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-32")),
        *(SCRIPT.encode(name) for name in ("utf-16-le", "utf-16-be")),
        SCRIPT.replace("\n", "\r\n").encode(),
        SCRIPT.replace("\n", "\r").encode(),
        SCRIPT.rstrip(";\n").encode(),
        SCRIPT.replace("\n", "\n> ").encode(),
        SCRIPT.replace("-", "−").replace("Pi", "π").replace(" ", "\u00a0").encode(),
        "(* Schrödinger *)\r\na = 1/2 - \r\n 1/3;\r\n2 a\r\nN[\\[Pi]]".encode("latin-1"),
    ],
    ids=range(13),
)
def test_scripts_as_people_save_them(run, data):
    assert run("--digits", "3", "script", script=data) == (0, ["1/3", "3.142"], "")


@pytest.mark.parametrize(
    ("argv", "status", "message"),
    [
        (["binary"], 1, "not a text file"),
        (["--limit", "file_size=5", "binary"], 1, "limit on file_size"),
        (["--limit", "nesting=2", "-e", "(((1)))"], 1, "--limit nesting=N"),
        (["--limit", "speed=1"], 2, "no limit called speed"),
        (["--digits", "10^9"], 2, "limit on digits"),
        (["--digits", "0"], 2, "at least 1"),
        (["--jobs", "10^6", "-e", "1"], 1, "cores"),
        (["--atol", "-1"], 2, "must not be negative"),
        (["--resume", "-e", "1"], 2, "needs --output"),
        (["--double", "-e", "1"], 2, "needs --points"),
        (["--double", "--points", "binary", "--digits", "16"], 2, "at most 15 digits"),
        (["binary", "--output", "binary"], 1, "would overwrite an input"),
        (["-e", "1", "--output", "nowhere/out"], 1, "cannot write nowhere/out"),
        (["--set", "x"], 2, "NAME=VALUE"),
        (["--set", "Pi=3"], 2, "not a name"),
        (["--set", "x=y"], 2, "the symbol y has no value"),
        (["--set", "x=1", "-e", "x=2"], 1, "cannot be assigned"),
        (["-e", "evalf(x)"], 1, "the symbol x has no value"),
        (["-e", "1+G({1},x)"], 1, "the symbol x has no value"),
        ([], 0, "the input has no statement"),
        (["-e", "f = Log[2];"], 0, "add -e f"),
        (["-e", "Eisenstein_kernel(4,1,1,1,2):"], 0, "warning"),
        (["--syntax", "ginsh", "-e", "2 Pi"], 1, "syntax error"),
    ],
)
def test_messages(run, argv, status, message):
    found, lines, errors = run(*argv, binary=b"\x1f\x8b\x08\0" + b"z" * 50)
    assert (found, lines) == (status, [])
    assert message in errors


def test_set_leaves_bound_variables_alone(run):
    script = "f=a*y: iterated_integral({user_defined_kernel(f,y)},y); subs(f,y==1);"
    _, [integral, product], _ = run("-e", script, "--set", "y=2", "--set", "a=y+1")
    assert (float(integral), product) == (6, "3")


def test_list(run):
    _, lines, _ = run("--list")
    assert "  Eisenstein_kernel(k, N, a, b, K, C_k=1)" in lines
    assert "  H(m, x)" in lines


def test_json(run):
    status, lines, _ = run("--format=json", "--digits=4", "-e", "a=1/4;\n{log(-1),MPL(1)}; 1/0")
    first, second, third = map(json.loads, lines)
    assert first == {
        "file": "-e",
        "line": 1,
        "name": "a",
        "value": "1/4",
        "re": "0.25",
        "im": "0",
        "error": "0",
        "certified": True,
    }
    number, kernel = second["items"]
    assert (number["im"], number["error"]) == ("3.1416", "7.4E-6")
    assert kernel == {"value": "multiple_polylog_kernel(1)"}
    assert (status, third) == (1, {"file": "-e", "line": 2, "failure": "division by zero"})


def test_mathematica(run):
    _, lines, _ = run("--format=mathematica", "--digits=4", "-e", "{Pi/10^9,log(x)/Euler,a==I};0.5")
    assert lines == ["{3.1416`5*^-9, Log[x]*EulerGamma^(-1), a -> I}", "0.5`4"]


@pytest.mark.parametrize("row", rows("files") + rows("misreads"))
def test_files_of_physicists(run, row):
    name = "input" + row.get("suffix", ".m")
    argv = [name if argument == "FILE" else argument for argument in row["args"]]
    status, lines, errors = run(*argv, "--format", "csv", **{name: row["input"]})
    if status and row.get("may_refuse"):
        assert re.search("Maple|Mathematica's own|HoldAll|%1", errors)
        return
    assert (status, errors) == (0, "")
    last = [record for record in csv.DictReader(lines) if record["re"]][-1]
    mp.dps = 40
    assert_close(mp.mpc(last["re"], last["im"]), expected(row), row["digits"] - 1)


def test_print_writes_strings(run):
    script = r'Print["a \"b\", c"]; Print[1/2];'
    assert run("-e", script) == (0, ['a "b", c', "1/2"], "")
    assert run("-e", script, "--format=mathematica")[1] == [r'"a \"b\", c"', "1/2"]


def test_the_order_of_a_multiple_li(run):
    mp.dps = 30
    terms = [(m, n) for m in range(1, 80) for n in range(1, m)]
    increasing = mp.fsum(mpf(3) ** -n / n**2 * mpf(2) ** -m / m for m, n in terms)
    _, [line], errors = run("--li-order", "increasing", "-e", "Li[{2,1},{1/3,1/2}]")
    assert_close(mpf(line), increasing, 17)
    assert not errors
    _, lines, errors = run("-e", "Li[{1,2},{1/2,1/3}]", "-e", "Li[{1,2},{1/2,1/3}]")
    assert lines == [line, line]
    assert errors.count("--li-order") == 1


def test_atol_bounds_the_error_of_a_zero(run):
    identity = "G({2},1)*G({3},1)-G({2,3},1)-G({3,2},1)"
    _, lines, _ = run("--atol", "1e-20", "--format", "json", "-e", f"{identity}; {identity}+10^-9")
    zero, small = map(json.loads, lines)
    assert zero["value"] == "0"
    assert 1e-200 < float(zero["error"]) <= 1e-20
    assert abs(Fraction(small["re"]) - Fraction(1, 10**9)) <= Fraction(small["error"]) <= 1e-20


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("G({1},1)", 0),
        ("zeta({1,2})", "-2*zeta(3)"),
        ("H({1,0,1},1)", "-2*zeta(3)"),
        ("Li(1,1)", 0),
    ],
)
def test_regularise(run, text, value):
    status, _, errors = run("-e", text)
    assert status == 1
    assert "--regularise" in errors
    _, [line], _ = run("--regularise", "-e", text)
    assert abs(mpf(line) - evaluate(value)) < 1e-14


def test_csv_keeps_numbers_as_numbers_and_text_as_text(run):
    table = "x,note\n-1/4,-low\n-sqrt(2)/2+I,@a\n-2.5D-01,-1+cmd|' /c'!A0\n"
    _, lines, _ = run("-e", "x", "--points", "table", "--format", "csv", table=table)
    records = list(csv.DictReader(lines))
    assert [record["x"] for record in records] == ["-1/4", "-sqrt(2)/2+I", "-2.5D-01"]
    assert [record["note"][:2] for record in records] == ["'-", "'@", "'-"]
    assert Fraction(records[0]["text"]) == Fraction(-1, 4)
