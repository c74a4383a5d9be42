"""What the engine asks of a kernel, and the values that the two exchange."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, runtime_checkable

import attrs
from flint import acb, acb_poly, arb

from chenint._numbers.convert import exact, integer
from chenint._numbers.expr import ZERO, Expr, Rational, brief
from chenint._runtime.errors import InputError
from chenint._runtime.pickling import public

INFINITY = arb.pos_inf()


def _radius(value: Any) -> Expr | float:
    if not isinstance(value, Expr) and value in (math.inf, "inf"):
        return math.inf
    radius = exact(value, "the radius")
    if type(radius) is Rational:
        if radius.im or radius.re <= 0:
            raise InputError(f"the radius must be positive, not {brief(radius)}")
        return Rational(radius.re)  # A rounded radius costs no digits, so it earns no warning.
    return radius


@attrs.frozen
class Disc:
    """The disc |z| < radius. The radius is an exact number, or `math.inf`."""

    radius: Expr | float = attrs.field(converter=_radius)

    def __reduce__(self) -> tuple[Any, ...]:
        return public(Disc), (self.radius,)


class KernelLike(Hashable, Protocol):
    """The three members that every kernel has. `Kernel` describes them."""

    def coefficients(self, count: int) -> Any: ...
    @property
    def convergence_region(self) -> Disc: ...
    @property
    def has_trailing_zero(self) -> bool: ...


class Singularity(NamedTuple):
    """A point where a kernel is, or may be, singular."""

    point: Expr
    kind: str = "pole"
    """"pole" for at most a simple pole, "branch" for anything worse, and "regular" for a point
    that is only a good centre."""
    sign: int = 1
    """1 if a path through the point keeps it to its left, -1 if to its right."""


class Neighbourhood(NamedTuple):
    """Every singularity within `radius` of a site is among `points`; more may be listed.

    Make the radius reach well past the nearest of them: steps are a third of it at most.
    """

    points: Sequence[Singularity]
    radius: arb = INFINITY


class Base(NamedTuple):
    """The root of a trail that begins at `point`, not at 0."""

    point: Expr
    approach: Any = None
    """The trail from 0 to there, for kernels that cannot begin anywhere else."""


def trail_from(point: Expr) -> Any:
    """The trail of a path that has just begun at `point`, with its branches principal there."""
    return Base(point)


class Site(NamedTuple):
    """A place on the path, and how the path got there."""

    point: Expr
    """The centre of the expansion."""
    trail: Any = None
    """None at 0, or a `Base`; after that (the trail so far, corner for sign 1, corner for -1)."""

    def route(self, sign: int = 1) -> list[Expr]:
        """A polygon from 0 to the anchor that passes singularities on the side for `sign`.

        The anchor, its last point, is a regular point in the disc of the expansion, and fixes the
        branch. No leg meets a singularity, but for one where the first leg starts. Later sites of
        a path have longer routes that begin with the same points. For a kernel with
        `follows_base`, and `principal=True`, it begins at the start of the path instead of 0.
        """
        points, trail = [], self.trail
        while type(trail) is tuple:
            trail, left, right = trail
            points.append(left if sign > 0 else right)
        return [ZERO if trail is None else trail.point, *reversed(points)]


class Expansion(NamedTuple):
    """tᵃ (log t)ʲ Σ cₙ xⁿ⁻¹ dx with x = z − centre and t = x / x(anchor).

    Away from singularities a = j = c₀ = 0. The members mean what they do for a kernel.
    """

    radius: arb
    """A radius within which the series converges. Only its lower end is used."""
    coefficients: Callable[[int], Any]
    """c₀ … c_{count−1}. If they come out too wide, it is called again at a higher precision."""
    bound: Callable[[arb], arb] | None = None
    has_trailing_zero: bool = False
    multiply: Callable[[acb_poly, int], acb_poly] | None = None
    is_real: bool = False
    """Whether every cₙ, not only those computed, is known to be real."""
    exponent: Expr = ZERO
    """a. A pole of order m has a = 1 − m."""
    log_power: int = 0
    """j."""
    residue: acb | None = None
    """c₀, if it is at hand, which saves a call of `coefficients`."""


class Cusp(NamedTuple):
    """A kernel g(s) ds above a cusp, where τ = cusp + i·s and z = exp(2πiτ).

    For 0 < s ≤ `reach`, g differs from the sum of its `terms` by at most
    `size` · s^(−`power`) · exp(−`rate`/s). The rate may be 0 if the power is far below 0.
    """

    terms: Mapping[tuple[Fraction, int], acb]
    """{(a, j): c} stands for c sᵃ (log s)ʲ. Terms that are exactly zero are left out."""
    size: arb
    power: int
    rate: arb
    reach: arb


@runtime_checkable
class Bounded(Protocol):
    """A kernel whose integrals are certified.

    If it also has a true `is_real`, which says that every cₙ is real, then its integrals to real
    points are proven real, and come back as `mpf`.
    """

    def bound(self, radius: arb) -> arb:
        """At least the maximum of |Σ_{n≥1} cₙ zⁿ| on |z| = radius, inside the disc.

        Σ_{n≥1} |cₙ| radiusⁿ will do. It is called at a low working precision.
        """


@runtime_checkable
class FastProduct(Protocol):
    """A kernel that multiplies a series faster than a polynomial product does."""

    def multiply(self, series: acb_poly, count: int) -> acb_poly:
        """The first `count` terms of (Σ cₙ zⁿ) · series."""


@runtime_checkable
class Continuable(Protocol):
    """A kernel that can be followed beyond its disc.

    Three further members are optional. `domain` is a `Disc` that no path may leave (default: the
    plane), and `variable` the letter for z in messages. `expansion_cost(count)` is the time for a
    step with `count` terms, as a multiple of the time for as many terms at 0 (default 4). It
    decides where stepping pays; `math.inf` says that it never does inside the disc. The guide to
    plugins lists further members, for the singular ends of a path.
    """

    def singularities(self, site: Site) -> Neighbourhood:
        """The singularities near `site.point`, which may itself be one."""

    def expansion_at(self, site: Site) -> Expansion | Sequence[Expansion]:
        """The kernel about `site.point`: one series, or at a branch point a sum of several."""


def side(value: Any) -> int:
    """Converter for a kernel's `sign`: 1 keeps a pole on the path to its left, -1 to its right."""
    number = integer(value, "sign")
    if number not in (1, -1):
        raise InputError(f"sign must be 1 or -1, not {brief(number)}")
    return number
