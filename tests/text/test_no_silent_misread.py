"""Late definitions, indirect assignments and tests that Mathematica would have answered."""

import pytest
from mpmath import mp, mpf

from chenint import ChenintError, ChenintWarning, InputError, evaluate, exact, vectorize
from chenint.text import Session, parse
from chenint_shell import main
from support import assert_close


def at(text, point, is_fixed):
    point = {name: exact(value) for name, value in point.items()}
    for result in Session(fixed=point if is_fixed else ()).run(text, "mathematica"):
        if result.error and result.value is None:
            raise result.error
    return evaluate(result.at(point))


@pytest.mark.parametrize(
    ("result", "definition", "truth"),
    [
        ("log[x]", "log[y_] := Log[-y] - I Pi", lambda: mp.log(2) - 1j * mp.pi),
        ("G[1, x]", "G[a_, y_] := a + y", lambda: -1),
        ("x zeta[2]", "zeta[2] = 5", lambda: -10),
        ("sqrt[x]", "sqrt = #^2 &", lambda: 4),
        ("H[0, 1, x]", "H = G", lambda: -mp.polylog(2, -2)),
    ],
)
def test_a_later_definition_reaches_a_name_in_either_syntax(result, definition, truth):
    point = {"x": exact(-2)}
    for syntax in ("ginsh", "mathematica"):
        for fixed in (point, ()):
            session = Session(fixed=fixed)
            for text in (f"F = {result};", definition):
                assert not any(x.error for x in session.run(text, "mathematica"))
            assert_close(evaluate(next(session.run("F", syntax)).at(point)), truth(), 14)


@pytest.mark.parametrize("name", ["psi[1]", "beta[1,1]", "H[1,2]"])
def test_a_call_that_is_given_a_value_is_not_evaluated(name, tmp_path, capsys):
    assert vectorize(f"{name} x", variables=[name, "x"])(5, 2) == 10
    (tmp_path / "p.csv").write_text(f"{name};x\n5;2\n")
    assert main(["-e", f"{name} x", "--points", str(tmp_path / "p.csv")]) == 1
    assert f"the column {name} is not used" in capsys.readouterr().err


def test_a_column_may_hold_values_to_compare_with(tmp_path, capsys):
    (tmp_path / "p.csv").write_text("x;Abs[x];c[1]\n-2;7;7\n")
    assert main(["-e", "Abs[x] + 0 c[2]", "--points", str(tmp_path / "p.csv")]) == 0
    out, err = capsys.readouterr()
    assert out.endswith(",2}\n")
    assert "Abs[x] is not used" in err
    assert "c[1]" not in err


def test_a_variable_of_vectorize_is_not_assigned():
    assert vectorize("If[!NumberQ[nf], nf = 5]; x nf", variables=["nf", "x"])(3, 2) == 6
    assert vectorize("x = 3; r = x^2; Clear[x]; r + x", variables=["x"])(2) == 11
    for text in ("mu=1; Log[x/mu]", "mu=1: log(x/mu)"):
        with pytest.raises(InputError, match="mu is given its value from outside"):
            vectorize(text, variables=["mu", "x"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Total[Select[{1, x, 2}, FreeQ[x]]]", "FreeQ is read with 2"),
        ("Total[Select[{1, x}, MatchQ[_Integer]]]", "MatchQ is read with 2"),
        ("Length[Select[{{1}}, MemberQ[1]]]", "MemberQ is read with 2"),
        ("f[2, 3] /. f[a__?(FreeQ[x])] :> 1", "FreeQ is read with 2"),
        ("Boole[TrueQ[SameQ[1, 1, 1]]]", "SameQ is read with 2"),
        ("Boole[TrueQ[Equal @@ {1, 1, 1}]]", "two sides"),
        ("Boole[TrueQ[First[{True}, 0]]]", "First is not read"),
        ("Boole[TrueQ[Total[{y, 1 - y}, 2] > 0]]", "Total is not read"),
        ("Boole[IntegerQ[Total[{1, 2}, 2]]]", "Total is not read"),
        ("Boole[TrueQ[Glaisher > 1]]", "Glaisher"),
        *[
            (f"Boole[NumericQ[2 {x}]]", x.partition("[")[0])
            for x in ("BesselJ[0, 1]", "Glaisher", "Root[#^3 - # - 1 &, 1]", "StieltjesGamma[1]")
        ],
        ("Evaluate[{s, t}] = {3, 4}; s", "Evaluate"),
        ("Do[Evaluate[c[i]] = i, {i, 2}]; c[2]", "Evaluate"),
        ("f[x_] := 1; DownValues[f] = {}; f[1]", "DownValues"),
        ("a = <|1 -> <|2 -> 3|>|>; a[1][2] = 5; a[1][2]", "not read"),
        ("f[I_] := I^2; f[3]", "cannot name a pattern"),
        ("f[3] /. f[I_] -> I^2", "cannot name a pattern"),
        ("c := log[2](t);", "Maple"),
        ("PolyLog[2, 1/2] /. PolyLog[2, a_] /; a < 1 :> 0", "normal form"),
        ("f[PolyLog[2, 1/2]] /. f[Except[PolyLog[2, _]]] :> 0", "normal form"),
        ("Log[1/2] /. Log[a_] /; a > 1 :> 0", "normal form"),
        ("x Log[1/2] /. -x Log[2] -> 0", "normal form"),
        ("2^n (-1)^n /. (-1)^n -> 1", "normal form"),
        ("(4 ep)^(1/2) /. ep^n_ -> 0", "normal form"),
        ("Exp[2 Log[ep]] /. ep^n_ -> 0", "normal form"),
        ("Exp[I Pi/2] /. Exp[_] -> 0", "normal form"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ChenintError, match=message):
        at(text, {}, True)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("name = f; f[1] = 2; name[1] = 5; f[1]", lambda: 5),
        ("Do[h[1] = 5, {h, {f, g}}]; f[1] + g[1]", lambda: 10),
        ("name = f; name[y_] /; y > 0 := y^2; f[3]", lambda: 9),
        ("k[1] = f; k[1][2] = 5; k[1][2] += 1; f[2]", lambda: 6),
        ("Boole[NumericQ[BesselJ[0, y]]] + Boole[NumericQ[MasterInt[1]]]", lambda: 0),
        ("If[First[v] > 0, 1, 2] /. v -> {3}", lambda: 1),
        ("(1 + (-1)^n) Zeta[3] + 1/n /. (-1)^n -> 1", lambda: 2 * mp.zeta(3) + mpf(1) / 3),
        ("4 (-1)^n/n^2 /. (-1)^n -> 1", lambda: mpf(4) / 9),
        ("(4 Pi)^(-2 + n) (1 + n^3) /. n^k_ /; k > 2 -> 0", lambda: 4 * mp.pi),
        (
            "PolyLog[2, 1/2] + PolyLog[2, -1] + PolyLog[2, n] /. PolyLog[2, a_] /; a > 1 :> 0",
            lambda: -(mp.log(2) ** 2) / 2,
        ),
        (
            "Log[2] Log[x] + Log[1/2] /. Log[a_] /; a < 0 :> Log[-a] - I Pi",
            lambda: mp.log(2) * (mp.log(2) - 1j * mp.pi - 1),
        ),
        (
            "Exp[I Pi/3] x /. Complex[a_, b_] :> Complex[a, -b]",
            lambda: -2 * mp.expjpi(-mpf(1) / 3),
        ),
    ],
)
def test_values(text, truth):
    for is_fixed in (True, False):
        assert_close(at(text, {"n": 3, "x": -2}, is_fixed), truth(), 14)


@pytest.mark.parametrize("test", ["If[ch === s, 1, 2]", "Switch[ch, s, 1, t, 2]"])
def test_labels_with_equal_values_get_a_warning(test):
    text = f"amp[ch_] := {test}; amp[t] s"
    for is_fixed in (True, False):
        assert at(text, {"s": 1, "t": 3}, is_fixed) == 2
        with pytest.warns(ChenintWarning, match="count as the same"):
            at(text, {"s": 1, "t": 1}, is_fixed)
    assert at('amp[ch_] := If[ch === "s", 1, 2]; amp["t"] s', {"s": 1, "t": 1}, True) == 2


@pytest.mark.parametrize("text", ["zeta[2, 1]", "zeta[2, -1]", "zeta(2,1)", "G(0,1,x)"])
def test_a_sign_that_may_be_an_index_gets_a_warning(text):
    with pytest.warns(ChenintWarning, match="read as a sign"):
        parse(text)
