"""Refuses what a family's files hold and the family would not be made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from chenint_systems._files.document import Document, Table, is_square, symbols_of
from chenint_systems._files.rules import Located, Rules


def _stem(name: str | None) -> str | None:
    return name and name.partition("[")[0]


def refuse_functions(
    documents: Sequence[Document], matrices: Iterable[tuple[str, Table]], rules: Rules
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


def refuse_matrices(
    documents: Sequence[Document],
    holders: Iterable[Document],
    taken: Sequence[Table | None],
    rules: Rules,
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
        names = [] if is_holder else [n for n, table in document.tables if is_square(table)]
        if any(n not in usage.read or _stem(n) not in needed for n in names) or (
            usage.matrices - (needed - {None})
        ):
            what = (
                "it holds a second" if is_holder else "it is given as a file of rules, but holds a"
            )
            raise Located(
                f"{document.name}: {what} matrix, which would not be used; add the matrices up "
                "in one file, or name its variable"
            )
