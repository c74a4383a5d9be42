"""Systems dJ = ε A J in one variable, solved order by order without expanding into words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import acb, ctx

from chenint import Expr, InputError, Integral, Kernel, Number, limits
from chenint._toolkit import (
    ZERO,
    Graph,
    Route,
    Task,
    as_digits,
    as_kernel,
    as_route,
    effort,
    outcome_of,
    refine,
    run_tasks,
    workers_of,
)
from chenint.plugin import integer
from chenint_systems._boundary import as_vector, by_order
from chenint_systems._matrices import Entries, as_terms, common_size

if TYPE_CHECKING:
    from concurrent.futures import Executor

_ROUTES_PER_TASK = 100
# Collocation beats the series from about so many entries times orders for each route and once more.
_LEAST_WORK = 600
# Its error is absolute, so high orders, with tiny terms, are left to the series, as are many bits.
_HIGHEST_ORDER, _MOST_BITS = 16, 760


class Problem:
    """A checked system with its boundary values. Unknown number k·size + i is J_i at εᵏ."""

    def __init__(self, system: Any, boundary: Any, order: Any) -> None:
        self.order = integer(order, "order", 0, "depth")
        self._boundary = {
            k: as_vector(values, f"boundary[{k}]")
            for k, values in by_order(boundary).items()
            if values is not None
        }
        self._terms, matrices = as_terms(system, "kernel", as_kernel)
        size = common_size(matrices, map(len, self._boundary.values()))
        if size is None:
            raise InputError("neither a matrix nor a boundary vector tells the system's size")
        self.size, self.count = size, (self.order + 1) * size
        limits.check("terms", self.count, "the number of components times orders")
        self._rows: dict[int, dict[Kernel, list[tuple[int, Expr | None]]]] = {}
        for kernel, entries in self._terms.items():
            for (i, j), factor in entries.items():
                row = self._rows.setdefault(i, {}).setdefault(kernel, [])
                row.append((j, None if factor == 1 else factor))

    def _initial(self, order: int, master: int) -> Expr:
        return self._boundary[order][master] if order in self._boundary else ZERO

    def _needed(self, unknowns: Sequence[int]) -> list[set[int]]:
        """For each order, the masters that the unknowns depend on."""
        needed = [set[int]() for _ in range(max(unknowns) // self.size + 1)]
        for unknown in unknowns:
            needed[unknown // self.size].add(unknown % self.size)
        for k in range(len(needed) - 1, 0, -1):
            for i in needed[k]:
                needed[k - 1].update(j for row in self._rows.get(i, {}).values() for j, _ in row)
        return needed

    def graph(self, unknowns: Sequence[int]) -> Graph:
        """The graph for some of the unknowns, without those that they do not need or that are 0."""
        size, graph, nodes = self.size, Graph(), dict[int, int]()
        zero = graph.add(())
        for k, components in enumerate(self._needed(unknowns)):
            for i in sorted(components):
                terms = []
                for kernel, row in self._rows.get(i, {}).items() if k else ():
                    sources = [(nodes.get((k - 1) * size + j), factor) for j, factor in row]
                    known = tuple((node, factor) for node, factor in sources if node is not None)
                    terms += [(kernel, known)] if known else []
                if terms or self._initial(k, i) != 0:
                    nodes[k * size + i] = graph.add(terms, self._initial(k, i))
        graph.outputs, graph.depth = [nodes.get(unknown, zero) for unknown in unknowns], self.order
        return graph

    def part(self, unknowns: Sequence[int]) -> _Subsystem:
        """The masters and orders that some of the unknowns need, as a system of their own."""
        needed = self._needed(unknowns)
        rows = set[int]().union(*needed[1:])
        places = {master: k for k, master in enumerate(sorted(rows | needed[0]))}
        terms = {
            kernel: {(places[i], places[j]): x for (i, j), x in entries.items() if i in rows}
            for kernel, entries in self._terms.items()
        }
        boundary = [[self._initial(k, i) for i in places] for k in range(len(needed))]
        outputs = [(unknown // self.size, places[unknown % self.size]) for unknown in unknowns]
        return _Subsystem({kernel: x for kernel, x in terms.items() if x}, boundary, outputs)

    def inputs(self) -> Iterator[Expr]:
        for values in self._boundary.values():
            yield from values
        for kernel, entries in self._terms.items():
            yield from entries.values()
            yield Integral([kernel], 1)


class _Subsystem(NamedTuple):
    terms: dict[Kernel, Entries]
    boundary: list[list[Expr]]
    outputs: list[tuple[int, int]]
    """The order and the master of each unknown."""

    @property
    def work(self) -> int:
        return sum(map(len, self.terms.values())) * (len(self.boundary) - 1)


class _LargeTask(NamedTuple):
    """Some unknowns of a large system on some routes: by collocation where that applies."""

    problem: Problem
    unknowns: Sequence[int]
    part: _Subsystem
    routes: Sequence[Route]

    @property
    def size(self) -> int:
        return len(self.unknowns) * len(self.routes)

    def run(self, bits: int, patient: bool) -> Any:
        return outcome_of(self._balls, bits, patient)

    def _balls(self) -> list[list[acb]]:
        from chenint_systems._one_variable import Collocator

        collocator, rows = Collocator(self.part.terms, self.part.boundary), []
        for route in self.routes:
            balls = collocator.enclose(route, ctx.prec)
            if balls is None:
                rows += Task(self.problem.graph(self.unknowns), [route]).balls()
            else:
                rows.append([balls[k][i] for k, i in self.part.outputs])
        return rows


def _tasks(
    problem: Problem, unknowns: Sequence[int], groups: Sequence[Sequence[Route]], bits: int
) -> Sequence[Task | _LargeTask]:
    part = problem.part(unknowns)
    fits = bits <= _MOST_BITS and problem.order <= _HIGHEST_ORDER
    if fits and part.work >= _LEAST_WORK * (len(groups[0]) + 1):
        return [_LargeTask(problem, unknowns, part, routes) for routes in groups]
    graph = problem.graph(unknowns)
    return [Task(graph, routes) for routes in groups]


def solve_canonical(
    system: Any,
    boundary: Any,
    z: Any = None,
    *,
    order: int,
    digits: int | None = None,
    tau: Any = None,
    path: Any = None,
    start: Number | None = None,
    start_tau: Number | None = None,
    principal: bool = False,
    regularise: bool = False,
    atol: Number | None = None,
    executor: Executor | None = None,
) -> list[Any]:
    """Solve dJ = ε A J through ε^order. The result's `[k][i]` is J_i at εᵏ.

    `system` lists pairs (kernel, constant matrix), with A = Σ kernel × matrix. A matrix is a list
    of rows, a numpy, scipy, mpmath or sympy matrix, or a dict `{(row, column): entry}`.
    `boundary[k]` is the vector at εᵏ at the base point, regularised if that is singular; missing
    orders are zero. With a list for `z` or `tau` the result is a list, one solution for each point,
    and `executor` shares out the points. Every component gets all its digits, which for an exact
    zero takes long unless `atol` is given. The other arguments are as for `iterated_integral`.

    >>> from chenint.kernels import MPL
    >>> J = solve_canonical([(MPL(1), [[1]])], [[1]], "1/2", order=2)  # (1 − z)^ε
    >>> print(J[1][0], J[2][0])
    -0.693147180559945 0.240226506959101
    """
    digits, problem = as_digits(digits), Problem(system, boundary, order)
    points = z if tau is None else tau
    many = isinstance(points, (list, tuple)) or bool(getattr(points, "ndim", 0))
    route = partial(
        as_route,
        path=path,
        start=start,
        start_tau=start_tau,
        principal=principal,
        regularise=regularise,
    )
    routes = [route(x) if tau is None else route(z, x) for x in (points if many else [points])]
    count = problem.count

    def compute(
        indices: list[int], bits: int, patient: bool
    ) -> tuple[list[tuple[acb, bool]], int | None]:
        places = sorted({index // count for index in indices})
        unknowns = sorted({index % count for index in indices})
        share = min(_ROUTES_PER_TASK, -(-len(places) // workers_of(executor)))
        groups = [[routes[k] for k in places[n : n + share]] for n in range(0, len(places), share)]
        outcomes = run_tasks(_tasks(problem, unknowns, groups, bits), bits, patient, executor)
        rows = ((row, outcome.certified) for outcome in outcomes for row in outcome.balls)
        balls: dict[int, tuple[acb, bool]] = {}
        for place, (row, certified) in zip(places, rows, strict=True):
            for unknown, ball in zip(unknowns, row, strict=True):
                balls[place * count + unknown] = ball, certified
        held = min(filter(None, (outcome.held_bits for outcome in outcomes)), default=None)
        return [balls[index] for index in indices], held

    def allowance(indices: list[int]) -> int:
        ends = [x for route in routes for x in route.points]
        return effort(sum({*problem.inputs(), *ends}, ZERO))

    def describe(index: int) -> str:
        return f"J[{index % count // problem.size}][{index % problem.size}]"

    total = count * len(routes)
    values = iter(refine(total, compute, allowance, describe, digits, False, atol) if total else ())
    solutions = [
        [[next(values) for _ in range(problem.size)] for _ in range(problem.order + 1)]
        for _ in routes
    ]
    return solutions if many else solutions[0]
