"""Mathematica's language, as far as result files use it. The values are those that it defines."""

import pickle
import warnings
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

from chenint import ChenintError, ChenintWarning, InputError, LimitError, evaluate, exact, limits
from chenint.text import Session, input_form, is_complete, label, parse
from support import assert_close


def read(text, **options):
    return parse(text, "mathematica", **options)


def shown(value):
    return "{" + ",".join(map(shown, value)) + "}" if isinstance(value, list) else str(value)


def printed(*texts, point=None, **options):
    """What the command would print for these inputs, with "!" for each error."""
    point = {name: exact(value) for name, value in (point or {}).items()}
    session = Session(fixed=point, **options)
    results = [result for text in texts for result in session.run(text)]
    return ["!" if r.error else shown(r.at(point)) for r in results if r.shown or r.error]


SYNTAX = [
    ("{5, 6}\\[LeftDoubleBracket]2\\[RightDoubleBracket]\\[Divide]2\\[Minus]1", "2"),
    ("If[1 \\[LessEqual] 2 \\[And] 1 ≠ 2, 2\\[ThinSpace]3, 0]", "6"),
    ("{Inequality[0, Less, 1, LessEqual, 1], Less[1, 3, 2]}", "{True,False}"),
    ("zeta = 2; zeta(1 + 2)", "6"),
    ("-2^2 + 2^-1 4 - 6/2/3 + 2--3 + -3!", "-4"),
    ("1/2 x /. x -> 6", "3"),
    ("f @ g @ 2 /. {f[y_] :> y + 1} /. g -> (#^3 &)", "9"),
    ("{1, 2} ~Join~ {3} // Total", "6"),
    ("{1 < 2 <= 2, 3 > 2 > 2, !(1 == 2) && (1 != 1 || 2 >= 1)}", "{True,False,True}"),
    ("{1, 0, 0,\n 0, 2, 0,0}", "{1,0,0,0,2,0,0}"),
    ("a = 1 +\n 2\n-5", "-5"),
    ("Global`x + A`x - B`x /. {x -> 1, A`x -> 20, B`x -> 300}", "-279"),
    ("\\[Alpha] \\[Rule] 2 \\[Times] 3", "\\[Alpha]==6"),
    ("#!/usr/bin/env wolframscript\nIn[1]:= 1.5`20*^2 + 0``12.5", "150"),
    ('s = "(* ;"; (* " *) 7', "7"),
    ("m_t + e_[p, q] i_ /. {m_t -> 1, e_[p, q] -> 2}", "2*i_+1"),
]
SYMBOLS = [
    ("s[1] = 2; J[1][0, 1] = 3; Subscript[a, 2] = 5; s[1] J[1][0, 1] Subscript[a, 2]", "30"),
    ("r = b[2, 1]^2; b[2, 1] = 3; r", "9"),
    ("r = c[n]; c[2] = 7; n = 2; r", "7"),
    ("dist[1 - x] + dist[-x + 1] /. dist[1 - x] -> 4", "8"),
    ("x + x[1] /. {x -> 2, x[1] -> 3}", "5"),
    ("r = s[1] + s[2]; r /. s[k_] :> k", "3"),
    ("beta[0] + H[1] + S[1, 2] + p.q", "beta[0]+H[1]+S[1,2]+Dot[p,q]"),
    ("SetAttributes[sp, Orderless]; sp[p, q] = 3; sp[q, p]", "3"),
    ("delta[y] P[z, 0] + 2 /. delta[_] -> 0", "2"),
]
RULES = [
    ("root = Sqrt[1 - x]; e = 1 + Sqrt[1 - x]; e /. root -> 2", "3"),
    ("z3 = Zeta[3]; {z3, Zeta[3]} /. z3 -> 0", "{0,0}"),
    ("e = x^2; f[3] /. f[x_] :> Evaluate[e]", "9"),
    ("Ginsh[x^2, {x -> 3}]", "9"),
    (
        "{mi[1, famA] -> 1, G[0, 1 - x] :> 2, J[1][0] == 3}",
        "{mi[1,famA]==1,G[0,1-x]==2,J[1][0]==3}",
    ),
    ("c[1] = 5; Table[c[i] -> c[1] i, {i, 2}]", "{c[1]==5,c[2]==10}"),
    ("G[1, 1] + Zeta[3] /. {G[1, 1] -> 0, Zeta[3] -> 4}", "4"),
    ("{x, y} /. {x -> y, y -> x}", "{y,x}"),
    ("a //. {a -> b + 1, b -> c + 1, c -> 1}", "3"),
    ("x /. {{x -> 1}, {x -> 2}}", "{1,2}"),
    ("f[1] /. {f[n_] :> 2, f[1] -> 3}", "2"),
    ("f[2, 2] + f[1, 2] /. f[n_, n_] :> n", "f[1,2]+2"),
    ("G[0, 1, 1, x] /. G[0, a__, x] :> Plus[a]", "2"),
    ("{f[1], f[x], f[1/2]} /. {f[_Integer] -> 1, f[_?NumberQ] -> 2, _f -> 3}", "{1,3,2}"),
    ("f[a] + f[b] + f[c] /. t : f[a | b] :> 1", "f[c]+2"),
    ("1 + ep + a ep^2 + ep ep^2 /. ep^n_ /; n > 1 -> 0", "ep+1"),
    ("x + x^3 /. x^n_. :> n", "4"),
    ("a b c + 1/Sqrt[z] /. {b a -> 2, Power[z, -1/2] -> 5}", "2*c+5"),
    ("2 + 3 I /. Complex[a_, b_] :> Complex[a, -b]", "2-3*I"),
    ("f[y_] := g[2] /. g[x_] :> x y; f[x]", "2*x"),
    ("a = 1; r = x :> a; a = 2; x /. Dispatch[{r}]", "2"),
    ("v = {p, q}; p - q /. Thread[v -> {3, 4}]", "-1"),
    ("v = x; {x^2 /. v -> 3, v + x /. v -> 3}", "{9,6}"),
    ("BesselJ[0, 1] /. BesselJ[0, 1] -> 2", "2"),
]
DEFINITIONS = [
    ("Module[{x}, g[x_] = x^2;]; {g[2], With[{x = 1}, k[3] /. k[x_] -> x]}", "{4,3}"),
    ("Default[f] = 0\nf[x_, OptionsPattern[]] := x^2\nf[2] + f[3, a -> 1]", "13"),
    ("e = x^2; f[x_] := Evaluate[e]; g = Function[x, Evaluate[e]]; {f[3], g[4]}", "{9,16}"),
    ("e = x^2; With[{x = 2}, Evaluate[e]]", "4"),
    ("f[n_] := n f[n - 1]; f[0] = 1; f[10]", "3628800"),
    ("f[0] = 0; f[1] = 1; f[n_] := f[n] = f[n - 1] + f[n - 2]; f[50]", "12586269025"),
    ("f[x_] := 1; f[x_Integer] := 2; f[x_ /; x < 0] := 3; f /@ {1/2, 1, -1/2}", "{1,2,3}"),
    ("f[x_] := 1 /; x > 0; f[x_] := 2; f[y_] := 3; {f[1], f[-1]}", "{1,3}"),
    ("f[x__] := 1; f[x_] := 2; {f[1], f[1, 2]}", "{2,1}"),
    ("f[x_, n_ : 2] := x^n; f[3] + f[2, 3]", "17"),
    ("e = x^2; f[x_] = e; x = 9; f[3]", "9"),
    ("f[a_][b_] := a - b; f[5][3]", "2"),
    ("t[a_ b_] := t[a] + t[b]; t[a_^n_] := n t[a]; t[x y^2]", "t[x]+2*t[y]"),
    ("Li[n_, x_] := 10 n + x; Li[2, 3]", "23"),
    ("c = 5; f[y_] := Module[{c = 2}, c y]; {f[c], c}", "{10,5}"),
    ("f[y_] := Module[{c}, c = 2; c y]; f[c]", "2*c"),
    ("f[y_] := With[{x = y + 1}, With[{x = 2 x}, x]]; f[1]", "4"),
    ("e = x^2; {Block[{x = 3}, e], Module[{x = 3}, e], e}", "{9,x^2,x^2}"),
    ("f[x_] := Module[{}, If[x > 0, Return[1]]; 2]; {f[1], f[-1]}", "{1,2}"),
    ("g = #1 - #2 &; {g[5, 3], Function[t, t^2][3], Plus[##] &[1, 2]}", "{2,9,3}"),
    ("(# + (#^2 &)[3] &)[1]", "10"),
    ("r = {c, c = 2}; r", "{2,2}"),
    ("{a, b} = {1, 2}; a += b; b++; {a, b}", "{3,3}"),
    ("f[x_] := 1; a = 2; Clear[f, a]; f[a]", "f[a]"),
    ("SetAttributes[f, Listable]; f[x_] := x + 1; f[{1, 2}]", "{2,3}"),
    ("c /: N[c, p_] := N[0.25, p]; 4 c", "1"),
    ("{Which[1 > 2, 1, True, 2], Piecewise[{{1, Pi < 3}}, 5], Switch[2, 1, 7, _, 8]}", "{2,5,8}"),
    ("e = If[x > 0, x, 1/0]; e /. x -> 2", "2"),
]
LOOPS = [
    ("Sum[(k + 2) x^k, {k, 0, 2}] /. x -> 0", "2"),
    ("Sum[k, {k, 4}] + Product[k, {k, {2, 5}}] + Sum[k, {k, 0, 1, 1/2}]", "43/2"),
    ("k = 9; e := k^2; {Sum[e, {k, 3, 1, -1}], k}", "{14,9}"),
    ("Table[10 i + j, {i, 2}, {j, i}]", "{{11},{21,22}}"),
    ("{Sum[1, {k, 0}], Product[2, {k, 0}], Table[7, 2], Range[0, Sqrt[5]]}", "{0,1,{7,7},{0,1,2}}"),
    ("s = Sum[k, {k, n}]; s /. n -> 4", "10"),
    ("a = {}; Do[AppendTo[a, k], {k, 2}]; For[i = 0, i < 1, i++, a *= 3]; a", "{3,6}"),
    ("{Floor[-Pi], Ceiling[7/2], Mod[-7, 3], Max[1, {3, 2}], Sign[1 - Pi]}", "{-4,4,2,3,-1}"),
]
ARRAYS = [
    ("{{1, 2, 3}[[;; ;; 2]], {1, 2, 3, 4}[[2 ;; ;; 2]]}", "{{1,3},{2,4}}"),
    ("{Tr[{{1, 2, 3}, {4, 5, 6}}], Tr[{1, 2}], Tr[p, q]}", "{6,3,Tr[p,q]}"),
    ("s = SeriesData[e, 0, {4, 5}, -1, 2, 1]; {s[[3]], SeriesCoefficient[s, 0]}", "{{4,5},5}"),
    ("Normal[SeriesData[e, 0, {SeriesData[x, 0, {1, 2}, 0, 2, 1]}, 0, 1, 1]] /. x -> 2", "5"),
    ("(2 <|a -> {1, 2}, b -> {3, 4}|>)[[All, 2]]", "{a==4,b==8}"),
    ('#m + 1 &[<|"m" -> 3|>]', "4"),
    ("m = {{1, 2}, {3, 4}}; {m[[2, 1]], m[[All, -1]], m[[{2}]]}", "{3,{2,4},{{3,4}}}"),
    (
        "r = Range[5]; {r[[2 ;; 3]], r[[4 ;;]], Drop[r, -3], Take[r, {2}]}",
        "{{2,3},{4,5},{1,2},{2}}",
    ),
    ("m = {{1, 2}, {3, 4}}; {m.{1, 1}, {1, 1}.m, m.m}", "{{3,7},{4,6},{{7,10},{15,22}}}"),
    ("m = IdentityMatrix[2]; m[[1, 2]] = 7; 2 Transpose[m] + {1, 0}", "{{3,1},{14,2}}"),
    ("Flatten[{Array[c, 2], ConstantArray[0, {1, 2}], Nothing}]", "{c[1],c[2],0,0}"),
    ("{Plus @@ {1, 2}, Times @@@ {{2, 3}}, Map[-# &, {{1}}, {2}]}", "{3,{6},{{-1}}}"),
    ("SparseArray[{{2, 1} -> 3, {1, 2} -> a, {2, 1} -> 9}]", "{{1,2}==a,{2,1}==3}"),
    ("Normal[SparseArray[Automatic, {2, 2}, 0, {1, {{0, 0, 1}, {{2}}}, {5}}]]", "{{0,0},{0,5}}"),
    ("SparseArray[Automatic, {3}, 1, {1, {{0, 1}, {{2}}}, {5}}]", "{1,5,1}"),
    ("s = SparseArray[{{1, 2} -> 3}, {10^9, 10^9}]; 2 s + s", "{{1,2}==9}"),
    ("s = SparseArray[{{1, 2} -> 3}, {2, 2}]; {s.{1, 2}, s[[1, 2]]}", "{{6,0},3}"),
    ('a = <|"u" -> 1, k -> {2, 3}|>; a["u"] = 4; {a["u"], a[k][[2]], Keys[a]}', '{4,3,{"u",k}}'),
    ("SeriesData[ep, 0, {1, 0, 3}, -1, 2, 1]", "{ep^(-1)==1,ep^0==0,ep^1==3}"),
    ("Normal[SeriesData[x, 1, {1, 2}, 1, 3, 2]] /. x -> 5", "10"),
    ("Normal[SeriesData[x, Infinity, {1, 2}, 0, 2, 1]] /. x -> 4", "3/2"),
    ("Normal[ep (1/ep + 2 + O[ep]^2) + ep^3] /. ep -> 5", "11"),
]


@pytest.mark.parametrize(("text", "value"), SYNTAX + SYMBOLS + RULES + DEFINITIONS + LOOPS + ARRAYS)
def test_values(text, value):
    assert shown(read(text)) == value


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("MZV[{-2}] + MZV[2, 1]", lambda: mp.zeta(3) - mp.pi**2 / 12),
        ("Cl[2, 1] + Cl[3, -7]", lambda: mp.clsin(2, 1) + mp.clcos(3, 7)),
        ("H[0, -1, 1/3] + PolyLogTools`G[0, 2]", lambda: mp.log(2) - mp.polylog(2, mpf(-1) / 3)),
        ("HPL[{0, plus}, 1/2]", lambda: mp.polylog(2, 0.5) - mp.polylog(2, -0.5)),
        ("HPL[{minus}, 1/2]", lambda: -mp.log(0.75)),
        ("Zeta[3, 1/4 + I]", lambda: mp.zeta(3, 0.25 + 1j)),
        ("Zeta[3, -1/2] - HurwitzZeta[3, -1/2]", lambda: 16),
        ("GoldenRatio + Cos[60 Degree]", lambda: mp.phi + 0.5),
        ("Zeta[2, -1]", lambda: 1 + mp.zeta(2)),
        ("HarmonicNumber[1/2] + HarmonicNumber[2, 2]", lambda: mp.harmonic(0.5) + 1.25),
        ("Pochhammer[-2, 2] + Pochhammer[3, 1/2]", lambda: 2 + mp.rf(3, 0.5)),
        ("Total[Log[{2, 3}]] + ArcSech[1/2]", lambda: mp.log(6) + mp.asech(0.5)),
        ("y = 5; iterated_integral[{user_defined_kernel[y, y]}, y] /. y -> 2", lambda: 2),
    ],
)
def test_functions(text, truth):
    mp.dps = 40
    assert_close(evaluate(read(text), 30), truth(), 30)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 x²", "found 'x²'"),
        ("Simplify[x]", "Simplify is symbolic algebra"),
        ("D[x^2, x]", "D is symbolic algebra"),
        ("Sum[1/k^2, {k, Infinity}]", "infinite Sum"),
        ("(a + b)[[1]]", "Part of a\\+b"),
        ("O[x]^2 O[x]", "Times of a series"),
        ("Exp[x] + O[x]^2", "expanding"),
        ("Hypergeometric2F1[1, 2, 3, x]", "Hypergeometric2F1 is a function"),
        ("LoadAddOns[];", "LoadAddOns is a command"),
        ('Run["ls"]', "Run is refused"),
        ('x = Get["a.m"]', "Get is refused"),
        ('ToExpression["1"]', "ToExpression is refused"),
        ('1 >> "a.m"', "Put is refused"),
        ("{1, 2} + {1}", "not equally long"),
        ("{1, 2}[[3]]", "no part 3"),
        ("SparseArray[{{3, 1} -> 1}, {2, 2}]", "outside"),
        ("SparseArray[Automatic, {1, 1}, 0, {1, {{0, 2}, {{1}}}, {5}}]", "not in the form"),
        ("<|1 -> 2|>[3]", "no key 3"),
        ("x = x + 1", "in terms of itself"),
        ("s[1] = s[2]; s[2] = s[1] + 1; s[1]", "in terms of itself"),
        ("f[1] / x /. {f[1] -> 0, x -> 0}", "division by zero"),
        ("f[x_] := f[x]; f[1]", "limit on nesting"),
        ("g = g[#] &; g[1]", "nest"),
        ("x //. x -> f[x]", "limit on nesting"),
        ("Table[0, {10^12}]", "limit on terms"),
        ("Table[Table[0, {10^4}], {10^4}]", "limit on terms"),
        ("ConstantArray[0, {10^6, 10^6}]", "limit on terms"),
        ("Normal[SparseArray[{}, {10^6, 10^6}]]", "limit on terms"),
        ("a = x; Do[a = f[a, a], {40}]; a", "limit on terms"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_their_cause(text, message):
    with pytest.raises(ChenintError, match=message):
        read(text)


@pytest.mark.parametrize("text", ["While[True]", "a = {1}; While[True, a = Join[a, a]]"])
def test_endless_loops_meet_the_limit(text):
    limits.terms = 10_000
    with pytest.raises(LimitError, match="the work of this statement"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "a[1] = 1; Scan[(a[1] = #) &, {2}]; a[1]",
        "a = 1; If[x > 0, a = 2]; a",
        "a = 1; set[] := (Simplify[x]; a = 2); set[]; a",
        "a = 1; a = f[2 +* 3,\n 4]\n a",
        "f[x_] := 1; f[x_] := {2 +* 3}; f[1]",
    ],
)
def test_what_is_not_understood_leaves_no_old_or_stray_value(text):
    assert printed(text) == ["!", "!"]


def test_what_save_and_packages_leave_behind_prints_nothing():
    text = """BeginPackage["A`"]
        $PolyLogPath = SetDirectory["plt"]
        <<PolyLogTools`
        Needs["HPL`"]; AppendTo[$Path, "."]
        Attributes[f] = {Protected}
        f /: f::usage = "f[x] is \\"x\\"; \\
        really"
        Format[f[x_]] := Subscript["f", x]
        Begin["`Private`"]
        f[x_] := 2 x
        rules = {g[x_] :> x}
        End[]
        EndPackage[]
        f[g[3]] /. rules
    """
    assert printed(text) == ["6"]


PACKAGE = """BeginPackage["A`"]; f; Begin["`Private`"]
c = 2; g[x_] = c x; f[y_] := Block[{x}, x = y; g[x]]
End[]; EndPackage[]
"""


def test_the_private_names_of_a_package_are_its_own():
    assert printed(PACKAGE, "c = 5; g[x_] := 7; {f[1], g[1], c}") == ["{2,7,5}"]
    assert printed("c = 5:", PACKAGE, "{A`f[1], c, A`Private`c}") == ["{2,5,2}"]
    assert printed(PACKAGE, "c;", "g[3]") == ["2", "6"]
    assert printed(PACKAGE.replace("c = 2", "c = 2; c = 1 +* 2"), "f[1]") == ["!"] * 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f[x_] := Module[{y = x}, y /; y > 0]", "condition /; at the end of a Module"),
        ("2 \\[CenterDot] 3", "CenterDot"),
        ("Mean[{1, 2}]", "Mean is a command"),
        ("ToFibrationBasis[G[2, x], {x}]", "ToFibrationBasis is a command"),
        ("SeriesCoefficient[SeriesData[e, 0, {1}, 0, 1, 1], 1]", "ends before the power 1"),
        ("   F =\n      2*ln_(x);", "FORM"),
        ("   F =\n       + 2*den(1-x)\n       + [1-x]^-1;", "FORM"),
        ("Hlog(x,[0,1])+zeta[3]", "Maple"),
    ],
)
def test_what_would_be_taken_for_a_symbol_is_refused(text, message):
    (result,) = Session().run(text)
    assert message in str(result.error)


@pytest.mark.parametrize("factor", ["Gamma[x]", "1/Log[1 + x]", "Zeta[1 + x]", "Cot[x]"])
def test_zero_times_a_pole_is_not_zero(factor):
    with pytest.raises(ChenintError):
        evaluate(read(f"x {factor} c[1] /. x -> 0").subs({"c[1]": 1}))


def test_a_sum_that_a_line_break_cuts_is_warned_of():
    with pytest.warns(ChenintWarning, match="put it in parentheses"):
        assert printed("F =\n  + 1\n  + 2 Sqrt[1];") == ["1", "2"]


def test_only_a_head_that_nothing_assigns_may_be_an_unknown_function():
    assert printed("\\[Epsilon] x", "c[1] = 2; c[2]", point={"x": 1}) == ["\\[Epsilon]", "c[2]"]


def test_a_delayed_rule_passes_on_that_a_value_is_rounded():
    assert list(Session().run("a = 0.5; 1/3 /. y :> a"))[-1].rounded


def test_the_imaginary_unit_is_suggested():
    with pytest.raises(InputError, match="the imaginary unit is I"):
        evaluate("iterated_integral({Log()},tau==i)")


def test_a_file_that_is_loaded_is_not_read():
    with pytest.warns(ChenintWarning, match="loads data.m is skipped"):
        assert printed('Get["data.m"]; x') == ["x"]


def test_print():
    text = 'Do[Print["k = ", k], {k, 2}]; Print[{1/2}]; Print["done"]'
    assert printed(text) == ["k==1", "k==2", "{1/2}", "done"]


def test_both_syntaxes_share_their_names():
    inputs = "s[1] = 2; f[x_] := x^2 + late; r = c[1];", "late = 1: abs(f[s[1]]); z = 3*w:"
    assert printed(*inputs, "c[k_] := z /. w -> k", "r; abs(s[ 1 ])") == ["5", "3", "2"]


def test_values_from_outside_decide_conditions_bounds_and_special_cases():
    text = "f[0] = 5; f[x_] := x; g[n_] = If[n > 2, 1, 0]; {f[n - 3], Sum[k, {k, n}], g[1]}"
    assert printed(text, point={"n": 3}) == ["{5,6,0}"]
    assert printed("H[2, IF1] + s[1]", point={"H[2,IF1]": 1, "s[1]": 2}) == ["3"]
    assert printed("s[1] = 5;", point={"s[1]": 2}) == ["!"]


def test_a_condition_on_a_symbol_waits_for_each_point():
    *_, result = Session().run("f[x_] := 1/x /; x > 0; f[x_] := a; f[y] + If[y > 1, 10, 20]")
    assert result.symbols == ["a", "y"]
    assert [result.at({"y": exact(y), "a": exact(7)}) for y in (2, 0)] == [Fraction(21, 2), 27]


def test_all_that_is_missing_is_named_at_once():
    (result,) = Session().run("Polylog[2, x] + b[2, 1] y x")
    with pytest.raises(InputError, match=r"Polylog\[2,x\] has no value, nor have b\[2,1\], y"):
        result.at({"x": exact(1)})


def test_a_series_is_summed_once_its_variable_has_a_value():
    with pytest.warns(ChenintWarning, match="O term is dropped"):
        assert printed("SeriesData[e, 0, {1, 2}, -1, 1, 1]", point={"e": "1/3"}) == ["5"]


def test_an_error_has_the_place_of_its_call():
    *_, result = Session().run("(* a *) a = 0;\nb = 2 +\n  Log[3] Zeta[1, 2, a]")
    assert result.place[:2] == (3, 10)


def _li(first, second):
    """The double sum with the weights 3 and 1, in which the first variable is the larger."""
    inner = total = 0
    for n in range(1, 200):
        total, inner = total + inner * first**n / n**3, inner + second**n / n
    return total


@pytest.mark.parametrize("order", ["decreasing", "increasing"])
def test_the_order_of_a_multiple_li(order):
    mp.dps = 40
    text = "Li[{3, 1}, {x, 1/4}]" if order == "decreasing" else "Li[{1, 3}, {1/4, x}]"
    value = read(text, li_order=order)
    assert_close(evaluate(value.subs({"x": "1/2"}), 30), _li(mpf(0.5), mpf(0.25)), 30)
    for written in (str(value), input_form(str(value))):
        for other in {order, "decreasing"}:
            again = parse(written, li_order=other).subs({"x": "1/2"})
            assert again == value.subs({"x": "1/2"})


def test_an_unstated_order_is_warned_of_once():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        printed("Li[2, 1/2] + Li[{2}, {1/2}]", "Li({2,1},{1/2,1})")
        assert not caught
        printed("Li[{2, 1}, {1/2, 1}]", "Li[{3, 1}, {1/2, 1}]")
    assert ["--li-order" in str(warning.message) for warning in caught] == [True]


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("Symbols x,y;\nLocal F = (x+y)^2;\nPrint;\n.end", "FORM"),
        ("#-\nid den(x?) = 1/x;\n.sort", "FORM"),
        ("f := x -> ln(x)*polylog(2, x);\nevalf(f(1/2));", "Maple"),
        ("restart:\nres := [1, 2]:", "Maple"),
    ],
)
@pytest.mark.parametrize("syntax", [None, "mathematica"])
def test_another_language_gets_one_message(text, language, syntax):
    (result,) = Session().run(text, syntax)
    assert language in str(result.error)


@pytest.mark.parametrize("comment", ["s[1] = 2", "Symbols x,y;\n.sort", "f := proc(x)", "log(1)"])
def test_a_comment_changes_nothing(comment):
    assert printed(f"(* {comment} *) 2 s[1]") == ["2*s[1]"]
    assert printed(f"/* {comment} */ 2*3;") == ["6"]


def test_printed_rules_read_back():
    assert (
        shown(parse("{G[0,1-x]==1.5E-9,{1,2}==log(x)}")) == "{G[0,1-x]==3/2000000000,{1,2}==log(x)}"
    )


@pytest.mark.parametrize(("text", "complete"), [("f[x_] :=", False), ("<|1 -> 2|>", True)])
def test_is_complete(text, complete):
    assert is_complete(text) == complete


def test_long_input_does_not_recurse():
    assert read("-" * 3001 + "1" + "^1" * 3000) == -1
    assert (
        read("".join(f"a[{n}] = a[{n + 1}] + 1;" for n in range(1200)) + "a[1200] = 0; a[0]")
        == 1200
    )
    assert read("a = x;" + "a = (a + a)/2;" * 200 + "a /. x -> 7") == 7


def test_a_session_pickles_with_its_definitions():
    session = Session()
    list(session.run("f[x_] := x^2 /; x > 0"))
    (result,) = pickle.loads(pickle.dumps(session)).run("f[3]")
    assert result.value == 9


@pytest.mark.parametrize("text", ["G({2},x)", "G[2, x]", "If[x > 0, G[2, x], 0]"])
def test_a_result_can_be_sent_to_a_worker(text):
    original = next(Session().run(text))
    place = original.place
    result = pickle.loads(pickle.dumps(original))
    assert result.place == place
    assert_close(evaluate(result.at({"x": exact(1)})), -mp.log(2), 14)


def _combined(parts):
    pairs = st.tuples(parts, st.sampled_from("+-*/"), parts).map(lambda p: "({}{}{})".format(*p))
    powers = st.tuples(parts, st.sampled_from(["2", "(-1)", "(1/2)", "y"]))
    return pairs | powers.map("({0[0]})^{0[1]}".format) | parts.map("(-{})".format)


@settings(max_examples=60)
@given(st.recursive(st.sampled_from(["2", "(-3/7)", "I", "x", "y"]), _combined, max_leaves=7))
def test_a_label_is_its_own_label_and_keeps_the_value(text):
    point = {"x": "-1/3", "y": "2/5+I"}
    try:
        truth = evaluate(parse(text).subs(point), 20)
    except ChenintError:
        return
    name = label(f"f[{text}]")
    assert label(name) == name
    assert abs(evaluate(parse(name[2:-1]).subs(point), 20) - truth) <= 1e-12 * (1 + abs(truth))
