"""`ModularForm`: a polynomial in forms, or a quotient of two, whose weight is checked."""

from __future__ import annotations

import warnings
from fractions import Fraction
from typing import Any

import attrs

from chenint import ChenintWarning, Expr, InputError, Kernel, Number, exact, limits
from chenint.plugin import brief, integer, side
from chenint.text import parse
from chenint_modular import _algebra as algebra
from chenint_modular._algebra import FormRatio
from chenint_modular._kernel import Composite, Expression, FormKernel, flattened

__all__ = ["Expression", "ModularForm"]  # Stored values name both in this module.


def _weight(value: Number) -> int | Fraction:
    if type(value) is int:
        return integer(value, "k", None, "weight")
    weight = exact(value, "k").as_fraction()
    if weight is None or weight.denominator > 2:
        raise InputError(f"k must be an integer, or half of one, not {brief(value)}")
    limits.check("weight", abs(weight.numerator) // weight.denominator, f"k = {brief(value)}")
    return weight.numerator if weight.denominator == 1 else weight


def _as_form(value: object) -> FormKernel:
    if isinstance(value, str):
        value = parse(value)
    if isinstance(value, FormKernel):
        return value
    if hasattr(value, "coefficients"):
        raise InputError(f"P must be made of modular forms alone, but is {brief(value)}")
    return Expression(algebra.of_number(exact(value, "P")))


def _check_weights(ratio: FormRatio, k: int | Fraction) -> None:
    for weight in ratio.weights():
        if weight != k:
            raise InputError(f"a term of P has weight {weight}, not {k}")
    for factor, _ in ratio.below:
        if len(set(algebra.weights(factor))) > 1:
            raise InputError("the terms of a denominator in P differ in weight")


@attrs.frozen(init=False, getstate_setstate=False)
class ModularForm(Composite):
    """ω = C_k P dq/q, where P is a polynomial of weight k in modular forms, or a quotient of two.

    The C_k of the forms inside P are ignored, as in GiNaC. A path through a pole of a quotient
    keeps it to its left, or with `sign=-1` to its right.
    """

    k: int | Fraction
    P: FormKernel
    C_k: Expr
    sign: int
    _bare: FormRatio = attrs.field(eq=False, repr=False)
    aliases = ("modular_form_kernel",)

    def __init__(
        self, k: int | Fraction, P: Kernel | Number, C_k: Number = 1, sign: int = 1
    ) -> None:
        weight, form = _weight(k), _as_form(P)
        ratio = form._ratio()
        _check_weights(ratio, weight)
        for inner in ratio.forms():
            if inner.C_k != 1:
                message = f"inside a modular form, C_k = {inner.C_k} of {brief(inner)} is ignored"
                warnings.warn(message, ChenintWarning, stacklevel=3)
        bare = flattened(ratio, count_normalisations=False)
        self.__attrs_init__(weight, form, exact(C_k, "C_k"), side(sign), bare)
        self._flat()  # Refuses a denominator that vanishes.

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Opens a pickle that holds the fields, and is older than `sign`."""
        self.__attrs_init__(state["k"], state["P"], state["C_k"], 1, state["_bare"])

    @property
    def weight(self) -> int | Fraction:
        return self.k

    def _side(self) -> int:
        return self.sign

    def _unwrapped(self) -> FormRatio:
        return self._bare

    def _written(self) -> FormRatio:
        return self._bare if self.C_k == 1 else self._bare.scaled(self.C_k)

    def _exact_coefficients(self, count: int) -> list[Expr]:
        return self._exact_of(self._bare, count)

    def __str__(self) -> str:
        sign = "" if self.sign == 1 else f",{self.sign}"
        return f"modular_form_kernel({self.k},{self.P._ratio()},{self.C_k}{sign})"
