"""What is put into a stored term later: names, values and the ends of sums."""

import math
import subprocess
import sys

import pytest

from chenint import ChenintError, evaluate, exact, vectorize
from chenint.text import Session

POINT = {"x": 5, "s": 5, "t": 7, "n": "1/2", "m": 4}


def last(text, is_fixed):
    point = {name: exact(value) for name, value in POINT.items()}
    *others, result = Session(fixed=point if is_fixed else ()).run(text, "mathematica")
    return evaluate(next((x for x in others if x.error and x.value is None), result).at(point))


@pytest.mark.parametrize("is_fixed", [True, False])
@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("L[2] /. ({L[y_] :> y - mu} /. mu -> t)", -5),
        ("L[2] /. ({L[y_] -> y - mu} /. mu -> y)", 0),
        ("(Function[y, y mu] /. mu -> t)[2]", 14),
        ("f[y_] := g[1] /. g[x_] -> x + y; f[x]", 6),
        ("f[y_] := g[1] /. RuleDelayed[g[x_], x + y]; f[x]", 6),
        ("f[y_] = (g[x_] -> x + y); g[1] /. f[x]", 6),
        ("With[{mu = x}, L[2] /. L[x_] -> x - mu]", -3),
        ("With[{mu = x}, L[2] /. L[x_] /; x < mu -> 1]", 1),
        ("z = 9; Module[{y = 2}, g[1] /. g[z_] -> z + y]", 3),
        ("r = x^2; def[e_] := (h[x_] = e;); def[r]; h[3]", 25),
        ("r = x^2; Module[{h}, h[x_] = r; h[3]]", 9),
        ("r = x^2; (h[x_] = #;) &[r]; h[3]", 9),
        ("r = x^2; mk[e_] := Function[x, Evaluate[e]]; mk[r][3]", 25),
        ("f[e_, y_] := e /. g[y_] :> y + 1; f[g[2], z]", 3),
        ("S1[j_] = Sum[1/k, {k, j}]; S1[3] + S1[0] + S1[m]", 11 / 6 + 25 / 12),
        ("S1[j_] := Sum[1/k, {k, j}]; S1[5/2] + S1[-3]", 3 / 2),
        ("Sum[k, {k, Floor[x/2]}] + Sum[k, {k, 1, m, 2}] + Sum[k, {k, n, n + 1}]", 9),
        ("u[j_] := j k; r = Sum[u[2], {k, y}]; r /. y -> 3", 12),
        ("Total[Select[{y, 2}, # > 1 &]] /. y -> 5", 2),
        ("r = Select[{y, 2}, Positive]; y = 5; Total[r]", 2),
        ("Total[Select[{x, 2}, # > 1 &]]", 7),
        ("Total[Table[k, {k, m}]] + Length[Table[k, {k, m}]]", 14),
        ("v = {x, 0}; Do[v[[2]] += x, {x, 3}]; Total[v]", 11),
        ("v = {{a, 0}, {0, 0}}; a = 1; v[[2, 2]] = 5; a = 2; Tr[v]", 7),
        ("v = {{1, 0}, {0, 0}}; v[[2]][[2]] = 5; Tr[v]", 6),
        ("i = 1; c[i++] = 5; 10 i + c[1]", 25),
        ("f[c_?NumericQ z_] := c f[z]; f[2 s p] /. f[p] -> 1", 10),
        ("f[c_Integer z_] := c; f[_] := 7; f[n Pi]", 7),
        ("Log[-s/t] /. Log[c_?Negative z_] :> Log[-c z] - I Pi // Im", -math.pi),
        ("Log[s t] /. Log[a_ b_] /; a > 0 :> Log[a] + Log[b]", math.log(35)),
        ("g[m + 2] /. g[m + k_Integer] /; k > 0 :> k + m", 6),
        ("(Function[y, y + ep^2] /. ep^k_ -> 0)[3]", 3),
        ("Boole[IntegerQ[N[0, 20]]] + 2 Boole[IntegerQ[Mod[1, 2.]]]", 1),
        ("Module[{y}, y^2 /. y -> 3]", 9),
        ("f[h_, 0] := h[1]; f[h_, k_] := f[Function[y, h[y] + 1], k - 1]; f[# &, 3]", 4),
        ("N[z3] = 1.25; f[k_Integer] := k; f[2] z3 y /. y -> 2", 5),
        ("(1.5 + 0. I) y + 2. I /. Complex[a_, b_] :> Complex[a, -b] /. y -> 1", 1.5 - 2j),
        ("Boole[NumberQ[1.5 + 0. I]] + Boole[MatchQ[Abs[2. + I], _Real]]", 2),
        ("c[1] = 3; c[_] = 2; Total[Table[c[k], {k, 1, 2, 0.5}]]", 6),
    ],
)
def test_values(text, truth, is_fixed):
    assert complex(last(text, is_fixed)) == pytest.approx(truth)


@pytest.mark.parametrize("is_fixed", [True, False])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        *[
            (text, "is a variable of this")
            for text in (
                "L[2] /. ({L[s_] -> s - 2 t} /. {s -> t, t -> s})",
                "L[2] /. ({L[x_] :> Log[x/mu]} /. mu -> x)",
                "(Function[x, e] /. e -> x^2)[3]",
                "ReleaseHold[Hold[With[{x = 1}, e]] /. e -> x]",
                "(h[x_] := #) &[x^2]; h[3]",
                "Function[x, #] &[x^2][3]",
                "f[y_] := Log[2] /. Log[y_] :> y; f[5]",
                "f[y_] := Module[{y = 2}, y]; f[5]",
                "f[y_] := G[2, 1] /. x_G :> x y; f[x]",
                "Function[x, x^2][[2]] /. x -> 3",
                "Total[Values[{L[x_] :> x}]] /. x -> 3",
                "(L[x_] :> x) /. (_ :> e_) :> e /. x -> 3",
                "r = x; L[2] /. ((L[x_] :> r) /. RuleDelayed -> Rule)",
            )
        ],
        *[
            (text, "closed form")
            for text in (
                "S1[j_] = Sum[1/k, {k, j}]; S1[1/2]",
                "S1[j_] = Sum[1/k, {k, j}]; S1[n]",
                "Sum[1/k, {k, n}]",
                "Sum[1/k, {k, 2, j}] /. j -> 0",
                "r = Product[x + k, {k, 0, j - 1}]; j = -1; r",
                "u[k_] := 1/k; r = Sum[u[k], {k, j}]; r /. j -> 1/2",
                "u[j_] := Sum[1/i, {i, j}]; Sum[u[k/2], {k, m}]",
                "Module[{k}, Sum[1/k, {k, j}]] /. j -> 1/2",
                "Piecewise[{{Sum[1/k, {k, j}], y > 0}}] /. {y -> 1, j -> 1/2}",
            )
        ],
        ("First[c[1]] /. c[1] -> {5, 6}", "no list"),
        ("Length[Table[k, {k, j}]] /. j -> 3", "no list"),
        ("Total[Dimensions[v]] /. v -> {1, 2}", "Dimensions of the symbol"),
        ("r = <|1 -> a|>; a = 1; r[2] = 5; a = 2; r[1]", "has a value by now"),
        ("v = {1, 2}; i = 1; v[[i++]] += 1; i", "inside the left side"),
        ("f[c_Integer z_] := c; f[_] := 7; f[x Pi]", "at a value from outside"),
        ("f[c_?NumberQ z_] := c f[z]; f[m/Sqrt[2]] /. f[z_] :> z^2", "at a value from outside"),
        ("f[c_ + z_] /; IntegerQ[c] := c; f[_] := 7; f[m + 1/3]", "at a value from outside"),
        ("f[4 z_] := z; f[_] := 7; f[m Pi]", "at a value from outside"),
        ("(Function[y, y + y] /. 2 -> 3)[1]", "normal form"),
        ("g[2] /. ({g[y_] :> y y} /. 2 -> 3)", "normal form"),
        ("2 m /. {8 -> 23, k_ -> 31}", "normal form"),
        ("Module[{t}, t] - 1", "local to a Module"),
        ("Boole[Im[1.5] === 0]", "kind of number"),
        ("c[0] = 3; c[_] = 0; c[Arg[1.5]]", "kind of number"),
        ("Boole[1.5 + 0. I === 1.5]", "kind of number"),
        ("N[z3] = 1.2; Boole[NumericQ[z3]]", "cannot tell z3"),
        ("N[z3, p_] := N[Zeta[3], p]; r = z3; Boole[TrueQ[r > 0]]", "cannot tell z3"),
        ("N[z3] = 1.2; z3^2 /. z3 -> 0", "cannot tell z3"),
        *[
            (f"f[y_Real] := 1; f[_] := 2; f[{z}]", "kind of number")
            for z in ("1.5 + 0. I", "(1. + I) (1. - I)", "Sqrt[-2.]^2", "Complex[1.5, 0.]")
        ],
        *[
            (f"SeriesCoefficient[{d} (1 + ep + O[ep]^2) /. d -> 4 - 2 ep, 1]", "among the coeff")
            for d in ("d", "1/d", "Gamma[d]", "2^d")
        ],
    ],
)
def test_refusals(text, message, is_fixed):
    with pytest.raises(ChenintError, match=message):
        last(text, is_fixed)


def test_a_loop_that_waits_for_its_end_takes_an_array():
    assert vectorize("Total[Table[k, {k, m}]]", variables=["m"])([2, 3]).tolist() == [3, 6]


def test_arrays_of_ginsh_text_do_not_load_the_reader():
    call = "chenint.vectorize('Li(2,x)', variables=['x'])(0.5)"
    code = f"import chenint, sys; {call}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert b"chenint_arrays" in loaded
    assert b"_wolfram" not in loaded
