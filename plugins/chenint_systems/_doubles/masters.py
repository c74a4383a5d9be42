"""Carries the masters across one panel, order by order, for many points at once.

Arrays are indexed [order, master, node, point]. A bound on the error from the moduli of the
matrices would be millions of times too large. So a few shadows follow the masters: solutions of
the same equation that take on, in each panel, a rounding's worth of error with random phases.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from chenint.plugin import working_precision
from chenint_arrays._toolkit import (
    Array,
    GaussRule,
    Trial,
    as_reals,
    balls_of,
    from_balls,
    roundoff,
    smallest,
)
from chenint_systems._doubles.lines import ConstantMatrix
from chenint_systems._matrices import Entries

SHADOWS = 2
# The error is put at so many times the largest shadow of its order.
_SAFETY = 8
# A multiple of a logarithm at the start that is within so many roundings of 0 is 0.
_NO_LOGARITHM = 8
# Taking a pole from a density leaves its roundings, which add up as ∫du/u over the nodes does.
_POLE_ROUNDINGS = 8
# Beyond so many powers of the logarithm, each about triples what those roundings do.
_HARMLESS_LOGARITHMS = 4
# The part of a form's distance from its mean that shows in an integral.
_RIPPLE = 0.25
# From a pole, the truncation error at the first nodes is so many times that at the end.
_AT_NODES = 80
# And the rounding there is up to so many times its mean.
_SLIP = 16
# A form with more than so many roundings of its own size cancels at the start.
_USUAL_ROUNDINGS = 512
# A residue's error is tried so many times too large, to stand out from all rounding.
_MAGNIFIED = 2**12
# The safety covers so many panels whose roundings all have one sign.
_ALIKE = 32
# A jump within so many times a master's own shadows may be their doing.
_ROUNDING_JUMP = 16
# A logarithm at the start is surely there if its factor is so many times the shadows of its order.
_SURE_LOGARITHM = 256


class FloatConnection:
    """Y ↦ Σ density × matrix × Y, as products of a density and a factor, and then their sums.

    A product is a form times a row of its matrix × Y; or an entry of A times a master, if these
    are fewer.
    """

    def __init__(self, matrices: Sequence[Entries], lowest: Array) -> None:
        """`lowest` has the masters at order 0, which are the same everywhere."""
        size, kind = len(lowest), lowest.dtype
        numbers = _numbered(x for matrix in matrices for x in matrix.values())
        balls = balls_of(list(numbers))
        terms = [
            (k, i, j, balls[numbers[x]]) for k, m in enumerate(matrices) for (i, j), x in m.items()
        ]
        by_form = _numbered((i, k) for k, i, _, _ in terms)
        by_entry = _numbered((i, j) for _, i, j, _ in terms)
        before: list[tuple[int, int, Any]]
        self._factors: ConstantMatrix | _Selection
        if len(by_form) < len(by_entry):
            products, before = by_form, [(n, k, 1) for (_, k), n in by_form.items()]
            rows = [(by_form[i, k], j, x) for k, i, j, x in terms]
            self._factors = ConstantMatrix(rows, (len(products), size), kind)
        else:
            products, before = by_entry, [(by_entry[i, j], k, x) for k, i, j, x in terms]
            self._factors = _Selection(np.array([j for _, j in products], int))
        self.spread = ConstantMatrix(before, (len(products), len(matrices)), kind)
        """Gives the densities as the methods take them."""
        after = [(i, n, 1) for (i, _), n in products.items()]
        self._sums = ConstantMatrix(after, (size, len(products)), kind)
        self.on_lowest = self._sums.times(self._factors(lowest), self.spread)
        """Gives the integrand of order 1 from the densities of the forms."""
        self.width = max(size, len(products), len(matrices))

    def apply(self, densities: Array, masters: Array) -> Array:
        products = self._factors(masters)
        products *= densities
        return self._sums(products)

    def apply_two(self, densities: Array, masters: Array, others: Array, further: Array) -> Array:
        """The sum of two applications, at the cost of little more than one."""
        products = self._factors(masters)
        products *= densities
        products += others * self._factors(further)
        return self._sums(products)

    def bound(self, sizes: Array, masters: Array) -> Array:
        """The root of the sum of the squares of the terms, for real arguments."""
        return self._sums.norm(sizes * self._factors.norm(masters))


class _Selection(NamedTuple):
    """Acts as a `ConstantMatrix` with a single 1 in each row, in these columns."""

    columns: Array

    def __call__(self, x: Array) -> Array:
        return x.take(self.columns, axis=0)

    def norm(self, sizes: Array) -> Array:
        return self(sizes)


def _numbered(keys: Iterable[Any]) -> dict[Any, int]:
    return {key: number for number, key in enumerate(dict.fromkeys(keys))}


class MasterState(NamedTuple):
    masters: Array
    shadows: Array | None = None
    losses: Array | None = None
    """[order, point]: what the panels have lost, without phases, which may happen to cancel."""

    def take(self, points: Array) -> MasterState:
        return MasterState(self.masters.take(points, -1), *map(partial(_taken, points), self[1:]))

    def put(self, points: Array, state: MasterState) -> None:
        for whole, part in zip(self, state, strict=True):
            if whole is not None:
                whole[..., points] = part


def _taken(points: Array, part: Array | None) -> Array | None:
    return None if part is None else part.take(points, -1)


class Poles(NamedTuple):
    """The forms at the start of a panel: [form, point]."""

    residues: Array
    misfits: Array
    """The errors of the residues, and 0 only for an exact one."""
    firsts: Array
    """The most roundings that the form can leave at the first nodes; infinite if unknown."""


class _Order(NamedTuple):
    """What the shadows need to know of one order on a panel."""

    sources: Array
    """The order below, at a place for each shadow."""
    sizes: Array
    truncation: Array


@lru_cache(maxsize=256)
def _phases(panel: int, *shape: int) -> Array:
    """The same for every point, so that no estimate depends on other points."""
    turns = np.random.default_rng(panel).random((*shape, SHADOWS, 1))
    return np.asarray(np.exp(2j * np.pi * turns))


def _along_nodes(matrix: Array, values: Array) -> Array:
    reals = as_reals(values)
    # Long doubles have no BLAS, and then `dot` is the quicker.
    product: Array = matrix @ reals if matrix.dtype == float else matrix.dot(reals).swapaxes(0, 1)
    return product.view(values.dtype)


def _ripples(densities: Array, means: Array) -> Array:
    """About how far each form is from its mean."""
    return np.asarray(np.abs(densities[:, 1::3] - means).mean(axis=1))


class GaussPanel:
    """One panel, mapped to [0, 1], on each of some lines."""

    def __init__(
        self, connection: FloatConnection, rule: GaussRule, densities: Array, doubts: Array
    ) -> None:
        self._connection, self._rule = connection, rule
        self._densities, self._doubts = densities, doubts

    def cross(self, state: MasterState, number: int) -> None:
        """Move `state` to the end of the panel, which is the path's `number`th."""
        masters, rule = state.masters, self._rule
        densities = self._connection.spread(self._densities)
        shape = masters.shape[1], len(rule.nodes), masters.shape[2]
        at_nodes, orders = np.broadcast_to(masters[0, :, None], shape), []
        few = [len(rule.nodes) * (2 * k + 1) // (2 * SHADOWS) for k in range(SHADOWS)]
        ends = np.vstack([rule.integral[-1, :-1], rule.tail])
        for order in range(1, len(masters)):
            if order == 1:
                integrand = self._connection.on_lowest(self._densities)
            else:
                integrand = self._connection.apply(densities, at_nodes)
            start, sums = masters[order, :, None].copy(), _along_nodes(ends, integrand)
            masters[order] += sums[:, 0]
            if state.shadows is not None:
                truncation = self._truncation(integrand, sums[:, 1:])
                orders.append(_Order(at_nodes[:, few], np.abs(masters[order]), truncation))
            if order < len(masters) - 1:
                at_nodes = _along_nodes(rule.integral[:-1, :-1], integrand)
                at_nodes += start
        if state.shadows is not None:
            means = _along_nodes(rule.mean[-1:], self._densities)
            ripples = _ripples(self._densities, means)
            self._disturb(state, means, ripples, self._doubts, orders, number)

    def _truncation(self, integrand: Array, tail: Array) -> Array:
        """The error at the end of a Gauss panel is the square of the first term left out."""
        omitted = np.abs(tail).sum(axis=1) / self._rule.ellipse**2
        size = np.abs(integrand[:, ::3]).max(axis=1) + omitted
        return np.asarray(omitted * (omitted / (size + np.finfo(size.dtype).tiny)))

    def leave(self, state: MasterState, poles: Poles, log: Array) -> Array:
        """Move `state` from regularised values at 0 to the end, where the logarithm is `log`.

        Returns for each line the largest factor of a logarithm, as a share of the masters.
        """
        (masters, shadows, losses), rule = state, self._rule
        assert shadows is not None and losses is not None
        residues, misfits, _ = poles
        largest = np.abs(self._densities * rule.nodes[:, None]).max(axis=1)
        rounding = roundoff(largest.dtype) * largest
        # A pole that is not there would leave its error many times over in the slopes.
        kept = residues * (np.abs(residues) > _NO_LOGARITHM * (misfits + rounding))
        offsets = (np.abs(rule.origin).sum() * rounding + misfits / rule.ellipse) * (misfits != 0)
        offsets += np.abs(residues - kept)
        boundary = masters.copy()
        orders, factors, regular = self._from_pole(masters, kept, poles, log)
        means = _along_nodes(rule.mean[-1:], regular)
        ripples = _ripples(regular, means) + np.abs(kept)
        means += (kept * log)[:, None]
        self._disturb(
            state, means, ripples, self._doubts + _POLE_ROUNDINGS * np.abs(kept), orders, 0
        )
        # An error in a residue grows with each logarithm, so its effect is measured.
        for shadow in range(SHADOWS) if offsets.any() else ():
            moved, phases = boundary.copy(), _phases(0, len(offsets))[:, shadow]
            self._from_pole(moved, kept + _MAGNIFIED * offsets * phases, poles, log)
            effect = (moved - masters) / _MAGNIFIED
            shadows[:, :, shadow] += effect
            losses[...] = np.maximum(losses, np.abs(effect).max(axis=1))
        is_sure = factors > _SURE_LOGARITHM * np.abs(shadows).max(axis=(1, 2))
        scales = np.maximum.accumulate(np.abs(masters).max(axis=1))
        return np.asarray(np.where(is_sure, factors / scales, 0).max(axis=0))

    def _from_pole(
        self, masters: Array, residues: Array, poles: Poles, log: Array
    ) -> tuple[list[_Order], Array, Array]:
        """An order is Σⱼ (cⱼ + u φⱼ(u)) Lʲ/j!. The pole moves cⱼ to cⱼ₊₁; the rest is a mean.

        Returns also each order's largest cⱼ with j > 0, and the densities without their poles.
        """
        rule, connection = self._rule, self._connection
        scaled = self._densities * rule.nodes[:, None]
        regular = (scaled - residues[:, None]) / rule.nodes[:, None]
        densities = [connection.spread(x) for x in (scaled, regular)]
        shape = masters.shape[1], len(rule.mean), masters.shape[2]
        constants, slopes = [masters[0].copy()], [np.zeros(shape, masters.dtype)]
        orders, size = [], np.abs(masters[0])
        # Where the residue is exact, only a cancellation leaves much at the first nodes.
        usual = _USUAL_ROUNDINGS * (np.abs(residues) + np.abs(regular).max(axis=1))
        excess = np.maximum(self._doubts - usual * (poles.misfits == 0), 0)
        excess = np.minimum(_SLIP * excess, poles.firsts)
        slips = connection.spread.norm(excess * roundoff(size.dtype))
        strengths, at_nodes = connection.spread.norm(np.abs(residues)), 0 * size
        factors = np.zeros_like(masters.real[:, 0])
        for order in range(1, len(masters)):
            integrands = (
                connection.apply_two(densities[0], slope[:, :-1], densities[1], constant[:, None])
                for constant, slope in zip(constants[::-1], slopes[::-1], strict=True)
            )
            slopes, tail = self._slopes(
                integrands if order > 1 else [connection.on_lowest(regular)]
            )
            raised, dropped = self._raised(constants, residues)
            constants = [masters[order].copy(), *raised]
            for constant in constants[1:]:
                factors[order] = np.maximum(factors[order], np.abs(constant).max(axis=0))
            slopes += [np.zeros(shape, masters.dtype)] * (len(constants) - len(slopes))
            constants += [np.zeros_like(masters[0])] * (len(slopes) - len(constants))
            terms = np.array(constants) + [slope[:, -1] for slope in slopes]
            powers = np.cumprod([log**0, *(log / j for j in range(1, len(terms)))], axis=0)[:, None]
            masters[order] = (terms * powers).sum(axis=0)
            # An error in one term reaches those with fewer logarithms.
            below, size = size, (np.abs(terms) * np.abs(powers).cumsum(axis=0)).sum(axis=0)
            gain = 3 ** max(0, len(terms) - _HARMLESS_LOGARITHMS)
            # A pole carries the error at the first nodes to higher orders, undamped.
            carried = connection.bound(strengths, at_nodes)
            at_nodes = carried + tail * _AT_NODES
            if slips.any():
                at_nodes += connection.bound(slips, below)
            orders.append(
                _Order(gain * below[:, None], size, tail + carried + dropped * (1 + np.abs(log)))
            )
        return orders, factors, regular

    def _slopes(self, integrands: Iterable[Array]) -> tuple[list[Array], Array]:
        """φⱼ and an estimate of their truncation, from integrands with j falling."""
        following: list[Array] = []
        tail: Any = 0
        for integrand in integrands:
            if following:
                integrand -= following[0][:, :-1]
            following.insert(0, _along_nodes(self._rule.mean, integrand))
            tail += np.abs(_along_nodes(self._rule.tail, integrand)).sum(axis=1)
        return following, tail / (len(self._rule.nodes) * self._rule.ellipse)

    def _raised(self, constants: list[Array], residues: Array) -> tuple[list[Array], Any]:
        """c₁, c₂ … of the next order, as far as they are not taken for 0; and what that drops."""
        connection, raised, dropped = self._connection, [], 0
        poles, sizes = connection.spread(residues), connection.spread.norm(np.abs(residues))
        for constant in constants:
            found = connection.apply(poles, constant)
            noise = connection.bound(sizes, np.abs(constant)).max(axis=0)
            raised.append(found * (np.abs(found) > _NO_LOGARITHM * roundoff(found.dtype) * noise))
            dropped += np.abs(found - raised[-1])
        while raised and not raised[-1].any():
            raised.pop()
        return raised, dropped

    def _disturb(
        self,
        state: MasterState,
        means: Array,
        ripples: Array,
        doubts: Array,
        orders: list[_Order],
        number: int,
    ) -> None:
        """Move the shadows by the midpoint rule, and add to them what this panel has lost."""
        connection, (_, shadows, losses) = self._connection, state
        assert shadows is not None and losses is not None
        # Across a hierarchy the panels are alike, and their roundings add up, not at random.
        unit = roundoff(shadows.dtype) * max(1, number / _ALIKE) ** 0.5
        slips = connection.spread(unit * doubts[:, None] * _phases(number + 1, len(doubts)))
        lengths, means = connection.spread.norm(np.abs(means[:, 0])), connection.spread(means)
        phases, halfway = _phases(number + 1, *shadows.shape[:2]), shadows[0].copy()
        # That rule misses how a shadow ripples, and what the ripples of forms make of its change.
        ripples = connection.spread.norm(_RIPPLE * ripples)
        weights = np.stack([lengths, ripples, ripples], axis=1)
        change = ripple = np.zeros_like(halfway.real[:, 0])
        for order, (sources, sizes, truncation) in enumerate(orders, 1):
            below = unit * np.abs(sources).max(axis=1)
            moved = [below + ripple, change + ripple, below + np.abs(halfway[:, 0])]
            bounds = connection.bound(weights, np.stack(moved, axis=1))
            rounding, ripple = unit * sizes + bounds[:, 0] + bounds[:, 1], bounds[:, 2]
            slip = connection.apply(slips, sources + 0 * halfway)
            rounding += truncation
            growth = connection.apply(means, halfway) + slip + rounding[:, None] * phases[order]
            losses[order] = np.hypot(
                losses[order], (rounding + np.abs(slip).max(axis=1)).max(axis=0)
            )
            halfway, change = shadows[order] + growth / 2, np.abs(growth[:, 0]) / 2
            shadows[order] += growth


class Masters:
    """The matrices, the start and the boundary values, in floating-point numbers of one kind."""

    def __init__(
        self,
        matrices: Sequence[Entries],
        start: list[acb],
        fixed: list[bool],
        boundary: list[list[acb]],
        kind: np.dtype[Any],
    ) -> None:
        """`fixed` marks the variables that keep their exact values."""
        self._moves = ~np.array(fixed, bool)[:, None]
        shape = len(boundary), len(boundary[0])
        rounded = from_balls([x for row in boundary for x in row], kind)
        self._boundary, self._errors = rounded.value.reshape(shape), rounded.radius.reshape(shape)
        self.order, self.connection = shape[0] - 1, FloatConnection(matrices, self._boundary[0])
        # In two parts, so that a short displacement keeps its digits.
        high = [complex(ball) for ball in start]
        with working_precision(128):
            low = from_balls([ball - x for ball, x in zip(start, high, strict=True)], kind).value
        self._start = np.array(high, kind)[:, None], low[:, None]
        blurs = [[[float(part.rad())] for part in (ball.real, ball.imag)] for ball in start]
        self._shortest = np.array(blurs).reshape(-1, 2, 1) / roundoff(kind)

    def displacements(self, points: Array) -> Array:
        """NaN where the start is not known well enough for one."""
        found = (points - self._start[0]) - self._start[1]
        is_lost = (np.abs(np.stack([found.real, found.imag], axis=1)) < self._shortest).any(axis=1)
        return np.where(self._moves, np.where(is_lost, np.nan, found), 0)

    def at_start(self, points: int) -> MasterState:
        masters = np.repeat(self._boundary[:, :, None], points, axis=2)
        shadows = self._errors[:, :, None, None] * _phases(0, *self._boundary.shape)
        return MasterState(
            masters, np.repeat(shadows, points, axis=3), np.zeros_like(masters.real[:, 0])
        )

    def scales(self, masters: Array) -> Array:
        """For each order and point, the largest modulus up to it, at the start or the end."""
        largest = np.maximum(np.abs(masters), np.abs(self._boundary)[:, :, None])
        return np.asarray(np.maximum.accumulate(largest.max(axis=1)))

    def take_on_jump(
        self, state: MasterState, other: Array, noise: float, number: int
    ) -> tuple[Array, Array]:
        """Where `other` differs by more than rounding; and by more than `noise` of the masters.

        The jump may yet grow. So it joins the shadows, and the error at the end covers both sides.
        """
        assert state.shadows is not None
        jumps = other - state.masters
        excess = (np.abs(jumps) - _ROUNDING_JUMP * np.abs(state.shadows).max(axis=2)).max(axis=1)
        state.shadows[...] += jumps[:, :, None] * _phases(number)
        allowed = noise * self.scales(state.masters)
        return (excess > 0).any(axis=0), ~(excess <= allowed).all(axis=0)

    def trial(self, state: MasterState, lost: Array) -> Trial:
        """The result, in which nothing is known of the points that are `lost`."""
        _, size, points = state.masters.shape
        assert state.shadows is not None and state.losses is not None
        errors = _SAFETY * np.maximum(np.abs(state.shadows).max(axis=(1, 2)), state.losses)
        scales = self.scales(state.masters)
        errors += smallest(errors.dtype) * (scales + (scales > 0))  # For what has underflowed.
        errors[:, lost | ~np.isfinite(state.masters).all(axis=(0, 1))] = np.nan
        errors, scales = (np.repeat(x, size, axis=0) for x in (errors, scales))
        return Trial(state.masters.reshape(-1, points), errors, scales)
