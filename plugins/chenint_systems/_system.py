"""A family of integrals: dJ = ε A J in several variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from chenint._toolkit import at
from chenint_systems._family import Family
from chenint_systems._solution import Solution

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from typing_extensions import TypedDict, Unpack

    from chenint import Number
    from chenint_arrays._toolkit import ArrayFunction

    _Point = Mapping[Any, Number]

    class _Options(TypedDict, total=False):
        digits: int | None
        order: int | None
        i0: Any
        via: Any
        roots: Mapping[str, Any] | None
        regularise: bool
        executor: Executor | None


class System(Family):
    """dJ = ε A J, where A = Σ form × matrix over the pairs in `terms`.

    A matrix is constant: a list of rows, a numpy, scipy, mpmath or sympy matrix, or a dict
    `{(row, column): entry}`. `size` is the number of masters, which dicts alone leave to the
    boundary. `names` gives names to roots and other expressions, for `i0` and `J.roots`.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        """By the constructor. What that cannot tell, as how the files were read, is the state."""
        cls = at("chenint.systems:System") if type(self) is System else type(self)
        size = self.size if self._size_is_known else None
        state = {k: x for k, x in vars(self).items() if k not in ("forms", "matrices", "names")}
        terms = list(zip(self.forms, self.matrices, strict=True))
        return partial(cls, size=size, names=self.names), (terms,), state

    def __repr__(self) -> str:
        return (
            f"<System of {self.size} masters and {len(self.forms)} forms "
            f"in {', '.join(self.variables) or 'no variable'}>"
        )

    @classmethod
    def read(
        cls, matrix: Any, *rules: Any, epsilon: str | None = None, li_order: str | None = None
    ) -> System:
        """The system in Mathematica files.

        `matrix` is the file of Ã, with dJ = ε dÃ J, or a dict from each variable x to the file of
        A_x, with ∂J/∂x = ε A_x J. The further files hold the rules for letters and roots.
        `epsilon` is the name of ε in the files, if it is not one of the usual. `li_order` is
        "decreasing" or "increasing", the order of the sum in a multiple Li. Both hold for the
        files of boundaries too.
        """
        from chenint_systems._files.matrix import read_system

        found, dialect = read_system(matrix, rules, epsilon, li_order)
        system = cls(found.terms, size=found.size, names=found.names)
        system._uses, system._constants = found.uses, tuple(found.constants)
        system._dialect = tuple(dialect)
        return system

    def check_integrability(self) -> None:
        """Raise an `InputError` that names an entry, unless dA = 0 and A ∧ A = 0."""
        from chenint_systems._integrability import check_integrability

        varying = tuple(name for name in self.variables if name not in self._constants)
        check_integrability(self.forms, self.matrices, varying)

    @overload
    def transport(
        self, boundary: Any, start: Any, end: _Point, **options: Unpack[_Options]
    ) -> Solution: ...
    @overload
    def transport(self, boundary: Any, *, end: _Point, **options: Unpack[_Options]) -> Solution: ...
    @overload
    def transport(
        self, boundary: Any, start: Any, end: Iterable[_Point], **options: Unpack[_Options]
    ) -> list[Solution]: ...
    @overload
    def transport(
        self, boundary: Any, *, end: Iterable[_Point], **options: Unpack[_Options]
    ) -> list[Solution]: ...
    def transport(
        self,
        boundary: Any,
        start: Any = None,
        end: Any = None,
        *,
        digits: int | None = None,
        order: int | None = None,
        i0: Any = (),
        via: Any = (),
        roots: Mapping[str, Any] | None = None,
        regularise: bool = False,
        executor: Executor | None = None,
    ) -> Solution | list[Solution]:
        """The masters at `end`, from their values `boundary[order][master]` at `start`.

        `boundary` is lists, an array, the `Path` of a Mathematica file, or an earlier result,
        which needs no `start`. Points are dicts from variables to exact numbers. A list for `end`
        gives a list of results, and `executor` shares it out. The path is straight but for the
        corners `via`. An expression in `i0` gains +i0 where it changes sign, and so does any other
        radicand. Roots start principal, or nearest to their values in `roots`, a dict like
        `J.roots`. `regularise` gives the constant term at an end where the solution diverges.

        The error of the `Solution` at order k is at most 10^−digits times the largest modulus at
        orders up to k, at the start or the end.

        >>> from chenint.systems import Dlog
        >>> family = System([(Dlog("1 - x*y"), [[1]])])  # (1 − xy)^ε
        >>> J = family.transport([[1], [0]], {"x": 0, "y": 0}, {"x": 1, "y": 2}, i0=["1 - x*y"])
        >>> print(J[1][0].imag)
        3.14159265358979
        """
        from chenint_systems._transport import Options, transport

        options = Options(digits, i0, via, roots, regularise)
        return transport(self, self._boundary(boundary, order), start, end, options, executor)

    def vectorize(
        self,
        boundary: Any,
        start: Any = None,
        *,
        order: int | None = None,
        i0: Any = (),
        via: Any = (),
        roots: Mapping[str, Any] | None = None,
        regularise: bool = False,
        rtol: float | None = None,
        atol: float | None = None,
    ) -> ArrayFunction:
        """A function from arrays of end points to the masters there, in double precision.

        `rtol` and `atol` are those of `chenint.vectorize`, and the rest is as for `transport`.
        """
        from chenint_systems._doubles.vectorize import vectorize_family
        from chenint_systems._transport import Options

        options = Options(None, i0, via, roots, regularise)
        boundary = self._boundary(boundary, order)
        return vectorize_family(self, boundary, start, options, (rtol, atol), self.vectorize)
