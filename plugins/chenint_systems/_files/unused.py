"""Refuses what a family's files hold and the family would not be made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from chenint._toolkit import postorder, warn_caller
from chenint_systems._files.document import Document, Table, dense, is_square, leaves, symbols_of
from chenint_systems._files.rules import FileRules, Located
from chenint_systems._formulas import variables_of


def _stem(name: str | None) -> str | None:
    return name and name.partition("[")[0]


def refuse_functions(
    documents: Sequence[Document], matrices: Iterable[tuple[str, Table]], rules: FileRules
) -> None:
    """A definition like `dlog[w_] := …` holds only in its own file, for what follows it."""
    files = {name: x.name for x in documents for name in x.usage.functions}
    for file, table in matrices if files else ():
        for name in sorted(symbols_of(table) - rules.written.keys()):
            if "[" in name and (origin := files.get(name.partition("[")[0])):
                raise Located(
                    f"{file}: the definition in {origin} does not reach its {name}; write that "
                    "as a rule, with :>"
                )


def _is_data(name: str | None, table: Table, is_read: bool, size: int, is_dlog: bool) -> bool:
    """Whether a square table may be something else than a part of the family's matrix."""
    if is_read:
        parts = (part for x in leaves(table) for part in postorder(x))
        return not any(part.name == "log" and variables_of(part) for part in parts)
    return not symbols_of(table) and (len(dense(table)) != size or (is_dlog and name is not None))


def refuse_matrices(
    documents: Sequence[Document],
    holders: Iterable[Document],
    taken: Sequence[Table | None],
    rules: FileRules,
    size: int,
    is_dlog: bool,
) -> None:
    """Those beside the family's own, unless it is made of them."""
    files = {document.name for document in holders}
    pending = {None, *map(_stem, rules.met)}
    for document in documents:
        pending |= {_stem(n) for n, table in document.tables if any(table is x for x in taken)}
    needed: set[str | None] = set()
    while pending:
        needed.add(name := pending.pop())
        pending |= {n for x in documents for n in x.usage.sources.get(name, ())} - needed
    for document in documents:
        is_holder, usage = document.name in files, document.usage
        spare = [
            (n, table)
            for n, table in document.tables
            if not is_holder and is_square(table) and not (n in usage.read and _stem(n) in needed)
        ]
        # A boundary may need what is made of them.
        feeding = {n for name, sources in usage.sources.items() if name for n in sources}
        if not all(_is_data(n, x, n in usage.read, size, is_dlog) for n, x in spare) or (
            usage.matrices - (needed - {None}) - feeding
        ):
            what = (
                "it holds a second" if is_holder else "it is given as a file of rules, but holds a"
            )
            raise Located(
                f"{document.name}: {what} matrix, which would not be used; add the matrices up "
                "in one file, or name its variable"
            )
        others = {n for n, _ in spare if n in usage.read} | usage.matrices | usage.tables
        for name in sorted(n for n in others if n and _stem(n) not in needed):
            warn_caller(f"{document.name} holds the table {name}, which the matrix does not use")
