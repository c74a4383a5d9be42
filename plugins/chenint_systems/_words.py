"""Chen's iterated integrals of one-forms in several variables, as nilpotent systems."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from flint import acb, ctx

from chenint import DivergenceError, Expr, InputError, Integral, RegionError, limits
from chenint._toolkit import ONE, ZERO, as_list, at, is_last_try, warn_caller
from chenint.plugin import brief, mark_uncertified
from chenint_systems._forms import OneForm
from chenint_systems._formulas import Radical, radicals_of
from chenint_systems._matrices import Entries
from chenint_systems._segment import Passage, Point, Segment, as_point, is_unit_step
from chenint_systems._solver.journey import Equations, Journey
from chenint_systems._solver.sheets import radicand_at
from chenint_systems._solver.stations import Policy
from chenint_systems._solver.walk import carry

Word = tuple[OneForm, ...]


class Path(NamedTuple):
    """A polygon, from the start to the end."""

    variables: tuple[str, ...]
    points: tuple[tuple[Expr, ...], ...]
    regularise: bool

    def as_dicts(self) -> list[Point]:
        return [dict(zip(self.variables, point, strict=True)) for point in self.points]


def _as_path(
    variables: frozenset[str], start: Any, corners: Any, end: Any, regularise: Any
) -> Path:
    last = as_point(end, variables, "the end point")
    names = tuple(sorted(last))
    first = dict.fromkeys(names, ZERO) if start is None else as_point(start, names, "start")
    given = [corners] if isinstance(corners, Mapping) else as_list(corners or (), "path")
    points = [first, *(as_point(corner, names, "a corner") for corner in given), last]
    if unknown := sorted({name for point in points for name in point} - set(names)):
        raise InputError(f"the end point has no value for {', '.join(unknown)}")
    return Path(names, tuple(tuple(p[name] for name in names) for p in points), bool(regularise))


def _enclose_words(words: Sequence[Word], path: Path) -> list[acb]:
    """Each distinct inner tail is a master, whose value stands at the order of its length."""
    tails: dict[tuple[int, OneForm], int] = {}
    matrices: dict[OneForm, Entries] = defaultdict(dict)
    outputs = []
    for word in words:
        master = 0
        for form in reversed(word):
            inner, master = master, tails.setdefault((master, form), len(tails) + 1)
            matrices[form][master, inner] = ONE
        outputs.append(master)
    family = Equations(list(matrices), list(matrices.values()), len(tails) + 1)
    boundary = [[ZERO] * family.size for _ in range(max(map(len, words)) + 1)]
    boundary[0][0] = ONE
    rules = Policy(path.regularise, has_i0=False)
    journey = Journey(boundary, None, path.as_dicts(), rules=rules, outputs=outputs)
    journey = journey._replace(watches_start=not is_unit_step(journey.points))
    try:
        arrival = carry(family, journey, ctx.prec)
    except (DivergenceError, InputError, RegionError):
        if len(words) == 1:
            raise
        arrival = None  # The forms of one word may be what stops another.
    if arrival is None or (not arrival.is_finite and len(words) > 1):
        half = len(words) // 2
        return _enclose_words(words[:half], path) + _enclose_words(words[half:], path)
    if len(set(map(_roots_of, words))) > 1 and _roots_may_choose_sides(family, arrival.passages):
        return _enclose_by_roots(words, path)
    if arrival.starts_with_logarithms:
        warn_caller(
            "a word of forms, or an inner part of it, diverges at the start, so it is regularised "
            "in the line's parameter t, from 0 to 1 on the first segment. To regularise in a "
            "variable x, make x grow by just 1 on that segment, with a corner in path"
        )
    if not arrival.is_finite and len(path.points) == 2 and all(x._is_rational for x in words[0]):
        # The series of words in one variable prove such zeros.
        start, end = path.as_dicts()
        kernels = [form.along(Segment(start, end)) for form in words[0]]
        if None not in kernels:
            return [Integral(kernels, 1).ball()]
    # A divergent term that cannot be told from zero asks for more precision, while there is any.
    if not (arrival.is_finite or is_last_try()):
        return [acb("nan")]
    if not (arrival.is_finite and arrival.certified):
        mark_uncertified()
    return [arrival.balls[len(word)][master] for word, master in zip(words, outputs, strict=True)]


def _roots_of(word: Word) -> frozenset[Radical]:
    return frozenset(radicals_of(*(x for form in set(word) for x in form.expressions)))


def _roots_may_choose_sides(family: Equations, passages: Sequence[Passage]) -> bool:
    """A radicand gains +i0 only in the words that hold it."""
    roots = _roots_of(tuple(family.forms))
    at_corners = (radicand_at(root, x.start, x.sheets) for root in roots for x in passages[1:])
    return any(len(x.route) > 2 for x in passages) or any(x is None for x in at_corners)


def _enclose_by_roots(words: Sequence[Word], path: Path) -> list[acb]:
    groups: dict[Hashable, list[Word]] = defaultdict(list)
    for word in words:
        groups[_roots_of(word)].append(word)
    balls: dict[Word, acb] = {}
    for group in groups.values():
        balls.update(zip(group, _enclose_words(group, path), strict=True))
    return [balls[word] for word in words]


class ChenIntegral(Expr):
    """The lazy integral of a word of one-forms, the first of which is the outermost."""

    __slots__ = ("forms", "path")
    name = "iterated_integral"
    args = ()
    _costly = True

    def __init__(self, forms: Word, path: Path) -> None:
        self.forms, self.path, self._hash = forms, path, hash((forms, path))

    def _enclose(self) -> acb:
        return _enclose_words([self.forms], self.path)[0]

    @staticmethod
    def _enclose_together(integrals: Sequence[ChenIntegral]) -> list[acb]:
        """Those on one path share its panels and their inner tails."""
        words: dict[Path, list[Word]] = defaultdict(list)
        for integral in integrals:
            words[integral.path].append(integral.forms)
        balls = {path: iter(_enclose_words(alike, path)) for path, alike in words.items()}
        return [next(balls[integral.path]) for integral in integrals]

    def _identity(self) -> Hashable:
        return self.forms, self.path

    def _inputs(self) -> list[Expr]:
        held = [x for form in set(self.forms) for x in form.expressions]
        return [*held, *(x for point in self.path.points for x in point)]

    def __reduce__(self) -> tuple[Any, ...]:
        start, *corners, end = self.path.as_dicts()
        build = partial(
            at("chenint:Integral"), start=start, path=corners, regularise=self.path.regularise
        )
        return build, (list(self.forms), end)

    def __str__(self) -> str:
        start, *corners, end = (
            "{" + ",".join(f"{name}=={x}" for name, x in point.items()) + "}"
            for point in self.path.as_dicts()
        )
        parts = ["{" + ",".join(map(str, self.forms)) + "}", end]
        parts += ["path=={" + ",".join(corners) + "}"] if corners else []
        parts += [f"start=={start}", *["regularise==1"] * self.path.regularise]
        return f"iterated_integral({','.join(parts)})"


def chen_integral(
    word: Any, end: Any, *, start: Any = None, path: Any = None, regularise: bool = False
) -> Expr:
    """What `Integral` gives where the end point is a dict. The start defaults to the origin."""
    forms = tuple(as_list(word, "the word"))
    limits.check("depth", len(forms), "the length of the word")
    for form in forms:
        if not isinstance(form, OneForm):
            raise InputError(
                f"{brief(form)} is not a one-form in several variables: where the end point is a "
                "dict, use Dlog, Form, Kronecker or Pullback"
            )
    variables = frozenset(name for form in forms for name in form.variables)
    polygon = _as_path(variables, start, path, end, regularise)
    return ChenIntegral(forms, polygon) if forms else ONE
