"""Polynomial models of nodes on a disc. A model proves its node analytic there, and bounds it.

The variable is scaled so that the disc is the unit disc. The norm is Σ |coefficient|, which bounds
the function, is submultiplicative, and does not grow under integration.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from flint import acb, acb_poly, arb

from chenint.plugin import quotient, working_precision
from chenint_user._formula.nodes import Node
from chenint_user._series.composition import composed
from chenint_user._series.taylor import UNIT, LocalVariable, flint_series, logarithm

_ZERO = arb(0)
# The series of an exponential peaks near the norm of its argument, so a model cannot hold it if
# that is this many times its length.
_LARGEST_GROWTH = 64
# The series of a period is taken this much further than the model, since its disc is not centred.
_SPARE_TERMS = 52
# A model of a period is tried only if its tail falls by about the exponential of this.
_SMALL_TAIL = 16


class Unproven(Exception):
    """The disc may hold a singularity, or the models have too few terms."""


def norm(polynomial: acb_poly) -> arb:
    return sum([c.abs_upper() for c in polynomial.coeffs()], _ZERO)


def _midpoints(polynomial: acb_poly) -> acb_poly:
    return acb_poly([c.mid() for c in polynomial.coeffs()])


def _moduli(polynomial: acb_poly) -> acb_poly:
    return acb_poly([c.abs_upper() for c in polynomial.coeffs()])


class Model(NamedTuple):
    """A function whose difference from `polynomial` has a norm of at most `error`."""

    polynomial: acb_poly
    error: arb = _ZERO

    @property
    def size(self) -> arb:
        return norm(self.polynomial) + self.error

    @property
    def deviation(self) -> arb:
        """At least the norm without the constant term."""
        return norm(self.polynomial.right_shift(1)) + self.error

    def plus(self, other: Model) -> Model:
        return Model(self.polynomial + other.polynomial, self.error + other.error)

    def scaled(self, factor: acb) -> Model:
        return Model(self.polynomial * factor, self.error * factor.abs_upper())

    def cut(self, terms: int) -> Model:
        tail = norm(self.polynomial.right_shift(terms))
        return Model(self.polynomial.truncate(terms), self.error + tail)

    def times(self, other: Model, terms: int) -> Model:
        error = _ZERO if self.error.is_zero() else self.error * other.size
        if not other.error.is_zero():
            error += other.error * norm(self.polynomial)
        return Model(self.polynomial * other.polynomial, error).cut(terms)

    def power(self, n: int, terms: int) -> Model:
        base = result = self if n > 0 else self.inverse(terms)
        for bit in bin(abs(n))[3:]:
            result = result.times(result, terms)
            if bit == "1":
                result = result.times(base, terms)
        return result

    def inverse(self, terms: int) -> Model:
        """For a guess Q and e = 1 − Q·u with ‖e‖ < 1, u has no zeros and 1/u = Q/(1 − e)."""
        guess = _midpoints(quotient(UNIT, _midpoints(self.polynomial), terms))
        size = norm(guess)
        return Model(
            guess, size * _series_of(norm(UNIT - guess * self.polynomial) + size * self.error)
        )

    def log(self, turns: int, terms: int) -> Model:
        """log(P + E) = log P(0) + ∫ P′/P + log(1 + E/P)."""
        inverse = Model(self.polynomial).inverse(terms)
        slope = Model(self.polynomial.derivative()).times(inverse, terms - 1)
        error = slope.error + _series_of(self.error * inverse.size)
        return Model(slope.polynomial.integral() + logarithm(self.polynomial[0], turns), error)

    def exp(self, terms: int) -> Model:
        """For P(0) = 0 and a guess Q with Q(0) = 1, exp P − Q = exp P · ∫ (P′Q − Q′) exp(−P)."""
        rest = self.polynomial.right_shift(1).left_shift(1)
        if (reach := norm(rest)) > 8:
            # The residual is weighed by exp ‖P‖ twice, so a large argument is halved first.
            if not reach < _LARGEST_GROWTH * terms:
                raise Unproven
            parts = 2 ** _halvings(reach / 4)
            return self.scaled(1 / acb(parts)).exp(terms).power(parts, terms)
        guess = _midpoints(flint_series("exp", _midpoints(rest), terms))
        guess[0] = acb(1)
        residual = norm((rest.derivative() * guess - guess.derivative()).integral())
        growth, size = reach.exp(), norm(guess)
        error = (residual * growth**2).min(growth + size)
        error += (size + error) * self.error.expm1()
        return Model(guess, error).scaled(self.polynomial[0].exp())

    def inside(self, element: Any, terms: int) -> Model:
        """f(P + E) for an analytic f = H + tail, where H is a polynomial.

        With moduli for coefficients in H and P, the part of H(P + E) that is left out grows. It
        is then the whole, at s = 1, less the part that is kept.
        """
        function, offset = element.function, self.polynomial[0] - element.centre.ball()
        rest = self.polynomial.right_shift(1).left_shift(1)
        spread = (norm(rest) + self.error).upper()
        reach = offset.abs_upper() + spread
        length = function.valuation + terms + _SPARE_TERMS
        if not reach < function.radius * (1 - _SMALL_TAIL / (terms + _SPARE_TERMS)):
            raise Unproven
        circle = function.circle_beyond(reach)
        head = function.coefficients(length)(acb_poly([offset, 1]))
        above = _moduli(head)
        left_out = above(acb(spread)) - composed(above, _moduli(rest), terms)(acb(1))
        error = left_out.abs_upper() + circle.tail(length, reach)
        return Model(composed(head, rest, terms), error)

    def deflated(self, inverse_root: acb, terms: int) -> Model:
        """The quotient by 1 − s·inverse_root, which is known to be analytic."""
        factor = acb_poly([1, -inverse_root])
        guess = _midpoints(quotient(self.polynomial, factor, terms))
        residual = norm(self.polynomial - guess * factor) + self.error
        return Model(guess, residual / abs(1 - abs(inverse_root)))


def _series_of(ratio: arb) -> arb:
    """Σ ratioⁿ over n ≥ 1."""
    if not ratio < 1:
        raise Unproven
    return ratio / (1 - ratio)


def _model(node: Node, args: list[Model], scale: acb, branch: Any, terms: int) -> Model:
    kind, value = node.kind, args[0]
    if kind in ("sum", "product"):
        for other in args[1:]:
            value = value.plus(other) if kind == "sum" else value.times(other, terms)
    elif kind == "power":
        value = value.power(node.data, terms)
    elif kind in ("root", "log"):
        value = value.log(branch, terms)
    elif kind == "call":
        value = value.inside(branch, terms)
    elif kind == "exp":
        value = value.exp(terms)
    elif kind in ("sin", "cos"):
        up, down = (value.scaled(acb(0, unit)).exp(terms) for unit in (1, -1))
        weight = acb(0.5) if kind == "cos" else acb(0, -0.5)
        value = up.scaled(weight).plus(down.scaled(weight.conjugate()))
    elif kind == "shift":
        places, polynomial = min(node.data, terms), value.polynomial
        moved = polynomial.left_shift(places) if places > 0 else polynomial.right_shift(-places)
        value = Model(moved, value.error).cut(terms).scaled(scale**node.data)
    elif kind == "deflate":
        for _ in range(node.data[1]):
            value = value.deflated(scale / node.data[0].ball(), terms)
    return value


def _halvings(ratio: arb) -> int:
    return max(0, int(float(ratio.log()) * 1.443) + 1)


def models(
    root: Node, chart: LocalVariable, scale: acb, terms: int, lost_bits: int
) -> tuple[dict[Node, Model], dict[Node, Model]]:
    """Each node at scale·s, and what steers the branch of each multivalued one.

    That is the operand of a call, and the logarithm of the operand of a root or logarithm.
    """
    dropped = sum(-node.data for node in root.steps if node.kind == "shift" and node.data < 0)
    terms += dropped
    bits = 64 + lost_bits + terms // 2 + (dropped and dropped * _halvings(1 / abs(scale)))
    deflated = [node.data[0].ball() for node in root.steps if node.kind == "deflate"]
    bits += terms * max([_halvings(abs(scale / point)) for point in deflated], default=0)
    values: dict[Node, Model] = {}
    steering = {}
    with working_precision(bits):
        variable = chart.variable()(acb_poly([0, scale]))
        for node in root.steps:
            if node.kind == "polynomial":
                value = Model(node.balls()(variable)).cut(terms)
            else:
                args = [values[arg] for arg in node.args]
                value = _model(node, args, scale, chart.sheet.get(node, 0), terms)
            if node.multivalued:
                steering[node] = values[node.args[0]] if node.kind == "call" else value
            if node.kind == "root":
                value = value.scaled(node.data.ball()).exp(terms)
            if not value.error.is_finite() or not value.polynomial[0].is_finite():
                raise Unproven
            values[node] = value
    return values, steering
