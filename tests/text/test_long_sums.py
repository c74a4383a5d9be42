"""Long sums of G, which are read and evaluated at once, against their terms one by one."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from mpmath import mp

from chenint import InputError, enclose, evaluate
from chenint.text import Session, latex, parse
from support import assert_close


def terms_of(letters, end, count=260):
    chance = random.Random(1)

    def term():
        word = ",".join(chance.choices(letters.split(), k=chance.randint(1, 5)))
        factor = chance.choice(["", "3*", f"{chance.randint(1, 99)}/{chance.randint(1, 12)}*"])
        return f"{chance.choice('+-')}{factor}G({{{word}}},{end})"

    return [term() for _ in range(count)]


def one_by_one(terms, digits):
    mp.dps = digits + 20
    return mp.fsum(evaluate(terms, digits + 10))


@pytest.mark.parametrize(
    ("letters", "end", "is_one_value"),
    [
        ("0 1 -1 2 4/2", "1/3", True),
        ("0 0 1+I -3/2 3*I", "-1/2", True),
        ("1000 -7000", "1", True),
        ("0 1 -1", "2/3", True),
        ("0 1 1/4", "1/2", False),
    ],
)
@pytest.mark.parametrize("digits", [3, 60])
def test_the_sum_is_that_of_its_terms(letters, end, is_one_value, digits):
    terms = terms_of(letters, end)
    value, truth = parse("0" + "\n".join(terms)), one_by_one(terms, digits)
    assert (value.name != "+") == is_one_value
    found = enclose(value, digits)
    assert found.certified
    assert abs(found.value - truth) <= found.error + abs(truth) * mp.mpf(10) ** -(digits + 8)
    assert_close(found.value, truth, digits)


def test_a_run_keeps_its_place_among_other_operators():
    terms = terms_of("0 1 -2", "1/3")
    run, last = "".join(terms), evaluate(terms[-1], 40)
    total, first = one_by_one(terms, 30), evaluate(terms[0], 40)
    assert_close(evaluate(f"2^3{run}*5;", 30), 8 + total + 4 * last, 30)
    assert_close(evaluate(f"2* # a note\n{run}", 30), total + first, 30)
    assert_close(evaluate(f"-(1{run})^2", 30), -((1 + total) ** 2), 30)
    assert abs(evaluate(f"1{run}-(0{run})", 30) - 1) < 1e-30


def test_it_prints_pickles_and_is_shared_out():
    terms = terms_of("0 1 -2", "1/3")
    value, truth = 2 * parse("0" + "".join(terms)), 2 * one_by_one(terms, 20)
    for same in (parse(str(value)), pickle.loads(pickle.dumps(value))):
        assert_close(evaluate(same, 20), truth, 20)
    assert latex(value)
    with ThreadPoolExecutor(2) as pool:
        assert_close(evaluate(value, 20, executor=pool), truth, 20)


def test_errors_in_and_after_a_run():
    run = "".join(terms_of("0 1 -2", "1/3"))
    assert next(Session().run(f"0{run}\n+* 2")).place[:2] == (2, 2)
    with pytest.raises(InputError):
        parse(f"0{run}+G({{1,,2}},1/3)")
