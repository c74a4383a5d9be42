"""In these tests the core cannot reach a plugin, even where other tests have loaded some."""

import pytest

from chenint import PluginError
from chenint._api.registry import Registry
from chenint._runtime import hooks


@pytest.fixture(autouse=True)
def _no_plugins(monkeypatch):
    def refuse(*args):
        raise PluginError(f"a test of the core reached for a plugin: {args}")

    for owner, name in ((hooks, "parse"), (hooks, "of"), (Registry, "load")):
        monkeypatch.setattr(owner, name, refuse)
