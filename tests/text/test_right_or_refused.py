"""Each construct means what Mathematica's documentation says, or is refused."""

import csv
import pickle
import runpy
from fractions import Fraction

import numpy as np
import pytest
from mpmath import mp, mpf

from chenint import ChenintError, ChenintWarning, evaluate, exact, iterated_integral, vectorize
from chenint.kernels import UserDefined
from chenint.systems import Form
from chenint.text import Session, parse
from chenint_shell import main
from chenint_text import read_contents
from chenint_text._source import Source
from support import ROOT, assert_close

random_text = runpy.run_path(str(ROOT / "contrib/benchmarks/random_texts.py"))["random_text"]


def shown(value):
    return "{" + ",".join(map(shown, value)) + "}" if isinstance(value, list) else str(value)


def last(text, point=(), is_fixed=True, **options):
    point = {name: exact(value) for name, value in dict(point).items()}
    *others, result = Session(fixed=point if is_fixed else (), **options).run(text, "mathematica")
    return next((x for x in others if x.error and x.value is None), result).at(point)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x = 2; x^2 /. x -> 3", "4"),
        ("x = 0; x^2 /. x -> 3", "3"),
        ("Exp[I Pi x] /. I -> -I /. Exp[y_] :> y", "-I*Pi*x"),
        ("2 Sqrt[3] + PolyLog[2, 2, x] /. {Sqrt[3] -> r, PolyLog[_, _, y_] :> y}", "2*r+x"),
        ("{Product[k, {k, 4, 1}], a b g[s] /. p_. g[q_] :> p + q}", "{1,a*b+s}"),
        ("f[c_?NumberQ + x_] := 1; f[x_] := 2; f[Sum[m[k], {k, 40}]]", "2"),
        ("f[c_ + x_] /; FreeQ[c, m] := 1; f[x_] := 2; f[Sum[m[k], {k, 40}]]", "2"),
        ("{1 != 2 != 1, 1 != 2 != 3, 1 != 2 < 3}", "{False,True,True}"),
        ("x = 2; r = x -> 3; x = 5; {2, 5} /. r", "{3,5}"),
        ("k = 1; <|k -> 2|>[1]", "2"),
        ("n = 3; t = (n == 3); n = 4; If[t, 1, 2]", "1"),
        ("If[(1 < 2) == (3 < 4), 1, 2]", "1"),
        ("i = 4; j = --i + 1; {i, j, i--j, i}", "{3,4,12,2}"),
        ("1/zeta(1 + x)^2 /. {zeta -> 2, x -> 2}", "9/2"),
        ("1\n2\n%% - %", "-1"),
        ("{Zeta[{2, 3}], PolyLog[2, {3, 4}]}", "{{zeta(2),zeta(3)},{Li(2,3),Li(2,4)}}"),
        ("{IntegerQ[2.], MatchQ[1/2, _Real], 0.5 === 1/2, 0.5 == 1/2}", "{False,False,False,True}"),
        ("{MatchQ[1.5 Pi, _Real], NumberQ[N[Pi]], MatchQ[2*^3, _Integer]}", "{True,True,True}"),
        ("{f[1], f[1.]} /. {f[1] -> 2, f[_] -> 3}", "{2,3}"),
        ("1.5 Zeta[3] x + Zeta[3] y /. Zeta[3] -> 0", "3/2*zeta(3)*x"),
        ("Zeta[2] + Zeta[3] /. Zeta[3] -> 0", "zeta(2)"),
        ("6 Zeta[2] /. Zeta[2] -> Pi^2/6", "Pi^2"),
        ("I Log[1 + Sqrt[2]] ArcTan[x y] /. I -> 0 /. ArcTan[_] -> 1", "0"),
        ("{Sqrt[x] /. Rational[p_, q_] :> q, 5 /. n_ -> 0}", "{x^2,0}"),
        ("{FreeQ[2 a b, a b], FreeQ[f[x], f], FreeQ[Sqrt[x], Sqrt]}", "{False,False,True}"),
        ("f[x + y + z, x + z] /. f[a_ + b_, a_] :> b", "y"),
        ("f[c b a] /. f[p_ q_] :> {p, q}", "{a,b*c}"),
        ("f[a_ + b_] := f[a] + f[b]; f[Sum[M[k], {k, 30}]] /. f[M[k_]] :> k", "465"),
        ("f[x[1] Y z] //. f[a_ b_] :> f[a] + f[b] /. f[_] -> 1", "3"),
        ("f[x_ /; x > 0] := 1; f[x_] := 2; r = f[y]; r /. y -> 2", "2"),
        ("If[EvenQ[n], 1, 2] /. n -> 2", "2"),
        ("s = SeriesData[e, 0, {0, 5, 0}, 0, 3, 1]; {s[[3]], s[[4]]}", "{{5},1}"),
        ("SetAttributes[f, HoldAll]; f[x_] := 2 x; f[3]", "6"),
        ("Unprotect[Zeta]; Zeta[3] = 1.2; Zeta[3]", "6/5"),
        ("f[k_Symbol] := 1; f[k_] := 2; {f[a], f[3]}", "{1,2}"),
        ("f[k_] := 2; f[k_Symbol] := 1; {f[a], f[3]}", "{1,2}"),
        ("f[k_Integer] := 1; f[j_Integer] := 2; f[k_Integer?OddQ] := 3; {f[2], f[3]}", "{2,3}"),
        ("f[x_, x_] := 1; f[_, _] := 2; {f[a, a], f[a, b]}", "{1,2}"),
        ("f[g[y_]] := 1; f[x : g[0]] := 2; {f[g[1]], f[g[0]]}", "{1,2}"),
        ("f[c_?NumericQ x_, x_] := c; f[_, _] := 0; f[2 Pi y z, y z]", "2*Pi"),
        ("f[c_?NumericQ x_] /; x === y z := c; f[_] := 0; f[2 Pi y z]", "2*Pi"),
        ("f[c_ x_, x_] /; FreeQ[c, y] := c; f[_, _] := 0; f[a b y z, y z]", "a*b"),
        ("f[x_ + c_, y_] /; FreeQ[c, y] := 1; f[_, _] := 2; f[Sum[m[k], {k, 40}], m]", "2"),
        ("{Max[a, b] /. Max[p_, q_] :> p, PolyGamma[1, x] /. PolyGamma[k_, _] :> k}", "{a,1}"),
        ("{FreeQ[x + Zeta[2] y, y], x + Log[1/2] y === x}", "{False,False}"),
        ("SetAttributes[f, NumericFunction]; f[x_] := x^2; f[3]", "9"),
        ('a = 1; Protect[a]; Unprotect["Global`*"]; a = 2; a', "2"),
        ("2 (x + y) - 3 (x + y) /. x + y -> 1 /. {x -> 2, y -> 3}", "-5"),
        ("Sum[Evaluate[If[EvenQ[k], 1, 0]], {k, 4}]", "0"),
        ("{FreeQ[x + I, Complex], FreeQ[x/2, Rational], FreeQ[2 x, Real]}", "{False,False,True}"),
        ("3 Zeta[2] /. Zeta[2] -> z /. z -> Pi^2/6", "1/2*Pi^2"),
        ("PolyGamma[1, 1/3] + PolyGamma[0, 1] /. PolyGamma[1, 1/3] -> 0", "psi(0,1)"),
        ("ep + ep^3 Sqrt[2]/2 /. ep^n_ /; n > 1 -> 0", "ep"),
        ("Log[1/2] + Log[x y] /. Log[a_ b_] :> 0", "log(1/2)"),
        ("f[x_?NumericQ] := 7; f[G[2, 1]]", "7"),
        ("{Floor[0.1 10], Ceiling[2.], Quotient[1.5, 0.5], 0.29 100}", "{1,2,3,29}"),
        ("-(x + y)/2 /. {x -> 1, y -> 3, x z -> 0, 1 + z -> 0, x^2 -> 0}", "-2"),
        ("{(-x - y)/2, -3 (x + y)/2} /. x + y -> 2 /. {x -> 1, y -> 3}", "{-2,-3}"),
        ("{f[Sqrt[4 x]], f[x]} /. {f[Sqrt[4 x]] -> 1, f[x] -> 2, f[Sqrt[x]] -> 3}", "{1,2}"),
        ("Log[-(1 + x)/2] /. Log[1 + a_] -> 0 /. x -> -5", "log(2)"),
        ("{2` - 3, 1.0`5 + 10^-2 > 1}", "{-1,True}"),
        ("{1.0`20 + 10^-8 > 1, 1.0 + 10^-8 > 1}", "{True,True}"),
        ("f[c_?NumberQ + x_] := c; f[7 + Sum[m[k], {k, 1000}]]", "7"),
        ("f[a_ + b_] := f[a] + f[b]; f[Sum[M[k], {k, 210}]] /. f[M[k_]] :> k", "22155"),
        ("z /. z -> Zeta[2] /. Pi -> N[Pi, 30]", "zeta(2)"),
        ("f[0, a___] := 2; f[a__] := 1; f[a___] := 0; {f[0, 1], f[1], f[]}", "{2,1,0}"),
        ("g /: f[g[x_]] := 2; g /: f[g[1]] = 3; f[1] = 4; {f[g[0]], f[g[1]], f[1]}", "{2,3,4}"),
        ("GL[1] + S[1, 2]", "GL[1]+S[1,2]"),
        ("a = 1.0`5; b = N[Pi, 3]; {1.00000001 > 1, 1.001 > 1}", "{True,True}"),
        ("{0.1 + 0.2 == 0.3, 0.7 - 0.7 == 0, Exp[-50.] > 0}", "{True,True,True}"),
        ("{1.5 10^400 > 1, 1.5 10^-400 > 0, 1.5 10^400 < 10^401}", "{True,True,True}"),
        ("x /: Im[x] = 0; x /: Log[x] = L; {Im[x], Log[x], Arg[0.3 - 0.1]}", "{0,L,arg(1/5)}"),
        ("{MatchQ[Zeta[2] + Zeta[3], _Plus], Log[-x] //. Log[a_ b_] :> a b}", "{True,-x}"),
        ("If[1.5 a - 1.5 a == 0, 1, 2]", "1"),
        ("{Sign[1.5`20 - 3/2], Floor[1.5`3], Length[Range[0, 0.3, 0.1]]}", "{0,1,4}"),
        ("Abs[N[G[2, 1/3], 30] - Log[5/6]] < 10^-25", "True"),
        (
            "u = -(x + y); {c (-(x + y)), u c, -(x + y) c} /. x + y -> 1 /. {c | x -> 1, y -> 4}",
            "{-5,-5,-1}",
        ),
        ("{Re[x + y], Im[x + y]} /. Re[z_] :> z /. Im[_] -> 0", "{x+y,0}"),
        ("f[x_] := 3; g /: f[g[x_]] := 2; {f[g[1]], f[1]}", "{2,3}"),
    ],
)
def test_values(text, value):
    assert shown(last(text)) == value


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("Log[1/2] /. Log[z_] :> G[0, z]", lambda: -mp.log(2)),
        ("Log[1/2] m[1] /. Log -> (G[0, #] &) /. m[1] -> 2", lambda: -mp.log(4)),
        ("Log[Sqrt[x]] /. Log[a_^b_] :> b Log[a] /. x -> -4", lambda: mp.log(2j)),
        ("Log[2/3] /. Log[Rational[p_, q_]] :> Log[p] - Log[q]", lambda: -mp.log(1.5)),
        ("Sqrt[4 x] /. Sqrt[a_ b_] :> Sqrt[a] Sqrt[b] /. x -> -9", lambda: 6j),
        ("r = Log[1/2] + ep^2 /. Log[z_] :> G[0, z]; r /. ep^n_ -> 0", lambda: -mp.log(2)),
        ("Log[-x] //. Log[a_ b_] :> Log[a] + Log[b] /. x -> -2", lambda: mp.log(2) + 2j * mp.pi),
        ("Log[-2] /. Log[a_?Negative] :> Log[-a] + I Pi", lambda: mp.log(-2)),
        (
            "a + b /. {a -> Zeta[2], b -> Zeta[3]} /. Pi -> N[Pi, 30]",
            lambda: mp.zeta(2) + mp.zeta(3),
        ),
        ("Zeta[2] + Zeta[3] /. Zeta[n_] :> MZV[{n}]", lambda: mp.zeta(2) + mp.zeta(3)),
        ("Pi^2 + Zeta[2] /. Pi^2 -> 6 Zeta[2]", lambda: 7 * mp.zeta(2)),
        ("PolyLog[2, -1] /. PolyLog[n_, z_] :> Li[n, z]", lambda: -mp.zeta(2) / 2),
        ("Beta[1, x] /. Beta[a_, b_] :> Gamma[a] Gamma[b]/Gamma[a + b] /. x -> 4", lambda: 0.25),
        ("Sqrt[12] /. Sqrt[3] -> r /. r -> Sqrt[3]", lambda: mp.sqrt(12)),
        ("Sqrt[x^2] + Abs[1 - x] /. Sqrt[a_^2] :> a /. Abs -> Identity /. x -> -3", lambda: 1),
    ],
)
def test_a_rule_that_is_the_same_to_every_form(text, truth):
    mp.dps = 40
    assert_close(evaluate(last(text), 25), truth(), 25)


@pytest.mark.parametrize(
    "linear",
    [
        "f[a_ + b_] := f[a] + f[b]; f[c_?NumericQ z_] := c f[z]; f[s]",
        "f[c_?NumericQ] := c; f[c_ z_] /; FreeQ[c, m] := c f[z]; f[a_ + b_] := f[a] + f[b]; f[s]",
        "f[s] //. {f[a_ + b_] :> f[a] + f[b], f[c_?NumericQ z_] :> c f[z]}",
    ],
)
def test_linearity(linear):
    text = f"s = Sum[k Zeta[2] m[k]/7, {{k, 300}}]; {linear} /. f[m[k_]] :> k"
    assert_close(evaluate(last(text)), mp.zeta(2) * sum(k * k for k in range(301)) / 7, 14)


@pytest.mark.parametrize(
    ("text", "x", "at_half"),
    [
        ("UnitStep[x - 0.3]", 0.3, 1),
        ("Floor[10 x]", 0.3, 5),
        ("Sum[1, {k, 10 x}]", 0.3, 5),
        ("If[x > 1/10, 1, 2]", 0.1, 1),
        ("If[x >= 1/3, 1, 2]", 1 / 3, 1),
        ("If[x == Pi, 1, 2]", np.pi, 2),
        ("If[IntegerQ[10 x], 1, 2]", 0.3, 1),
        ("f[1/10] = 1; f[_] := 2; f[x]", 0.1, 2),
    ],
)
def test_a_double_beside_a_threshold_has_no_value(text, x, at_half):
    with pytest.warns(ChenintWarning, match="within a rounding"):
        found = vectorize(text, variables=["x"])([x, 0.5])
    assert np.isnan(found[0])
    assert found[1] == at_half


@pytest.mark.parametrize("text", ["UnitStep[0.1 x - 0.3]", "Boole[x - 2.99999`3 > 0]"])
def test_a_value_may_leave_a_test_to_rounding(text):
    for is_fixed in (True, False):
        assert last(text, {"x": 9}, is_fixed) == 1
        with pytest.raises(ChenintError, match="all but equal"):
            last(text, {"x": 3}, is_fixed)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("G[a, x] - G[b, x] /. G[a, x] -> 5 /. G[_, _] -> 1", 4),
        ("(c/ep + 2 + O[ep])[[3, 1]]", 0),
        ("x /. I -> -I", 2j),
    ],
)
def test_values_from_outside_come_after_the_form(text, truth):
    point = {"a": 2, "b": 2, "c": 0, "x": 2j}
    for is_fixed in (True, False):
        assert complex(last(text, point, is_fixed)) == truth
    assert vectorize(text, variables=list(point))(**point) == truth


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Zeta[2] /. Pi -> 3", r"normal form of Zeta\[2\]"),
        ("3 Zeta[2] /. Zeta[2] -> z", "normal form"),
        ("Sqrt[-3] /. I -> -I", "normal form"),
        ("1.5 I /. I -> -I", "misses decimals"),
        ("f[n_?PrimeQ] := 1; f[n_] := 2; f[3]", "PrimeQ"),
        ("f[3] /. f[n_] /; NonNegative[n] :> 1", "NonNegative"),
        ("If[IntegerQ[GCD[4, 6]], 1, 2]", "GCD"),
        ("f[a + b] /. f[x_] /; Length[x] > 1 :> 1", "no list"),
        ("If[Pi == 3.141592653589793, 1, 2]", "all but equal"),
        ("NumericQ[G[2, 1]]", "depends on the package"),
        ("Pi^2/6 /. Zeta[2] -> z", "normal form"),
        ("Sqrt[2] Sqrt[x] /. Sqrt[2 x] -> r", "normal form"),
        ("a/b /. Cos[Pi] -> 2", "normal form"),
        ("Sqrt[4 x] /. Sqrt[x] -> r", "normal form"),
        ("Log[1/2] /. Log[2] -> l", "normal form"),
        ("Log[-2] /. Log[a_] :> a", "normal form"),
        ("Sin[-x] /. Sin[a_] :> a^2", "normal form"),
        ("Sqrt[8] === 2 Sqrt[2]", "normal form"),
        ("IntegerQ[Sqrt[2] Sqrt[8]]", "normal form"),
        ("((B + a) /. Plus -> List)[[1]]", "order of terms"),
        ("f[a_ b_] := a + 2 b; f[s T]", "order of terms"),
        ("f[a_, b_ : 1] := 1; f[a_] := 2; f[0]", "order of the definitions"),
        ("1\n%1", "%1 is not read"),
        ("1\n2\nf[x_] := x\n%%", "another line"),
        ("1\n2; % + 1", "another line"),
        ("x--1", "no value that could be changed"),
        ("1 === 1 === 1", "chain of comparisons"),
        ("SetAttributes[f, HoldFirst]; x = 1; f[x]", "HoldFirst"),
        ("SetAttributes[f, Flat]; f[f[1], 2]", "Flat"),
        ("a = 1; Protect[a]; a = 2", "Protected"),
        ('a = 1; Protect["a"]; a = 2; a', "Protected"),
        ("Protect[a]; a = 2; a", "Protected"),
        ("f[x_] := 1; Protect[f]; Clear[f]; f[1]", "Protected"),
        ("SetAttributes[f, NumericFunction]; NumericQ[f[1]]", "NumericFunction"),
        ("PolyGamma[x] /. PolyGamma[0, y_] :> 7", "normal form"),
        ("PolyLog[2, 1, x] /. PolyLog[3, y_] :> 7", "normal form"),
        ("Beta[1, x] /. Beta[_, _] -> 7", "normal form"),
        ("Max[b, a] /. Max[p_, q_] :> p", "normal form"),
        ("Min[b, a] /. Min[a, b] -> 1", "normal form"),
        ("Max[b, a] === Max[a, b]", "normal form"),
        ("x + Log[1] y === x", "normal form"),
        ("FreeQ[x + Sin[Pi] y, y]", "normal form"),
        ("FreeQ[Log[E] y - y, y]", "normal form"),
        ("FreeQ[y^Log[1], y]", "normal form"),
        ("Head[x + Log[1] y]", "normal form"),
        ("f[x + Log[1] y] /. f[a_ + b_] -> 1", "normal form"),
        ("Pi^2/6 /. Zeta[2] -> Pi^2/6 + 10^-20", "normal form"),
        *[(f"Log[s T u V] /. Log[a_ b_] :> Boole[a === {x}]", "order of terms") for x in "sTuV"],
        ("G[Sqrt[2]/2, 1/3] /. G[1/Sqrt[2], _] -> 1", "normal form"),
        ("c[Zeta[2]] /. c[Pi^2/6] -> 1", "normal form"),
        ("c[-1] /. c[Cos[Pi]] -> 1", "normal form"),
        ("NumberQ[Zeta[-1]]", "normal form"),
        ("Max[1, 2, x] /. 1 -> 5", "normal form"),
        ("3 Zeta[2] /. Zeta[2] -> z /. z -> 1", "normal form"),
        ("N[c[1]] /. {c[1] -> 1, c[_] -> 2}", "N has made decimals"),
        ("f[x_?NumericQ] := 1; f[_] := 2; f[G[2, 1]]", "depends on the package"),
        ("$Pre = (2 # &);\n3", "Pre is not read"),
        ("GL[{Sqrt[VarGL^2 (1 - VarGL)]}, -1]", "meets 0 or a cut"),
        ("GL[{Sqrt[(1 - 2 VarGL)^2]}, 1]", "meets 0 or a cut"),
        ("GL[{Sqrt[(1 - 2 VarGL) (3 - 4 VarGL)]}, x] /. x -> 1", "meets 0 or a cut"),
        ("GL[{Sqrt[(1 + VarGL)^4]}, 2 I]", "meets 0 or a cut"),
        ("Length[v] /. v -> {1}", "Length of the symbol v"),
        ("f /@ v /. v -> {1}", "Map of the symbol v"),
        *[(f"-(x + y)/2 /. {x} -> 1", "normal form") for x in ("x + y", "-x", "a_ b_", "1/2")],
        ("f[(-x - y)/2] /. f[-(x + y)/2] -> 1", "normal form"),
        ("f[Sqrt[4 x]] /. f[2 Sqrt[x]] -> 1", "normal form"),
        ("G[{1 + 2 Sqrt[x]}, 1] /. G[{1 + Sqrt[4 x]}, _] -> 1", "normal form"),
        ("f[2 Sqrt[x]] = 1; f[_] := 2; f[Sqrt[4 x]]", "normal form"),
        *[(text, "precision with a sign") for text in ("2`-3", "2.5`+3")],
        *[
            (f"a = {x}; a + 10^-8 > 1", "all but equal")
            for x in ("1.0`5", "1`5", "1``5", "N[1, 5]")
        ],
        ("f[a_ + b_] := Boole[a === m[17]]; f[Sum[m[k], {k, 40}]]", "order of terms"),
        ("f[a_ + b_] := Boole[a === m[17]]; f[Sum[m[k], {k, 70}]]", "order of terms"),
        *[(f"{f}[1/x] /. {f}[x] -> 5", "normal form") for f in ("Abs", "Sign", "Conjugate")],
        ("Conjugate[a + b] /. Conjugate[a] -> 5", "normal form"),
        ("Log[Sqrt[1 - x]] /. Log[1 - x] -> 0", "normal form"),
        ("f[{a__}, x_] := 1; f[{0, a___}, x_] := 2; f[{0, 1}, 3]", "order of the definitions"),
        ("g /: f[g[x_]] := 2; f[g[1]] = 3; f[g[1]]", "upvalue"),
        ("f[g[x_]] ^:= 2; f[g[1]] = 3; f[g[1]]", "upvalue"),
        ("g /: f[g[x_]] := 2; f[g[x_Integer]] := 3; f[g[1]]", "upvalue"),
        ("g /: f[g[1]] = 2; f[g[1]] = 3; f[g[1]]", "upvalue"),
        ("h /: f[g[1], h[_]] := 3; g /: f[g[_], _] := 2; f[g[1], h[1]]", "upvalue"),
        ("g /: f[g[1]] = 2; Clear[g]; f[g[1]]", "upvalue"),
        *[
            (text, "all but equal")
            for text in (
                *("Floor[0.29 100]", "Mod[0.3, 0.1]", "Floor[0.99999`3]", "Floor[Log[10, 1000.]]"),
                *("Sign[1.00001`4 - 1]", "Sign[0.1 + 0.2 - 0.3]", "Max[1.00001`3, 1]"),
                *("1.00001`5 - 1 > 10^-6", "(1. + 10^-20) - 1 > 0", "Log[1.00001`4] > 0"),
                *("0.1 + 0.2 - 0.3 == 0", "1.0`5 + 10^-8 === 1.0`5", "N[Pi, 3] - 3.1415 > 0"),
                *("Range[0, 0.99999`3]", "f[z_] := Sign[z]; f[3.1416`4 - Pi]"),
            )
        ],
        ("c (-(x + y)/2) /. x + y -> 1", "normal form"),
        ("u = -(x + y)/2; f[z_ (p_ + q_)] := p; f[c u]", "normal form"),
        *[(f"{f}[x + y] /. {f}[x] -> 5", "normal form") for f in ("Re", "Im")],
        ("Conjugate[I x + y] /. Conjugate[z_] :> z", "normal form"),
        ("Log[1/2] + c /. Times -> Plus", "normal form"),
        ("f[a_ + b_] := f[a] + f[b]; f[Sqrt[8] + Sqrt[2]]", "normal form"),
        ("f[Sqrt[4 x] + Sqrt[x]] /. f[a_ + b_] :> a b", "normal form"),
        ("MatchQ[Zeta[2] + Pi^2, _Plus]", "normal form"),
        ("Log[-(1 - x)/2] //. Log[a_ b_] :> Log[a] + Log[b]", "normal form"),
        ("Im[Log[-Abs[x]]] /. Im[_] :> 0", "normal form"),
        ("Mod[1., 0.1]", "all but equal"),
        ("Head[Log[1/2] x + Log[2] x]", "normal form"),
        ("Unprotect[Log]; Log[a_?Negative] := Log[-a] - I Pi; Log[2, x]", "normal form"),
        ("Unprotect[Log]; Log[2] = 0; Log[1/2]", "normal form"),
        ("x /: Im[x] = 0; Im[x + y]", "normal form"),
        ("0``5 == 10^-7", "all but equal"),
        ("Arg[0.3 - 0.1 - 0.2]", "all but equal"),
        ("Log[Sqrt[x + ep]] /. Log[z_] :> Log[z /. ep -> 0]", "normal form"),
        ("Log[Sqrt[x]] /. Log[z_] :> f[z] /. f[x] -> 5 /. f -> Log", "normal form"),
        ("Log[Sqrt[x]] /. Log[z_] :> If[Abs[z] > 5, 0, Log[z]]", "normal form"),
        ("Log[1/2] /. c_ Log[z_] :> Abs[c] Log[z]", "normal form"),
        ("G[0, x] = 5; Log[Sqrt[x]] /. Log[z_] :> G[0, z]", "normal form"),
        ("r = Log[1/2] /. Log[z_] :> G[0, z]; r /. Log[_] -> 1", "normal form"),
        ("r = Log[1/2] /. Log[z_] :> G[0, z]; r /. c_. G[0, _] :> c", "normal form"),
        ("Log[1/7] /. Log[z_] :> If[z > 5, 0, Log[z]]", "normal form"),
        ("Log[Sqrt[x y]] /. Log[p_ q_] :> Log[p] + Log[q]", "normal form"),
        ("Log[Sqrt[x^2]] /. Log[p_^q_] :> q Log[p]", "normal form"),
        ("Log[Sqrt[x]] /. {Log[z_] :> G[0, z], x | y -> 2}", "normal form"),
        *[
            (f"r = Log[1/2] /. Log[z_] :> G[0, z]; {text}", "normal form")
            for text in ("r /. G[0, _] -> 1", "FreeQ[r, G]", "MatchQ[r, _G]", "-r === G[0, 2]")
        ],
        ("f[a_ + b_] := f[a] + f[b]; f[p + q] = 7; f[p + q + R]", "order of terms"),
        ("f[c_?NumberQ a_] := c f[a]; f[Zeta[2] m]", "normal form"),
        ("f[2 Pi m] /. f[c_?NumericQ a_] :> c f[a]", "order of terms"),
        ("MatchQ[Abs[Pi], _Symbol]", "normal form"),
        ("Zeta[3] = 1.2", "Unprotect"),
        ("Sqrt[Abs[x]^2] /. Sqrt[a_^2] :> -a", "normal form"),
        ("Log[Exp[Re[x]]] /. Log[_] -> 0", "normal form"),
        ("SeriesCoefficient[SeriesData[x, 0, {1, 2, 3}, -1, 2, 1] /. x -> 2 y, 1]", "has a value"),
        ("Normal[1 + d + O[ep]^2 /. d -> ep^3]", "among the coefficients"),
        ("0.1 + 0.2 /. 0.3 -> 1", "all but equal"),
        ("Lookup[<|0.3 -> 1|>, 0.1 + 0.2, 2]", "all but equal"),
        ("f[0.3] = 1; f[_] = 2; f[0.1 + 0.2]", "all but equal"),
        ("2 i_ /. i_ -> 3", "stands for anything"),
        ("<<HarmonicSums`\nS[2, 1, 1/2]", "must be an integer"),
        ("<<HarmonicSums`\nS[1, 2] /. S[a_, m_] :> 7", "normal form"),
        ("<<HarmonicSums`\nH[2, 1/2]", "letters -1, 0 and 1"),
        ("GL[{1/VarGL, 1}, 1/2]", "must hold VarGL"),
        ("EllipticPi[2, 1/2]", "on its cut"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ChenintError, match=message):
        last(text)


def test_a_name_that_was_read_as_a_call_cannot_become_a_variable():
    session = Session()
    list(session.run("amp = Log[2] zeta(1 + x);"))
    assert "read as a call" in str(next(session.run("amp /. zeta -> 2")).error)


@pytest.mark.parametrize(
    ("text", "at_2", "at_3"),
    [
        ("If[EvenQ[n], 1, 0]", 1, 0),
        ("If[n === 2, 1, 0] + If[TrueQ[n > 2], 10, 0]", 1, 10),
        ("Switch[n, 1, 10, 2, 20, _, 30]", 20, 30),
        ("Switch[n == 2, True, 1, False, 2, _, 3]", 1, 2),
        ("If[MemberQ[{1, 2}, n], 1, 0] + If[IntegerQ[Sqrt[n + 1]], 10, 0]", 1, 10),
        ("If[MatchQ[n, _Symbol], 1, 0] + If[MatchQ[0.5 n, _Real], n, 0]", 2, 3),
        ("Switch[n, k_ /; k >= 3, 1, _, 0] + If[IntegerQ[UnitStep[n]], 10, 0]", 10, 11),
        ("a = 5; Which[EvenQ[n], 10, OddQ[n], 20]", 10, 20),
        ("c[2] = 5; c[3] = 7; c[n]", 5, 7),
        ("c[n] /. {c[2] -> 5, c[_] -> 0}", 5, 0),
        ("f[{0, 1}] = 1; f[{x_, _}] := 2/x; f[{n - 2, 1}]", 1, 2),
        ("f[n, 2] /. {f[a_, a_] :> 1, _f -> 2}", 1, 2),
        ("Lookup[<|2 -> 5|>, n, 0]", 5, 0),
        ("a = 1; r = If[n > 2, a, 5]; a = 2; r", 5, 1),
        ("If[n > 2, n^2 /. n -> 5, 0]", 0, 25),
        ("Block[{n}, If[EvenQ[n], 1, 2]] + If[EvenQ[n], 10, 20]", 12, 22),
        ("f[n_] = If[EvenQ[n], 1, 2]; f[2] n", 4, 6),
        ("Length[Select[{1, n}, # > 2 &]] + Sum[c[k], {k, n}] /. c[k_] :> k", 3, 7),
        ("c[2, 1] /. {c[n, _] -> 5, c[__] -> 7}", 5, 7),
        ("f[n] = 5; f[k_] := k; n + f[2]", 7, 5),
        ("Switch[2, n | 5, 10, _, 20]", 10, 20),
        ("ep^n /. ep^2 -> 0 /. ep -> 2", 0, 8),
        ("1 + n + n^2 /. n^k_ /; k > 1 -> 0", 3, 4),
    ],
)
def test_a_test_waits_for_the_value(text, at_2, at_3):
    value = pickle.loads(pickle.dumps(parse(text, "mathematica")))
    for n, truth in ((2, at_2), (3, at_3)):
        assert last(text, {"n": n}) == last(text, {"n": n}, is_fixed=False) == truth
        assert value.subs({"n": n}) == truth
    assert vectorize(text, variables=["n"])([2, 3]) == pytest.approx([at_2, at_3])


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("amp = Log[Abs[x]] - I Pi UnitStep[x]; amp /. {x -> y, y -> x}", np.log(3)),
        ("r = Max[x, 0]; r /. x -> -x", 0),
        ("r = Sum[1/k, {k, x}]; (r /. x -> x + 1) - r", 1 / 3),
        ("r = Product[k, {k, x}]; r /. x -> x + 1", 6),
        ("r = {5, 6, 7}[[x]]; r + 10 (r /. x -> x + 1)", 76),
        ("Ginsh[UnitStep[x], {x -> -1}] + x", 2),
        ("r = If[x > 0, 1, 2]; r + 10 Block[{x = -1}, r] + 100 Sum[r, {x, -1, 1}]", 521),
        ("r = Which[x > 0, 1, True, 2] + Piecewise[{{10, x > 0}}, 20]; r /. x -> -x", 22),
        ("r = Floor[x] + Boole[x > 2] + KroneckerDelta[x, 3]; r /. x -> x + 1", 5),
        ("Sign[x]\n% /. x -> y", -1),
        ("With[{r = UnitStep[x]}, r + (r /. x -> -x)]", 1),
        ("sym[e_] := e + (e /. x -> -x); sym[UnitStep[x]]", 1),
        ("r = UnitStep[x]; f[x_] = r; f[y]", 0),
        ("u = x^2; If[u > 5, 1, 2] + Which[u < 0, 10, u > 5, 20, True, 30] /. x -> 3", 31),
        ("Sign[y] + 1/x /. Sign[y] -> 1", 3 / 2),
        ("y UnitStep[y] /. UnitStep[_] -> 1", -3),
        ("UnitStep[Log[x]] /. Log[a_] :> -Log[a]", 0),
        ("UnitStep[s[1]] /. s[i_] :> -s[i]", 0),
        ("Max[x, y] /. Max -> Min", -3),
        ("Boole[FreeQ[UnitStep[x], x]]", 0),
        ("Sqrt[y - 1] + Sqrt[y] + I /. c_Complex :> Conjugate[c]", (1 + 3**0.5) * 1j),
        ("Exp[I (x - 1)] /. I -> -I", np.exp(-1j)),
        ("Normal[x + 0 (1 + O[x])]", 2),
        ("r = Sum[z k, {k, x}]; f[z_] = r; f[k] /. k -> 5", 15),
        ("r = Sum[Sum[z j, {j, k}], {k, x}]; z = j; r /. j -> 5", 20),
        ("Sum[j k, {k, x}, {j, k}] + Sum[x, {x, x}] /. x -> 3", 31),
        ("Normal[Sum[y^k, {k, 0, x}] + O[y]^2]", -2),
        ("f[a_ + b_] := f[a] + f[b]; f[Sum[m[k], {k, x}]] /. f[m[k_]] :> k", 3),
        ("u = y; Sum[u k, {k, x}] /. {x -> 3, y -> 1}", 6),
        ("Block[{y = 4}, Sum[y/k, {k, x}] + Piecewise[{{y, x > 0}}]] /. x -> 1", 8),
    ],
)
def test_a_stored_result_waits_for_the_values(text, truth):
    point = {"x": 2, "y": -3, "s[1]": 2}
    for is_fixed in (True, False):
        assert complex(last(text, point, is_fixed)) == pytest.approx(truth)


@pytest.mark.parametrize(
    "text",
    [
        "c[2] = 5; c[3] = 7; r = c[x]; r /. x -> x + 1",
        "r = If[EvenQ[x], 1, 2]; Block[{x = 3}, r]",
        "If[EvenQ[x], 1, 2]\n% /. x -> 3",
        "f[a_?Positive] := 1; g[e_] := Sum[e, {x, 2}]; g[f[x]]",
        "f[2] = 1; r = f[x]; g[x_] = r; g[3]",
        "f[2] = 1; h[a_] = a f[x]; h[1] /. x -> 3",
        "f[2] = 1; Function[x, Evaluate[f[x]]][3]",
        "f[2] = 1; FreeQ[f[x], x]",
        "If[x > 0, Do[a = 1, {1}], a = 2]; a /. x -> -x",
        "a = 1; If[Log[x] > 0, a, 2] /. Log[z_] :> -Log[z]",
        "N[UnitStep[x]] /. UnitStep[_] -> 0",
        "u[k_] := k y; Sum[u[k], {k, x}] /. {x -> 3, y -> 1}",
        "Sum[k y, {k, x}] /. y -> k",
        "x^2 + 2 y /. n_Integer :> n + 1",
        "x KroneckerDelta[x, 2] /. KroneckerDelta[__] -> 0",
        "r = If[y > 0, x, 0]; Block[{x = 1}, r]",
        "a = 3; r = If[s[1] > 0, a, 2]; s[_] := -1; r",
        "Floor[x + 1] /. Floor[_] -> 0",
    ],
)
def test_what_a_value_has_decided_is_not_replaced(text):
    for is_fixed in (True, False):
        with pytest.raises(ChenintError, match=r"too late|normal form|assignment failed"):
            last(text, {"x": 2, "y": "1/3", "s[1]": 1}, is_fixed)


def test_ginsh_does_not_replace_what_a_value_has_decided():
    session = Session(fixed={"x": exact(2)})
    list(session.run("r = y UnitStep[x];"))
    assert next(session.run("subs(r, y==3);", "ginsh")).value == 3
    assert "too late" in str(next(session.run("subs(r, x==-1);", "ginsh")).error)


@pytest.mark.parametrize("text", ["{}\nm = 3;\nf[1]", "m = 3;\n{}\nf[1]", "{}\nf[1] /. m -> 3"])
def test_a_value_for_a_private_name_gets_a_warning(text):
    package = 'BeginPackage["A`"]\nf::usage = ""\nBegin["`Private`"]\nf[y_] := y m\nEnd[]\n'
    package += "EndPackage[]"
    assert last(f"{package}\nf[2]", {"m": 3}) == 6
    with pytest.warns(ChenintWarning, match="m gets a value outside the package"):
        last(text.format(package))


def test_a_tag_is_a_mark_of_mathematica():
    assert Source("r /: r = x").syntax == "mathematica"


def test_a_name_in_front_of_a_bracket_may_get_its_value_late():
    assert last("zeta(1 + x)", {"zeta": 2, "x": 2}, is_fixed=False) == 6


def test_ginsh_text_waits_with_what_mathematica_text_has_assigned():
    session = Session()
    list(session.run("r = If[EvenQ[n], 1, 2];"))
    assert [x.at({"n": exact(2)}) for x in session.run("10*r; r+1;", "ginsh")] == [10, 2]


def test_a_number_is_not_looked_for_inside_what_has_a_value():
    for is_fixed in (True, False):
        with pytest.raises(ChenintError, match="normal form"):
            last("FreeQ[{x^2}, 2]", {"x": 3}, is_fixed)


@pytest.mark.parametrize("text", ["AtomQ[n]", "Head[n] === Symbol", "MatchQ[n, _Symbol]"])
def test_a_symbol_with_an_irrational_value_is_no_atom(text):
    for is_fixed in (True, False):
        with pytest.raises(ChenintError, match="normal form"):
            last(f"Boole[{text}]", {"n": parse("sqrt(2)")}, is_fixed)


@pytest.mark.parametrize(
    "text",
    [
        "Boole[(n - 2) ep + 1 === 1]",
        "Total[Values[<|n -> 10, 2 -> 20|>]]",
        "f[2] = 1; f[n] = 5; f[2]",
        "Zeta[n] /. 2 -> 3",
        "GL[{Sqrt[(1 - VarGL)^2]}, n]",
        "GL[{Sqrt[(1 - n VarGL)^2]}, 1]",
    ],
)
def test_a_value_may_bring_a_refusal(text):
    for is_fixed in (True, False):
        last(text, {"n": "1/2"}, is_fixed)
        with pytest.raises(ChenintError, match=r"normal form|twice|two values|meets 0"):
            last(text, {"n": 2}, is_fixed)


@pytest.mark.parametrize(
    ("text", "message", "truth"),
    [
        ("(* HarmonicSums is not used *) S[2, 1, 1]", "Nielsen", lambda: mp.zeta(3)),
        ("(* as in HarmonicSums *) H[2, 1/2]", "HarmonicSums", lambda: mp.polylog(2, 0.5)),
        ("Euler Log[E]", "ginsh's constant", lambda: mp.euler),
        ("pi Log[E]", "ginsh's constant", lambda: mp.pi),
        ("If[EvenQ[n], Print[7]]\n2 n", "Print in a branch", lambda: 4),
    ],
)
def test_warnings(text, message, truth):
    with pytest.warns(ChenintWarning, match=message):
        assert_close(evaluate(last(text, {"n": 2}, is_fixed=False)), truth(), 14)


def test_vectorize_reads_a_file_by_its_suffix(tmp_path):
    (tmp_path / "e.m").write_text("3e+7")
    assert vectorize(tmp_path / "e.m", variables=["e"])(2) == 13


def test_a_list_from_outside_is_a_list():
    for fixed in ({"v": parse("{4,5}")}, {}):
        (result,) = Session(fixed=fixed).run("If[ListQ[v], Length[v], 7]")
        assert result.at({"v": parse("{4,5}")}) == 2


def test_without_a_value_a_symbol_is_what_it_is_to_mathematica():
    assert evaluate("If[IntegerQ[n] || mode === fast, 1, G[2, 1]]") == pytest.approx(-np.log(2))


def _printed(capsys, *argv):
    status = main([*argv, "--format", "csv", "--syntax", "mathematica"])
    rows = [row for row in csv.DictReader(capsys.readouterr().out.splitlines()) if row["re"]]
    return None if status or not rows else complex(float(rows[-1]["re"]), float(rows[-1]["im"]))


def test_a_column_may_be_needed_at_some_points_only(capsys, tmp_path):
    (tmp_path / "p.csv").write_text("title\nn,a,note\n2,0.5,x y\n")
    for options in ([], ["--double"]):
        text = "If[EvenQ[n] && mode =!= fast, a, b]"
        assert _printed(capsys, "-e", text, "--points", str(tmp_path / "p.csv"), *options) == 0.5


@pytest.mark.parametrize(
    "text",
    [
        "If[IntegerQ[n], n + 1, 1/0]",
        "If[n > 1, a = 3, a = 4]; a",
        "a = 1; While[a <= n, a++]; a",
        "Which[OddQ[n], 1, EvenQ[n], 3]",
    ],
)
def test_what_has_no_value_for_a_symbol_has_one_at_a_point(capsys, tmp_path, text):
    (tmp_path / "p.csv").write_text("n\n2\n")
    for options in ([], ["--double"]):
        assert _printed(capsys, "-e", text, "--points", str(tmp_path / "p.csv"), *options) == 3
    assert vectorize(text, variables=["n"])(2) == 3


@pytest.mark.parametrize("text", ["u=2; r=If[x>1,u,2 u]; u=3; r", "u=x; r=If[x>1,u,2 u]; r"])
def test_a_name_in_a_waiting_branch_is_used(capsys, tmp_path, text):
    (tmp_path / "p.csv").write_text("x\n2\n")
    assert main(["-e", text, "--points", str(tmp_path / "p.csv")]) == 0
    assert capsys.readouterr() == ("{{x==2},2}\n", "")


def test_a_printed_gl_keeps_its_check():
    value = parse(str(parse("GL[{Sqrt[(1 - VarGL)^2]}, x]")), "ginsh")
    assert_close(evaluate(value.subs({"x": "1/2"})), mpf(3) / 8, 14)
    with pytest.raises(ChenintError, match="meets 0"):
        value.subs({"x": 2})


def test_a_statement_that_fails_at_a_point_is_not_passed_over(capsys, tmp_path):
    (tmp_path / "p.csv").write_text("n\n2\n")
    text = "If[n > 1, a = Simplify[n]]; n"
    assert _printed(capsys, "-e", text, "--points", str(tmp_path / "p.csv")) is None


def test_all_ways_to_give_a_value_agree(capsys, tmp_path):
    found = [_in_all_ways(*random_text(seed), capsys, tmp_path / "p.csv") for seed in range(200)]
    for seed, values in enumerate(found):
        same = [None] * 4 if None in values else pytest.approx(values[:1] * 4, 1e-10, 1e-12)
        assert values == same, random_text(seed)
    assert sum(values[0] is not None for values in found) > 0.8 * len(found)


def test_values_from_outside_go_in_last(capsys, tmp_path):
    answered = 0
    for seed in range(200):
        text, point = random_text(seed, "stored")
        values = _in_all_ways(text, point, capsys, tmp_path / "p.csv")
        rules = "{{n -> {n}, x -> {x}}}".format(**point)
        truth = _attempted(lambda: evaluate(last(f"{text} // (# + n + x /. {rules} &)")))  # noqa: B023
        if truth is not None and values != [None] * 4:
            assert values == pytest.approx([truth] * 4, 1e-10, 1e-12), (text, point)
            answered += 1
    assert answered > 120


def _in_all_ways(text, point, capsys, table):
    text += " // (# + n + x &)"  # The command wants a use for each column.
    doubles = {name: float(Fraction(value)) for name, value in point.items()}
    table.write_text(f"{','.join(point)}\n{','.join(point.values())}\n")
    ways = (
        lambda: evaluate(last(text, point)),
        lambda: evaluate(last(text, point, is_fixed=False)),
        lambda: vectorize(f"(* *) {text}", variables=list(point), atol=1e-13)(**doubles),
    )
    return [*map(_attempted, ways), _printed(capsys, "-e", text, "--points", str(table))]


def _attempted(way):
    try:
        return complex(way())
    except (ChenintError, ChenintWarning):
        return None


def test_a_file_of_data_warns_of_e_too():
    with pytest.warns(ChenintWarning, match="e has no value"):
        read_contents("{{1.5e-3}}")


def _nested_sum(indices, n):
    if not indices:
        return Fraction(1)
    a, *inner = indices
    sign = -1 if a < 0 else 1
    return sum(Fraction(sign**k, k ** abs(a)) * _nested_sum(inner, k) for k in range(1, n + 1))


@pytest.mark.parametrize("indices", [[1], [-3], [2, 1], [-2, 1, -1], [1, 1, 2, -4]])
@pytest.mark.parametrize("n", [0, 1, 6])
def test_harmonic_sums(indices, n):
    text = f"<<HarmonicSums`\nS[{', '.join(map(str, indices))}, n]"
    assert last(text, {"n": n}, is_fixed=False) == _nested_sum(indices, n)


def test_without_the_package_a_harmonic_sum_may_be_nielsens_function():
    assert last("S[-2, 1, 4] + S[1, 1, 1, 2]") == _nested_sum([-2, 1], 4) + Fraction(15, 8)
    for is_fixed in (True, False):
        with pytest.warns(ChenintWarning, match="HarmonicSums"):
            assert_close(evaluate(last("S[2, 1, n]", {"n": 1}, is_fixed)), mp.zeta(3), 14)
    for text in ("S[2, 1, n]", "S[2, 1, (n + 1)/3]"):
        function = vectorize(text, variables=["n"])
        function([-1, 0.5])
        with pytest.warns(ChenintWarning, match="HarmonicSums"):
            function([0.5, 2])
    assert vectorize("PolyLog[2, 1, n]", variables=["n"])(1) == pytest.approx(float(mp.zeta(3)))


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("GL[{1/VarGL, 1/(1 - VarGL)}, 1/2]", lambda: mp.polylog(2, 0.5)),
        ("GL[{1/Sqrt[VarGL (1 - VarGL)]}, 1/4]", lambda: mp.pi / 3),
        ("GL[{Sqrt[VarGL]}, -1]", lambda: -2j / mpf(3)),
        ("GL[{Sqrt[VarGL - 1]}, 1]", lambda: 2j / mpf(3)),
        ("GL[{Sqrt[1 - VarGL]}, 2 I]", lambda: (1 - mp.mpc(1, -2) ** 1.5) * 2 / 3),
        ("GL[{Sqrt[1 - VarGL]}, 1 - 1/E^2]", lambda: (1 - mp.exp(-3)) * 2 / 3),
        ("EllipticF[5, 1/2]", lambda: mp.ellipf(5, 0.5)),
        ("EllipticF[1/2 + I, 1/2]", lambda: mp.ellipf(0.5 + 1j, 0.5)),
        ("EllipticE[-1/2, 3]", lambda: mp.ellipe(-0.5, 3)),
        ("EllipticPi[2, 1/2, 1/4]", lambda: mp.ellippi(2, 0.5, 0.25)),
        ("EllipticPi[-2, 1/4 + I]", lambda: mp.ellippi(-2, 0.25 + 1j)),
    ],
)
def test_functions(text, truth):
    mp.dps = 40
    value = last(text)
    for same in (value, parse(str(value)), pickle.loads(pickle.dumps(value))):
        assert_close(evaluate(same, 30), truth(), 30)


@pytest.mark.parametrize(("order", "indices"), [("decreasing", "2, 1"), ("increasing", "1, 2")])
def test_li_with_one_argument(order, indices):
    mp.dps = 40
    truth = mp.fsum(mp.harmonic(n - 1) / n**2 / mpf(3) ** n for n in range(2, 90))
    assert_close(evaluate(last(f"Li[{{{indices}}}, 1/3]", li_order=order), 30), truth, 30)


def test_e_between_numbers_is_a_symbol():
    assert last("3e+7", {"e": 2}) == last("3e+7", {"e": 2}, is_fixed=False) == 13
    assert vectorize("Abs[3e+7]", variables=["e"])(2) == 13
    for read in (last, lambda text: parse(text, "mathematica")):
        with pytest.warns(ChenintWarning, match="e has no value"):
            assert shown(read("1.5e-3")) == "3/2*e-3"


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("c0 := 3/7*t^2+5*Pi^2*t\n-11*t^3+2;", "Maple"),
        ("c[0] := (1+t)\n   + t^2:", "Maple"),
        ("# a result\nc := 1+t\n*2;", "Maple"),
        ("c := t**2;", "Maple"),
        ("c := 1.5e-3*t;", "Maple"),
        ("c := arctan(t);", "Maple"),
        ("f := t -> t^2;", "Maple"),
        ("c := 1 " + "+ t" * 20_000 + "\n- 2;", "Maple"),
        ("   F =\n       + 2*x[1]\n       - 3*y;", "FORM"),
        ("Symbols x;\nLocal F = x;\n", "FORM"),
        ("L F = (x+y)^2;\nP;\n", "FORM"),
        ("CFunction f;\nid f(x?) = x;", "FORM"),
    ],
    ids=lambda text: text[:20],
)
@pytest.mark.parametrize("syntax", [None, "mathematica"])
def test_other_languages_are_named_once(text, language, syntax):
    (result,) = Session().run(text, syntax)
    assert language in str(result.error)


@pytest.mark.parametrize("cell", ["1,234.5", "-1.234,5", "1,234,567", "1 234.5", "12'345"])
def test_thousands_separators(capsys, tmp_path, cell):
    (tmp_path / "p.csv").write_text(f'x;y\n"{cell}";1\n')
    assert main(["-e", "x*y", "--points", str(tmp_path / "p.csv")]) == 1
    assert "thousands" in capsys.readouterr().err


def test_the_variable_of_a_kernel_stays_a_symbol():
    text = "f[0] = 1; f[x_] := Sin[x]/x; f[y]"
    assert_close(iterated_integral([UserDefined(text)], 1), mp.si(1), 14)
    found = iterated_integral([Form({"y": text})], {"y": 2}, start={"y": 1})
    assert_close(found, mp.si(2) - mp.si(1), 14)
    with pytest.raises(ChenintError, match="variable of a kernel"):
        UserDefined("If[y > 0, 1, 2]")
