"""The functions that turn lazy expressions into numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, overload

from chenint._evaluation.batch import tasks_for
from chenint._evaluation.refine import Attempt, as_digits, refine
from chenint._evaluation.rounding import Enclosure as Enclosure
from chenint._evaluation.tasks import run_tasks, workers_of
from chenint._evaluation.walked import Walked
from chenint._numbers.convert import exact
from chenint._numbers.decide import effort
from chenint._numbers.expr import Call, Expr, brief, operation, postorder
from chenint._runtime import hooks
from chenint._runtime.limits import limits
from chenint._runtime.precision import session, working_precision
from chenint._runtime.types import Number, Value

if TYPE_CHECKING:
    from concurrent.futures import Executor


@overload
def evaluate(  # type: ignore[overload-overlap]
    x: Number,
    digits: int | None = None,
    *,
    atol: Number | None = None,
    executor: Executor | None = None,
) -> Value: ...
@overload
def evaluate(
    x: Iterable[Number],
    digits: int | None = None,
    *,
    atol: Number | None = None,
    executor: Executor | None = None,
) -> list[Value]: ...
@overload
def evaluate(
    x: Iterable[Any],
    digits: int | None = None,
    *,
    atol: Number | None = None,
    executor: Executor | None = None,
) -> list[Any]: ...
@operation("evalf")
def evaluate(
    x: Any,
    digits: int | None = None,
    *,
    atol: Number | None = None,
    executor: Executor | None = None,
) -> Any:
    """The value of a number, a lazy expression or ginsh text, or a list of the values of a list.

    The result is an `mpf` where it is provably real, else an `mpc`, and differs from the truth by
    at most 10^−digits of its modulus. `digits` defaults to `mp.dps`. The integrals in `x` share
    their work, and are spread over `executor` if one is given. With `atol`, a value that is
    proven to be at most that in modulus may be returned as 0, which makes a zero cheap.

    >>> from mpmath import nstr
    >>> nstr(evaluate("G({0,1},1) + Pi^2/3", digits=25), 25)
    '1.644934066848226436472415'
    """
    return _resolve(x, digits, atol, executor, with_errors=False)


@overload
def enclose(  # type: ignore[overload-overlap]
    x: Number,
    digits: int | None = None,
    *,
    atol: Number | None = None,
    executor: Executor | None = None,
) -> Enclosure: ...
@overload
def enclose(
    x: Iterable[Number],
    digits: int | None = None,
    *,
    atol: Number | None = None,
    executor: Executor | None = None,
) -> list[Enclosure]: ...
@overload
def enclose(
    x: Iterable[Any],
    digits: int | None = None,
    *,
    atol: Number | None = None,
    executor: Executor | None = None,
) -> list[Any]: ...
def enclose(
    x: Any,
    digits: int | None = None,
    *,
    atol: Number | None = None,
    executor: Executor | None = None,
) -> Any:
    """Like `evaluate`, but gives an `Enclosure`, with `value`, `error` and `certified`.

    >>> result = enclose("zeta({2,1}) - zeta(3)", atol=1e-15)
    >>> result.value, result.error < 1e-15, result.certified
    (mpf('0.0'), True, True)
    """
    return _resolve(x, digits, atol, executor, with_errors=True)


def _gather(x: Any, leaves: list[Expr], depth: int = 0) -> Any:
    """Append the numbers in `x` to `leaves`, and return the nesting of its lists."""
    if isinstance(x, str):
        x = hooks.parse(x)
    if isinstance(x, Expr):  # First, as the first check against an abstract class is slow.
        leaves.append(x)
        return None
    if isinstance(x, (list, tuple, Iterator)) or getattr(x, "ndim", 0) > 0:
        limits.check("nesting", depth + 1, "the nesting of lists")
        return [_gather(item, leaves, depth + 1) for item in x]
    leaves.append(exact(x, "what is evaluated"))
    return None


def _arrange(shape: Any, values: Iterator[Any]) -> Any:
    return next(values) if shape is None else [_arrange(part, values) for part in shape]


def _resolve(x: Any, digits: Any, atol: Any, executor: Executor | None, with_errors: bool) -> Any:
    digits = as_digits(digits)
    leaves: list[Expr] = []
    shape = _gather(x, leaves)
    values = refine(
        len(leaves),
        lambda indices, bits, last: _enclose_all(
            [leaves[i] for i in indices], bits, last, executor
        ),
        lambda indices: max(effort(leaves[index]) for index in indices),
        lambda index: brief(leaves[index]),
        digits,
        with_errors,
        atol,
    )
    return _arrange(shape, iter(values))


def _costly_leaves(expressions: list[Expr]) -> dict[Any, None]:
    return {
        node: None
        for expression in expressions
        if expression._costly
        for node in postorder(expression, lambda node: not node._costly)
        if type(node) is not Call
    }


def _enclose_all(
    expressions: list[Expr], bits: int, patient: bool, executor: Executor | None
) -> Attempt:
    costly = _costly_leaves(expressions)
    # A value with a method of its own may prefer, for this work, to be a sum of integrals.
    plain = (x._stand_in(bits, executor is not None) for x in costly if hasattr(x, "_stand_in"))
    costly |= _costly_leaves([x for x in plain if x is not None])
    integrals = {
        (x.word, x.route): x for x in costly if isinstance(x, Walked) and hasattr(x, "word")
    }
    tasks, outcomes = [], []
    if len(integrals) > 1 or (integrals and executor is not None):
        with working_precision(bits):
            tasks = tasks_for(list(integrals), workers_of(executor))
        # Outside the lock, which the threads of an executor need.
        outcomes = run_tasks(tasks, bits, patient, executor)
    with working_precision(bits):
        outer = session.patient, session.certified
        session.patient = patient
        for task, outcome in zip(tasks, outcomes, strict=True):
            flat = (ball for row in outcome.balls for ball in row)
            for pair, ball in zip(task.pairs(), flat, strict=True):
                session.balls[integrals[pair]] = bits, ball, outcome.certified
        if len(costly) > max(1, len(integrals)):
            _enclose_by_kind([x for x in costly if hasattr(x, "_enclose_together")], bits)
        balls = []
        for expression in expressions:
            session.certified = True
            balls.append((expression.ball(), session.certified))
        session.patient, session.certified = outer
        held = [session.held_bits, *(outcome.held_bits for outcome in outcomes)]
        return balls, min(filter(None, held), default=None)


def _enclose_by_kind(nodes: list[Any], bits: int) -> None:
    """Let a plugin's lazy values share their work, as integrals do."""
    for kind in dict.fromkeys(map(type, nodes)):
        alike: list[Any] = [node for node in nodes if type(node) is kind]
        session.certified = True
        for node, ball in zip(alike, alike[0]._enclose_together(alike), strict=True):
            session.balls[node] = bits, ball, session.certified
