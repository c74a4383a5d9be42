"""Files and standard input to text, whatever encoding they were saved in."""

from __future__ import annotations

import codecs
import os
import stat
import sys
from collections.abc import Iterator
from typing import BinaryIO

from chenint import InputError, limits
from chenint.text import is_complete

# UTF-32 goes first, as its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 2**20
_PAUSE_SECONDS = 0.05


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:1000]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"it is not valid {encoding.upper()}: {error.reason}") from None
        # Outside comments only ASCII and a few signs are read, so a wrong guess is refused there.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("it is not a text file; unpack it, or save it as plain text")
    return text


def read_file(path: str) -> str:
    """The text of a file; "-" is standard input."""
    try:
        if path == "-":
            return decode(_read_all(_standard_input()))
        with open(path, "rb") as file:
            limits.check("file_size", os.fstat(file.fileno()).st_size, "the file")
            return decode(_read_all(file))
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}") from None


def _standard_input() -> BinaryIO:
    if sys.stdin is None:
        raise InputError("standard input is closed")
    return sys.stdin.buffer


def _read_all(file: BinaryIO) -> bytes:
    data = bytearray()
    while block := file.read(_BLOCK):
        data += block
        limits.check("file_size", len(data), "the file")
    return bytes(data)


def read_standard_input() -> Iterator[str]:
    """Standard input, cut where the writer waits after a statement, as it does for an answer."""
    if not _is_pipe():
        yield read_file("-")
        return
    import select

    descriptor, data = _standard_input().fileno(), bytearray()
    while block := os.read(descriptor, _BLOCK):
        data += block
        limits.check("file_size", len(data), "the input")
        ended = data[-80:].rstrip().endswith((b";", b":")) and data.endswith(b"\n")
        if ended and not select.select([descriptor], [], [], _PAUSE_SECONDS)[0]:
            text = decode(bytes(data))
            if is_complete(text):
                yield text
                data.clear()
    yield decode(bytes(data))


def _is_pipe() -> bool:
    try:
        return os.name == "posix" and stat.S_ISFIFO(os.fstat(_standard_input().fileno()).st_mode)
    except (OSError, ValueError):
        return False
