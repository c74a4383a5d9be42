"""Carries words of dt/(t − a) across one panel, for many points at once.

A panel is mapped to [0, 1]. Arrays are indexed [Gauss node, tail or letter, point].
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from chenint_arrays._numbers.approx import Array
from chenint_arrays._polylogs.tails import TailBlock, Tails
from chenint_arrays._quadrature import GaussRule, apply


class State(NamedTuple):
    """What is known of each tail at one place on each path."""

    values: Array
    sizes: Array
    """The integrals of the kernels' moduli: what the values would be if nothing cancelled."""
    drifts: Array
    """How far the errors of the letters can move the values."""

    def columns(self, index: Any) -> State:
        return State(*(part[:, index] for part in self))


class Poles(NamedTuple):
    """The letters as a panel sees them."""

    places: Array
    lengths: Array
    """About ∫|dt/(t − a)|."""
    shifts: Array
    """The relative error of each kernel."""


def poles_on(letters: Array, errors: Array, here: Array, there: Array) -> Poles:
    shrink = np.reciprocal(there - here)
    places = (letters - here) * shrink
    lengths = 2 / (np.abs(places) + np.abs(places - 1))
    # Where it is nearest to its letter, a kernel is up to twice its mean.
    return Poles(places, lengths, lengths * errors * (2 * np.abs(shrink)))


def _kernels(rule: GaussRule, places: Array) -> Array:
    """1/(t − a) at the nodes. Real arithmetic is quicker than numpy's complex division."""
    along = rule.nodes[:, None, None] - places.real.copy()
    across = places.imag.copy()
    square = along * along
    square += across * across
    kernels = np.empty(along.shape, places.dtype)
    np.divide(along, square, out=kernels.real)
    np.divide(across, square, out=kernels.imag)
    return kernels


def _pick(array: Array, index: Array | slice) -> Array:
    """Some of the tails or letters."""
    return array[..., index, :] if isinstance(index, slice) else array.take(index, axis=-2)


class _Sizes:
    """Carries the sizes and drifts across a panel, block by block."""

    def __init__(self, state: State, poles: Poles) -> None:
        self._state, self._poles = state, poles
        ones = np.ones_like(poles.lengths[:1])
        self._means = {0: (ones, 0 * ones)}

    def advance(self, block: TailBlock, share: float) -> None:
        """`share` is the part of its growth that a tail has on average over the panel."""
        size, drift = (_pick(mean, block.sources) for mean in self._means[block.depth - 1])
        lengths = _pick(self._poles.lengths, block.letters)
        growth = lengths * size
        slip = lengths * drift + growth * _pick(self._poles.shifts, block.letters)
        sizes, drifts = self._state.sizes[block.nodes], self._state.drifts[block.nodes]
        if block.is_inner:
            self._means[block.depth] = sizes + share * growth, drifts + share * slip
        sizes += growth
        drifts += slip


def cross_panel(tails: Tails, rule: GaussRule, poles: Poles, state: State) -> None:
    """Move `state` to the end of a panel that is clear of all letters."""
    kernels, sizes = _kernels(rule, poles.places), _Sizes(state, poles)
    count, _, points = kernels.shape
    at_nodes: dict[int, Array] = {}
    for block in tails.blocks:
        terms = np.empty((count + 1, block.width, points), kernels.dtype)
        if block.depth == 1:
            terms[:count] = _pick(kernels, block.letters)
        else:
            inner = _pick(at_nodes[block.depth - 1], block.sources)
            np.multiply(inner, _pick(kernels, block.letters), out=terms[:count])
        terms[count] = state.values[block.nodes]
        integrals = apply(rule.integral if block.is_inner else rule.integral[-1:], terms)
        at_nodes[block.depth], state.values[block.nodes] = integrals[:-1], integrals[-1]
        sizes.advance(block, 1 / (block.depth + 1))


class _LogExpansion(NamedTuple):
    """Σⱼ (cⱼ + t φⱼ(t)) logʲt / j!, on a panel whose point 0 may be a letter."""

    constants: list[Array]
    slopes: list[Array]
    """φⱼ at the nodes, and at 1."""


class _SingularPanel:
    """Integrates germs. dt/t moves cⱼ to cⱼ₊₁; all else is a mean, by integration by parts."""

    def __init__(self, rule: GaussRule, places: Array) -> None:
        self._rule, self.at_centre = rule, places == 0
        self._kernels = _kernels(rule, places)
        self._scaled = self._kernels * rule.nodes[:, None, None]
        self._kernels *= ~self.at_centre
        one = np.ones_like(places[:1])
        self.germs = {0: _LogExpansion([one], [np.zeros((len(rule.mean), *one.shape), one.dtype)])}

    def integrate(self, block: TailBlock) -> _LogExpansion:
        """The germs of a block. The caller completes c₀, for which the source's stands."""
        source = self.germs[block.depth - 1]
        inner = [_pick(constant, block.sources) for constant in source.constants]
        kernels, scaled = _pick(self._kernels, block.letters), _pick(self._scaled, block.letters)
        slopes: list[Array] = []
        for constant, slope in zip(inner[::-1], source.slopes[::-1], strict=True):
            integrand = _pick(slope[:-1], block.sources) * scaled
            if constant.any():
                integrand += constant * kernels
            if slopes:
                integrand -= slopes[0][:-1]
            slopes.insert(0, apply(self._rule.mean, integrand))
        raised = [constant * _pick(self.at_centre, block.letters) for constant in inner]
        constants = [raised[0].copy(), *raised]
        if constants[-1].any():
            slopes.append(np.zeros_like(slopes[0]))
        germ = self.germs[block.depth] = _LogExpansion(constants[: len(slopes)], slopes)
        return germ


def leave_origin(
    tails: Tails, rule: GaussRule, poles: Poles, state: State, log: Array, log_error: Array
) -> None:
    """Fill `state` at the end of a first panel, where the logarithm has the value `log`."""
    panel = _SingularPanel(rule, poles.places)
    shifts = np.where(panel.at_centre, log_error / (1 + np.abs(log)), poles.shifts)
    relative = {0: np.zeros_like(shifts[:1])}
    for block in tails.blocks:
        constants, slopes = panel.integrate(block)
        constants[0] *= log / block.depth
        state.values[block.nodes] = constants[0] + slopes[0][-1]
        size = sum(np.abs(part) for part in (*constants, *(slope[-1] for slope in slopes)))
        shift = _pick(relative[block.depth - 1], block.sources) + _pick(shifts, block.letters)
        relative[block.depth] = shift
        state.sizes[block.nodes], state.drifts[block.nodes] = size, size * shift


def reach_end(tails: Tails, rule: GaussRule, poles: Poles, state: State) -> None:
    """Move `state` from the point 1 of a panel to its point 0, less any logarithms there."""
    panel = _SingularPanel(rule, poles.places)
    lengths = np.where(panel.at_centre, 1, poles.lengths)
    sizes = _Sizes(state, Poles(poles.places, lengths, poles.shifts))
    for block in tails.blocks:
        constants, slopes = panel.integrate(block)
        state.values[block.nodes] = constants[0] = state.values[block.nodes] - slopes[0][-1]
        sizes.advance(block, 1)
