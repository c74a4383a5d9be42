"""The run of `chenint-transport`, from its arguments to its exit status."""

from __future__ import annotations

import os
import re
from argparse import Namespace
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from chenint import ChenintError, InputError, systems
from chenint_shell._options import print_version
from chenint_shell._output import Block, Output, check_destination
from chenint_shell._process import say, warn
from chenint_shell._run import open_output, open_points, start_workers
from chenint_shell._spread import RowJob, write_rows
from chenint_shell._transport.arguments import read_options
from chenint_shell._transport.formats import WRITERS
from chenint_shell._transport.jobs import BoundaryFile, CertifiedRows, DoubleRows, Transport

if TYPE_CHECKING:
    from chenint_shell._points import Points


def run(argv: Sequence[str], cleanup: ExitStack) -> int:
    options = read_options(argv)
    check_destination(
        options.output, [*options.files, options.boundary or "", options.points or ""]
    )
    if options.version:
        print_version("chenint-transport")
        return 0
    workers = start_workers(options, cleanup)
    family = systems.System.read(
        options.matrix, *options.rules, epsilon=options.epsilon, li_order=options.li_order
    )
    if options.check:
        family.check_integrability()
    if options.boundary is None:
        say(f"chenint-transport: the system of {family.size} masters is integrable")
        return 0
    _warn_of_idle_names(family, options)
    command = _Command(family, options, cleanup)
    output = command.to_points(workers) if options.points else command.to_end()
    return int(output.failures > 0)


def _warn_of_idle_names(family: systems.System, options: Namespace) -> None:
    """A value for ε has no effect, and nor has a change in a variable whose matrix is missing."""
    for name in sorted(options.start.keys() - {*family.variables, *family.names}):
        moves = any(x.get(name) != options.start[name] for x in (*options.via, options.end))
        is_used = any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", x) for x in options.i0)
        if name == options.epsilon or name.lower() in ("eps", "ep", "epsilon", "e", "ε", "ϵ"):
            warn(f"the value of {name} is not used: the result is a series in ε")
        elif moves and not is_used and name not in _with_matrices(options):
            warn(f"the system does not depend on {name}; a matrix or a rule may be missing")


def _with_matrices(options: Namespace) -> list[str]:
    return list(options.matrix) if isinstance(options.matrix, dict) else []


class _Command:
    def __init__(self, family: systems.System, options: Namespace, cleanup: ExitStack) -> None:
        self._family, self._options, self._cleanup = family, options, cleanup
        self._boundary = BoundaryFile.read(options.boundary)
        self._transport = Transport(family, self._boundary, options)
        self._writer = WRITERS[options.format]()

    def to_end(self) -> Output:
        end = self._options.end
        self._transport.check()
        output = self._output(list(end), None)
        if not output.rows_done:
            cells = [(name, str(value)) for name, value in end.items()]
            output.write_all([Block(self._writer.text(self._transport.masters(cells, end)))])
        return output

    def to_points(self, workers: Executor | None) -> Output:
        options, points = self._options, self._points()
        job: RowJob
        if options.double:
            job = DoubleRows(self._family, self._boundary, points.layout, options)
        else:
            self._transport.check()
            job = CertifiedRows(self._transport, points.layout, options)
        output = self._output(points.layout.columns, points)
        write_rows(output, job, points, workers, options.points)
        return output

    def _points(self) -> Points:
        options = self._options
        for name in options.end:
            if name not in options.start:
                raise InputError(f"--end has {name}, and --start has not")
        try:
            variables = [name for name in options.start if name not in options.end]
            if not variables:
                raise InputError("--end leaves no variable for the points to give values to")
            points = open_points(options, variables, self._cleanup)
            for name in options.end:
                if name in points.layout.header:
                    raise InputError(f"it has a column for {name}, which --end gives too")
        except ChenintError as error:
            raise InputError(f"{options.points}: {error}") from None
        return points

    def _output(self, columns: Sequence[str], points: Points | None) -> Output:
        options = self._options
        for setting in options.overridden:
            warn(f"{setting} is not used, as that option is given again")
        contents = [Path(name).read_bytes() for name in options.files if os.path.isfile(name)]
        by_variable = _with_matrices(options) or None
        # Without --li-order this is what older journals hold.
        system = by_variable, options.epsilon, contents, *filter(None, [options.li_order])
        origin: dict[str, object] = {"the system": system}
        origin["--boundary"] = self._boundary.content
        for name in ("start", "end", "via", "i0", "order", "roots", "regularise"):
            origin[f"--{name}"] = getattr(options, name)
        return open_output(options, self._writer.heading(columns), origin, points, self._cleanup)
