"""Finds the plugins, and looks up the kernels and functions that they offer."""

from __future__ import annotations

import sys
import threading
import warnings
from collections.abc import Iterable
from typing import Any

from chenint._api.function import CORE_FUNCTIONS
from chenint._runtime import hooks
from chenint._runtime.entry_points import EntryPoint, entry_points
from chenint._runtime.errors import ChenintWarning, PluginError

KINDS = ("functions", "kernels")


class Registry:
    """The names of all plugins, loaded on first use."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._labels: set[str] = set()
        self._waiting: list[EntryPoint] | None = None
        self._loaded = False
        self._claims: dict[str, dict[str, dict[str, Any]]] = {kind: {} for kind in KINDS}
        self._claims["functions"] = {name: {"core": f} for name, f in CORE_FUNCTIONS.items()}
        self.failures: dict[str, str] = {}
        self._ignored: dict[str, str] = {}

    def load(self) -> None:
        """Load each plugin that is not loaded yet. A plugin may get here while it is imported."""
        if self._loaded:
            return
        with self._lock:
            if self._waiting is None:
                self._waiting = list(entry_points())
            for entry in list(self._waiting):
                if entry in self._waiting and not _is_being_imported(entry.module):
                    self._load_entry(entry)
                    if entry in self._waiting:
                        self._waiting.remove(entry)
            self._loaded = not self._waiting

    def _load_entry(self, entry: EntryPoint) -> None:
        label = f"{entry.name} ({entry.value})" if entry.name in self._labels else entry.name
        try:
            plugin = hooks.register(entry)
            self._labels.add(label)
            offers = {kind: self._offers(kind, plugin) for kind in KINDS}
        except (Exception, SystemExit) as error:
            self.failures[label] = f"{type(error).__name__}: {error}"
            message = f"the plugin {label} failed to load: {self.failures[label]}"
            warnings.warn(message, ChenintWarning, stacklevel=2)
            return
        if faults := hooks.ignored_hooks(plugin):
            self._ignored[label] = f"in the plugin {label}, {'; '.join(faults)}"
            warnings.warn(self._ignored[label], ChenintWarning, stacklevel=2)
        for kind, named in offers.items():
            for name, item in named:
                claims = self._claims[kind].setdefault(name, {})
                if not any(item is other for other in claims.values()):
                    claims[label] = item

    def _offers(self, kind: str, plugin: Any) -> list[tuple[str, Any]]:
        # Each plugin's hook is called alone, so that a failure has a name.
        hook = getattr(hooks.manager.hook, f"chenint_{kind}")
        offers = [impl.function for impl in hook.get_hookimpls() if impl.plugin is plugin]
        items = [item for function in offers for item in function() or ()]
        return [
            (n, item) for item in items for n in (item.__name__, *vars(item).get("aliases", ()))
        ]

    def names(self, kind: str) -> list[str]:
        """The names of `kind`, which is "kernels" or "functions"."""
        self.load()
        return sorted(self._claims[kind])

    def find(self, kind: str, name: str) -> Any:
        """The kernel class or function called `name`, or None."""
        if not self._loaded:
            self.load()
        claims = self._claims[kind].get(name)
        if claims is None:
            return None
        if len(claims) > 1:
            raise PluginError(
                f"the name {name} is claimed by the plugins {' and '.join(sorted(claims))}"
            )
        [member] = claims.values()
        return member

    def explain_unknown(self, name: str, kinds: Iterable[str] = KINDS) -> str:
        """The message for a name that nothing offers."""
        import difflib

        known = [known for kind in kinds for known in self.names(kind)]
        message = f"unknown name {name}"
        for close in difflib.get_close_matches(name, known, n=1):
            message += f"; did you mean {close}?"
        for label, failure in self.failures.items():
            message += f" (the plugin {label} failed to load: {failure})"
        return message + "".join(f" ({fault})" for fault in self._ignored.values())


def _is_being_imported(module: str) -> bool:
    """Whether this thread is in the midst of running the top level of `module`."""
    frame: Any = sys._getframe() if module in sys.modules else None
    while frame is not None:
        if frame.f_code.co_name == "<module>" and frame.f_globals.get("__name__") == module:
            return True
        frame = frame.f_back
    return False


registry = Registry()


class UnknownName(PluginError, AttributeError):
    """No plugin offers this name."""


def namespace_member(kind: str, name: str) -> Any:
    """The module-level `__getattr__` of `chenint.kernels` and `chenint.functions`."""
    if name == "__all__":
        return [known for known in registry.names(kind) if len(registry._claims[kind][known]) == 1]
    if name.startswith("__"):
        raise AttributeError(name)
    member = registry.find(kind, name)
    if member is None:
        raise UnknownName(registry.explain_unknown(name, [kind]))
    return member


find_name, explain_name = registry.find, registry.explain_unknown
