"""The limit on memory follows whatever caps the process."""

import subprocess
import sys

import pytest

from chenint import LimitError, limits
from chenint._runtime import memory

MB = 2**20
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are read as on Linux")

UNDER_ULIMIT = """
import mmap, resource, chenint
mapped = int(open("/proc/self/statm").read().split()[0]) * mmap.PAGESIZE
resource.setrlimit(resource.RLIMIT_AS, (mapped + 400 * 2**20, -1))
chenint.limits.check("memory", 150 * 2**20, "the first")
taken = mmap.mmap(-1, 300 * 2**20)
chenint.limits.check("memory", 150 * 2**20, "the second")
"""


def test_under_ulimit_what_is_in_use_counts():
    done = subprocess.run([sys.executable, "-c", UNDER_ULIMIT], capture_output=True, text=True)
    assert "LimitError: the second is past the limit on memory" in done.stderr
    assert "ulimit -v leaves" in done.stderr


@pytest.mark.parametrize(
    "files",
    [
        {
            "cgroup": "0::/job/step\n",
            "job/step/memory.max": "max\n",
            "job/memory.max": f"{300 * MB}\n",
            "job/memory.stat": f"anon {100 * MB}\nfile {150 * MB}\n",
        },
        {
            "cgroup": "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n",
            "memory/memory.limit_in_bytes": f"{300 * MB}\n",
            "memory/memory.stat": f"rss 0\ntotal_rss {100 * MB}\n",
        },
    ],
    ids=["version 2", "version 1"],
)
def test_a_container_caps_it(files, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert type(limits)().memory == 100 * MB
    limits.check("memory", 90 * MB, "a series")
    with pytest.raises(LimitError, match="the container leaves 200 MB"):
        limits.check("memory", 250 * MB, "a series")


def test_a_dask_worker_caps_it():
    distributed = pytest.importorskip("distributed")
    options = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(
        processes=False, n_workers=1, memory_limit=900 * MB, **options
    ) as client:
        cap = client.submit(memory.tightest_cap).result()
    assert (cap.name, cap.total) == ("the Dask worker", 900 * MB) and cap.used > 0
    assert memory.tightest_cap().name != "the Dask worker"
