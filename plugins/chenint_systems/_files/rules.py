"""The rules of some files, resolved into each other on demand."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress

from chenint import ChenintError, Expr, InputError, LimitError
from chenint._toolkit import HALF, postorder
from chenint.plugin import Symbol, brief

_SQUARE = re.compile(r"(.+)\^2")


class Located(InputError):
    """An error whose message begins with the file and the entry."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Puts `place` before the message of an error that has none."""
    try:
        yield
    except Located:
        raise
    except LimitError as error:
        raise LimitError(f"{place}: {error}") from None
    except ChenintError as error:
        raise Located(f"{place}: {error}") from None


def symbols_in(x: Expr) -> list[str]:
    """In the order of their first use."""
    return list(dict.fromkeys(node.label for node in postorder(x) if isinstance(node, Symbol)))


class FileRules:
    """`name -> value`, in any order, from any number of files."""

    def __init__(self, known: Mapping[str, Expr] | None = None) -> None:
        """`known` are resolved already, and yield to the files."""
        self.written: dict[str, Expr] = {}
        self.uses: dict[str, str] = {}
        """For each symbol without a rule, the first place that needs it."""
        self.met: set[str] = set()
        """The symbols of all that the rules were applied to."""
        self._files: dict[str, str] = {}
        self._conflicts: dict[str, str] = {}
        self._resolved = dict(known or {})

    def add(self, name: str, value: Expr, file: str) -> None:
        if square := _SQUARE.fullmatch(name):
            name, value = square[1], value**HALF
        if name not in self.written:
            self.written[name], self._files[name] = value, file
            self._resolved.pop(name, None)
        elif self.written[name] != value:
            self._conflicts[name] = f"{brief(value)} in {file}"

    def add_list(self, head: str, values: Iterable[Expr], file: str) -> None:
        """As head[1], head[2] and so on."""
        for number, value in enumerate(values, 1):
            self.add(f"{head}[{number}]", value, file)

    def dispute(self, name: str, file: str) -> None:
        """Note that a file has two rules for `name`."""
        self._conflicts[name] = f"further on in {file}"

    def refuse_conflict(self, name: str) -> None:
        if name in self._conflicts:
            raise Located(f"{self.place(name)}: it has another value, {self._conflicts[name]}")

    def place(self, name: str) -> str:
        return f"{self._files[name]}, the rule for {name}"

    def applied(self, x: Expr, place: str) -> Expr:
        """`x`, which stands at `place`, with all rules applied."""
        if x.name == "number":
            return x
        names = symbols_in(x)
        self.met.update(names)
        for name in names:
            if name in self.written:
                self._resolve(name)
            elif name not in self._resolved:
                self.uses.setdefault(name, place)
        values = {name: self._resolved[name] for name in names if name in self._resolved}
        with located(place):
            return x.subs(values) if values else x

    def _resolve(self, name: str) -> None:
        """Depth first, without recursion, as rules may form long chains."""
        chain = {} if name in self._resolved else {name: self._needs(name)}
        while chain:
            name = next(reversed(chain))
            needed = next((other for other in chain[name] if other not in self._resolved), None)
            if needed is None:
                self._resolved[name] = self.applied(self.written[name], self.place(name))
                chain.popitem()
            elif needed in chain:
                names = list(chain)
                cycle = " -> ".join([*names[names.index(needed) :], needed])
                raise Located(f"{self.place(needed)}: it needs itself, by {brief(cycle)}")
            else:
                chain[needed] = self._needs(needed)

    def _needs(self, name: str) -> Iterator[str]:
        self.refuse_conflict(name)
        return (other for other in symbols_in(self.written[name]) if other in self.written)

    def everything(self) -> dict[str, Expr]:
        """All rules, resolved. Faulty ones are left out: whatever needs them has complained."""
        for name in self.written:
            with suppress(Located):
                self._resolve(name)
        return dict(self._resolved)
