"""Exact algebraic functions of a segment's parameter t.

They are fractions of polynomials in t, in the roots, in i, and in the irrational constants.
Constants count as independent; a relation among them is looked for only where it matters.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from flint import acb, acb_poly, fmpq, fmpq_mpoly

from chenint import Expr, PrecisionError, exact
from chenint.plugin import (
    I,
    Symbol,
    is_zero,
    working_precision,
)
from chenint_systems._constants import constants_in, real_parts
from chenint_systems._formulas import Radical, rational_exponent
from chenint_systems._root_ring import Generator, Ratio, RootRing
from chenint_systems._segment import Segment

Powers = tuple[tuple[int, int], ...]
"""Pairs of a root's index and its power."""


class Field(RootRing):
    """The functions on one segment, with neither roots nor i in their denominators.

    `probe()` encloses t and the roots just after its start. If `is_compact`, each
    start and slope is one symbol, so that denominators may be complex.
    """

    def __init__(
        self,
        segment: Segment,
        expressions: Sequence[Expr],
        radicals: Sequence[Radical],
        probe: Callable[[], tuple[acb, list[acb]]],
        is_compact: bool = False,
    ) -> None:
        starts, self.is_compact = segment.start, is_compact
        # The end, or else the slope.
        seconds = {name: segment.slope(name) for name in starts} if is_compact else segment.end
        ends = [*starts.values(), *seconds.values()]
        self._unsplit = [x for x in ends if is_compact and x.as_fraction() is None]
        ends = [x for x in ends if x not in self._unsplit]
        parts = {c: real_parts(c) for c in constants_in([*expressions, *ends])}
        parts |= {x: (x, None) for x in self._unsplit}
        self.is_real = all(x.ball().imag.is_zero() for x in self._unsplit)
        self.constants = [part for pair in parts.values() for part in pair if part is not None]
        self._probe, self._count = probe, len(radicals)
        super().__init__(self._count, 1 + len(self.constants))
        self.t_index = self.i_index + 1
        self.t = self._symbols[self.t_index]
        self._tower[self.i_index] = Generator(2, -self._one, self._one)
        self._dlogs: dict[Expr, Ratio] = {}
        self._rates: dict[int, Ratio] = {}
        self._name_constants(parts)
        self._slopes: dict[str, Ratio] = {}
        for name, start in segment.start.items():
            a = self.of(start).top
            slope = self.cleaned(self.of(seconds[name]).top - (0 if is_compact else a))
            self._slopes[name] = self._whole(slope)
            self._known[Symbol(name)] = self._whole(a + self.t * slope)
        for number, radical in enumerate(radicals):
            self._adjoin(number, radical)

    def _name_constants(self, parts: dict[Expr, tuple[Expr | None, Expr | None]]) -> None:
        symbols = iter(self._symbols[self.t_index + 1 :])
        for constant, pair in parts.items():
            real, imag = (self.zero.top if part is None else next(symbols) for part in pair)
            self._known[constant] = self._whole(real + imag * self._symbols[self.i_index])

    def _adjoin(self, number: int, radical: Radical) -> None:
        radicand, index = self.of(radical.radicand), self.index_of(number)
        try:
            self.inverse(radicand)
        except ZeroDivisionError:
            self._roots[radical] = self.zero
            return
        power = radicand.top * radicand.bottom ** (radical.degree - 1)
        rate = self._dlog_of(self._whole(power))
        self._rates[index] = Ratio(rate.top / radical.degree, rate.bottom)
        self._tower[index] = Generator(radical.degree, power, radicand.bottom)
        self._roots[radical] = Ratio(self._symbols[index], radicand.bottom)

    def index_of(self, root: int) -> int:
        """The place of a root among the exponents of a monomial."""
        return self._count - 1 - root

    def slope(self, variable: str) -> Ratio:
        return self._slopes[variable]

    def inverse(self, x: Ratio) -> Ratio:
        """1/x. Raises ZeroDivisionError if x is 0 along the whole segment."""
        return self.multiply(self._whole(x.bottom), self._inverse(x.top))

    def _inverse(self, x: fmpq_mpoly) -> Ratio:
        """By the characteristic polynomial of x over the roots within its outermost one."""
        degrees = x.degrees()
        index = next((k for k in range(self.t_index) if degrees[k] > 0), None)
        if index is None:
            x = self.cleaned(x)
            if x.is_zero():
                raise ZeroDivisionError
            return self.fraction(self._one, x)
        degree, steps, cofactor = self._tower[index].degree, [], self._one
        for k in range(1, degree + 1):
            product = self._reduced(x * cofactor)
            coefficient = product.subs({index: 0}) * fmpq(-degree, k)
            steps.append((cofactor, coefficient))
            cofactor = product + coefficient
        # Roots may depend on each other. Then a conjugate of x can vanish, and the norm with it.
        for k in reversed(range(degree)):
            try:
                inverse = self._inverse(steps[k][1])
            except ZeroDivisionError:
                continue
            if k + 1 < degree and self._first_vanishes(x, steps[k + 1][0]):
                break
            return self.multiply(self._whole(-steps[k][0]), inverse)
        raise ZeroDivisionError

    def _first_vanishes(self, a: fmpq_mpoly, b: fmpq_mpoly) -> bool:
        """Of two functions whose product is 0, whether the first is."""
        for bits in (1 << k for k in range(10, 18)):
            with working_precision(bits):
                t, roots = self._probe()
                values = [acb(0)] * self._count + [acb(0, 1), t, *self._constant_balls()]
                for index in self._rates:
                    scale = _evaluated(self._tower[index].scale, values)
                    values[index] = roots[self.index_of(index)] * scale
                for vanishes, x in ((False, a), (True, b)):
                    if not _evaluated(x, values).contains(0):
                        return vanishes
        raise PrecisionError("cannot decide whether an expression in roots vanishes on the line")

    def dlog(self, x: Expr) -> Ratio:
        """d log x / dt. Products are taken apart first, which keeps the degrees low."""
        if x not in self._dlogs:
            element, exponent = self.of(x), rational_exponent(x)
            if element.top.is_zero():
                raise ZeroDivisionError
            if x.name == "*":
                total = self.zero
                for factor in x.args:
                    total = self.add(total, self.dlog(factor))
            elif exponent is not None and x.args[0] in self._known:
                total = self.multiply(self.of(exact(exponent)), self.dlog(x.args[0]))
            else:
                total = self._dlog_of(element)
            self._dlogs[x] = total
        return self._dlogs[x]

    def _dlog_of(self, x: Ratio) -> Ratio:
        slope = self._whole(x.top.derivative(self.t_index))
        for index, rate in self._rates.items():
            part = x.top.derivative(index) * self._symbols[index]
            slope = self.add(slope, self.multiply(self._whole(part), rate))
        below = self.fraction(-x.bottom.derivative(self.t_index), x.bottom)
        return self.add(self.multiply(slope, self._inverse(x.top)), below)

    def by_roots(self, x: Ratio) -> Iterator[tuple[Powers, fmpq_mpoly, fmpq_mpoly]]:
        """x as a sum of products of roots, each with its numerator and denominator."""
        for powers, top in self.split(x.top, 0, self.i_index).items():
            roots = tuple((self.index_of(k), power) for k, power in enumerate(powers) if power)
            for root, power in roots:
                top *= self._tower[self.index_of(root)].scale ** power
            yield roots, *self.fraction(top, x.bottom)

    def coefficients(self, x: fmpq_mpoly) -> dict[int, fmpq_mpoly]:
        """By the power of t."""
        return {key[0]: c for key, c in self.split(x, self.t_index, self.t_index + 1).items()}

    def cleaned(self, x: fmpq_mpoly) -> fmpq_mpoly:
        """A polynomial in t without those coefficients that are 0 by a relation of constants."""
        if self.constants:
            for power, coefficient in self.coefficients(x).items():
                if self.enclosed(coefficient)[0].contains(0) and is_zero(self.exact(coefficient)):
                    x -= coefficient * self.t**power
        return x

    def exact(self, constant: fmpq_mpoly) -> Expr:
        bases = [I, I, *self.constants]  # The second stands for t, which does not occur.
        terms = [
            Expr.build(
                "*",
                exact(c),
                *(b ** int(n) for b, n in zip(bases, p[self.i_index :], strict=True) if n),
            )
            for p, c in constant.terms()
        ]
        return Expr.build("+", *terms)

    def _constant_balls(self) -> list[acb]:
        return [x.ball() if x in self._unsplit else acb(x.ball().real) for x in self.constants]

    def enclosed(self, x: fmpq_mpoly) -> acb_poly:
        """A polynomial without roots, at the working precision."""
        constants = self._constant_balls()
        total = [acb(0)] * (int(x.degrees()[self.t_index]) + 1)
        for powers, coefficient in x.terms():
            term = acb(0, coefficient) if powers[self.i_index] else acb(coefficient)
            for constant, power in zip(constants, powers[self.t_index + 1 :], strict=True):
                term *= constant ** int(power)
            total[powers[self.t_index]] += term
        return acb_poly(total)


def _evaluated(x: fmpq_mpoly, values: Sequence[acb]) -> acb:
    total = acb(0)
    for powers, coefficient in x.terms():
        term = acb(coefficient)
        for value, power in zip(values, powers, strict=True):
            term *= value ** int(power)
        total += term
    return total
