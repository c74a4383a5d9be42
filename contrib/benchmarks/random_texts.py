"""Random texts in the part of Mathematica's language that chenint reads. Each ends in one number.

`n` and `x` get their values from outside. They stand in tests and as arguments, and never where a
rule looks at how they are written, so that it is as if they had been assigned first. A text of
the kind "stored" replaces them in a result, and means `(text) /. values`.

Left out is what Mathics3 10.0 does otherwise than Mathematica is documented to: KroneckerDelta,
Rational[p_, q_] as a pattern, N of an exponent, and the order of definitions with tests.
"""

from __future__ import annotations

import random
import re

# A grammar: <name> is one of that name's choices, which ¦ separates. The first ends a recursion.
# A text's last statement follows ⊢.
_GRAMMAR = {
    "int": "2 ¦ 1 ¦ 3 ¦ 0 ¦ 4 ¦ 5 ¦ (-1) ¦ (-2)",
    "count": "2 ¦ 1 ¦ 3",
    "rational": "<int> ¦ <int> ¦ (1/2) ¦ (2/3) ¦ (-3/2) ¦ (7/3)",
    "decimal": "0.5`30 ¦ 2.`30 ¦ 1.25`30 ¦ N[<rational>, 30] ¦ N[<constant>, 30]",
    "constant": "Pi ¦ Zeta[3] ¦ Log[2] ¦ Log[3] ¦ Sqrt[2] ¦ E ¦ I ¦ Sqrt[5] ¦ EulerGamma",
    "special": """Zeta[2] ¦ Zeta[4] ¦ Log[1] ¦ Log[1/2] ¦ Log[-2] ¦ Sqrt[8] ¦ Sqrt[-3] ¦ Gamma[3]
        ¦ Cos[Pi] ¦ Log[E] ¦ Sqrt[2] Sqrt[3] ¦ Gamma[1/2] ¦ Exp[Log[2]] ¦ Sqrt[4] ¦ ArcTan[1]""",
    "number": """<rational> ¦ <rational> ¦ <constant> ¦ <number> + <number> ¦ <number> - <number>
        ¦ <number> <rational> ¦ <number>*<number> ¦ <number>/<count> ¦ (<number>)^<count>
        ¦ (-<number>) ¦ <count>^-<count> ¦ <count>! ¦ Abs[<number>] ¦ Re[<number>] ¦ Im[<number>]
        ¦ Log[<count> + <count>] ¦ <special> ¦ <whole> ¦ <choice> ¦ <of_list> ¦ <scoped>""",
    "whole": """<int> ¦ n ¦ n ¦ (n + <int>) ¦ (<count> n) ¦ Floor[<real>] ¦ Ceiling[<real>]
        ¦ Mod[<whole>, <count>] ¦ Quotient[<whole>, <count>] ¦ Sign[<real>] ¦ Boole[<test>]
        ¦ Length[<list>] ¦ UnitStep[<real>]
        ¦ Binomial[<whole>, <count>] ¦ (-1)^<whole>""",
    "real": """<rational> ¦ x ¦ x ¦ <whole> ¦ (x + <rational>) ¦ (<count> x) ¦ (n/2) ¦ (x^2) ¦ Pi
        ¦ Max[<real>, <real>] ¦ Min[<real>, <real>] ¦ Abs[<real>] ¦ (n - x)""",
    "tested": "<real> ¦ <real> ¦ <whole> ¦ <decimal> ¦ <special> ¦ <constant> ¦ <symbol> ¦ <list>",
    "order": "< ¦ > ¦ <= ¦ >= ¦ == ¦ !=",
    "predicate": "IntegerQ ¦ EvenQ ¦ OddQ ¦ NumberQ ¦ NumericQ ¦ Positive ¦ Negative",
    "test": """<real> <order> <real> ¦ <real> <order> <real> <order> <real> ¦ <predicate>[<real>]
        ¦ IntegerQ[<tested>] ¦ NumberQ[<tested>] ¦ NumericQ[<tested>] ¦ AtomQ[<tested>]
        ¦ <tested> === <tested> ¦ <real> =!= <real> ¦ MatchQ[<tested>, <kind>] ¦ !(<test>)
        ¦ (<test>) && (<test>) ¦ (<test>) || (<test>) ¦ TrueQ[<test>] ¦ MemberQ[<reals>, <kind>]
        ¦ FreeQ[<reals>, <int>] ¦ Head[<real>] === Integer ¦ FreeQ[<term>, <left>]
        ¦ MatchQ[<term>, <left>] ¦ <term> === <term> ¦ (<test>) == (<test>) ¦ ListQ[<tested>]""",
    "kind": """<int> ¦ _Integer ¦ _Rational ¦ _Real ¦ _Complex ¦ _?<predicate> ¦ (<int> | <int>)
        ¦ Except[<int>] ¦ (k_ /; k <order> <rational>) ¦ _Integer?Positive ¦ _ ¦ _List
        ¦ _Symbol""",
    "choice": """If[<test>, <number>, <number>] ¦ Which[<test>, <number>, <test>, 7, True, <number>]
        ¦ Switch[<tested>, <kind>, <number>, <kind>, 11, _, <number>]
        ¦ Piecewise[{{<number>, <test>}, {13, <test>}}, <number>]
        ¦ (h[<tested>] /. {h[<kind>] -> <number>, h[<kind>] :> 17, h[_] -> 19})
        ¦ (<whole> /. {<int> -> 23, <int> -> 29, k_ -> 31})
        ¦ (h[<real>, <real>] /. {h[k_, k_] :> k, h[k_, l_] /; k <order> l :> l, _h -> 37})""",
    "reals": """{<real>, <real>, <real>} ¦ Range[<count>] ¦ Table[k x, {k, <count>}]
        ¦ Range[0, n] ¦ Select[<reals>, <predicate>] ¦ Select[<reals>, # <order> <real> &]""",
    "list": """{<number>, <number>, <number>} ¦ <reals> ¦ Reverse[<list>] ¦ Rest[<list>]
        ¦ Most[<list>] ¦ Join[<list>, <list>] ¦ Append[<list>, <number>] ¦ Take[<list>, <int>]
        ¦ Drop[<list>, <int>] ¦ (<list> + <rational>) ¦ (#^2 & /@ <list>) ¦ <list>[[<count> ;;]]
        ¦ Flatten[{<list>, {<list>}}] ¦ Table[k^2, {k, <int>, <whole>}] ¦ Array[# + 1 &, <count>]
        ¦ Zeta[{2, 3}] ¦ ({{1, 2, 0}, {<rational>, 1, 3}}.<list>)""",
    "of_list": """Total[<list>] ¦ <list>[[<whole>]] ¦ First[<list>] ¦ Last[<list>]
        ¦ (Times @@ <list>) ¦ Fold[2 #1 + #2 &, 0, <list>] ¦ (<list>.{1, 2, 3})
        ¦ Sum[k <rational>, {k, <whole>}] ¦ Product[k + x, {k, <int>, <whole>}]""",
    "scoped": """With[{u = <number>}, u^2 + <number>] ¦ Module[{u = <number>}, u += <rational>; u]
        ¦ Block[{u = <number>}, u u] ¦ (#1 - #2 &)[<number>, <number>]
        ¦ Function[u, u + <number>][<number>] ¦ (<number> // (2 # &))""",
    "symbol": "a ¦ b ¦ c ¦ s ¦ T ¦ B",
    "factor": """<symbol> ¦ <symbol> ¦ <symbol>^<count> ¦ <rational> ¦ <constant> ¦ g[<term>]
        ¦ Log[<term>] ¦ Sqrt[<term>] ¦ (<term>) ¦ (1/<symbol>) ¦ Exp[<symbol>] ¦ <special>
        ¦ <decimal> ¦ g[<int>] ¦ Sin[<term>] ¦ (-<symbol>) ¦ Sqrt[<count> <symbol>]""",
    "product": "<factor> ¦ <factor> <factor> ¦ <factor> <factor> <factor> ¦ <factor>/<symbol>",
    "term": "<product> ¦ <product> ¦ <product> + <product> ¦ <product> - <term>",
    "linear": "<constant> ¦ <constant> a + <rational> b ¦ Log[2 a + <constant>] + <special> c",
    "left": """<symbol> ¦ <constant> ¦ <symbol> <symbol> ¦ <symbol> + <symbol> ¦ Sqrt[<symbol>]
        ¦ <symbol>^<count> ¦ g[_] ¦ _Log ¦ <symbol>^_ ¦ _Integer ¦ _Plus ¦ _Times ¦ <special>
        ¦ <count> ¦ g[_Integer] ¦ 1/<symbol> ¦ _Complex""",
    "rule": """<left> -> <rational> ¦ <symbol> -> <term> ¦ <left> -> <symbol> ¦ I -> -I
        ¦ Log[p_ q_] :> Log[p] + <count> Log[q] ¦ g[p_ + q_] :> g[p] + <count> g[q]
        ¦ g[p_?NumberQ q_] :> p g[q] ¦ <symbol>^p_ /; p > 1 -> 0 ¦ <symbol>^p_. :> p
        ¦ Log[p_] :> p ¦ Sqrt[p_] :> p ¦ Complex[p_, q_] :> Complex[p, -q] ¦ p_Real :> 1
        ¦ g[p_ q_] /; FreeQ[p, <symbol>] :> p g[q] ¦ p_. g[q_] :> p + q ¦ g[p_^q_] :> q g[p]
        ¦ Log[p_] + Log[q_] :> Log[p q] ¦ g[p_Symbol] :> p ¦ Times -> Plus ¦ Sin -> Cos
        ¦ g[p_ + q__] :> p ¦ g[p_. + q_. <symbol>] :> p - q""",
    "replaced": """(<term>) /. <rule> ¦ (<term>) /. {<rule>, <rule>} ¦ (<term>) /. <rule> /. <rule>
        ¦ g[<term>] /. <rule> ¦ Log[<product>] /. <rule> ¦ N[<linear>, 30] /. <rule>
        ¦ g[<term>] //. {g[p_ + q_] :> g[p] + g[q], g[p_?NumberQ q_] :> p g[q]}
        ¦ ((<product> + <product>) /. Plus -> List)[[1]]""",
    "definition": """f[<kind>] := <number> ¦ f[<int>] = <number> ¦ f[k_] := k + 41 /; k <order> 1
        ¦ f[k_Integer] := k^2 ¦ f[k_?<predicate>] := 43 + k ¦ f[k_, l_ : 3] := k l
        ¦ f[k__] := Length[{k}]""",
    "headed": "k_Integer ¦ k_Rational ¦ k_Symbol ¦ k_List ¦ <int>",
    "splitting": """<definition> ¦ f[k_ l_] := f[k] + <count> f[l] ¦ f[k_ + l_] := f[k] f[l]
        ¦ f[k_?NumberQ l_] := k f[l] ¦ f[k_^l_] := l f[k]""",
    "statement": """i = <whole> ¦ j = <number> ¦ i++ ¦ --i ¦ j = ++i + <int> ¦ j = i-- <count>
        ¦ j += i ¦ j *= <rational> ¦ j := i + 1 ¦ t = (i <order> <whole>) ¦ t := i > <int>
        ¦ j = If[t, j, i] ¦ If[<test>, i = <int>] ¦ Do[j += k, {k, <count>}] ¦ {i, j} = {<int>, i}
        ¦ j = i^2 /. i -> <int> ¦ r = i -> <int> ¦ j = (j /. r)
        ¦ Module[{u = 0}, While[u < i, j += ++u]]
        ¦ j = Block[{i = <int>}, j] ¦ j = Module[{i = <int>}, i + j] ¦ Protect[i]""",
    "series": """SeriesData[ep, 0, {<int>, <constant>, <int>}, -1, 2, 1]
        ¦ SeriesData[ep, 0, {1, <int>}, -1, 2, 1] ¦ SeriesData[ep, 0, {-1, <int>, 7}, -1, 2, 1]""",
    "argument": "x ¦ n ¦ (x - <rational>) ¦ (n - x) ¦ (-x) ¦ (x^2 - n) ¦ <step>",
    "condition": """<argument> <order> <rational> ¦ <condition> && <condition> ¦ !(<condition>)
        ¦ <argument> <order> <argument>""",
    "step": """UnitStep[x] ¦ UnitStep[<argument>] ¦ Sign[<argument>] ¦ Floor[<argument>]
        ¦ Max[<argument>, <int>] ¦ Boole[<condition>] ¦ If[<condition>, <argument>, <int>]
        ¦ Which[<condition>, 3, <condition>, x, True, 5] ¦ Piecewise[{{x, <condition>}}, n]
        ¦ Sum[x/k, {k, n + 2}] ¦ Product[k + x, {k, n}] ¦ {2, 3, 5, 7, 11, 13, 17, 19}[[n + 3]]
        ¦ t[n] ¦ If[<condition>, u, 1] ¦ Sum[u k, {k, n}] ¦ Sum[If[x > k, k, 1], {k, -1, 1}]
        ¦ <step> + <step> ¦ <argument> <step> ¦ Total[Table[k, {k, n}]]""",
    "change": """x -> -x ¦ n -> n + 1 ¦ {x -> n, n -> 1} ¦ x -> <rational> ¦ (x | y) -> <int>
        ¦ UnitStep[_] -> <int> ¦ Sign[p_] :> p ¦ x^2 -> <int> ¦ y -> 1 ¦ Max -> Min""",
    "later": """(r /. <change>) ¦ (r /. <change> /. <change>) ¦ Block[{x = <rational>}, r]
        ¦ Sum[r, {n, 2}] ¦ With[{v = r}, v /. <change>] ¦ (# /. <change> &)[<step>]
        ¦ (<step> /. <change>) ¦ (f[x_] = r; f[<rational>]) ¦ Boole[FreeQ[Sign[x], x]]
        ¦ Function[x, Evaluate[r]][-x]""",
    "stored": "u = x + 1; Do[t[k] = k^2, {k, -1, 6}]; r = <step>; ⊢ r + 7 <later>",
    "text": """<number> ¦ <choice> ¦ <choice> ¦ <replaced> ¦ <replaced> ¦ <replaced>
        ¦ <definition>; f[k_] := 47; ⊢ f[<tested>] + 2 f[<real>]
        ¦ f[k_] := 47; f[<headed>] := 53; f[<headed>] := 59; ⊢ f[<tested>] + 2 f[<real>]
        ¦ <splitting>; f[k_] := g[k]; ⊢ f[<product>]
        ¦ i = 1; j = 2; t = True; r = {}; <statement>; <statement>; <statement>; ⊢ i + 53 j
        ¦ (Normal[<series> + <series>] /. ep -> 1/3) ¦ (<series> + <series>)[[3, 1]]""",
}
_CHOICES = {name: [" ".join(x.split()) for x in row.split("¦")] for name, row in _GRAMMAR.items()}
_DEPTH = 4
_VALUES_OF_X = ("1/2", "-3/2", "2", "0", "1/4", "-1")
_LAST = "/. g -> (#^2 + 1/3 &) /. {a -> 2/7, b -> 3/5, c -> 11/3, s -> 5/4, T -> 13/6, B -> 7/9}"


def _expanded(name: str, chance: random.Random, depth: int) -> str:
    choices = _CHOICES[name]
    is_leaf = not any(re.search("<[a-z_]+>", choice) for choice in choices)
    choice = chance.choice(choices) if is_leaf or chance.random() * _DEPTH < depth else choices[0]
    return re.sub("<([a-z_]+)>", lambda m: _expanded(m[1], chance, depth - 1), choice)


def random_text(seed: int, kind: str = "text") -> tuple[str, dict[str, str]]:
    """A text, and values for n and x that doubles hold exactly."""
    chance = random.Random(seed)
    statements, _, last = _expanded(kind, chance, _DEPTH + 1).rpartition("⊢")
    point = {"n": str(chance.randint(-1, 4)), "x": chance.choice(_VALUES_OF_X)}
    return f"{statements}({last.strip()}) {_LAST}", point
