"""All that a family's files and the command's arguments say is used, or pointed out."""

import pickle
import re

import numpy as np
import pytest
from mpmath import mp

from chenint import ChenintWarning, InputError
from chenint.systems import System
from chenint_shell._transport import main
from systems.random_families import distance

MATRIX = "{{Log[x], 0}, {Log[1 + x], 0}}"
START, END = {"x": 1}, {"x": 2}


@pytest.fixture
def save(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return name

    return write


@pytest.fixture
def solve(save):
    def run(boundary="{1 + eps, 2 eps}", matrix=MATRIX, *rules, order=None, start=START, **options):
        if isinstance(matrix, dict):
            matrix = {x: save(f"d{x}.m", text) for x, text in matrix.items()}
        else:
            matrix = save("matrix.m", matrix)
        files = [save(f"rules{n}.m", text) for n, text in enumerate(rules)]
        family = pickle.loads(pickle.dumps(System.read(matrix, *files, **options)))
        return family.transport(save("b.m", boundary), start, start | END, order=order)

    return run


def assert_is_the_solution(J):
    assert len(J) == 2 and distance(J, [[1, 0], [1 + mp.log(2), 2 + mp.log(1.5)]]) < 1e-14


@pytest.mark.parametrize(
    "text",
    [
        "{f[2] -> 2 eps, f[1] -> 1 + eps}",
        "bc = {{f[1] :> 1 + eps, f[2] :> 2 eps}};",
        "{f[1][1] == 1 + eps, f[2][1] == 2 eps}",
        "{f[1][x] -> 1 + eps, f[2][x] -> 2 eps}",
        "{J1[1] == 1 + eps, J2[1] == 2 eps}",
        "{g0 -> 1 + eps, g1 -> 2 eps}",
        "<|2 -> 2 eps, 1 -> 1 + eps|>",
        "{Subscript[f, 1] -> 1 + eps, Subscript[f, 2] -> 2 eps}",
        "{\\[ScriptCapitalI][1] -> 1 + eps, \\[ScriptCapitalI][2] -> 2 eps}",
        "f[1] = 1 + eps; f[2] = 2 eps;",
        "f[1] := 1 + eps; f[2] := 2 f[1] - 2;",
        "{f[1] -> 1 + eps, f[2] -> 2 f[1] - 2}",
        "Do[f[i] = 2 - i + i eps, {i, 2}]",
        "{f[1] -> c[1] + eps, f[2] -> c[2] eps}\n{c[1] -> 1, c[2] -> 2}",
        "c = {1, 2}; {f[1] -> c[[1]] + eps, f[2] -> c[[2]] eps}",
        "{f[1], f[2]}\n{f[2] -> 2 eps, f[1] -> 1 + eps}",
        "B = {1, 2 eps}; B[[1]] += eps;",
        "B = {0, 0}; B = B + {1 + eps, 2 eps};",
        "{eps (1/eps + 1), 2 eps^2/eps}",
        "{1 + eps + O[eps]^2, 2 eps + O[eps]^5}",
        "{a - b, 2 eps}\n{a -> 2 + eps + O[eps]^2, b -> 1 + O[eps]^2}",
        "{1 + eps + a - b, 2 eps}\n{a -> O[eps]^2, b -> O[eps]^2}",
        "{1 + eps, eps a}\na = 2 + O[eps];",
        "{1 + eps + x + O[x]^2 /. x -> 0, 2 eps}",
        "{1 + eps Re[Li[{2, 2}, {-1/r, r}]], 2 eps}\nR = {Re[Li[{2, 2}, {-1/r, r}]] -> 1}",
        "{Zeta[2] -> 1, Pi -> 2, G[1, 1] -> 1}\n{{G[1, 1], 0}, {Zeta[2], Pi}}",
        "{1 + eps h[1], eps h[2]}\nrules = {h[n_] :> n a, a -> 1}",
        "{1 + eps h[1], eps h[5]}\n{h[_] -> 1, h[5] -> 2}",
        "{1 + eps Log[x], 2 eps}\nLog[x] == 1",
        "{1 + eps x, 2 eps}\nx -> 1",
        "{f[2], f[1]} == {2 eps, 1 + eps}",
        "bc = {f[2][1], f[1][1]} -> {2 eps, 1 + eps};",
        "f[2] == 2 eps && f[1] == 1 + eps",
        "f[x -> 1] = {1 + eps, 2 eps}",
        "bc[0] = {1 + eps, 2 eps}",
        "{x + eps, 2 eps} /. x -> 1",
        "{f[1] == 1 + eps, f[2] == 2 eps, Zeta[3] == 1}",
        "{x -> 1} -> {1 + eps, 2 eps}",
        "<|{x -> 1} -> {1 + eps, 2 eps}|>",
        "(* at {x -> 1}, error {0, 0} *) {{1, 0}, {1, 2}}",
        "bc = {1 + eps, G[a, 1] eps}; r = {G[3, 1] -> 2, a -> b + 1, b -> 2}",
        "bc = {1 + eps, G[a, 1] eps}; r = {G[3, u_] :> 2 u}; a = 3",
        "{2, 1} -> {2 eps, 1 + eps}",
        "{f[1][x -> 1] -> 1 + eps, f[2][x -> 1] -> 2 eps}",
        "{f[1][eps, {1}] -> 1 + eps, f[2][eps, {1}] -> 2 eps}",
        "{f[1] -> 1 + eps, f[2] -> f[1, 1] eps, f[1, 1] -> 2}",
        "b = {1 + eps, G[1, 1/2] eps}; G[1, 1/2] = 2",
        "G[1, 1/2] = 2; {1 + eps, G[1, 1/2] eps}",
    ],
)
def test_ways_to_write_a_boundary(solve, text):
    assert_is_the_solution(solve(text))


@pytest.mark.parametrize(
    ("text", "order", "message"),
    [
        ("{1 + eps + O[eps]^3, 1 + O[eps]}", 1, "master 2 is known only below order 1"),
        ("{SeriesData[eps, 0, {1}, 0, 2, 1], 1}", 2, "master 1 is known only below order 2"),
        (
            "{f[1] -> 1, f[2] -> a^2}\na -> eps + O[eps]^2",
            3,
            "master 2 is known only below order 3",
        ),
        ("{1, a}\ns = 1 + O[eps]; a :> s", 1, "master 2 is known only below order 1"),
        ("{1, O[eps]^0}", None, "master 2 is known only below order 0"),
        ("{1, 1/eps + O[eps]}", None, "eps^(-1) is not a polynomial"),
        ("{1, 1/a}\na -> 1 + eps + O[eps]^2", None, "a function of a series"),
        ("{1, 1 + y + O[y]^2}\ny -> 1/2", None, "master 2 is known only below order 0"),
        ("{{1, 1 + O[eps]}}", None, "entry [[1, 2]]: it must be a number, not a series"),
        ('{1, "?"}', None, "entry [[2]]: it must be a number"),
        ("{1 + e + eps, 0}", None, "only one of e and eps"),
        ("{1 + eps, 0}\neps -> 1/10", None, "a rule sets to 1/10"),
        ("{f[1] -> 1, f[3] -> 0}", None, "none for master 2"),
        ("{f[2] -> 1}", None, "none for master 1"),
        ("{f[1] -> 1}", None, "there are 2 masters"),
        ("{f[1] -> 1, f[2] -> 0, f[1] -> 2}", None, "f[1]: it has another value"),
        ("{f[1][0] -> 1, f[1][1] -> 0}", None, "a second rule for master 1"),
        ("{f[1] -> 1, f[2] -> 0, g[1] -> 0, g[2] -> 1}", None, "f[1] or g[1]"),
        ("{j[1, 0] -> 1, j[0, 1] -> 0}", None, "no rules for numbered masters"),
        ("{f[1][0] == 1, f[2][0] == 0}", None, "coordinate 0, but the start is elsewhere"),
        ("{f[1][1] == 1, f[2][0] == 0}", None, "at another point"),
        ("{f[1][x -> 5] -> 1, f[2][x -> 5] -> 0}", None, "at x = 5, but the start is elsewhere"),
        ("{f[1][{x -> 5}] -> 1, f[2] -> 0}", None, "at x = 5, but the start is elsewhere"),
        ("f[x -> 5] = {1, 0}", None, "at x = 5, but the start is elsewhere"),
        ("{f[1] -> 1, f[2] -> {5, 6}}", None, "f[1], which has no use beside f[2]"),
        ("{x -> 5} -> {1, 0}", None, "at x = 5, but the start is elsewhere"),
        ("(* at {x -> 5}, error {0} *) {{1, 0}}", None, "at x = 5, but the start is elsewhere"),
        ("{f[1][{3}] -> 1, f[2][{3}] -> 0}", None, "coordinate 3, but the start is elsewhere"),
        ("{f[1][3], f[2][3]} == {1, 2}", None, "coordinate 3, but the start is elsewhere"),
        ("{f[1][1 - x] -> 1, f[2] -> 0}", None, "is not a coordinate of a point"),
        ("{1, 0}\n{x, y} -> {3, 4}", None, "at x = 3, but the start is elsewhere"),
        ("{f[1], f[2]} == {1, 2, 3}", None, "needs a list of as many values"),
        ("{f[1] -> 1, f[2] -> 0, f[1, 1] -> 5}", None, "f[1,1], which has no use"),
        ("{f[1] -> 1, f[2] -> 0, f[-1] -> 5}", None, "f[-1], which has no use"),
        ("{f[1] -> 1, f[2] -> 0, f[1] -> 1, f[n] -> 5}", None, "f[n], which has no use"),
        ("{Log[x], 0}\nx -> 1/2", None, "at x = 1/2, but the start is elsewhere"),
        ("(* at {x -> 1}, error {0, 0} *) {{1, 0}, {1, 2}}", 2, "known only below order 2"),
        ("(* at {x -> 1}, estimated error {0} *) {{1, 0}}", 1, "known only below order 1"),
        ("{f[1] == 1, f[2] == 2, f[2] + f[1] == 7}", None, "== 7 would not be used"),
        ("{f[1] == 1, f[2] == 2, 5 == f[3]}", None, "5 == f[3] would not be used"),
        ("f1 == 1 && f2 == 2 && Re[f2] == 3", None, "== 3 would not be used"),
        ("{Zeta[3], 0}\n{Zeta[3] -> 1, Zeta[3] -> 2}", None, "Zeta[3]: it has another value"),
    ],
)
def test_refused_boundaries(solve, text, order, message):
    with pytest.raises(InputError, match=re.escape(message)):
        solve(text, order=order)


def test_only_series_have_unknown_orders(solve):
    truth = [mp.log(2) ** 2 / 2, mp.log(2) ** 3 / 6]
    for text in ("{1, 0}", "{{1, 0}}", "{1 + O[eps]^4, 0}", "{f[1] -> 1, f[2] -> 0}"):
        assert distance([[row[0] for row in solve(text, order=3)[2:]]], [truth]) < 1e-14


@pytest.mark.parametrize(
    "texts",
    [
        ("{{Log[x], 0}, {Log[w[x]], 0}}", "rules = {w[u_] :> a + u, a -> 1};"),
        ("{{Log[W[1]], 0}, {Log[W[2]], 0}}", "{W[n_] :> n - 1 + x}", "W[1] = x"),
        ("{{Log[W[1]], 0}, {Log[W[2]], 0}}", "Do[W[n] = n - 1 + x, {n, 2}]"),
        ("{{Log[a], 0}, {Log[b], 0}}", "a = b = x; b += 1;"),
        ("{{Log[a], 0}, {Log[b], 0}}", "m = {{x, 0}, {1, 0}}; a = m[[1, 1]]; b := a + m[[2, 1]]"),
        ("{{2 Log[Sqrt[x]], 0}, {Log[1 + r^2], 0}}", "{r -> Sqrt[x]}", "{Sqrt[x] -> r}"),
        ("A = {{Log[x], 0}, {0, 0}}; A[[2, 1]] = Log[1 + x];",),
        (f"A = 2 {MATRIX}; A /= 2;",),
        ("A1 = {{1, 0}, {0, 0}}; A2 = {{0, 0}, {1, 0}}; At = A1 Log[x] + A2 Log[1 + x];",),
        ("{{Log[x], 0}, {Log[2 x], 0}}", "Thread[{Log[2 x]} -> {Log[1 + x]}]"),
        ("{{Log[x], 0}, {Log[Abs[Sqrt[2] (-1 - x)]], 0}}",),
        ("{{Log[Abs[-E]] Log[x], 0}, {Log[1 + x], 0}}",),
        ("{{Log[x] + Log[W[2]], 0}, {Log[1 + x], 0}}", "{W[2] -> 2 + x, Log[2 + x] -> 0}"),
        ("{{Log[x] + dlog[W[2]], 0}, {Log[1 + x], 0}}", "{W[2] -> 2 + x, Log[W[2]] -> 0}"),
        ("{{Log[x] + logW[2], 0}, {Log[1 + x], 0}}", "{W[2] -> 2 + x, Log[2 + x] -> 0}"),
        ("{{Log[x + r], 0}, {Log[1 + x], 0}}", "{r -> Sqrt[s], s -> x, Sqrt[x] -> 0}"),
        (MATRIX, "sec = {{1, 1, 0} -> 1, {1, 0, 1} -> 2}"),
        ("{{Log[x], 0}, {Log[m_H + x], 0}}", "m_H -> 1"),
        ("a = 1; {{a Log[x], 0}, {Log[b], 0}}", "a = x; b = 1 + a"),
        ("a = 1; {{a Log[x], 0}, {Log[1 + x], 0}}", "a -> 1"),
        ("{{Log[x], 0}, {Log[b], 0}}", "m[u_] := {{u, 1}, {0, 0}}; b = Total[m[x][[1]]]"),
        ("A[u_] := {{Log[u], 0}, {Log[1 + u], 0}}; A[x]",),
        ("r = {{1, 1} -> Log[x], {2, 1} -> Log[1 + x]}; A = SparseArray[r, {2, 2}]",),
        ("SparseArray[{{1, 1} -> Log[x], {2, 1} -> Zeta[3] Log[1 + x]}, {2, 2}]", "Zeta[3] -> 1"),
        ({"x": "{{1/x, 0}, {EllipticK[x], 0}}"}, "EllipticK[x] -> 1/(1 + x)"),
        ({"x": "(4 - d)/2 {{1/x, 0}, {1/(1 + x), 0}}"}, "d -> 4 - 2 eps"),
    ],
)
def test_ways_to_write_a_family(solve, texts):
    assert_is_the_solution(solve("{1 + eps, 2 eps}", *texts))


@pytest.mark.parametrize(
    "rules",
    [
        "Thread[{G[1, 1/2]} -> {2}]",
        "{G[1, 1/2], a} == {2, 1}",
        '"constants" -> {G[1, 1/2] -> 2}',
        "G[1, 1/2] == 2 && a == 1",
        "r = (G[1, 1/2] == 2 && a == 1)",
        "G = Function[{a, u}, a/u]",
        "{G -> g, g[1, 1/2] -> 2}",
        "_G -> 2",
        "g_G :> 2",
        "G[1, 1/2] = 2",
        "G[1, u_] := 4 u",
        "G[a_, u_] := 5; G[1, u_] := 2",
        "G[1, u_] := 5; G[1, 1/2] = 2",
        "G[1, u_] := 5 /; u > 1; G[1, u_] := 2 /; u < 1",
    ],
)
def test_ways_to_give_a_call_its_value(solve, rules):
    assert_is_the_solution(solve("{1 + eps, G[1, 1/2] eps}", MATRIX, rules))
    assert_is_the_solution(solve("{1 + eps, G[1, 1/2] eps}\n" + rules))


def test_a_boundarys_rule_for_a_call_in_the_familys_rules(solve):
    with pytest.warns(ChenintWarning, match="cannot reach into the family's rule for c"):
        solve("{1, c}\nG[1, 1/2] -> 7", MATRIX, "c -> G[1, 1/2]")
    assert_is_the_solution(solve("{1 + eps, c Zeta[3] eps}\nZeta[3] -> 1", MATRIX, "c -> 2"))


@pytest.mark.parametrize(
    ("rules", "text"),
    [
        ("g[x_] :> 1 + x", "g[u_] := 0; x = 1; {1, g[1]}"),
        ("g[u_] :> u", "{bc -> {1, g[1]}, g[1] -> 7}"),
        ("{g[u_] :> u, c -> 2}", "g[2] = 7; bc = {1, g[c]}"),
        ("g[1] -> 7", "g[u_] := 0; {1, g[1]}"),
        ("G[1, 1/2] -> 7", "{bc -> {1, G[1, 1/2]}, G[1, 1/2] -> 2}"),
    ],
)
def test_a_function_that_boundary_and_family_define(solve, rules, text):
    with pytest.raises(InputError, match=r"both it and the family's files define [gG];"):
        solve(text, MATRIX, rules)


@pytest.mark.parametrize(
    ("rules", "text"),
    [
        ("g[x_] -> x - 1", "x = 1; {1 + eps, g[3] eps}"),
        ("g[u_] :> u", "{bc -> {1 + eps, g[2] eps}, g[u_] :> u}"),
        ("Zeta[3] -> 1", "{bc -> {1 + Zeta[3] eps, Zeta[5] eps}, Zeta[5] -> 2}"),
    ],
)
def test_rules_that_do_not_clash(solve, rules, text):
    assert_is_the_solution(solve(text, MATRIX, rules))


def test_a_result_at_a_branch_point_as_the_next_boundary(save, capsys):
    files = save("A.m", "{{Log[(2 + r)/(3 + r)]}}"), save("r.m", "r -> Sqrt[x]")
    first = ["--boundary", save("b.m", "{{1}, {0}}"), "--start=x=1", "--end=x=0", "--output=J.m"]
    assert main([*files, *first]) == 0
    capsys.readouterr()
    main([*files, "--boundary=J.m", "--start=x=0", "--end=x=1"])
    assert "the root r is 0 or infinite" in capsys.readouterr().err


def test_coordinates_without_names_are_in_the_order_of_the_start(solve):
    text = "{f[1][0, 1] -> 1 + eps, f[2][0, 1] -> 2 eps}"
    assert_is_the_solution(solve(text, start={"y": 0, "x": 1}))
    with pytest.warns(ChenintWarning, match="coordinate 0 where the start has x = 1"):
        solve(text, start={"x": 1, "y": 0})


def test_the_familys_conventions_hold_for_its_boundary(solve):
    assert_is_the_solution(solve("{1 + delta, 2 delta}", f"delta {MATRIX}", epsilon="delta"))
    assert_is_the_solution(solve("{1 + eps, Zeta[3] eps}", MATRIX, "Zeta[3] -> 2"))
    assert_is_the_solution(solve("{1 + eps, G[a, 1] eps}", MATRIX, "{G[3, 1] -> 2, a -> 3}"))
    for order, indices in (("increasing", "1, 2"), ("decreasing", "2, 1")):
        text = f"{{1 + eps Li[{{{indices}}}, {{1, 1}}]/Zeta[3], 2 eps}}"
        assert_is_the_solution(solve(text, li_order=order))
    with pytest.raises(InputError, match="no rule for e"):
        solve("{1 + e}", "{{Log[x + e]}}", start={"x": 1, "e": 1})


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ((MATRIX, MATRIX), "rules0.m: it is given as a file of rules, but holds a matrix"),
        ((MATRIX, "a -> 1\nA0 = SparseArray[{{1, 1} -> a}, {2, 2}]"), "holds a matrix"),
        (({"x": "{{1/x}}"}, "{y -> {{1/y}}}"), "holds a matrix"),
        (({"x": "{{1/x}}"}, "{{{1/y}}, {{1/x}}}"), "holds a matrix"),
        ((MATRIX, "A0[x_] := {{Log[1 + x]}}"), "holds a matrix"),
        ((MATRIX, "A0[x_] :> eps {{Log[1 + x]}}"), "holds a matrix"),
        ((MATRIX, "A0 = {{Log[1 + #]}} &"), "holds a matrix"),
        ((MATRIX, "A0 = {{1, 1} -> Log[1 + x]}"), "holds a matrix"),
        ((MATRIX, "A0 = {{Log[1 + x]}}; n = Length[A0];"), "holds a matrix"),
        ((MATRIX, "A0 = {{Log[1 + x]}}; If[Length[A0] > 1, n = 2];"), "holds a matrix"),
        ((f"A = {MATRIX}; A0[x_] := {MATRIX}",), "matrix.m: it holds a second matrix"),
        (("{{dlog[x]}}", "dlog[w_] := 2 Log[w]"), "rules0.m does not reach its dlog[x]"),
        (("a = 2; {{a Log[x]}}", "a -> 3"), "the rule for a: it has another value"),
        (("a = 2; {{a Log[x]}}\na -> 3",), "the rule for a: it has another value"),
        ((MATRIX, "c = Zeta[3]; {c -> 7}"), "the rule for c: it has another value"),
        (("{{Log[Abs[x + I]]}}",), "modulus of a complex letter"),
        (("{{Log[x Abs[w]^2]}}", "w -> x + (-1)^(1/3)"), "modulus of a complex letter"),
        (({"x": "{y -> {{1/(x + y)}}}"},), "its matrix is for y"),
        (({"x": "{{1/x + O[x]}}"},), "entry [[1, 1]]: it is a truncated series"),
        (("{{eps Log[x] + O[eps]^2}}",), "entry [[1, 1]]: it is a truncated series"),
        (({"x": "{{e/x, 0}, {eps/x, 0}}"},), "only one of e and eps"),
    ],
)
def test_refused_families(solve, texts, message):
    with pytest.raises(InputError, match=re.escape(message)):
        solve("{1, 0}", *texts)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (("{1 + eps + eps^2, 2 eps + O[eps]^2}",), "higher orders of the others are not used"),
        (("2\n{1 + eps, 2 eps}",), "b.m holds the formula 2 that is not used"),
        (("{{1, 0}, {1, 2}}\n{3, 4}",), "b.m holds a list that is not used"),
        (("{1 + eps, 2 eps}\n{f[1] -> 0, f[2] -> 1}",), r"f\[1\] to f\[2\] are not used"),
        (("{1 + eps, 2 eps}", MATRIX, "{x, 1 - x}"), "rules0.m holds a list that is not used"),
        (("{1 + eps, 2 eps}", MATRIX, "B = {{1, 2}}"), "rules0.m holds a list that is not used"),
        (("{1 + eps, 2 eps}", MATRIX, "pairs = {{1, 2}, {2, 3}}"), "a list that is not used"),
        (("{1 + eps, 2 eps}", MATRIX, "{{1}}"), "a list that is not used"),
        (("{1 + eps, 2 eps}", MATRIX, "sec = {{1, 1} -> 1}"), "holds the table sec"),
        (("{1 + eps, c eps}", MATRIX, "g = {{x, 0}, {0, 2}}; c = g[[2, 2]]"), "holds the table g"),
        (("bc[mu -> 1] = {1 + eps, 2 eps}",), "a value of mu, which the start has not"),
        (("bc[1/3] = {1 + eps, 2 eps}",), "coordinate 1/3, but the start is elsewhere"),
        (("{bc[1/3] -> {{1, 0}, {1, 2}}}",), "coordinate 1/3, but the start is elsewhere"),
        (("{3 x + eps, 2 eps} /. x -> 1/3",), "x = 1/3, but the start is elsewhere"),
        (("(* at {x -> 1}, error {0}, roots {r -> Infinity} *) {1 + eps, 2 eps}",), "is lost"),
        (("bc[order -> 0] = {1 + eps, 2 eps}",), "a value of order, which the start has not"),
        (("{1 + eps, c Zeta[3] eps/Pi}\nZeta[3] -> 2", MATRIX, "c -> Pi"), "cannot reach"),
        (("{1 + eps, 2 eps}\nr -> -1", MATRIX, "r -> Sqrt[x]"), "does not choose the sheet"),
        (("{1 + eps, 2 eps}\n{s -> 1, t -> 3}", MATRIX, "{s -> 2 x, t -> 3 x}"), "takes s for 1"),
        (("{1 + eps, c eps}\nc -> 2", MATRIX, "c -> 4"), "takes c for 2"),
        (
            ("{1 + eps, 2 eps}", "{{Log[w], 0}, {Log[1 + x], 0}}", "{w -> x, dlog[w] -> 0}"),
            r"the rule for dlog\[w\]: it is not used",
        ),
        (("{1 + eps, 2 eps}", f"(d - 2) {MATRIX}", "d -> 3"), "if d is the dimension"),
        (("{1 + eps, 2 eps}", {"x": "{{(D - 2)/x, 0}, {1/(1 + x), 0}}"}), "if D is the dimension"),
    ],
)
def test_what_has_no_use_draws_one_warning(solve, texts, message):
    with pytest.warns(ChenintWarning, match=message) as caught:
        assert_is_the_solution(solve(*texts, start={"x": 1, "D": 3}))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("matrices", "rules", "message"),
    [
        ({"x": "Ay = {{1/y}}", "y": "Ax = {{1/x}}"}, "", "but A. is named for another"),
        ({"x": "A[t] = {{1/t}}", "t": "A[x] = {{1/x}}"}, "", "is named for another"),
        ({"x": "eps {{Log[x] - 2 Log[1 + x], 0}, {0, 0}}"}, "", "holds only logarithms"),
        ({"": "{{Log[W[1]]}}"}, "alphabet = {Log[x]}", "is itself a logarithm"),
    ],
)
def test_a_likely_slip_draws_a_warning(save, matrices, rules, message):
    files = {x: save(f"{n}.m", text) for n, (x, text) in enumerate(matrices.items())}
    with pytest.warns(ChenintWarning, match=message):
        System.read(files.get("", files), save("rules.m", rules))


@pytest.mark.parametrize(
    "rule",
    [
        "I -> -I",
        "Complex[a_, b_] :> Complex[a, -b]",
        "Sqrt[x] -> -Sqrt[x]",
        "Sqrt[u_?NumericQ] :> -Sqrt[u]",
    ],
)
def test_a_conjugation_among_the_rules_is_refused(solve, rule):
    with pytest.raises(InputError, match="gives no value"):
        solve("{1}", "{{Log[Sqrt[x] + I]}}", f"cc = {{{rule}}};")


@pytest.mark.parametrize(
    ("boundary", "digits"),
    [("{1.64493}", 6), ("{1 + 0``10}", 10), ([["1.6449"]], 5), (np.float32([[1.6449]]), 7)],
)
def test_a_boundary_of_few_digits_says_so(save, boundary, digits):
    family = System.read(save("matrix.m", "{{Log[x]}}"))
    assert family.transport(save("b.m", "{0.15625}"), START, END)[0] == [5 / 32]
    with pytest.warns(ChenintWarning, match=f"holds about {digits} digits"):
        family.transport(save("b.m", boundary) if type(boundary) is str else boundary, START, END)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--start x=1 --end x=3 --end x=2", 0, "warning: --end x=3 is not used"),
        ("--start x=1,eps=1 --end x=2,eps=1", 0, "warning: the value of eps is not used"),
        ("--start x=1,y=1 --end x=2,y=2", 0, "warning: the system does not depend on y"),
        ("--start twice.m --end x=2", 2, "two values for x"),
        ("--start lines.m --end x=2,y=1", 0, ""),
        ("--start x=1 --end x=2 --roots r=1 --roots r=-1", 2, "two values for r"),
        ("--start x=1 --end x=2 --roots q=1 --roots r=1", 1, "q is not a root"),
    ],
)
def test_arguments_of_the_command(save, capsys, arguments, status, message):
    save("twice.m", "{x -> 1, x -> 2}"), save("lines.m", "{x -> 1}\n{y -> 1}")
    files = save("A.m", "{{Log[1 + r]}}\nr -> Sqrt[x]"), "--boundary", save("b.m", "{1}")
    assert main([*files, *arguments.split()]) == status
    errors = capsys.readouterr().err
    assert message in errors and errors.count("\n") == bool(message)
