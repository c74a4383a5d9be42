"""Transports to the end points of some rows, certified or in doubles."""

from __future__ import annotations

import math
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from chenint import ChenintError, Enclosure, InputError, limits
from chenint_shell._decimals import PrintedNumber, to_decimal
from chenint_shell._output import Block, joined
from chenint_shell._points import Layout, Row, TypedRow
from chenint_shell._process import attempt
from chenint_shell._transport.formats import WRITERS, EndResult
from chenint_shell._transport.sheets import warn_of_functions, warn_of_roots

if TYPE_CHECKING:
    from chenint.systems import System

# With one more digit the error is a tenth of what is promised, and leaves the rest to rounding.
_GUARD_DIGITS = 1
# A root is printed to show its sheet.
_ROOT_DIGITS = 5


class BoundaryFile(NamedTuple):
    """The file with its content, since a worker may be on a machine that lacks it."""

    path: Path
    content: bytes

    @classmethod
    def read(cls, name: str) -> BoundaryFile:
        try:
            with open(name, "rb") as file:
                content = file.read(limits.file_size + 1)
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
        limits.check("file_size", len(content), name)
        return cls(Path(name), content)

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        if self._is_in_place():
            yield self.path
            return
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, self.path.name)
            copy.write_bytes(self.content)
            yield copy

    def _is_in_place(self) -> bool:
        with suppress(OSError):
            return self.path.is_file() and self.path.read_bytes() == self.content
        return False


class Transport:
    """The certified transport from the start to any end."""

    def __init__(self, family: System, boundary: BoundaryFile, options: Namespace) -> None:
        self._family, self._boundary, self._options = family, boundary, options

    def check(self) -> None:
        """Refuse now what would fail at every end."""
        self._solutions([])

    def _solutions(self, end: Any) -> Any:
        options = self._options
        with self._boundary.on_disk() as path:
            return self._family.transport(
                path,
                options.start,
                end,
                digits=options.digits + _GUARD_DIGITS,
                order=options.order,
                i0=options.i0,
                via=options.via,
                roots=options.roots or None,
                regularise=options.regularise,
            )

    def masters(self, cells: Any, end: dict[str, Any]) -> EndResult:
        solution, digits = self._solutions(end), self._options.digits
        values = [
            [to_decimal(Enclosure(x, error, solution.certified), digits) for x in order]
            for order, error in zip(solution, solution.error, strict=True)
        ]
        roots = {name: _rough(root) for name, root in solution.roots.items()}
        if self._options.format == "mathematica":
            warn_of_roots(self._family, solution)
            if not self._options.points:
                origin = (self._options.via or [self._options.start])[-1]
                warn_of_functions(self._family, solution, origin)
        return EndResult(cells, end, values, roots)


def _rough(root: Any) -> PrintedNumber:
    if not abs(root) < math.inf:
        return PrintedNumber("Infinity", "0", "0", True)
    return to_decimal(Enclosure(root, abs(root) * 0, True), _ROOT_DIGITS)


class _TransportedRows:
    def __init__(self, layout: Layout, options: Namespace) -> None:
        self._layout, self._path, self._fixed = layout, options.points, options.end
        self._writer = WRITERS[options.format]()

    def _block(self, row: Row, masters: EndResult) -> Block:
        errors = [row.complaint(self._path, masters.failure)] if masters.failure else []
        return Block(self._writer.text(masters), errors)


class CertifiedRows(_TransportedRows):
    # Each row is long work, and is saved as soon as it is done.
    batch_sizes: tuple[int, int] = 1, 1

    def __init__(self, transport: Transport, layout: Layout, options: Namespace) -> None:
        super().__init__(layout, options)
        self._transport = transport

    def __call__(self, records: list[TypedRow]) -> list[Block]:
        return [self._block(row, self._masters(row)) for row in map(self._layout.row, records)]

    def _masters(self, row: Row) -> EndResult:
        if row.error:
            return EndResult(row.cells, {}, failure=str(row.error))
        found = attempt(self._transport.masters, row.cells, row.point | self._fixed)
        if isinstance(found, ChenintError):
            return EndResult(row.cells, {}, failure=str(found))
        return found


class DoubleRows(_TransportedRows):
    def __init__(
        self, family: System, boundary: BoundaryFile, layout: Layout, options: Namespace
    ) -> None:
        from chenint_shell._doubles import as_doubles, batch_sizes

        super().__init__(layout, options)
        with boundary.on_disk() as path:
            self._function = family.vectorize(
                path,
                options.start,
                i0=options.i0,
                order=options.order,
                via=options.via,
                roots=options.roots or None,
                regularise=options.regularise,
                rtol=10.0**-options.digits,
            )
        self._fixed = as_doubles(options.end)
        self.batch_sizes = batch_sizes(math.prod(self._function.shape))

    def __call__(self, records: list[TypedRow]) -> list[Block]:
        from chenint_shell._doubles import as_decimal, estimates, failure_among

        size, blocks = self._function.shape[1], []
        for row, values, errors, cause in estimates(
            self._function, self._layout, records, self._fixed
        ):
            masters = EndResult(row.cells, {}, failure=failure_among(values, cause))
            if not masters.failure:
                point = {name: as_decimal(x) for name, x in (row.point | self._fixed).items()}
                flat = list(map(as_decimal, values, errors))
                orders = [flat[first : first + size] for first in range(0, len(flat), size)]
                masters = EndResult(row.cells, point, orders)
            blocks.append(self._block(row, masters))
        return [joined(blocks, len(records))]
