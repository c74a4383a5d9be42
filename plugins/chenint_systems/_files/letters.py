"""Takes an entry of Ã apart into constants times logarithms of letters."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from chenint import Expr, InputError
from chenint._toolkit import HALF, ONE, warn_caller
from chenint.plugin import I, Symbol, brief, elementary, is_zero
from chenint_systems._files.rules import FileRules, Located, located, symbols_in
from chenint_systems._formulas import rational_exponent, variables_of
from chenint_text import read_contents

# People write dlog[W[1]], logW[1] or Logw1 for Log[W[1]].
_LOGARITHM = re.compile(r"(?i)d?log(?:\[(?P<inside>.+)\]|(?P<name>[^0-9].*))")
_NUMBERED = re.compile(r"(?P<stem>.*?[^\\])(?:(?P<indices>\[.*\])|[0-9]+)")
# f(u) = c · log((1 + ru)/(1 − ru)), as (c, r).
_INVERSE_TANGENTS = {"atanh": (HALF, ONE), "atan": (-I / 2, I)}
Terms = dict[Expr | None, Expr]
"""The coefficient of the logarithm of each letter, and under None the rest."""


class LetterSource(NamedTuple):
    name: str | None
    place: str
    """The first that has it."""


class LetterReader:
    """The letters that have been met."""

    def __init__(self, rules: FileRules) -> None:
        self._rules = rules
        self.letters: dict[Expr, LetterSource] = {}
        self._known: dict[Expr, Terms] = {}

    def terms(self, x: Expr, place: str) -> Terms:
        if x.name == "number":
            return {None: x}
        if x.name == "+":
            return _sum(self.terms(arg, place) for arg in x.args)
        if x not in self._known:
            with located(place):
                self._known[x] = (self._product if x.name == "*" else self._atom)(x, place)
        return self._known[x]

    def _product(self, x: Expr, place: str) -> Terms:
        constants, logarithms = [], []
        for factor in x.args:
            terms = self.terms(factor, place)
            if any(letter is not None for letter in terms):
                logarithms.append(terms)
            else:
                constants.append(terms[None])
        if len(logarithms) > 1:
            raise InputError(f"{brief(x)} is a product of logarithms")
        scale = Expr.build("*", *constants)
        return {key: scale * c for key, c in logarithms[0].items()} if logarithms else {None: scale}

    def _atom(self, x: Expr, place: str) -> Terms:
        rules = self._rules
        label = x.label if isinstance(x, Symbol) else ""
        if label in rules.written:
            rules.applied(Symbol(label), place)  # Refuses a cycle.
            return self.terms(rules.written[label], rules.place(label))
        if x.name == "log":
            return self._logarithm(x.args[0], place)
        if x.name in _INVERSE_TANGENTS and variables_of(rules.applied(x, place)):
            factor, unit = _INVERSE_TANGENTS[x.name]
            terms = self._logarithm((1 + unit * x.args[0]) / (1 - unit * x.args[0]), place)
            return {letter: factor * c for letter, c in terms.items()}
        if match := _LOGARITHM.fullmatch(label):
            inside = match["inside"]
            letter = read_contents(inside).values[0] if inside else Symbol(match["name"])
            if letter.name != "number":
                return self._logarithm(letter, place)
        return {None: rules.applied(x, place)}

    def _logarithm(self, written: Expr, place: str) -> Terms:
        letter = _without_moduli(self._rules.applied(written, place))
        if letter == 0:
            raise InputError(f"the letter {brief(written)} is 0")
        if not variables_of(letter):
            return {None: elementary("log", letter)}
        name = written.label if isinstance(written, Symbol) else None
        if name and letter not in self.letters:
            others = {f"dlog[{name}]", f"log[{name}]", f"log{name}", f"dlog{name}", f"Log{name}"}
            for other in sorted((others & self._rules.written.keys()) - self._rules.met):
                warn_caller(
                    f"{self._rules.place(other)}: it is not used, as {place} has no {other}"
                )
        self.letters.setdefault(letter, LetterSource(name, place))
        return {letter: ONE}

    def refuse_missing_rules(self) -> None:
        """A symbol without a rule is a variable, unless it looks like a letter or a root."""
        inside = {name for x in self.letters if x.name != "symbol" for name in symbols_in(x)}
        inside |= {str(x) for x, letter in self.letters.items() if letter.name != str(x)}
        variables = {_stem(name) for name in inside}
        ruled = {_stem(name) for name in self._rules.written}
        roots = {_stem(name) for name, x in self._rules.written.items() if _is_root(x)}
        for name, place in self._rules.uses.items():
            match = _NUMBERED.fullmatch(name)
            if match is None or _LOGARITHM.fullmatch(name):
                continue
            stem = match["stem"]
            is_letter = match["indices"] or stem in ruled or stem in ("W", "w")
            if stem in roots or (is_letter and stem not in variables):
                raise Located(f"{place}: there is no rule for {name} in the files")


def _without_moduli(w: Expr) -> Expr:
    """People write log|w| for real w, whose differential is that of log w."""
    if w.name == "abs" and variables_of(w):
        if not _has_real_constants(w.args[0]):
            raise InputError(
                f"{brief(w)} is the modulus of a complex letter; write its logarithm as half the "
                "sum of those of the letter and its conjugate"
            )
        return _without_moduli(w.args[0])
    if w.name == "*" or (w.name == "^" and not variables_of(w.args[1])):
        count = len(w.args) if w.name == "*" else 1
        args = [*map(_without_moduli, w.args[:count]), *w.args[count:]]
        return w if all(a is b for a, b in zip(args, w.args, strict=True)) else w._rebuild(args)
    return w


def _has_real_constants(x: Expr) -> bool:
    if variables_of(x):
        return all(map(_has_real_constants, x.args))
    return is_zero(elementary("imag_part", x))


def _stem(name: str) -> str | None:
    match = _NUMBERED.fullmatch(name)
    return match["stem"] if match else None


def _is_root(x: Expr) -> bool:
    return rational_exponent(x) == HALF.as_fraction()


def _sum(parts: Iterable[Terms]) -> Terms:
    total: Terms = {}
    for part in parts:
        for letter, coefficient in part.items():
            total[letter] = total[letter] + coefficient if letter in total else coefficient
    return total
