"""Sorts many integrals into tasks that share work."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from flint import acb, arb, ctx

from chenint._engine import local
from chenint._engine.graph import Graph, Word
from chenint._engine.pinch import PinchError
from chenint._engine.plan import direct_reach
from chenint._engine.route import Route
from chenint._engine.sums import summands
from chenint._engine.transport import integrals, own_method, transport
from chenint._protocol.expansion import KernelLike
from chenint._runtime.precision import own_certificate, session, working_precision

# Words walk together while they have no more kernels than this, as each brings its singularities.
_SHARED_ALPHABET = 12
# Tasks are kept this small, for the sake of memory, progress reports and Ctrl-C.
_MOST_WORDS, _MOST_ROUTES = 2000, 500
# With fewer words at a point than this, or than there are points, sharing among points gains more.
_FEWEST_FOR_OWN_METHOD = 8
# Words whose radius is more than exp(this) times the end point all need few terms.
_WIDEST_GAP = 4.0


class Outcome(NamedTuple):
    """For each route the balls of the outputs, and what was learnt on the way."""

    balls: list[list[Any]]
    certified: bool
    held_bits: int | None

    def __reduce__(self) -> tuple[Any, ...]:
        """flint's balls do not pickle."""
        rows = [[(_packed(x.real), _packed(x.imag)) for x in row] for row in self.balls]
        return _unpacked, (rows, *self[1:])


def _packed(x: arb) -> Any:
    if not x.is_finite():
        return ("nan",)
    middle, radius = (tuple(map(int, part.man_exp())) for part in (x.mid(), x.rad()))
    return (middle,) if x.is_exact() else (middle, radius)


def _unpacked(rows: list[list[Any]], *rest: Any) -> Outcome:
    return Outcome([[acb(arb(*re), arb(*im)) for re, im in row] for row in rows], *rest)


def outcome_of(balls: Callable[[], list[list[acb]]], bits: int, patient: bool) -> Outcome:
    with working_precision(bits), own_certificate() as is_certified:
        session.patient = patient
        return Outcome(balls(), is_certified(), session.held_bits)


class Task(NamedTuple):
    """Every word, or every output of a graph, on every route."""

    subject: Sequence[Word] | Graph
    routes: Sequence[Route]
    whole: bool = False
    """Whether the words were kept together for their kernels' own method, however they differ."""

    @property
    def size(self) -> int:
        subject = self.subject
        return len(subject.outputs if isinstance(subject, Graph) else subject) * len(self.routes)

    def run(self, bits: int, patient: bool) -> Outcome:
        return outcome_of(self.balls, bits, patient)

    def balls(self) -> list[list[acb]]:
        subject = self.subject
        if isinstance(subject, Graph):
            return transport(subject, self.routes)
        if self.whole:
            return [self._by_own_method(subject, self.routes[0])]
        try:
            return integrals(subject, self.routes)
        except PinchError:
            if len(subject) == 1:
                raise
        # The opposite signs may belong to different words.
        columns = [integrals([word], self.routes) for word in subject]
        return [[value for (value,) in row] for row in zip(*columns, strict=True)]

    @staticmethod
    def _by_own_method(words: Sequence[Word], route: Route) -> list[acb]:
        balls = own_method(words)(words, route.end)
        if balls is not None:
            return list(balls)
        found: dict[Word, acb] = {}
        for task in _shared_tasks([(word, route) for word in words], len(words)):
            found.update(zip(task.subject, task.balls()[0], strict=True))  # type: ignore[arg-type]
        return [found[word] for word in words]

    def pairs(self) -> Iterator[tuple[Word, Route]]:
        """In the order of the balls of its outcome."""
        assert not isinstance(self.subject, Graph)
        return ((word, route) for route in self.routes for word in self.subject)


class _AtOrigin(NamedTuple):
    """What a kernel's series at 0 offers."""

    reach: arb
    radius: arb
    proven: bool
    is_singular: bool = False


def _origin_of(kernel: KernelLike) -> _AtOrigin:
    if local.is_singular_at_origin(kernel):
        return _AtOrigin(arb(0), arb(0), True, is_singular=True)
    origin = local.origin_expansion(kernel)
    reach = direct_reach([kernel], [origin], ctx.prec).direct
    return _AtOrigin(reach, origin.radius.lower(), origin.bound is not None)


def _needs(word: Word, route: Route, known: dict[KernelLike, _AtOrigin]) -> Hashable:
    """What words must have in common for sharing to pay: about as many terms, or a walk."""
    origins = [known.get(kernel) or known.setdefault(kernel, _origin_of(kernel)) for kernel in word]
    # Such company would cost a word its proof, or change what a root of unity means as its start.
    kind: Hashable = all(o.proven for o in origins), any(o.is_singular for o in origins)
    if not route.is_straight:
        parts = (part for kernel in word for _, part in summands(kernel))
        return (kind, any(map(local.has_cusps, parts))), None
    size = route.end.ball().abs_upper()
    if not all(size < origin.reach for origin in origins):
        return kind, None
    radius = min((origin.radius for origin in origins), default=arb.pos_inf())
    gap = float((radius / size).log()) if radius.is_finite() and size > 0 else math.inf
    return kind, math.floor(math.log2(min(gap, _WIDEST_GAP)))


def tasks_for(pairs: Sequence[tuple[Word, Route]], workers: int) -> list[Task]:
    """Tasks that cover the integrals, at least a few for each of several `workers`."""
    largest = math.ceil(len(pairs) / (4 * workers)) if workers > 1 else len(pairs)
    alike: dict[tuple[Any, Route], list[Word]] = {}
    for word, route in pairs:
        alike.setdefault((own_method([word]), route), []).append(word)
    tasks, rest, fewest = [], [], max(_FEWEST_FOR_OWN_METHOD, len(alike))
    for (method, route), words in alike.items():
        if method and route.is_bare and len(words) >= fewest:
            tasks += [Task(some, [route], whole=True) for some in _chunks(words, largest)]
        else:
            rest += [(word, route) for word in words]
    return tasks + _shared_tasks(rest, largest)


def _shared_tasks(pairs: Sequence[tuple[Word, Route]], largest: int) -> list[Task]:
    """Tasks of at most `largest` integrals, whose words share their series and routes."""
    known: dict[KernelLike, _AtOrigin] = {}
    routes_of: dict[tuple[Any, Word], list[Route]] = {}
    for word, route in pairs:
        routes_of.setdefault((_needs(word, route, known), word), []).append(route)
    words_of: dict[tuple[Any, tuple[Route, ...]], list[Word]] = {}
    for (needs, word), routes in routes_of.items():
        words_of.setdefault((needs, tuple(routes)), []).append(word)
    order = {kernel: index for index, kernel in enumerate(known)}
    tasks = []
    for ((_, length), shared), words in words_of.items():
        words.sort(key=lambda word: [order[kernel] for kernel in reversed(word)])
        for group in _by_alphabet(words, _SHARED_ALPHABET if length is None else 64):
            for some in _chunks(group, min(_MOST_WORDS, largest)):
                most = min(_MOST_ROUTES, max(1, largest // len(some)))
                tasks += [Task(some, chunk) for chunk in _chunks(shared, most)]
    return tasks


def _by_alphabet(words: Iterable[Word], most: int) -> Iterator[list[Word]]:
    """Runs of words with few kernels in all, each sharing some with those before it."""
    group: list[Word] = []
    alphabet: set[KernelLike] = set()
    for word in words:
        new = set(word) - alphabet
        crowded = len(alphabet) + len(new) > most or (len(alphabet) > 4 and len(new) > 2)
        if group and new and crowded:
            yield group
            group, alphabet = [], set()
        group.append(word)
        alphabet.update(word)
    yield group


def _chunks(items: Sequence[Any], size: int) -> list[Sequence[Any]]:
    return [items[start : start + size] for start in range(0, len(items), size)]
