"""The functions of all installed plugins, under their own names and under GiNaC's."""

from typing import Any as _Any

from chenint._api import registry as _registry


def __getattr__(name: str) -> _Any:
    return _registry.namespace_member("functions", name)


def __dir__() -> list[str]:
    return _registry.registry.names("functions")
