"""The installed names, for `--list`, `?name` and completion."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from typing import Any

from chenint import ChenintError, functions, kernels
from chenint.text import own_functions


def names() -> list[str]:
    return sorted({*dir(kernels), *dir(functions), *own_functions()})


def listing() -> Iterator[str]:
    for title, namespace in (("Kernels", kernels), ("Functions", functions)):
        yield f"{title}:"
        for name in dir(namespace):
            yield f"  {_entry(namespace, name)[0]}"
    yield "Functions in text only:"
    for _, text in sorted(own_functions().items()):
        yield f"  {text.partition(':')[0]}"


def help_on(name: str) -> str:
    entries = [_entry(space, name) for space in (functions, kernels) if name in dir(space)]
    if entries:
        return "\n\n".join(f"{signature}\n\n{text}".strip() for signature, text in entries)
    if name in own_functions():
        return inspect.cleandoc(own_functions()[name])
    import difflib

    close = difflib.get_close_matches(name, names(), n=1)
    return f"no help on {name}; " + (f"did you mean {close[0]}?" if close else "?? lists all names")


def _entry(namespace: Any, name: str) -> tuple[str, str]:
    """The signature and the documentation."""
    try:
        target = getattr(namespace, name)
        parameters = inspect.signature(target).parameters.values()
    except ChenintError as error:
        return f"{name}: {error}", ""
    except (TypeError, ValueError):
        return f"{name}(...)", inspect.getdoc(target) or ""
    shown = [_parameter(p) for p in parameters if p.kind not in (p.KEYWORD_ONLY, p.VAR_KEYWORD)]
    return f"{name}({', '.join(shown)})", inspect.getdoc(target) or ""


def _parameter(parameter: inspect.Parameter) -> str:
    if parameter.kind is parameter.VAR_POSITIONAL:
        return f"{parameter.name}..."
    if parameter.default is None:
        return f"[{parameter.name}]"
    return parameter.name + (
        "" if parameter.default is parameter.empty else f"={parameter.default}"
    )
