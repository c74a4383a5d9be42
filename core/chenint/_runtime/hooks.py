"""The pluggy hooks, through which alone the core reaches a plugin."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import pluggy

from chenint._runtime.entry_points import EntryPoint, entry_points
from chenint._runtime.errors import PluginError

hookimpl = pluggy.HookimplMarker("chenint")
_hookspec = pluggy.HookspecMarker("chenint")


class Hooks:
    """The first two are public. The others serve the plugins that come with chenint."""

    @_hookspec
    def chenint_kernels(self) -> Iterable[type] | None:
        """The kernel classes of a plugin."""

    @_hookspec
    def chenint_functions(self) -> Iterable[Callable[..., Any]] | None:
        """The functions of a plugin."""

    @_hookspec(firstresult=True)
    def chenint_parse(self, text: str) -> Any:
        """The lazy value of `text`."""

    @_hookspec(firstresult=True)
    def chenint_member(self, name: str) -> Any:
        """What `chenint`, or its module `text`, `systems` or `testing`, offers under `name`."""

    @_hookspec(firstresult=True)
    def chenint_word_of_forms(self, word: Any, end: Any, options: dict[str, Any]) -> Any:
        """The lazy integral of a word in several variables."""

    @_hookspec(firstresult=True)
    def chenint_graph(self, system: Any, boundary: Any, order: Any) -> Any:
        """The `Graph` of a system in one variable, and the shape of its outputs."""

    @_hookspec(firstresult=True)
    def chenint_text(self, value: Any) -> str | None:
        """An expression or a kernel of the core, as text that `chenint_parse` reads."""

    @_hookspec(firstresult=True)
    def chenint_cusp_end(self, cusp: Any, depth: int) -> Any:
        """The `FarEnd` at τ = `cusp`, for words of at most `depth` kernels."""

    @_hookspec(firstresult=True)
    def chenint_workers(self, executor: Any) -> Any:
        """What runs calls on `executor`: it has `size` and `results(calls)`."""

    @_hookspec(firstresult=True)
    def chenint_progress(self) -> Any:
        """A `Progress` that shows on the terminal."""

    @_hookspec(firstresult=True)
    def chenint_heirs(self, module: str) -> Any:
        """The modules that now hold what an old pickle seeks in `module`, which is gone."""


manager = pluggy.PluginManager("chenint")
manager.add_hookspecs(Hooks)
_registering = threading.Lock()


def register(entry: EntryPoint) -> Any:
    """Import a plugin, and register it unless that is done."""
    plugin = entry.load()
    with _registering:
        if not manager.is_registered(plugin):
            manager.register(plugin, f"{entry.name} ({entry.value})")
    return plugin


def ignored_hooks(plugin: Any) -> list[str]:
    """What in a registered plugin is meant as a hook, but will never be called."""
    known = [name for name in vars(Hooks) if name.startswith("chenint_")]
    marked = {hook.name for hook in manager.get_hookcallers(plugin) or ()}
    named = {n for n in dir(plugin) if n.startswith("chenint_") and callable(getattr(plugin, n))}
    faults = [f"{n} lacks the decorator @chenint.hookimpl" for n in known if n in named - marked]
    for name in sorted((named | marked).difference(known)):
        from difflib import get_close_matches

        faults.append(f"{name} is no hook; did you mean {get_close_matches(name, known, 1, 0)[0]}?")
    return faults if faults or marked else ["it has neither chenint_kernels nor chenint_functions"]


@cache
def of(plugin: str) -> pluggy.HookRelay:
    """The hooks, with this plugin loaded. Another may be in the midst of being imported."""
    entries = [entry for entry in entry_points() if entry.name == plugin]
    if not entries:
        raise PluginError(f"the plugin {plugin} is not installed; install chenint again")
    for entry in entries:
        register(entry)
    return manager.hook


def parse(text: str) -> Any:
    """The lazy value of `text`."""
    if not manager.hook.chenint_parse.get_hookimpls():
        of("text")
    # Numbers are read often, and pluggy's dispatch would take as long as a short one does.
    return manager.hook.chenint_parse.get_hookimpls()[-1].function(text)


def printed(value: Any) -> str:
    """`value` as text. Without the plugin for that, messages still get its name."""
    if not manager.hook.chenint_text.get_hookimpls():
        try:
            of("text")
        except PluginError:
            return str(getattr(value, "name", type(value).__name__))
    return str(manager.hook.chenint_text.get_hookimpls()[-1].function(value))


def member(plugin: str, name: str) -> Any:
    """What `plugin` contributes to chenint's public modules under `name`."""
    return of(plugin).chenint_member(name=name)


def graph_of_system(system: Any, boundary: Any, order: Any) -> Any:
    """See `Hooks.chenint_graph`."""
    return of("systems").chenint_graph(system=system, boundary=boundary, order=order)
