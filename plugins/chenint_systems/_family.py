"""The equations of a family, and the checks of what is given with them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from chenint import Expr, InputError, exact
from chenint.plugin import brief, integer, is_zero
from chenint_systems._boundary import Boundary, as_boundary
from chenint_systems._forms import OneForm
from chenint_systems._formulas import variables_of
from chenint_systems._matrices import Entries, as_terms, common_size
from chenint_systems._segment import Point, as_point


class Family:
    """What the solvers know of a `System`."""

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
        merged, matrices = as_terms(terms, "form", _as_form)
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


def _as_form(form: Any) -> OneForm:
    if not isinstance(form, OneForm):
        raise InputError(f"{brief(form)} is not a one-form: use Dlog, Form, Kronecker or Pullback")
    return form


def _check_constant(form: OneForm, entries: Entries) -> None:
    for place, value in entries.items():
        if value.name != "number" and variables_of(value):
            raise InputError(
                f"the matrix of {brief(form)} must be constant, but has {brief(value)} at {place}"
            )
