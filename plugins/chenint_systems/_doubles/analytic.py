"""Shows that the forms are analytic on a disc in the parameter t of a line, and sizes them there.

The disc is taken through each formula, node by node. A node that has no rule is not passed.
Cuts and poles are known exactly; the size of a special function is estimated from samples.

Where the line starts on a pole, each node is tᵏ·g with g analytic. A node h that is 0 at the start
for no reason of its shape is t times a mean of h′, so g lies in any disc that holds h′.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from chenint import ChenintError, Expr, Integral, PluginError
from chenint._toolkit import ONE, ZERO, KernelValue
from chenint.functions import elliptic_e, elliptic_k, kernel_value, kronecker_g
from chenint.plugin import Symbol, elementary, is_zero
from chenint_arrays._toolkit import (
    FUNCTIONS,
    NEGATIVE,
    Approx,
    Array,
    Compiler,
    Differentiable,
    KernelValues,
    Program,
    symbols_in,
)
from chenint_mpl import MPL, Log
from chenint_series._toolkit import as_integer
from chenint_systems._derivative import derivative, squared
from chenint_systems._doubles import images
from chenint_systems._doubles.images import CutRay, ImageRule, Range
from chenint_systems._doubles.ring import NoMethod

T = Symbol("t of the line")
"""No variable of a family can have this name."""
_U, _V = Symbol("u"), Symbol("v")
_FROM_ONE = CutRay(1, 1)
_WAVES = {"sin": False, "cos": False, "sinh": True, "cosh": True}
_QUOTIENTS = {"tan": ("sin", "cos"), "tanh": ("sinh", "cosh")}
_INVERSES = {"asin": 0.5, "acos": 0.5, "asinh": 0.5, "acosh": 0.5, "atan": 1, "atanh": 1}
_ELLIPTIC = {"EllipticK": elliptic_k, "EllipticE": elliptic_e}
# A zero of a higher order than this that cancellation makes costs doubles all their digits.
_MOST_MEANS = 3


def compiled(expressions: Sequence[Expr], names: Sequence[str]) -> Program:
    compiler = Compiler(names)
    program = compiler.program(expressions)
    if compiler.is_pointwise:
        raise NoMethod
    return program


class _RangeStep(NamedTuple):
    """A function with a rule for its range. `centre` is its formula, and has its value."""

    centre: Expr
    rule: ImageRule
    operands: tuple[int, ...]


class _Scaled(NamedTuple):
    """t^order times the node with this number."""

    order: int
    number: int


class Ranges:
    """The ranges of some densities, or with `from_pole` of t times them, on discs in t."""

    def __init__(self, densities: Sequence[Expr], names: Sequence[str], from_pole: bool) -> None:
        self._from_pole, self._means = from_pole, 0
        self._nodes = [_RangeStep(T, images.of_sum, ())]
        self._done: dict[Expr, _Scaled] = {}
        self._outputs = [self._unscaled(self._scaled(x), int(from_pole)) for x in densities]
        self._centres = compiled([node.centre for node in self._nodes], [T.label, *names])
        self._spare_samples()

    def _spare_samples(self) -> None:
        """A special function needs no true range if it only enters sums and products."""
        needed: set[int] = set()
        for number, node in reversed(list(enumerate(self._nodes))):
            if number in needed or node.rule not in (images.of_sum, images.of_product):
                needed.update(node.operands)
            if number not in needed and isinstance(node.rule, images.Sampled):
                self._nodes[number] = node._replace(rule=node.rule.roughly)

    def sizes(self, t: Array, radius: Array, displacements: Array, kind: np.dtype[Any]) -> Array:
        """[form, point]: a bound on the disc about t, or NaN where the form may be singular."""
        centres = self._centres.run([t, *displacements], kind).as_complex()
        ranges = [Range(centres.select(0), radius)]
        for number, (_, rule, operands) in enumerate(self._nodes[1:], 1):
            centre, arguments = centres.select(number), [ranges[k] for k in operands]
            image = rule(centre, *arguments) + centre.radius
            ranges.append(Range(centre, np.where(np.isfinite(image), image, np.nan)))
        return np.array([ranges[k].modulus + ranges[k].radius for k in self._outputs])

    def _add(self, centre: Expr, rule: ImageRule, *operands: int) -> int:
        self._nodes.append(_RangeStep(centre, rule, operands))
        return len(self._nodes) - 1

    def _centre(self, number: int) -> Expr:
        return self._nodes[number].centre

    def _product(self, factors: Sequence[int]) -> int:
        centre = Expr.build("*", *map(self._centre, factors))
        return self._add(centre, images.of_product, *factors)

    def _power(self, base: int, exponent: int) -> int:
        rule = partial(images.of_whole_power, exponent)
        return self._add(self._centre(base) ** exponent, rule, base)

    def _unscaled(self, x: _Scaled, shift: int = 0) -> int:
        """The node of t^shift·x, which must have no pole."""
        order = x.order + shift
        if order < 0:
            raise NoMethod
        return self._product([x.number, self._power(0, order)]) if order else x.number

    def _scaled(self, root: Expr) -> _Scaled:
        if root not in self._done:
            self._done[root] = self._split(root)
        return self._done[root]

    def _plain(self, x: Expr) -> int:
        return self._unscaled(self._scaled(x))

    def _split(self, x: Expr) -> _Scaled:
        if x == T:
            return _Scaled(1, self._scaled(ONE).number) if self._from_pole else _Scaled(0, 0)
        if T.label not in symbols_in(x):
            return _Scaled(0, self._add(x, images.of_sum))
        if x.name == "*":
            orders, factors = zip(*self._factors(x), strict=True)
            return _Scaled(sum(orders), self._product(factors))
        if x.name == "^" and (whole := _as_integer(x.args[1])) is not None:
            order, base = self._scaled(x.args[0])
            return _Scaled(order * whole, self._power(base, whole))
        if x.name in _QUOTIENTS:
            top, bottom = (self._scaled(elementary(f, *x.args)) for f in _QUOTIENTS[x.name])
            quotient = self._product([top.number, self._power(bottom.number, -1)])
            return _Scaled(top.order - bottom.order, quotient)
        if isinstance(x, KernelValue):
            return self._kernel_value(x)
        found = self._sum(x) if x.name == "+" else self._call(x)
        return self._as_mean(x, found) if self._vanishes(x, found) else found

    def _factors(self, x: Expr) -> list[_Scaled]:
        """In q·f(q) with an exponential q, the pole of a kernel cancels, and limits no disc."""
        factors = _flattened(x)
        for value in (f for f in factors if isinstance(f, KernelValue) and _has_series(f)):
            z = value.route.end
            moving = [f for f in _flattened(z) if T.label in symbols_in(f)]
            if value.kernel.has_trailing_zero and len(moving) == 1:
                [q] = moving
                if q.name == "exp" and q in factors:
                    factors.remove(q)
                    factors.remove(value)
                    factors += [1 / f for f in _flattened(z) if f != q]
                    return [_Scaled(0, self._series(value)), *map(self._scaled, factors)]
        return list(map(self._scaled, x.args))

    def _sum(self, x: Expr) -> _Scaled:
        terms = list(map(self._scaled, x.args))
        order = min(term.order for term in terms)
        numbers = [self._unscaled(term, -order) for term in terms]
        centre = Expr.build("+", *map(self._centre, numbers))
        return _Scaled(order, self._add(centre, images.of_sum, *numbers))

    def _vanishes(self, x: Expr, found: _Scaled) -> bool:
        if not self._from_pole or found.order or self._means >= _MOST_MEANS:
            return False
        try:
            value = x.subs({T.label: ZERO})
            return not any(symbols_in(value)) and is_zero(value)
        except PluginError:
            raise
        except ChenintError:
            return False

    def _as_mean(self, x: Expr, found: _Scaled) -> _Scaled:
        """`found` shows that x is analytic. With h′ = tᵏ·g, h is tᵏ⁺¹/(k + 1) times a mean of g."""
        self._means += 1
        order, slope = self._scaled(derivative(x, T.label))
        self._means -= 1
        if order < 0:  # The terms of the slope have poles that cancel.
            return found
        centre = self._centre(slope) / (order + 1)

        def rule(_: Approx, slope: Range, whole: Range) -> Array:
            return np.asarray(slope.radius / (order + 1) + 0 * whole.radius)

        return _Scaled(order + 1, self._add(centre, rule, slope, found.number))

    def _call(self, x: Expr) -> _Scaled:
        if isinstance(x, Integral):
            return self._integral(x)
        if x.name == "^":
            log = elementary("log", x.args[0])
            base, exponent = (self._plain(y) for y in (log, x.args[1]))
            return self._applied("exp", self._product([base, exponent]))
        if x.name in _ELLIPTIC:  # These depend on the square of their argument.
            function = _ELLIPTIC[x.name].lazy(elementary("sqrt", _U))
            return self._branched(function, [_FROM_ONE], squared(x.args[0]))
        if x.name == "Li" and (_as_integer(x.args[0]) or 0) > 0:
            return self._branched(x._rebuild([x.args[0], _U]), [_FROM_ONE], x.args[1])
        if x.name == "kronecker_g" and (k := _as_integer(x.args[0])):
            return self._kronecker(k, *x.args[1:])
        if len(x.args) != 1:
            raise NoMethod
        return self._applied(x.name, self._plain(x.args[0]))

    def _applied(self, name: str, argument: int) -> _Scaled:
        rule: ImageRule
        if name == "exp":
            rule = images.of_exp
        elif name == "log":
            rule = partial(images.of_inverse, NEGATIVE, 1)
        elif name in _WAVES:
            rule = partial(images.of_wave, _WAVES[name])
        elif name in _INVERSES and isinstance(f := FUNCTIONS[name], Differentiable) and f.cut:
            rule = partial(images.of_inverse, f.cut, _INVERSES[name])
        else:
            raise NoMethod
        return _Scaled(0, self._add(elementary(name, self._centre(argument)), rule, argument))

    def _special(self, function: Expr, is_clear: Any, *arguments: Expr) -> int:
        """A `function` of u, and perhaps of v."""
        names, operands = [_U.label, _V.label][: len(arguments)], list(map(self._plain, arguments))
        centre = function.subs(dict(zip(names, map(self._centre, operands), strict=True)))
        return self._add(centre, images.Sampled(compiled([function], names), is_clear), *operands)

    def _branched(self, function: Expr, branches: list[CutRay], argument: Expr) -> _Scaled:
        return _Scaled(0, self._special(function, partial(images.is_clear_of, branches), argument))

    def _integral(self, x: Integral) -> _Scaled:
        """Polylogarithms with fixed letters, which are cut along the ray behind each."""
        route, word = x.route, x.word
        if x != Integral(word, route.end) or not all(type(k) in (MPL, Log) for k in word):
            raise NoMethod
        letters = [getattr(kernel, "z_j", ZERO) for kernel in word]
        if any(node for a in letters for node in symbols_in(a)):
            raise NoMethod
        places = [complex(a) for a in letters if not is_zero(a)]
        if not all(0 < abs(a) < np.inf for a in places):
            raise NoMethod
        branches = [CutRay(a, a / abs(a)) for a in places]
        if letters and is_zero(letters[-1]):
            branches += images.cut_rays(NEGATIVE)
        return self._branched(Integral(word, _U), branches, route.end)

    def _kronecker(self, k: int, z: Expr, tau: Expr) -> _Scaled:
        function, (order, argument) = kronecker_g.lazy(k, _U, _V), self._scaled(z)
        if k > 1 or not order:
            is_clear = partial(images.is_off_lattice, "row" if k > 1 else "")
            return _Scaled(0, self._special(function, is_clear, z, tau))
        regular = self._special(_U * function, partial(images.is_off_lattice, "0"), z, tau)
        return _Scaled(-order, self._product([regular, self._power(argument, -1)]))

    def _kernel_value(self, x: KernelValue) -> _Scaled:
        kernel: Any = x.kernel
        z = x.route.end
        if hasattr(kernel, "summands"):
            terms = (factor * kernel_value.lazy(part, z) for factor, part in kernel.summands)
            total = Expr.build("+", *terms)
            return self._sum(total) if total.name == "+" else self._scaled(total)
        if type(kernel) in (MPL, Log):
            return self._scaled(1 / (z - getattr(kernel, "z_j", ZERO)))
        if not _has_series(x):
            raise NoMethod
        if not kernel.has_trailing_zero:
            return _Scaled(0, self._series(x))
        order, unit = self._scaled(z)
        return _Scaled(-order, self._product([self._series(x), self._power(unit, -1)]))

    def _series(self, x: KernelValue) -> int:
        """The node of f(z), or of z·f(z) if f has a pole."""
        kernel: Any = x.kernel
        density, argument = KernelValues(kernel), self._plain(x.route.end)
        centre = self._centre(argument)
        pole = kernel.has_trailing_zero

        def rule(value: Approx, u: Range) -> Array:
            """Of z·f(z). Without a pole, f is a mean of its slope."""
            steepness = density.steepness(u.modulus + u.radius)
            if pole:
                return np.asarray(u.radius * steepness)
            local = u.radius * (steepness + np.abs(value.value)) / (u.modulus - u.radius)
            anywhere = steepness + np.abs(value.value)
            return np.where(2 * u.radius < u.modulus, local, anywhere)

        value = kernel_value.lazy(kernel, centre)
        return self._add(centre * value if pole else value, rule, argument)


def _has_series(x: KernelValue) -> bool:
    """Whether it is a value of a single kernel that `KernelValues` sums."""
    kernel: Any = x.kernel
    is_single = not hasattr(kernel, "summands") and type(kernel) not in (MPL, Log)
    return is_single and x == kernel_value.lazy(kernel, x.route.end)


def _flattened(x: Expr) -> list[Expr]:
    """The factors of a product, and those of the products among them."""
    outer = x.args if x.name == "*" else [x]
    return [g for f in outer for g in (f.args if f.name == "*" else [f])]


def _as_integer(x: Expr) -> int | None:
    return as_integer(x) if x.name == "number" else None
