"""The command as a process: pipes, signals, terminals and workers."""

import csv
import math
import os
import re
import signal
import subprocess
import sys
import time
from unittest.mock import Mock

import pytest
from mpmath import mp, mpf

from chenint import ChenintWarning
from chenint_shell import main
from chenint_shell._cluster import dask_cluster
from chenint_shell._workers import process_pool
from chenint_workers import Workers
from support import assert_close

COMMAND = [sys.executable, "-m", "chenint"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
SCRIPT = "".join(f"G({{0,{n}}},1/2);" for n in range(1, 13)) + "G({1},1); 5;"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@posix
def test_a_pipe_is_answered_statement_by_statement():
    with subprocess.Popen([sys.executable, "-m", "chenint_shell"], text=True, **PIPES) as process:
        process.stdin.write("a=2;\n")
        process.stdin.flush()
        assert process.stdout.readline() == "2\n"
        output, errors = process.communicate("a+1;\n1/0;")
    assert (output, process.returncode) == ("3\n", 1)
    assert errors.startswith("<stdin>:3:2: error: division by zero")


@posix
def test_a_closed_pipe_leaves_no_traceback():
    with subprocess.Popen([*COMMAND, "-e", "10^100000;" * 20], **PIPES) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@posix
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_interrupt_ends_the_command_and_its_workers(jobs):
    letters = ",".join(f"1/{n}" for n in range(2, 100))  # Minutes of work, in little memory.
    script = f"G({{2}},1); Digits=1000: {{G({{{letters}}},1),G({{{letters}}},2)}};"
    with subprocess.Popen(
        [*COMMAND, "--jobs", jobs, "-e", script],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        start_new_session=True,
        **PIPES,
    ) as process:
        assert process.stdout.readline().startswith(b"-0.693147")
        os.killpg(process.pid, signal.SIGINT)  # As a terminal does.
        # The pipes close only once the workers have ended too.
        assert process.communicate() == (b"", b"chenint: interrupted\n" * (jobs == "2"))
    assert process.returncode == -signal.SIGINT


@posix
@pytest.mark.parametrize(
    ("closed", "output", "errors"),
    [(1, "", "chenint: error: standard output is closed; give --output FILE\n"), (2, "7\n", "")],
)
def test_closed_streams(closed, output, errors):
    done = subprocess.run(
        [*COMMAND, "-e", "1/0; 7;"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: os.close(closed),
    )
    assert (done.returncode, done.stdout, done.stderr) == (1, output, errors)


def test_progress_is_counted_in_rows(run, monkeypatch):
    monkeypatch.setattr("chenint_shell._output._SECONDS_BEFORE_BAR", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    _, lines, errors = run("-e", "x", "--points", "table", table="x\n1\n2\n3")
    assert len(lines) == 3
    assert re.search(r"1/3 .* rows", errors)


linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")


def _run_capped(cap, *arguments):
    import resource

    return subprocess.run(
        [*COMMAND, *arguments],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap, cap)),
    )


@linux
def test_refusals_come_before_the_memory_is_taken():
    script = "2^(10^10); (10^6)!^(10^30); iterated_integral({MPL(2)},1,10^12); Digits=10^10; 7;"
    done = _run_capped(2**31, "-e", script)
    assert (done.returncode, done.stdout) == (1, "7\n")
    assert re.findall(r"limit on (\w+)", done.stderr) == ["size", "size", "terms", "digits"]


@posix
def test_the_prompt(tmp_path):
    pytest.importorskip("readline")
    import pty

    terminal, other_end = pty.openpty()
    streams = dict.fromkeys(PIPES, other_end)
    environment = os.environ | {"HOME": str(tmp_path), "TERM": "dumb"}

    def answer_to(keys):
        os.write(terminal, keys.encode())
        seen = b""
        while not seen.endswith((b"\n> ", b"\n. ")):
            seen += os.read(terminal, 4096)
        return seen.decode()

    with subprocess.Popen(COMMAND, env=environment, **streams) as process:
        os.close(other_end)
        try:
            answer_to("")
            assert answer_to("length=6*\n").endswith(". ")
            assert "\n42\r" in answer_to("7;\n")
            assert "division by zero" in answer_to("1/0;\n")
            assert "\n43\r" in answer_to("leng\t+1;\n")
            assert "\n43\r" in answer_to("\x10\n")  # Ctrl-P: the line before.
            assert "harmonic polylogarithm" in answer_to("?H\n")
            os.write(terminal, b"quit\n")
            assert process.wait() == 0
        finally:
            process.kill()
            os.close(terminal)
    assert "length+1" in (tmp_path / ".chenint_history").read_text()


def _assert_answers_script(status, output, errors):
    *values, last = output.split()
    assert (status, len(values), last) == (1, 12, "5")
    assert "diverges" in errors
    mp.dps = 30
    for n, value in enumerate(values, 1):
        assert_close(mpf(value), -mp.polylog(2, mpf(1) / (2 * n)), 17)


def test_jobs():
    done = subprocess.run([*COMMAND, "--jobs", "2", "-e", SCRIPT], capture_output=True, text=True)
    _assert_answers_script(done.returncode, done.stdout, done.stderr)


@pytest.fixture
def cluster(request):
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    settings |= {"protocol": "tcp", "processes": request.param == "processes"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **settings) as cluster:
        yield cluster


@pytest.mark.parametrize("cluster", ["processes"], indirect=True)
def test_a_dask_cluster(cluster, capsys):
    status = main(["--scheduler", cluster.scheduler_address, "-e", SCRIPT])
    assert cluster.scheduler.n_tasks > 0
    _assert_answers_script(status, *capsys.readouterr())


@pytest.mark.parametrize("cluster", ["threads"], indirect=True)
def test_workers_that_join_are_counted(cluster):
    with dask_cluster(cluster.scheduler_address) as executor:
        workers, deadline = Workers(executor), time.monotonic() + 30
        assert workers.size == 1
        cluster.scale(3)
        while workers.size < 3 and time.monotonic() < deadline:
            time.sleep(0.05)
        assert workers.size == 3


@pytest.mark.parametrize("cluster", ["threads"], indirect=True)
def test_a_dead_scheduler_ends_the_run_and_keeps_its_rows(cluster, tmp_path):
    table, output = tmp_path / "table", tmp_path / "out"
    table.write_text("x\n" + "".join(f"1/{n}\n" for n in range(2, 100_000)))
    argv = ["-e", "G({1,2},x)", "--points", table, "--output", output]
    command = [*COMMAND, *argv, "--scheduler", cluster.scheduler_address]
    with subprocess.Popen(command, text=True, **PIPES) as process:
        try:
            while process.poll() is None and not (output.exists() and output.stat().st_size):
                time.sleep(0.05)
            cluster.close()
            _, errors = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 1
    assert re.fullmatch(r"chenint: error: the Dask scheduler at \S+ is gone.*\n", errors)
    assert output.read_text().startswith("{{x==1/2},")


@pytest.mark.parametrize(("options", "last"), [(["--double"], 600), ([], 30), ([], 2)])
def test_rows_from_workers_keep_their_order(tmp_path, options, last):
    table = tmp_path / "table"
    table.write_text("x\n" + "".join(f"{n}\n" for n in range(-last, last)))
    argv = ["-e", "1/x", "--points", table, *options, "--format=csv", "--jobs", "2"]
    done = subprocess.run([*COMMAND, *argv], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("error")) == (1, 1)
    values = [float(record["re"] or "inf") for record in csv.DictReader(done.stdout.splitlines())]
    assert values == pytest.approx([1 / n if n else math.inf for n in range(-last, last)])


@linux
@pytest.mark.parametrize(
    "integral",
    [
        "iterated_integral({KroneckerDz(3,1/3+I/7,I)},1/10)",
        "iterated_integral({user_defined_kernel(exp(y)/cos(y+I),y)},1/2)",
        "G({2,3,0,0,0,0,0,0,0,0},1)",
    ],
)
def test_the_limit_on_memory_counts_workspace_and_logarithms(integral):
    done = _run_capped(600 << 20, "--digits", "5500", "-e", integral)
    assert done.returncode == 1
    assert "limit on memory" in done.stderr


def test_windows_gets_no_more_jobs_than_it_can_wait_for(monkeypatch):
    with process_pool(2):  # So that all is imported for the real platform.
        pass
    monkeypatch.setattr("os.cpu_count", lambda: 128)
    monkeypatch.setattr("sys.platform", "win32")
    monkeypatch.setattr("multiprocessing.connection.Pipe", lambda duplex: (Mock(), Mock()))
    with pytest.warns(ChenintWarning, match="only 61 jobs"), process_pool(100) as pool:
        assert Workers(pool).size == 61
