"""The one-forms on the moduli space of a torus with marked points."""

from __future__ import annotations

from typing import Any, NamedTuple

import attrs

from chenint import Expr, InputError, Kernel, Number, RegionError, exact
from chenint._toolkit import ONE, ZERO, at, postorder
from chenint.kernels import KroneckerDtau
from chenint.plugin import (
    TWO_PI_I,
    Expansion,
    Neighbourhood,
    Site,
    Symbol,
    brief,
    elementary,
    fold,
    imag_sign,
    integer,
    is_zero,
)
from chenint_systems._along.composite import PulledBack, Sites, curve_on, shared_on
from chenint_systems._along.torus import Torus
from chenint_systems._derivative import derivative
from chenint_systems._forms import OneForm
from chenint_systems._formulas import variables_of
from chenint_systems._pullback import Pullback
from chenint_systems._segment import PARAMETER, Segment
from chenint_systems._traced import formula


def _nome(tau: Expr) -> Expr | None:
    """q as a formula in t, if τ is written with log(q)/(2πi) and q starts or ends at 0."""
    logs = {node for node in postorder(tau) if node.name == "log" and variables_of(node)}
    if len(logs) != 1:
        return None
    log, name = logs.pop(), "log(q)"
    with_name = fold(tau, lambda x, args: Symbol(name) if x == log else x._rebuild(args))
    slope, q = derivative(with_name, name), log.args[0]
    if variables_of(slope) or not is_zero(slope * TWO_PI_I - 1):
        return None
    if not any(is_zero(q.subs({PARAMETER.label: end})) for end in (ZERO, ONE)):
        return None
    return elementary("exp", TWO_PI_I * with_name.subs({name: 0})) * q


@attrs.frozen(init=False)
class Kronecker(OneForm):
    """ω_k(z, Kτ) = C_k (2πi)²⁻ᵏ [g⁽ᵏ⁻¹⁾(z, Kτ) dz + K (k−1) g⁽ᵏ⁾(z, Kτ) dτ/(2πi)].

    `z` and `tau` are expressions in the variables. The form is closed, and has a simple pole
    where z is on the lattice ℤ + Kτℤ; for k > 2, outside ℤ.

    >>> from chenint import iterated_integral
    >>> start, end = {"z": "1/4", "tau": "I"}, {"z": "1/3", "tau": "2*I"}
    >>> print(iterated_integral([Kronecker(2, "z", "tau")], end, start=start).real)
    -0.320866221532055
    """

    k: int
    z: Expr
    tau: Expr
    K: int
    C_k: Expr

    def __init__(self, k: int, z: Number, tau: Number, K: int = 1, C_k: Number = 1) -> None:
        k, K, factor = integer(k, "k", 0, "weight"), integer(K, "K", 1, "level"), exact(C_k, "C_k")
        if variables_of(factor):
            raise InputError(f"C_k must be a number, not {brief(factor)}")
        self.__attrs_init__(k, formula(z, "z"), formula(tau, "tau"), K, factor)

    @property
    def expressions(self) -> tuple[Expr, ...]:
        return self.z, self.tau

    def along(self, segment: Segment) -> Kernel | None:
        z, tau = curve_on(segment, self.z), curve_on(segment, self.K * self.tau)
        if z.is_constant and (q := _nome(tau.formula / self.K)) is not None:
            return self._in_nome(z.value(Site(ZERO)), q)
        for end in (ZERO, ONE) if tau.is_straight else (ZERO,):
            value = tau.formula.subs({PARAMETER.label: end}) / self.K
            if imag_sign(value) <= 0:
                raise RegionError(f"{self}: Im tau must be positive, but tau is {brief(value)}")
        moving = [tau] if self.k == 0 else [z] if self.k == 1 else [z, tau]
        if self.C_k == 0 or all(curve.is_constant for curve in moving):
            return None
        if self.k < 2:
            factor = self.C_k * TWO_PI_I * (1 if self.k else -1)
            return PulledBack(
                self, moving, lambda site: _Exact(moving[0].at(site).differential(factor.ball))
            )
        tori = shared_on(segment, (z, tau), lambda: Sites(lambda site: Torus(z, tau, site)))
        return PulledBack(self, moving, lambda site: _OnTorus(tori[site], self.k, self.C_k))

    def _in_nome(self, z: Expr, q: Expr) -> Kernel | None:
        """The part in τ alone, whose series in q reaches the cusp."""
        form = Pullback(KroneckerDtau(self.k, z, self.K, self.C_k), q)
        return form.along(Segment({PARAMETER.label: ZERO}, {PARAMETER.label: ONE}))

    def __reduce__(self) -> tuple[Any, ...]:
        return at("chenint.systems:Kronecker"), attrs.astuple(self, recurse=False)

    def __str__(self) -> str:
        given = [self.k, self.z, self.tau, self.K, self.C_k]
        while len(given) > 3 and given[-1] == 1:
            given.pop()
        return f"Kronecker({','.join(map(str, given))})"


class _Exact(NamedTuple):
    """ω₀ and ω₁, which are multiples of dτ and dz."""

    expansion: Expansion

    @property
    def neighbourhood(self) -> Neighbourhood:
        return Neighbourhood((), self.expansion.radius)

    @property
    def expansions(self) -> list[Expansion]:
        return [self.expansion]


class _OnTorus(NamedTuple):
    torus: Torus
    k: int
    factor: Expr

    @property
    def neighbourhood(self) -> Neighbourhood:
        return self.torus.neighbourhood

    @property
    def expansions(self) -> list[Expansion]:
        return [self.torus.expansion(self.k, self.factor)]
