"""One-forms in several variables."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs

from chenint import Expr, InputError, Kernel
from chenint._toolkit import at
from chenint.plugin import brief
from chenint_systems._formulas import branching_parts, is_algebraic, radicals_of, variables_of
from chenint_systems._segment import Segment
from chenint_systems._traced import formula


class OneForm:
    """A one-form in several variables. Subclasses are frozen, hashable and picklable."""

    __slots__ = ()

    @property
    def expressions(self) -> tuple[Expr, ...]:
        """All that it holds in the variables. The algebraic roots in these are continued."""
        raise NotImplementedError

    @property
    def variables(self) -> frozenset[str]:
        return variables_of(*self.expressions)

    @property
    def is_algebraic(self) -> bool:
        """Whether it is pulled back exactly, so that `along` is not needed."""
        return False

    @property
    def _is_rational(self) -> bool:
        return self.is_algebraic and not radicals_of(*self.expressions)

    @property
    def _fingerprint(self) -> int:
        """Tells it from other forms, in any process."""
        return zlib.crc32(" ".join(map(str, (type(self).__name__, *self.expressions))).encode())

    @property
    def _is_branching_kernel(self) -> bool:
        """Whether it may have several values as a function of its `expressions`."""
        return False

    @property
    def _branching_parts(self) -> list[Expr]:
        """What must be continued along a path, beside the algebraic roots."""
        if self._is_branching_kernel:
            return list(self.expressions)
        return [part for x in self.expressions for part in branching_parts(x)]

    @property
    def _has_one_branch(self) -> bool:
        return not (self._branching_parts or radicals_of(*self.expressions))

    def along(self, segment: Segment) -> Kernel | None:
        """The pull-back, as a kernel in the segment's parameter; None if that is zero."""
        raise NotImplementedError


class _Formula(OneForm):
    __slots__ = ()

    @property
    def is_algebraic(self) -> bool:
        return all(map(is_algebraic, self.expressions))

    def along(self, segment: Segment) -> Kernel | None:
        from chenint_systems._transcendental import dlog_along, form_along

        try:
            if isinstance(self, Form):
                return form_along(self.coefficients, segment)
            return dlog_along(self.expressions[0], segment)
        except InputError as error:
            raise InputError(f"{brief(self)}: {error}") from None


def _letter(w: Any) -> Expr:
    letter = formula(w, "the letter")
    if letter == 0:
        raise InputError("the letter of a Dlog must not be 0")
    return letter


@attrs.frozen
class Dlog(_Formula):
    """d log w, for a letter `w` in any variables. Messages call it `name`, if that is given.

    >>> print(Dlog("1 - x*y"))
    Dlog(-x*y+1)
    """

    w: Expr = attrs.field(converter=_letter)
    name: str | None = attrs.field(default=None, eq=False, kw_only=True)

    @property
    def expressions(self) -> tuple[Expr, ...]:
        return (self.w,)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(at("chenint.systems:Dlog"), name=self.name), (self.w,)

    def __str__(self) -> str:
        return f"Dlog({self.name or self.w})"


def _coefficients(given: Any) -> tuple[tuple[str, Expr], ...]:
    if not isinstance(given, Mapping):
        raise InputError(f"a Form needs a dict from variables to coefficients, not {brief(given)}")
    parts = {str(key): formula(f, f"the coefficient of d{key}") for key, f in given.items()}
    return tuple((key, parts[key]) for key in sorted(parts))


@attrs.frozen
class Form(_Formula):
    """f dx + g dy + …, given as `{"x": f, "y": g}`. f and g hold what a user kernel may.

    >>> print(Form({"x": "y", "y": "x"}))
    Form({x: y, y: x})
    """

    coefficients: tuple[tuple[str, Expr], ...] = attrs.field(converter=_coefficients)
    name: str | None = attrs.field(default=None, eq=False, kw_only=True)

    @property
    def expressions(self) -> tuple[Expr, ...]:
        return tuple(f for _, f in self.coefficients)

    @property
    def variables(self) -> frozenset[str]:
        return variables_of(*self.expressions).union(key for key, _ in self.coefficients)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(at("chenint.systems:Form"), name=self.name), (dict(self.coefficients),)

    def __str__(self) -> str:
        return self.name or "Form({" + ", ".join(f"{x}: {f}" for x, f in self.coefficients) + "})"
