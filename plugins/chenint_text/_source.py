"""Text as people save it, cut into tokens that can be traced back to a line and a column."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from chenint import InputError
from chenint_text._calls import is_callable, is_known
from chenint_text._tokens import DECIMAL, END, LETTERS, Refused, is_printed_rules

_COMMENT = r"#.*|//.*|/\*(?s:.*?)(?:\*/|\Z)"
_INTEGERS = r"-?[0-9]{1,9}(?:,-?[0-9]{1,9})*"
# A name and its opening bracket are one token, so that the parser never looks ahead.
# So are a whole call and a whole list of small integers, which are most of the usual input.
_TOKEN = re.compile(
    rf"\*\*?|[,()}}+^-]|[{LETTERS}_][{LETTERS}_0-9]*(?:\({_INTEGERS}\)|\s*[(\[])?|\{{(?:{_INTEGERS}\}})?"
    rf"|{DECIMAL}(?:[eE][-+]?[0-9]+)?|{_COMMENT}|==|%+|'\w+'|\S"
)
_RATIONALS = r"[-+0-9,*]*(?:(?:/(?![/*])|(?<=,) |\bI\b)[-+0-9,*]*)*"
# In long text, a run of terms like +3/7*G({0,1},1/3) after an operand is one token too.
_RUN = (
    r"(?<=[\w)])(?:\s*[-+]\s*(?:[0-9]{1,99}(?:/[1-9][0-9]{0,99})?\*)?"
    rf"G\(\{{(?!\}}){_RATIONALS}\}}, ?-?[0-9]+(?:/[0-9]+)?\)(?=\s*(?:[-+;:,)}}]|\Z))){{200,20000}}"
)
_LONGEST_SHORT = 3000
_PLAIN = re.compile(r"[A-Za-z0-9_,(){}+*/^.=;-]{0,10000}")
_LONGEST_BARE = 10**7  # Its tokens take some 200 MB.
_DIGRAPHS = ("/*", "//", "(*", "*^", "E^", "/.")
_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–‐‑﹣－", "-")
    | dict.fromkeys("×·⋅∗\u2062", "*")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\x1a", " ")
    | dict.fromkeys("\u2028\u2029", "\n")
)
_MATHEMATICA_MARK = "|".join(
    (
        r'\[|\(\*|\*\^|`|->|:>|→|/\.(?![0-9])|:=|/:|::[a-z]|<<|<\||@|"',
        # In ginsh these would start comments: //. after an operand, and the # of a pure function.
        r"(?:(?<=[\w)}])|(?<=[\w)}] ))//\.(?!\.)",
        r"[-+*/^=,({] *#[0-9]? *(?:&|[-+*/^)].{0,200}&)|\A#[0-9]? *[-+*/^].{0,200}& */?@",
        r"\A#!.*(?i:wolfram|mathem)",
    )
)
_SIGNS_OF_MARKS = (*'[`→<>@"&!', "(*", "*^", "/.", "/:", ":=", "::")
_LINE_BREAK = r"\\[ \t]*\n[ \t]*"


class Position(NamedTuple):
    """A position in text, counted from 1."""

    line: int
    column: int
    excerpt: str
    """The text around the position, and a second line with a caret under it."""


Place = Position  # Its name in old pickles.


class Source:
    """`text` in `syntax`, "ginsh" or "mathematica"; None lets the text decide."""

    __slots__ = ("_cursor", "_cuts", "_line", "_plain", "_shown", "_text", "syntax")

    def __init__(self, text: str, syntax: str | None = None) -> None:
        self._cuts: list[tuple[int, int]] = []
        self._cursor: tuple[int, int, Iterator[tuple[str, int]]] | None = None
        self._line = 0, 1, 0
        self._plain = syntax is None and _is_plain(text)
        self._shown = self._text = text
        self.syntax = "ginsh"
        if self._plain:
            return
        if syntax not in (None, "ginsh", "mathematica"):
            raise InputError(f"the syntax must be ginsh or mathematica, not {syntax}")
        self._shown = text = text.replace("\r\n", "\n").replace("\r", "\n")
        if not text.isascii() or "\x1a" in text:
            text = text.translate(_LOOKALIKES)
        if ">" in text and (syntax != "mathematica" or text.lstrip()[0] == ">"):
            text = _without_prompts(text)
        self.syntax = syntax or _syntax_of(text)
        self._text = self._joined(text) if "\\" in text else text

    def __getstate__(self) -> tuple[None, dict[str, object]]:
        # The cursor holds a generator, which does not pickle.
        return None, {name: getattr(self, name) for name in self.__slots__} | {"_cursor": None}

    @property
    def text(self) -> str:
        """The text as it is read: without look-alike signs, prompts and backslash line breaks."""
        return self._text

    @property
    def is_simple(self) -> bool:
        """Whether it is ginsh with no indexed symbol, and cannot be another language."""
        if self._plain:
            return True
        return self.syntax == "ginsh" and not any(s in self._text for s in ("[", ";", ":="))

    def _joined(self, text: str) -> str:
        """`text` without backslash line breaks, which may fall inside a number or a name."""

        def cut(match: re.Match[str]) -> str:
            if match[0][0] != "\\":
                return match[0]
            removed = self._cuts[-1][1] if self._cuts else 0
            self._cuts.append((match.start() - removed, removed + len(match[0])))
            return ""

        kept = f"|{_COMMENT}" if self.syntax == "ginsh" else ""
        return re.sub(_LINE_BREAK + kept, cut, text)

    def tokens(self) -> Iterable[str]:
        """The tokens of ginsh text, of which the last is `END`."""
        if self._plain or _is_bare(self._text):
            return [*_tokenizer(self._text).findall(self._text), END]
        return (token for token, _ in _ginsh_tokens(self._text))

    def place(self, position: int) -> Position:
        """Where a token of ginsh text is by its number, or one of Mathematica's by its offset.

        Rising positions take linear time in all.
        """
        offset = self._offset_of(position) if self.syntax == "ginsh" else position
        cuts = bisect_right(self._cuts, offset, key=lambda cut: cut[0])
        return self._place_of(offset + (self._cuts[cuts - 1][1] if cuts else 0))

    def _offset_of(self, index: int) -> int:
        if self._cursor is None or self._cursor[0] > index:
            self._cursor = -1, 0, _ginsh_tokens(self._text)
        passed, offset, rest = self._cursor
        if index > passed:
            offset = next(islice(rest, index - passed - 1, None))[1]
            self._cursor = index, offset, rest
        return offset

    def _place_of(self, offset: int) -> Position:
        text = self._shown
        counted, line, start = self._line if self._line[0] <= offset else (0, 1, 0)
        line += text.count("\n", counted, offset)
        start = max(start, text.rfind("\n", counted, offset) + 1)
        self._line = offset, line, start
        before = text[start:offset] if offset - start <= 60 else "..." + text[offset - 57 : offset]
        after = text[offset : offset + 41].partition("\n")[0]
        shown = before + (after if len(after) <= 40 else after[:37] + "...")
        shown = "".join(c if c.isprintable() else " " for c in shown)
        return Position(line, offset - start + 1, f"{shown}\n{' ' * len(before)}^")


def _tokenizer(text: str) -> re.Pattern[str]:
    is_sum = len(text) > _LONGEST_SHORT and "G({" in text
    return re.compile(f"{_RUN}|{_TOKEN.pattern}") if is_sum else _TOKEN


def _is_plain(text: str) -> bool:
    """Whether `text` is short ginsh text that needs no cleaning."""
    if not _PLAIN.fullmatch(text):
        return False
    for digraph in _DIGRAPHS:  # noqa: SIM110 (a generator costs more than the search)
        if digraph in text:
            return False
    return True


def _is_bare(text: str) -> bool:
    """Whether `text` has no comment and no index, and is short enough to be cut all at once."""
    return len(text) < _LONGEST_BARE and not any(mark in text for mark in ("#", "//", "/*", "["))


def _ginsh_tokens(text: str) -> Iterator[tuple[str, int]]:
    end = last = 0
    for match in _tokenizer(text).finditer(text):
        token = match[0]
        if match.start() < end:
            continue
        follows_comment, end = last < end, match.end()
        if follows_comment and token[-1] == ")" and token.lstrip()[0] in "+-":  # It is no run.
            yield from ((m[0], m.start()) for m in _TOKEN.finditer(text, match.start(), end))
            last = end
            continue
        if token[0] in "#/" and token != "/":
            if token[:2] != "/*" or token[2:].endswith("*/"):
                continue
            token = Refused("this comment is not closed")
        elif token[-1] == "[" and token != "[":
            token, end = _indexed_symbol(text, match) or (token, end)
        yield token, match.start()
        last = end
    yield END, last


def _indexed_symbol(text: str, opener: re.Match[str]) -> tuple[str, int] | None:
    """The label and the end of a symbol like `J[1][0, 1]`; None where a function is called."""
    name, depth = opener[0][:-1].rstrip(), 1
    if name in ("N", "ReplaceAll", "time", "unassign"):
        return None
    for bracket in re.compile(r"[\[\];]").finditer(text, opener.end()):
        depth += 1 if bracket[0] == "[" else -1
        end = bracket.end()
        if bracket[0] == ";":
            break
        if not depth and text[end : end + 1] != "[":
            from chenint_text._wolfram.labels import is_coefficient, normalised

            written = text[opener.start() : end]
            is_symbol = not is_known(name) or text.startswith("==", end) or is_coefficient(written)
            return (normalised(written), end) if is_symbol else None
    return None


def _syntax_of(text: str) -> str:
    """The first mark of either syntax decides, so that a later slip cannot change the rest."""
    if is_printed_rules(text):
        return "mathematica"
    # Most short scripts have no such sign, and are spared the compiling of the long pattern.
    foreign = _MATHEMATICA_MARK if any(sign in text for sign in _SIGNS_OF_MARKS) else "(?!)"
    marks = rf"(?P<foreign>{foreign})|{_COMMENT}|\b(?P<call>\w+)\((?!\*)"
    commented = False
    for match in re.finditer(marks, text):
        if match["foreign"]:
            return "mathematica"
        if match[0].startswith(("#", "/*")) or is_callable(match["call"] or ""):
            return "ginsh"
        commented = commented or not match["call"]
    if commented or re.search(r"[A-Za-z_]\(|[:_]|\bE *=|Digits", text):
        return "ginsh"
    hints = rf"[{LETTERS}0-9)] +[{LETTERS}]|[0-9)] +\(|\bE\^|[0-9]π"
    return "mathematica" if re.search(hints, text) else "ginsh"


def _without_prompts(text: str) -> str:
    """Blank the prompts of a pasted ginsh session, and the answers between them."""
    if not re.search(r"(?m)^[^\S\n]*>", text) or "(*" in text:
        return text
    lines = text.split("\n")
    code = [re.sub(_COMMENT, "", line).strip() for line in lines]
    # Answers are only dropped where no statement is without its prompt.
    transcript = all(line[0] == ">" for line in code if ";" in line or ":" in line)
    answered = False
    for number, line in enumerate(lines):
        if line.lstrip().startswith(">"):
            lines[number] = line.replace(">", " ", 1)
            answered = transcript and code[number].endswith(";")
        elif answered and "/*" not in line and "*/" not in line:
            lines[number] = " " * len(line)
    return "\n".join(lines)
