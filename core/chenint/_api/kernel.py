"""The base class of kernels, and their sums."""

from __future__ import annotations

import inspect
from abc import ABCMeta
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, SupportsIndex, TypeAlias

import attrs

from chenint._api.combination import Sum
from chenint._evaluation.evaluate import evaluate
from chenint._evaluation.walked import KernelValue
from chenint._numbers.convert import exact, exact_or_none
from chenint._numbers.expr import MINUS_ONE, ONE, ZERO, Expr, brief
from chenint._protocol.expansion import Disc
from chenint._runtime import hooks
from chenint._runtime.errors import InputError, PluginError
from chenint._runtime.pickling import at, public
from chenint._runtime.signatures import check_arguments
from chenint._runtime.types import Number, Value

_SUM_OF = at("chenint:Kernel.sum_of")
_REQUIRED = ("coefficients", "convergence_region", "has_trailing_zero")


class _KernelType(ABCMeta):
    """Turns a call with the wrong arguments into an error that shows the signature."""

    __instancecheck__ = type.__instancecheck__

    @property
    def __signature__(cls) -> inspect.Signature:
        initialiser = cls.__init__  # type: ignore[misc]
        if initialiser is object.__init__:
            return inspect.Signature()
        return inspect.Signature(list(inspect.signature(initialiser).parameters.values())[1:])

    if not TYPE_CHECKING:

        def __call__(cls, *args, **kwargs):
            try:
                return type.__call__(cls, *args, **kwargs)
            except TypeError:
                check_arguments(cls.__signature__, text_name(cls), args, kwargs)
                raise


def text_name(cls: type) -> str:
    """The name under which a kernel class is printed: its first alias, if it has one."""
    return str((*vars(cls).get("aliases", ()), cls.__name__)[0])


class Kernel(metaclass=_KernelType):
    """A one-form ω = Σ cₙ zⁿ⁻¹ dz. A subclass supplies three members.

    `coefficients(count)`
        c₀ … c_{count−1} at the working precision: a sequence of numbers, or a flint polynomial.
    `convergence_region`
        A `Disc` with the true radius of convergence.
    `has_trailing_zero`
        Whether c₀ ≠ 0, decided exactly.

    Sums and multiples of kernels are kernels. Two optional members only save work: `residue` is
    c₀ as an exact number, and `expansion_at_origin()` gives all members as one `Expansion`.

    >>> from chenint.kernels import MPL
    >>> print((MPL(1) - 2 * MPL(-1)).value(2))  # 1/(z − 1) − 2/(z + 1)
    0.333333333333333
    """

    __slots__ = ()
    __array_ufunc__ = None

    aliases: ClassVar[tuple[str, ...]] = ()
    """Further names in `chenint.kernels` and in text. The first is the one printed."""
    uses_mpmath: ClassVar[bool] = True
    """Whether `mp.prec` must be set to the working precision while `coefficients` runs."""

    if TYPE_CHECKING:

        def coefficients(self, count: int) -> Any: ...
        @property
        def convergence_region(self) -> Disc: ...
        @property
        def has_trailing_zero(self) -> bool: ...

    def value(
        self,
        z: Number | None = None,
        *,
        tau: Number | None = None,
        digits: int | None = None,
        atol: Number | None = None,
    ) -> Value:
        """f(z), where ω = f(z) dz, continued along the straight line from 0."""
        return evaluate(KernelValue(as_kernel(self), z, tau), digits, atol=atol)

    @staticmethod
    def sum_of(terms: Iterable[tuple[Number, Any]]) -> Kernel:
        """Σ factor · kernel for pairs (factor, kernel), with like terms collected.

        A number 0 in place of a kernel is skipped, so that Python's `sum` works too.
        """
        factors: dict[Kernel, Expr] = {}
        for factor, term in terms:
            number = None if isinstance(term, str) else exact_or_none(term)
            if number == 0:
                continue
            if number is not None:
                raise InputError(f"cannot add the number {brief(number)} to a kernel")
            kernel = as_kernel(term)
            for inner, part in kernel.terms if isinstance(kernel, Combination) else [(ONE, kernel)]:
                factors[part] = factors.get(part, ZERO) + exact(factor, "a factor") * inner
        kept = tuple((factor, part) for part, factor in factors.items() if factor != 0)
        return kept[0][1] if len(kept) == 1 and kept[0][0] == 1 else Combination(kept)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """Through the constructor, where the arguments are kept under their names.

        A class with a `__reduce__` of its own keeps it; if that calls the class, it is named
        by its public name too.
        """
        cls = type(self)
        if cls.__reduce__ is not object.__reduce__:
            own = self.__reduce__()
            return (public(cls), *own[1:]) if own[0] is cls else own
        arguments = _constructor_arguments(self)
        return super().__reduce_ex__(protocol) if arguments is None else (public(cls), arguments)

    def __add__(self, other: Any) -> Kernel:
        return Kernel.sum_of([(ONE, self), (ONE, other)])

    def __radd__(self, other: Any) -> Kernel:
        return Kernel.sum_of([(ONE, other), (ONE, self)])

    def __sub__(self, other: Any) -> Kernel:
        return Kernel.sum_of([(ONE, self), (MINUS_ONE, other)])

    def __rsub__(self, other: Any) -> Kernel:
        return Kernel.sum_of([(ONE, other), (MINUS_ONE, self)])

    def __neg__(self) -> Kernel:
        return self * -1

    def __pos__(self) -> Kernel:
        return self

    def __mul__(self, other: Any) -> Kernel:
        return Kernel.sum_of([(self._scalar(other), self)])

    def __rmul__(self, other: Any) -> Kernel:
        return Kernel.sum_of([(self._scalar(other), self)])

    def __truediv__(self, other: Any) -> Kernel:
        return Kernel.sum_of([(1 / self._scalar(other), self)])

    def __rtruediv__(self, other: Any) -> Kernel:
        raise InputError(f"cannot divide by {brief(self)}: it is not a modular form")

    def __pow__(self, other: Any) -> Kernel:
        raise InputError(f"cannot take a power of {brief(self)}: it is not a modular form")

    def _scalar(self, other: Any) -> Expr:
        factor = exact_or_none(other)
        if factor is None:
            raise InputError(
                f"cannot multiply or divide {brief(self)} by {brief(other)}: "
                "only modular forms have products"
            )
        return factor

    def __str__(self) -> str:
        """The kernel in ginsh syntax. A last argument `sign` is left out where it is 1."""
        return hooks.printed(self)

    def _repr_latex_(self) -> str:
        return f"${hooks.member('text', 'latex')(self)}$"


Kernels: TypeAlias = Iterable[Kernel | Any] | str
"""A word: kernels, objects with their three members, or text."""


def _constructor_arguments(kernel: Any) -> tuple[Any, ...] | None:
    """The arguments that make an equal kernel, if the attributes of their names are such."""
    cls = type(kernel)
    if "__attrs_attrs__" not in vars(cls):  # Its equality may then overlook some of its state.
        return None
    try:
        arguments = tuple(getattr(kernel, name) for name in cls.__signature__.parameters)
        return arguments if cls(*arguments) == kernel else None
    except (AttributeError, TypeError, ValueError, Warning):
        return None


@attrs.frozen(repr=False, cache_hash=True)
class Combination(Sum, Kernel):
    """Σ factor · kernel. Its disc is the smallest of its terms', even where their poles cancel."""

    terms: tuple[tuple[Expr, Kernel], ...]
    uses_mpmath = False

    def __reduce__(self) -> tuple[Any, ...]:
        return _SUM_OF, (self.terms,)


class _Adopted(Kernel):
    """A kernel from outside that is no `Kernel`, or cannot be hashed."""

    def __init__(self, inner: Any) -> None:
        self._inner = inner

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._inner, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _SUM_OF, ([(1, self._inner)],)

    def __hash__(self) -> int:
        return id(self._inner)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Adopted) and self._inner is other._inner

    def __str__(self) -> str:
        printable = not repr(self._inner).startswith("<")
        return str(self._inner) if printable else type(self._inner).__name__


def as_kernel(value: Any) -> Kernel:
    """`value` as a kernel: one already, an object with the three members, or text."""
    if isinstance(value, str):
        value = hooks.parse(value)
    if isinstance(value, type):
        raise InputError(f"{value.__name__} is a class, not a kernel: call it")
    # Looked up on the class first, so that no property has to run.
    missing = [n for n in _REQUIRED if not hasattr(type(value), n) and not hasattr(value, n)]
    if missing and getattr(value, "singular_at_origin", False):
        missing = [name for name in ("singularities", "expansion_at") if not hasattr(value, name)]
    if isinstance(value, Kernel):
        if missing:
            raise PluginError(f"the kernel {type(value).__name__} lacks {' and '.join(missing)}")
        try:
            hash(value)
        except TypeError:
            return _Adopted(value)
        return value
    if missing:
        hint = "; one-forms in several variables need a dict as the end point"
        raise InputError(f"{brief(value)} is not a kernel{hint * hasattr(value, 'along')}")
    return _Adopted(value)
