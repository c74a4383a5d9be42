"""What Mathematica holds, keeps whole, or takes for another kind of number."""

import pytest

from chenint import ChenintError, ChenintWarning, exact
from chenint.systems import System
from chenint.text import Session, parse

SPARSE = "s = SparseArray[{{1, 1} -> x, {2, 1} -> 3}, {2, 2}]; "


def last(text, point=(), is_fixed=True):
    point = {name: parse(value) for name, value in dict(point).items()}
    *others, result = Session(fixed=point if is_fixed else ()).run(text, "mathematica")
    return next((x for x in others if x.error), result).at(point)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("HoldForm[1 + 1] + Defer[3] InputForm[4]", 14),
        ("amp = HoldForm[x/2] m[1] ep^2; amp /. {m[1] -> 3, ep^n_ :> n, x -> 4}", 12),
        ("a = 1; r = HoldForm[a]; a = 2; ReleaseHold[r]", 2),
        ("a = 1; r = HoldForm[Evaluate[a]]; a = 2; ReleaseHold[r]", 1),
        ("f[2] = 1; f[_] = 3; f[HoldForm[2]] + f[Defer[1 + 1]]", 6),
        ("ReleaseHold[{Hold[1], 2 HoldForm[1 + 2]}]", [1, 6]),
        ("Boole[IntegerQ[HoldForm[1 + 1] /. HoldForm -> Identity]]", 1),
        ("HoldForm[1 + 1] /. HoldForm[z_] :> 3 z", 6),
        ("Boole[{FreeQ[HoldForm[x - x], x], ListQ[MatrixForm[{1}]]}[[1]]]", 0),
        ("{5, 6} // MatrixForm\n%[[1]]", 5),
        ("d = Dispatch[{x -> a}]; a = 2; {x /. d, Length[Normal[d]]}", [2, 1]),
        ("r = <|1 -> a|>; a = 2; {r[1], Lookup[r, 1], r[[1]], Values[r]}", [2, 2, 2, [2]]),
        ("r = <|a -> 1|>; a = 2; Lookup[<|a -> 1|>, 2, 7]", 1),
        ("(<|a -> x|> /. x -> 3)[a]", 3),
        (SPARSE + "x = 2; {Normal[2 s], s.{1, 1}, s[[1, 1]]}", [[[4, 0], [6, 0]], [2, 3], 2]),
        (SPARSE + "{s.{1, 1}, s[[1, 1]], Normal[s][[1]]} /. x -> 2", [[2, 3], 2, [2, 0]]),
        (SPARSE + "Normal[Transpose[s]] /. x -> 2", [[2, 3], [0, 0]]),
        ("Boole[MatchQ[x + 1.5 - x, _Real]]", 1),
        ("1.5 + I x /. c_Real :> 2 /. x -> 0", 2),
        ("r = <|1 -> <|2 -> a|>|>; a = 2; {r[1][2], r[1, 2], r[[1, 1]]}", [2, 2, 2]),
        (SPARSE + "x = 2; t = 2 s; x = 3; {t[[1, 1]], s[[1]], Dimensions[s]}", [4, [3, 0], [2, 2]]),
        ("(x + 1.5 + 0.5) /. c_Real + x :> Floor[c]", 2),
        ("(0.29 x 10) /. c_ x :> Floor[c]", 2),
        ("f[k_^l_] := l; f[k_] := 7; f[Zeta[2]/s]", 7),
        ("Max[x] /. x -> {1, 2}", [1, 2]),
        ("Min[{x + y}, y + x] /. {x -> {1, 2}, y -> 1}", [2, 3]),
        ("Max[x, 0] /. x -> {1, 2}", 2),
        ("(Normal[x] /. x -> 5 + O[e])[[3]]", [5]),
        ("{{5, 6}[[Floor[2.5]]], Length[Range[2.]]}", [6, 2]),
    ],
)
def test_values(text, value):
    assert last(text) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *[
            (text.replace("H", head), f"looks into {head}")
            for head in ("HoldForm", "Defer", "Hold")
            for text in (
                *("H[1 + 1] === 2", "H[1 + 1] === H[2]", "IntegerQ[H[2]]", "H[1 + 1][[1]]"),
                *("H[1 + 1] /. 2 -> 3", "H[1 + 1] /. a_ + b_ :> a", "MatchQ[H[1 + 1], _[2]]"),
                *("f[_Integer] = 1; f[H[2]]", "MemberQ[H[1], 1]"),
                *("Switch[H[2], 2, 1, _, 0]", "H[x x] /. x^n_ :> n"),
            )
        ],
        ("If[HoldForm[2] > 1, 1, 0]", "HoldForm"),
        ("HoldForm[a = 2]; 1", "HoldForm of an assignment"),
        ("m = MatrixForm[{5, 6}]; m[[1]]", "MatrixForm"),
        ("Length[Dispatch[{a -> 1}]]", "Dispatch"),
        ("IntegerQ[Unevaluated[2]]", "Unevaluated"),
        ("(1 + 1 &) === (2 &)", "Function"),
        ("FreeQ[x - x &, x]", "Function"),
        *[
            (f"r = <|a -> b|>; {text}", "stored Association")
            for text in (
                *("a = 2; Lookup[r, 2, 7]", "a = 2; r[2]", "a = 2; r", "Block[{a = 2}, Keys[r]]"),
                *("b = 2; c = r; b = 3; c[a]", "b = 2; FreeQ[r, 2]", "b = 2; r /. 2 -> 3"),
                *("a = 2; {<|a -> b|>, Lookup[r, 2, 7]}", "b = 2; c = r[[All]]"),
            )
        ],
        ("With[{r = <|a -> 1|>}, a = 2; Lookup[r, 2, 7]]", "stored Association"),
        ("d = Dispatch[{a -> 1}]; a = 2; 2 /. d", "stored Dispatch"),
        (SPARSE + "x = 2; t = s; x = 3; t[[1, 1]]", "stored SparseArray"),
        (SPARSE + "Normal[Block[{x = 2}, s]]", "stored SparseArray"),
        (SPARSE + "s /. x -> 2", "looks into SparseArray"),
        (SPARSE + "f[x_] = s; f[2]", "looks into SparseArray"),
        ("Lookup[<|a -> 1|> /. a -> 2, 2, 7]", "looks into Association"),
        ("<|a -> 1|> /. (k_ -> v_) :> (k -> 2 v)", "looks into Association"),
        ("MemberQ[<|a -> 1|>, 1]", "looks into Association"),
        *[
            (f"MatchQ[{text}, _Real]", "kind of number")
            for text in ("x + (1. + I) - I - x", "x + 1. + I - I - x", "(1. I x) I/x")
        ],
        ("x + (1. + I) - I /. c_Real :> 7", "kind of number"),
        ("x + (1. + I) - I - x === 1.", "kind of number"),
        ("(0.29 x 100) /. c_ x :> Floor[c]", "all but equal"),
        ("(x + 0.1 + 0.2 - 0.3) /. c_Real + x :> Sign[c]", "all but equal"),
        ("(x + 0.1 + 0.2) /. 0.3 -> 1", "all but equal"),
        ("r = <|1 -> <|2 -> a|>|>; a = 2; c = r[1]; a = 3; c[2]", "stored Association"),
        ("f[k_^l_] := l; f[k_] := 7; f[Log[E]/s]", "normal form"),
        ("MatchQ[Log[1] + g[s], _g]", "normal form"),
        ("MatchQ[Max[x, Pi], _Symbol]", "normal form"),
        ("KroneckerDelta[{1, 2}, {1, 2}]", "number is needed"),
        *[
            (text, "not a decimal")
            for text in (
                *("{5, 6}[[2.]]", "{5, 6}[[1 ;; 2.]]", "{5, 6}[[{N[1]}]]", "Take[{5, 6}, 1.]"),
                *("v = {5, 6}; v[[2.]] = 1", "IdentityMatrix[2.]", "Flatten[{{1}}, 1.]"),
                *("BernoulliB[2.]", "{5, 6}[[x + 2. - x]]", "<|1. -> 5|>[[1.]]"),
            )
        ],
        ("x + x[1] /. x -> 2", "replaces the head"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ChenintError, match=message):
        last(text)


@pytest.mark.parametrize("is_fixed", [True, False])
def test_values_from_outside(is_fixed):
    assert last("HoldForm[n^2] + Max[n] + <|2 -> 5, 1 -> 6|>[[n]]", {"n": "2"}, is_fixed) == 12
    assert last("Max[v]", {"v": "{1,2}"}, is_fixed) == 2
    with pytest.raises(ChenintError, match="not a decimal"):
        last("{5, 6}[[1. n]]", {"n": "2"}, is_fixed)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPARSE + "If[ListQ[s[[1]]], 2, 3]", "may be a SparseArray"),
        ("f[_List] = 2; f[_] = 3; f[SparseArray[{1, 2}]]", "may be a SparseArray"),
        ("x[1] = 2; x = 3; x[1]", "read as a symbol"),
        (SPARSE + "(Transpose[s] /. x -> 2)[[1, 1]]", "may be a SparseArray"),
    ],
)
def test_warnings(text, message):
    with pytest.warns(ChenintWarning, match=message):
        assert last(text) == exact(2)


@pytest.mark.parametrize(
    ("matrix", "rules"),
    [
        ("A = MatrixForm[{{Zeta[3] Log[x]}}]", "r = Dispatch[{Zeta[3] -> 2}]"),
        ("{{HoldForm[2] Zeta[3] Log[x]}} // InputForm", "Dispatch[{Zeta[_] :> 1}]"),
        ("A = SparseArray[{{1, 1} -> a Zeta[3] Log[x]}, {1, 1}]; a = 2", "Zeta[3] -> 1"),
        ("{{c[1] Log[x]}}", "TableForm[{c -> 7, c[1] -> 2}]"),
        ("{{a Log[x]}}", "r = Dispatch[{a -> 2}];"),
    ],
)
def test_a_family_takes_its_table_of_values(tmp_path, matrix, rules):
    for name, text in (("a.m", matrix), ("r.m", rules)):
        (tmp_path / name).write_text(text)
    family = System.read(tmp_path / "a.m", tmp_path / "r.m")
    found = family.transport([[1], [0]], {"x": 1}, {"x": 2})
    assert complex(found[1][0]) == pytest.approx(1.3862943611198906)
