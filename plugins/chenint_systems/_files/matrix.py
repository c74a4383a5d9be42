"""A system from the files of its matrices and rules."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from chenint import Expr, InputError
from chenint._toolkit import ONE, warn_caller
from chenint.plugin import brief
from chenint_systems._files.document import (
    Dialect,
    Document,
    Table,
    is_nested,
    is_plain,
    load,
    place_of,
    square_entries,
    symbols_of,
    vanishes,
)
from chenint_systems._files.epsilon import EPSILONS, remainders_in, without_factor
from chenint_systems._files.letters import LetterReader
from chenint_systems._files.rules import FileRules, Located, located, symbols_in
from chenint_systems._files.unused import refuse_functions, refuse_matrices
from chenint_systems._forms import Dlog, Form, OneForm
from chenint_systems._formulas import is_algebraic, rational_exponent, variables_of
from chenint_systems._matrices import Entries
from chenint_text._toolkit import LI_ORDERS

_Terms = list[tuple[OneForm, Entries]]
# The names of a list that is taken for the letters, as is one without a name.
_ALPHABET = re.compile(r"(?i)alphabet|letter")
# W[1], also in logW[1] and dlog[W[1]].
_INDEXED = re.compile(r"(?i:d?log\[?)?(\w+)\[[0-9]+\]\]?")
# Ax, A_x, dAdx or A[x].
_FOR_VARIABLE = re.compile(r"(?:\w+[_\[]|d[A-Z]d|[A-Za-z])(\w+)\]?")
_DIMENSIONS = frozenset({"d", "D", "dim", "Dim", "DIM"})


class FileContents(NamedTuple):
    """What the files say."""

    terms: _Terms
    size: int
    names: dict[str, Expr]
    """Every rule, with the others applied to it."""
    uses: dict[str, str]
    """For each variable, a file and an entry that has it."""
    constants: list[str]
    """The symbols that have no matrix of their own, where each variable has one."""


class _EntryPart(NamedTuple):
    """A part of an entry, in which ε may be a factor."""

    row: int
    column: int
    key: Any
    """The letter or the variable."""
    value: Expr
    file: str

    @property
    def place(self) -> str:
        return place_of(self.file, self.row, self.column)


def read_system(
    matrix: Any, rule_files: Sequence[Any], epsilon: str | None, li_order: str | None
) -> tuple[FileContents, Dialect]:
    if li_order not in (None, *LI_ORDERS):
        raise InputError(f"li_order must be decreasing or increasing, not {brief(li_order)}")
    rules, dialect = FileRules(), Dialect(None if epsilon is None else str(epsilon), li_order)
    paths = {str(x): matrix[x] for x in matrix} if isinstance(matrix, Mapping) else {"": matrix}
    if not paths:
        raise InputError("the dict of matrices is empty")
    distinct = _distinct([*paths.values(), *rule_files])
    documents, dialect = load(list(distinct.values()), rules, dialect)
    loaded = dict(zip(distinct, documents, strict=True))
    for document in documents:
        _warn_of_rounding(document)
    holders = {x: loaded[_identity(path)] for x, path in paths.items()}
    epsilons = EPSILONS if dialect.epsilon is None else frozenset([dialect.epsilon])
    taken: list[Table | None]
    if isinstance(matrix, Mapping):
        tables = {x: _matrix_of(x, document, set(paths)) for x, document in holders.items()}
        refuse_functions(documents, tables.values(), rules)
        family = _by_variable(tables, rules, epsilons - set(tables))
        # The matrix of another variable is not needed while that keeps its value.
        taken = [table for x in holders.values() for _, table in x.tables if is_nested(table)]
    else:
        file, table = holders[""].name, holders[""].only_table("matrix")
        refuse_functions(documents, [(file, table)], rules)
        taken = [table, _number_the_alphabet(file, table, documents, rules)]
        family = _of_logarithms(file, table, rules, epsilons)
    refuse_matrices(documents, holders.values(), taken, rules, family.size, "" in paths)
    for document in documents:
        document.warn_of_the_rest(*taken)
    return family, dialect


def _number_the_alphabet(
    file: str, matrix: Table, documents: Iterable[Document], rules: FileRules
) -> Table | None:
    """The list of letters that gives the W[i] of a matrix, if none of them has a rule."""
    lists = [
        (document.name, table)
        for document in documents
        for name, table in document.tables
        if is_plain(table) and (name is None or _ALPHABET.search(name))
    ]
    if len(lists) != 1:
        return None
    (origin, letters), (_, entries) = lists[0], square_entries(matrix, file)
    names = {name for x in {x for _, _, x in entries} for name in symbols_in(x)}
    heads = {match[1] for match in map(_INDEXED.fullmatch, names) if match}
    if len(heads) == 1 and not any(_INDEXED.fullmatch(x) for x in names & rules.written.keys()):
        head = heads.pop()
        if not any(name.startswith(f"{head}[") for x in letters for name in symbols_in(x)):
            rules.add_list(head, letters, origin)
            return letters
    return None


def _identity(path: Any) -> Any:
    if isinstance(path, (list, dict, set)):
        raise InputError(f"each file is an argument of its own, not a part of {brief(path)}")
    return os.path.abspath(path) if isinstance(path, (str, os.PathLike)) else path


def _distinct(paths: Sequence[Any]) -> dict[Any, Any]:
    return {_identity(path): path for path in paths}


def _warn_of_rounding(document: Document) -> None:
    if document.digits is not None:
        warn_caller(
            f"{document.name} has decimal numbers that hold about {round(document.digits)} "
            "digits; they count as exact, so write them as fractions if more are needed"
        )


def _matrix_of(variable: str, document: Document, variables: set[str]) -> tuple[str, Table]:
    """A file may hold the matrices of several variables, as `{x -> A, y -> B}`."""
    nested = [(name, table) for name, table in document.tables if is_nested(table)]
    named = [table for name, table in nested if name in (variable, f'"{variable}"')]
    if len(named) == 1 and all(name is not None for name, _ in nested):
        return f"{document.name}, the matrix for {variable}", named[0]
    table = document.only_table("matrix")
    name = next(name for name, other in document.tables if other is table)
    if name is not None and name != variable and name in variables | symbols_of(table):
        raise Located(f"{document.name}: its matrix is for {name}, and it has none for {variable}")
    for label in (name or "", os.path.splitext(os.path.basename(document.name))[0]):
        if (match := _FOR_VARIABLE.fullmatch(label)) and match[1] in variables - {variable}:
            warn_caller(
                f"{document.name} is given for {variable}, but {label} is named for another"
            )
            break
    return document.name, table


def _refuse_series(value: Expr, place: str) -> None:
    if value.name != "number" and remainders_in(value):
        raise Located(f"{place}: it is a truncated series, but a matrix must be known in full")


def _warn_of_dimension(rules: FileRules, variables: Collection[str]) -> None:
    """For a matrix without ε."""
    for name in sorted(_DIMENSIONS.intersection(rules.met).difference(variables)):
        if name not in rules.written or rules.written[name].name == "number":
            warn_caller(
                f"the matrix has no ε, so it gets a factor ε, and {name} is taken for a number; "
                f"if {name} is the dimension, give a rule such as {name} -> 4 - 2 eps"
            )


def _without_epsilon(
    items: list[_EntryPart], epsilons: Collection[str]
) -> tuple[list[_EntryPart], bool]:
    """Also whether they had ε, which must be a factor of all entries or be in none."""
    known = {
        value: variables_of(value).intersection(epsilons) for value in {x.value for x in items}
    }
    found = [known[item.value] for item in items]
    if not any(found):
        return items, False
    if len(spellings := sorted(set().union(*found))) > 1:
        raise Located(
            f"{items[0].file}: only one of {' and '.join(spellings)} can be ε; say which with "
            "--epsilon (epsilon= in Python)"
        )
    stripped = []
    for item, names in zip(items, found, strict=True):
        with located(item.place):
            stripped.append(
                item._replace(value=without_factor(item.value, names)) if names else item
            )
    for item, names in zip(items, found, strict=True):
        if not names:
            other = next(other for other, held in zip(items, found, strict=True) if held)
            raise Located(
                f"{item.place}: the matrix is not in ε-form: {brief(item.value)} lacks the "
                f"factor ε, which {other.place} has"
            )
    return [item for item in stripped if not vanishes(item.value)], True


def _of_logarithms(
    file: str, table: Table, rules: FileRules, epsilons: Collection[str]
) -> FileContents:
    size, entries = square_entries(table, file)
    alphabet, items = LetterReader(rules), []
    for i, j, entry in entries:
        place = place_of(file, i, j)
        for letter, value in alphabet.terms(entry, place).items():
            _refuse_series(value, place)
            if letter is None:
                _check_rest(value, place)
            elif not vanishes(value):
                items.append(_EntryPart(i, j, letter, value, file))
    alphabet.refuse_missing_rules()
    for letter, (_, place) in alphabet.letters.items():
        _refuse_series(letter, place)
        if letter.name == "log":
            warn_caller(
                f"{place} has the logarithm of {brief(letter)}, which is itself a logarithm"
            )
        # A variable may be called e.
        if names := variables_of(letter).intersection(epsilons) - {"e"}:
            raise Located(f"{place}: the matrix is not in ε-form: a letter holds {min(names)}")
    matrices: dict[Expr, Entries] = defaultdict(dict)
    stripped, had_epsilon = _without_epsilon(items, epsilons)
    for item in stripped:
        if item.value.name != "number" and (names := variables_of(item.value)):
            raise Located(
                f"{item.place}: the matrix is not in ε-form: a logarithm has the coefficient "
                f"{brief(item.value)}, but there is no rule for {min(names)}"
            )
        matrices[item.key][item.row, item.column] = item.value
    if not had_epsilon:
        _warn_of_dimension(rules, variables_of(*matrices))
    terms: _Terms = [(Dlog(w, name=alphabet.letters[w].name), m) for w, m in matrices.items()]
    return FileContents(terms, size, rules.everything(), dict(rules.uses), [])


def _check_rest(value: Expr, place: str) -> None:
    """A constant like Log[2] or I Pi drops out of dÃ, but a plain number is more likely a slip."""
    if not vanishes(value) and (value.name == "number" or variables_of(value)):
        raise Located(
            f"{place}: {brief(value)} is not a constant times the logarithm of a letter; either a "
            "rule is missing, or this is the matrix of one variable, which must then be named"
        )


def _by_variable(
    tables: Mapping[str, tuple[str, Table]], rules: FileRules, epsilons: Collection[str]
) -> FileContents:
    items, sizes = [], {}
    for variable, (file, table) in tables.items():
        if variable in rules.written:
            raise Located(f"{rules.place(variable)}: {variable} has a matrix, so it is a variable")
        sizes[file], entries = square_entries(table, file)
        for i, j, entry in entries:
            value = rules.applied(entry, place := place_of(file, i, j))
            _refuse_series(value, place)
            items += [_EntryPart(i, j, variable, value, file)] if not vanishes(value) else []
    (first, size), *others = sizes.items()
    for file, other in others:
        if other != size:
            raise Located(f"{file}: the matrix has {other} rows, but that of {first} has {size}")
    items, had_epsilon = _without_epsilon(items, epsilons)
    if not had_epsilon:
        _warn_of_dimension(rules, tables)
    if size > 1 and items and all(_is_sum_of_logarithms(item.value) for item in items):
        warn_caller(
            f"{items[0].file} is taken for the matrix of ∂/∂{items[0].key}, but holds only "
            "logarithms; if it is Ã, give it without a variable"
        )
    symbols = variables_of(*(item.value for item in items))
    constants = sorted(symbols - set(tables))
    return FileContents(_forms(items), size, rules.everything(), dict(rules.uses), constants)


def _is_sum_of_logarithms(x: Expr) -> bool:
    varying = [arg for arg in x.args if variables_of(arg)]
    is_linear = x.name == "+" or (x.name == "*" and len(varying) == 1)
    return bool(varying) and (
        x.name == "log" or (is_linear and all(map(_is_sum_of_logarithms, varying)))
    )


def _forms(items: Sequence[_EntryPart]) -> _Terms:
    """One for each entry of A = Σ Aₓ dx. Those that differ by a plain constant are one."""
    by_entry: dict[tuple[int, int], list[_EntryPart]] = defaultdict(list)
    for item in items:
        by_entry[item.row, item.column].append(item)
    matrices: dict[Form, Entries] = defaultdict(dict)
    for entry, parts in by_entry.items():
        factors = [_factors(_cancelled(part.value)) for part in parts]
        scale = factors[0][0]
        scaled = {part.key: c / scale * f for part, (c, f) in zip(parts, factors, strict=True)}
        matrices[Form(scaled, name=parts[0].place)][entry] = scale
    return list(matrices.items())


def _cancelled(x: Expr) -> Expr:
    """With equal factors collected. Periods often drop out, and leave a much faster form."""
    if is_algebraic(x):
        return x
    exponents, pending = Counter[Expr](), [(x, 1)]
    while pending:
        factor, n = pending.pop()
        exponent = rational_exponent(factor)
        if factor.name == "*":
            pending += [(arg, n) for arg in reversed(factor.args)]
        elif exponent is not None and exponent.denominator == 1:
            pending.append((factor.args[0], n * exponent.numerator))
        else:
            exponents[factor] += n
    return Expr.build("*", *(factor**n for factor, n in exponents.items() if n))


def _factors(x: Expr) -> tuple[Expr, Expr]:
    """A rational number, and the rest."""
    if x.name == "number":
        return x, ONE
    if x.name != "*":
        return ONE, x
    numbers, rest = zip(*map(_factors, x.args), strict=True)
    return Expr.build("*", *numbers), Expr.build("*", *rest)
