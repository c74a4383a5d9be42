"""How much more memory this process may take before it is killed or flint aborts."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

_PROCESS, _CGROUPS = "/proc/self", "/sys/fs/cgroup"
# For versions 2 and 1 of cgroups: the file of the limit, and the entry of
# memory.stat for what is in use and cannot be given back.
_CGROUP_FILES = {"": ("memory.max", "anon"), "memory": ("memory.limit_in_bytes", "total_rss")}
# Where the system does not tell the size of the machine.
_ASSUMED_BYTES = 8 * 2**30


class Cap(NamedTuple):
    """A bound on memory, in bytes. A hard one cannot be passed by swapping."""

    name: str
    total: int
    used: int = 0
    is_hard: bool = True

    @property
    def free(self) -> int:
        return max(0, self.total - self.used)


def tightest_cap() -> Cap:
    """The cap that leaves least room just now."""
    if sys.platform == "win32":
        caps = [Cap("the machine", _ASSUMED_BYTES, is_hard=False), *_of_dask(0)]
        return min(caps, key=lambda cap: cap.free)
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    mapped = resident = data = 0
    with suppress(OSError):
        pages = _read(_PROCESS, "statm").split()
        mapped, resident, data = (int(pages[column]) * page for column in (0, 1, 5))
    caps = [
        Cap("the machine", page * os.sysconf("SC_PHYS_PAGES"), is_hard=False),
        Cap("ulimit -v", resource.getrlimit(resource.RLIMIT_AS)[0], mapped),
        Cap("ulimit -d", resource.getrlimit(resource.RLIMIT_DATA)[0], data),
        *_of_dask(resident),
    ]
    with suppress(OSError, ValueError):
        caps += _of_cgroups(caps[0].total)
    return min((cap for cap in caps if cap.total > 0), key=lambda cap: cap.free)


def _of_cgroups(machine: int) -> Iterator[Cap]:
    """The limits of this process's group and those above it: a container's or a batch job's."""
    for line in _read(_PROCESS, "cgroup").splitlines():
        _, controller, group = line.split(":", 2)
        if controller not in _CGROUP_FILES:
            continue
        limit_file, entry = _CGROUP_FILES[controller]
        levels = [name for name in group.split("/") if name]
        for depth in range(len(levels) + 1):
            directory = os.path.join(_CGROUPS, controller, *levels[:depth])
            with suppress(OSError, ValueError):  # No such level in this container, or "max".
                total = int(_read(directory, limit_file))
                if total < machine:
                    yield Cap("the container", total, _in_use(directory, entry))


def _read(directory: str, name: str) -> str:
    with open(os.path.join(directory, name), "rb") as file:
        return file.read().decode()


def _in_use(directory: str, entry: str) -> int:
    with suppress(OSError, ValueError):
        words = _read(directory, "memory.stat").split()
        return int(words[words.index(entry) + 1])
    return 0


def _of_dask(resident: int) -> Iterator[Cap]:
    get_worker = getattr(sys.modules.get("distributed"), "get_worker", None)
    with suppress(ValueError):  # This thread runs no worker's task.
        if get_worker and (limit := get_worker().memory_manager.memory_limit):
            yield Cap("the Dask worker", int(limit), resident)
