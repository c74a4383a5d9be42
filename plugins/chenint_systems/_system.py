"""A family of integrals: dJ = ε A J in several variables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from chenint import Expr, InputError, exact
from chenint._toolkit import as_list, member
from chenint.plugin import brief, integer, is_zero
from chenint_systems._boundary import Boundary, as_boundary
from chenint_systems._forms import OneForm
from chenint_systems._formulas import variables_of
from chenint_systems._matrices import Entries, add_entries, as_matrix, common_size
from chenint_systems._segment import Point, as_point

if TYPE_CHECKING:
    from concurrent.futures import Executor


class System:
    """dJ = ε A J, where A = Σ form × matrix over the pairs in `terms`.

    A matrix is constant: a list of rows, a numpy, scipy, mpmath or sympy matrix, or a dict
    `{(row, column): entry}`. `size` is the number of masters, which dicts alone leave to the
    boundary. `names` gives names to roots and other expressions, for `i0` and `J.roots`.
    """

    forms: tuple[OneForm, ...]
    """The distinct one-forms."""
    matrices: tuple[Entries, ...]
    """For each form, its non-zero entries by (row, column)."""
    size: int
    """The number of masters."""
    variables: tuple[str, ...]
    """The names of the variables, sorted."""
    names: dict[str, Expr]
    _dialect: tuple[Any, ...] = ()
    """How its files were read, which holds for a boundary's file too."""

    def __init__(
        self, terms: Any, *, size: int | None = None, names: Mapping[str, Any] | None = None
    ) -> None:
        merged: dict[OneForm, Entries] = {}
        matrices = []
        for number, pair in enumerate(as_list(terms, "the system")):
            if not isinstance(pair, (tuple, list)) or len(pair) != 2:
                raise InputError(f"a system must list pairs (form, matrix), not {brief(pair)}")
            if not isinstance(pair[0], OneForm):
                raise InputError(
                    f"{brief(pair[0])} is not a one-form: use Dlog, Form, Kronecker or Pullback"
                )
            matrices.append(as_matrix(pair[1], f"the matrix of {brief(pair[0])} (term {number})"))
            add_entries(merged.setdefault(pair[0], {}), matrices[-1].entries)
        told = common_size(matrices, [] if size is None else [integer(size, "size", 1)])
        self._size_is_known = told is not None
        self.size = told or max((matrix.least_size for matrix in matrices), default=0)
        self.variables = tuple(sorted({name for form in merged for name in form.variables}))
        self.forms = tuple(form for form, entries in merged.items() if entries)
        self.matrices = tuple(merged[form] for form in self.forms)
        self.names = {str(name): exact(x, str(name)) for name, x in (names or {}).items()}
        self._uses: Mapping[str, str] = {}
        self._constants: tuple[str, ...] = ()
        for form, entries in merged.items():
            _check_constant(form, entries)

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
    ) -> Any:
        """The masters at `end`, from their values `boundary[order][master]` at `start`.

        `boundary` is lists, an array, the `Path` of a Mathematica file, or an earlier result,
        which needs no `start`. Points are dicts from variables to exact numbers. A list for `end`
        gives a list of results, and `executor` shares it out. The path is straight but for the
        corners `via`. An expression in `i0` gains +i0 where it changes sign, and so does any other
        radicand. Roots start principal, or nearest to their values in `roots`, a dict like
        `J.roots`. `regularise` gives the constant term at an end where the solution diverges.

        The result `J` has `J[k][i]`, `J.error[k]`, `J.certified`, `J.point` and `J.roots`. The
        error at order k is at most 10^−digits times the largest modulus at orders up to k, at the
        start or the end.

        >>> from chenint.systems import Dlog
        >>> family = System([(Dlog("1 - x*y"), [[1]])])  # (1 − xy)^ε
        >>> J = family.transport([[1], [0]], {"x": 0, "y": 0}, {"x": 1, "y": 2}, i0=["1 - x*y"])
        >>> print(J[1][0].imag)
        3.14159265358979
        """
        from chenint_systems._transport import Options, transport

        options = Options(digits, i0, via, roots, regularise)
        return transport(self, self._boundary(boundary, order), start, end, options, executor)

    def _point(self, point: Any, name: str, like: Point | None = None) -> Point:
        """A checked point. Names that the system lacks are kept, if the point `like` has them."""
        values = as_point(point, (), name)
        for variable in (*self.variables, *(like or ())):
            if variable not in values:
                use = self._uses.get(variable)
                hint = f"; it occurs in {use}, so a rule for it may be missing" if use else ""
                raise InputError(f"{name} has no value for {variable}{'' if like else hint}")
        for key in values.keys() & self.names.keys() - set(self.variables):
            rule = self.names[key].subs(values)
            if not variables_of(rule) and not is_zero(rule - values[key]):
                raise InputError(
                    f"{key} is {brief(values[key])} in {name}, but the rules make it "
                    f"{brief(rule)}; leave it out, and choose the sign of a root with roots="
                )
        unknown = sorted(set(values) - set(like or values))
        if unknown:
            raise InputError(f"{name} has {', '.join(unknown)}, which the start has not")
        return values

    def _check_constants(self, a: Point, b: Point) -> None:
        for name in self._constants:
            if not is_zero(b[name] - a[name]):
                raise InputError(f"{name} has no matrix, so it must keep its value along the path")

    def _boundary(self, boundary: Any, order: Any = None) -> Boundary:
        size = self.size if self._size_is_known else None

        def read_file(path: Any, last: int | None) -> Boundary:
            from chenint_systems._files.boundary import read_boundary
            from chenint_systems._files.document import Dialect

            dialect = Dialect(*self._dialect)
            return read_boundary(path, last, self.names, self.variables, dialect, size)

        return as_boundary(boundary, size, self.size, read_file, order)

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
    ) -> Any:
        """A function from arrays of end points to the masters there, in double precision.

        `rtol` and `atol` are those of `chenint.vectorize`, and the rest is as for `transport`.
        """
        path = {"i0": i0, "via": via, "roots": roots, "regularise": regularise}
        vectorize = member("arrays", "vectorize_system")
        return vectorize(self, boundary, start, order=order, rtol=rtol, atol=atol, **path)


def _check_constant(form: OneForm, entries: Entries) -> None:
    for place, value in entries.items():
        if value.name != "number" and variables_of(value):
            raise InputError(
                f"the matrix of {brief(form)} must be constant, but has {brief(value)} at {place}"
            )
