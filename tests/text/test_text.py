"""Text in ginsh syntax, as `parse` reads it."""

import pickle
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

from chenint import ChenintError, InputError, Integral, LimitError, evaluate, exact, limits
from chenint.kernels import MPL, Eisenstein, Log
from chenint.text import Session, input_form, is_complete, latex, parse
from support import assert_close


@pytest.mark.parametrize(
    ("text", "value"),
    [
        # The values are those that ginsh 1.8.6 prints.
        ("2^3^2", 512),
        ("-2^2", -4),
        ("2^-1*3", "3/2"),
        ("2^(-1)^2", 2),
        ("-2!", -2),
        ("3!^2", 36),
        ("2^3!", 64),
        ("2*-3", -6),
        ("2--3", 5),
        ("1/2/3", "1/6"),
        ("1-2-3+4", 0),
        ("-(1-3)/+4", "1/2"),
        ("1.+.5+1e3+1E+3", "2001.5"),
        ("1.5E-3", "3/2000"),
        ("007", 7),
        ("pow(2,3)", 8),
        ("binomial(5,2)+binomial(1/2,2)+binomial(2,3)", "79/8"),
        ("beta(1,2)", "1/2"),
        ("csgn(I)+step(0)", "3/2"),
        ("op({4,5},1)*nops({1,2,3})", 15),
        ("real_part(conjugate(1+2*I)*I)+imag_part(3*I)+abs(3+4*I)", 10),
        ("a=b=3:a*b", 9),
        ("x=2:y=x:x=3:y", 2),
        ("x=2:x=x+1:x", 3),
        ("1:2:3:%%%+10*%%+100*%", 321),
        ("1;;2;", 2),
        ("# one\n/* two\n*/ 3 // four", 3),
        ("sqrt (4)", 2),
        ("Digits=30:Digits", 30),
        ("subs(x+y,{x==1,y==2})", 3),
        ("subs(x-y,{x,y},{5,2})", 3),
        ("subs(subs(x-y,{x==y,y==x}),{x==1,y==3})", 2),
        # A name may be assigned after its use.
        ("y=x^2:x=3:y", 9),
        ("y=x:x=3:z=y:x=4:10*y+z", 43),
        ("f=g+1:g=x:subs(f,x==2)", 3),
        ("x=3:subs(x^2,x==x+1)", 16),
        ("x=1:unassign('x'):subs(x,{x},{7})", 7),
        ("series_to_poly(1+q+Order(q^2)):subs(%,q==2)", 3),
        ("5;quit;6", 5),
        ("1\u00a0−\u20092×3", -5),
        ("12\\\n  34", 1234),
        ("# a path: C:\\\n5", 5),
    ],
)
def test_exact_values(text, value):
    assert parse(text).as_fraction() == Fraction(value)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("Pi*Euler/Catalan", lambda: mp.pi * mp.euler / mp.catalan),
        ("tgamma(1/3)+lgamma(-5/2)", lambda: mp.gamma(mpf(1) / 3) + mp.loggamma(-2.5)),
        ("psi(1/2)+psi(2,3)", lambda: mp.psi(0, 0.5) + mp.psi(2, 3)),
        ("atan2(-1,-2)", lambda: mp.atan2(-1, -2)),
        ("Li2(1/4)*Li3(-2)", lambda: mp.polylog(2, 0.25) * mp.polylog(3, -2)),
        ("(1/2)!", lambda: mp.sqrt(mp.pi) / 2),
        ("r=G({a},x):a=2:x=1/2:evalf(r)", lambda: mp.log(0.75)),
        ("k=c*MPL(2)+MPL(a):c=3:a=4:iterated_integral({k},1)", lambda: mp.log(0.75 / 8)),
        ("iterated_integral({MPL(2)},1,2)", lambda: mpf(-5) / 8),
        ("iterated_integral({MPL(2)},1,0)", lambda: -mp.log(2)),
        ("iterated_integral({Log(void)},tau==1+I)", lambda: 2j * mp.pi * (1 + 1j)),
        ("iterated_integral({Log()},1,path=={I,-1,-I},start==1)", lambda: 2j * mp.pi),
        ("y=5:iterated_integral({user_defined_kernel(1/(y-2),y)},1)", lambda: -mp.log(2)),
        ("f=1/(y-2):y=1:iterated_integral({user_defined_kernel(f,y)},y)", lambda: -mp.log(2)),
        ("r=iterated_integral({user_defined_kernel(f,y)},1):f=a*y:y=9:a=3:r", lambda: 1.5),
        (
            "p=series_to_poly(q_expansion_modular_form(Eisenstein(4,1,1,1,1),q,n)):"
            "r=subs(p,q==1/2):n=3:r",
            lambda: mpf(1) / 240 + 0.5 + 9 / 4,
        ),
        # Mathematica
        ("G[2, 0, 1/2] - G[{2, 0}, 1/2] + G[2, 1/2]", lambda: mp.log(0.75)),
        ("HPL[{2}, 1/4] + HPL[{-1}, 1/4]", lambda: mp.polylog(2, 0.25) + mp.log(1.25)),
        ("PolyLog[3, 1/4] PolyLog[1, 2, 1]", lambda: mp.polylog(3, 0.25) * mp.zeta(3)),
        ("Zeta[3]/Log[2, 8] + Sqrt[2] E^2", lambda: mp.zeta(3) / 3 + mp.sqrt(2) * mp.e**2),
        ("EllipticK[1/4] + I EllipticE[-2]", lambda: mp.ellipk(0.25) + 1j * mp.ellipe(-2)),
        ("EllipticK(1/2)", lambda: mp.ellipk(0.25)),
        ("ArcTan[-2, 1] + ArcCoth[3] Cot[1]", lambda: mp.atan2(1, -2) + mp.acoth(3) * mp.cot(1)),
        ("1.5*^-3 + 2.5`20.*^2 + 3` + 1.25``7", lambda: mpf("254.2515")),
        ("(* a (* nested *) # comment *) 2 (1 + 2)(3) EulerGamma", lambda: 18 * mp.euler),
        ("2 Pi", lambda: 2 * mp.pi),
        ("2π", lambda: 2 * mp.pi),
        ("E^2", lambda: mp.e**2),
        ("x = 2\ny = x +\n 1\nSqrt[x\n y]", lambda: mp.sqrt(6)),
        ("r = {x -> 2, \\[Epsilon] :> 3}; x^\\[Epsilon] /. r", lambda: 8),
        ("f[1] - f[2, 0] /. {f[1] -> 5, f[2,0] -> 2}", lambda: 3),
        ("x y /. x -> 2 /. y -> 5", lambda: 10),
        ("Sqrt[-4] + 1 // Re // N", lambda: 1),
        ("iterated_integral[{Log[], multiple_polylog_kernel[1]}, 1]", lambda: -mp.zeta(2)),
        ("Sqrt[10\\\n    0] a(1) /. a -> 2", lambda: 20),
    ],
)
def test_numerical_values(text, truth):
    mp.dps = 40
    assert_close(evaluate(text, 30), truth(), 30)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1+\n(2*;", "syntax error at line 2, column 4: expected a value"),
        ("{1,2)", "column 5: expected an operator or }"),
        ("1\\\n2+*3", "line 2, column 3"),
        ("1,5", "a decimal needs a point"),
        ("1 000", "expected an operator"),
        ("1 000 Sqrt[2]", "digits in groups"),
        ("1.5E-3 Sqrt[2]", "ambiguous"),
        ("x²", "found '²'"),
        ("1 /* open", "not closed"),
        ("1 (* open", "not closed"),
        ("Pi=3", "the constant Pi"),
        ("a+b=3", "must be a name"),
        ("Series[x, {x, 0, 2}]", "Series is symbolic algebra"),
        ("[[1,2]]", "matrices are out of scope"),
        ("expand((x+1)^2)", "expand is symbolic algebra"),
        ("Zeta[2, 1, 3]", "1 or 2 argument"),
        ("Sqrt(2)", "takes square brackets"),
        ("series_to_pol(1)", "did you mean series_to_poly"),
        ("Sqrt[ComplexInfinity]", "not a finite number"),
        ("{1,2}+1", "cannot do arithmetic"),
        ("cos(time(1))", "must be a number"),
        ("2^MPL(1)", "cannot be an exponent"),
        ("x=x+1", "x is defined in terms of itself"),
        ("a=b:b=a+1:a", "in terms of itself"),
        ("f=user_defined_kernel(g,y):g=f:f", "in terms of itself"),
        ("user_defined_kernel(y,2*y)", "must be a name"),
        ("a=sin(x):x={1}:a", "must be a number"),
        ("%", "no earlier result"),
        ("Digits=0", "at least 1"),
        ("iterated_integral({},1,foo==2)", "unknown or repeated option foo"),
        ("# nothing", "no expression"),
        ("__import__('os')", "unknown name"),
        ("1e99999999999999999999999", "limit on size"),
        ("(" * 201 + "1" + ")" * 201, "limit on nesting"),
        ("a={1}:" + "a={a}:" * 300, "limit on nesting"),
        ("a={1}:" + "a={a,a}:" * 100, "limit on terms"),
        ("a=3:" + "a=a*a:" * 100, "limit on size"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_their_cause(text, message):
    with pytest.raises(ChenintError, match=message):
        parse(text)


def test_kernels_and_lists():
    e = Eisenstein(3, 6, -3, 1, 1)
    assert parse("{basic_log_kernel(),Eisenstein_kernel(3,6,-3,1,1,1),{}}") == [Log(), e, []]
    assert parse("MPL(1/2)/2-3*Log(void)") == MPL(Fraction(1, 2)) / 2 - 3 * Log()


def test_an_integral_reads_back_with_its_options():
    integral = Integral([MPL(2, -1), Log() - MPL("I")], "1/3", path=["I/5"], start="-1/7")
    assert parse(str(integral)) == integral


def test_a_waiting_call_is_completed_by_subs():
    waiting = pickle.loads(pickle.dumps(exact("2*G({a},1)")))
    with pytest.raises(InputError, match="the symbol a has no value"):
        evaluate(waiting)
    assert_close(evaluate(waiting.subs({"a": 2}), 12), -2 * mp.log(2), 12)


def test_long_numbers_pass_pythons_limit_on_conversion():
    assert parse("1" + "0" * 10_000 + "." + "0" * 5000).as_fraction() == 10**10_000


def test_long_input_does_not_recurse():
    assert parse("+".join(["1/2"] * 20_000)) == 10_000
    assert parse("-" * 5001 + "1" + "^1" * 5000) == -1
    assert parse("".join(f"a{n}=a{n + 1}+1:" for n in range(3000)) + "a3000=0:a0") == 3000
    assert len(parse("+".join(f"MPL({n})" for n in range(3000))).terms) == 3000
    limits.nesting = 10_000
    assert parse("(1+" * 5000 + "0" + ")" * 5000) == 5000


def test_doubling_definitions_take_linear_time():
    doubling = "a=x:" + "a=(a+a)/2:" * 200
    assert parse(doubling + "x=7:a") == 7
    with pytest.raises(LimitError, match="printed form"):
        str(parse(doubling))
    with pytest.raises(LimitError, match="printed form"):
        str(parse("a=x:" + "a=G({a},a):" * 60))


def test_an_error_stops_only_what_depends_on_it():
    results = list(Session().run("a=1;\na=2+1/0; a; b=(; b; %; 3;"))
    assert [result.value for result in results] == [1, None, None, None, None, None, 3]
    assert results[1].place[:2] == (2, 6)
    assert "its assignment failed" in str(results[2].error)
    assert results[0].place.line == 1


def test_a_stray_bracket_does_not_turn_a_script_into_mathematica():
    results = list(Session().run("a=sqrt(4)\n+1; [[1]]; Sqrt[a+1];"))
    assert [result.value for result in results] == [3, None, 2]


@pytest.mark.parametrize(
    ("text", "complete"),
    [("1;", True), ("1", False), ("1; # c", True), ("1 # c;", False), ("G[1,", False)],
)
def test_is_complete(text, complete):
    assert is_complete(text) == complete


def test_latex():
    assert latex(parse("-2/3*sqrt(x)+(1+I)*Pi^2")) == (
        r"-\frac{2}{3} \cdot \sqrt{x}+\left(1+i\right) \cdot \pi^{2}"
    )
    assert (Log() - 2 * MPL("1/3"))._repr_latex_() == (
        r"$\omega^{\mathrm{Log}}-2\,\omega^{\mathrm{MPL}}\left(\frac{1}{3}\right)$"
    )


def _extended(parts):
    pairs = st.tuples(parts, st.sampled_from("+-*/"), parts).map(lambda p: "({}{}{})".format(*p))
    calls = st.tuples(st.sampled_from(["sin", "-", "atan", "abs"]), parts)
    powers = st.tuples(parts, st.sampled_from(["2", "(-1)", "(1/3)"]))
    return pairs | calls.map(lambda p: "{}({})".format(*p)) | powers.map("({0[0]})^{0[1]}".format)


EXPRESSIONS = st.recursive(
    st.sampled_from(["2", "3/7", "(-5)", "(1+2*I)", "Pi", "Euler", "x", "log(3)", "G({3,0},1/2)"]),
    _extended,
    max_leaves=8,
)


@settings(max_examples=100)
@given(EXPRESSIONS)
def test_printed_text_reads_back_to_the_same_value(text):
    try:
        value = parse(text)
        truth = evaluate(value.subs({"x": "1/3+I/5"}), 25)
    except ChenintError:
        return
    for printed in (str(value), f"(**) {input_form(str(value))}"):
        assert_close(evaluate(parse(printed).subs({"x": "1/3+I/5"}), 25), truth, 24)


PIECES = [*"()[]{},;:=+-*/^!%'#`\\\n .>π²", "==", "->", "/.", "//", "(*", "*)", "/*", "*^", "void"]
PIECES += ["1", "0", "2.5", "x", "E", "G(", "G[", "MPL(", "subs(", "Log[", "quit"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join) | st.text(max_size=20))
def test_any_text_gives_values_or_errors_with_a_place(text):
    for result in Session().run(text):
        assert (result.value is None) == isinstance(result.error, ChenintError)
        assert result.place.line <= text.count("\n") + text.count("\r") + 1 or not text.isascii()


def test_input_form_takes_values_as_well_as_text():
    assert input_form([parse("log(x)"), parse("y==1/3"), 2]) == "{Log[x], y -> 1/3, 2}"
    with pytest.raises(InputError, match="input_form takes text"):
        input_form(None)
