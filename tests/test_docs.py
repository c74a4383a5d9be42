"""Runs the examples in the README, the manual and the docstrings."""

import doctest
import importlib
import pkgutil
import re
import shlex
import subprocess
import sys
import types
from pathlib import Path

import pytest

from chenint_shell import main
from chenint_shell._transport import main as transport
from support import ROOT, unbounded_kernels

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PERFORMANCE = ROOT / "docs" / "performance.md"
SECONDS = {"s": 1, "ms": 1e-3, "µs": 1e-6}
TIME = r"([\d.]+) (s|ms|µs)"
PACKAGES = [
    "chenint",
    *(f"chenint_{path.name[8:]}" for path in sorted((ROOT / "plugins").glob("chenint_*"))),
]
BLOCKS = {
    page: re.findall(r"^```(python|pycon|console)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    for page in PAGES
}


def run_doctests(tests):
    runner, report = doctest.DocTestRunner(), []
    for test in tests:
        runner.run(test, out=report.append, clear_globs=False)
    assert not runner.failures, "".join(report)
    return runner.tries


def run_console(text, capsys):
    """What `cat` shows is written to that file, for the commands after it."""
    for line, output in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M):
        command, *arguments = shlex.split(line)
        if command == "cat":
            Path(*arguments).write_text(output, "utf-8")
        else:
            assert command == "chenint"
            assert main(arguments) == 0
            assert capsys.readouterr().out == output


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[unbounded_kernels] * (page.name == "plugins.md"))
        for page in PAGES
        if BLOCKS[page]
    ],
)
def test_page(page, capsys, monkeypatch, tmp_path):
    module = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)
    monkeypatch.chdir(ROOT)
    for language, text in BLOCKS[page]:
        if "__main__" in text:
            (tmp_path / "script.py").write_text(text, "utf-8")
            subprocess.run([sys.executable, tmp_path / "script.py"], check=True)
        elif language == "python":
            exec(text, vars(module))
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, vars(module), page.name, None, 0)
            assert run_doctests([test])
            vars(module).update(test.globs)
        else:
            with monkeypatch.context() as inside:
                inside.chdir(tmp_path)
                run_console(text, capsys)


def test_the_readmes_first_command(capsys):
    text = (ROOT / "README.md").read_text("utf-8")
    arguments, printed = re.search(r"bin/chenint (.*)\n```\n\nIt prints `(.*?)`", text).groups()
    assert main(shlex.split(arguments)) == 0
    assert capsys.readouterr().out == printed + "\n"


def test_the_readmes_family(capsys, monkeypatch):
    text = (ROOT / "README.md").read_text("utf-8")
    folder, arguments = re.search(r"box=(.*)\n.*bin/chenint-transport (.*)", text).groups()
    monkeypatch.chdir(ROOT)
    assert transport(shlex.split(arguments.replace("$box", folder))) == 0
    assert capsys.readouterr().out.endswith(re.search(r"being ``(.*)``", text)[1] + "}}\n")


def rounded_seconds(number, unit):
    return f"{float(number) * SECONDS[unit]:.1e}"


def measured_rows():
    """The times in each row of the tables whose columns name a unit of time."""
    for table in re.findall(r"(?:^\|.*\n)+", PERFORMANCE.read_text("utf-8"), re.M):
        header, _, *rows = (line.split("|") for line in table.splitlines())
        units = [re.search(r"\((s|ms|µs)\)", cell) for cell in header]
        for row in rows:
            cells = zip(row, units, strict=True)
            yield {rounded_seconds(cell, unit[1]) for cell, unit in cells if unit and cell.strip()}


def test_the_readmes_times_are_the_measured_ones():
    text = (ROOT / "README.md").read_text("utf-8")
    headlines = re.findall(rf"\| {TIME} \| {TIME} \|$", text, re.M)
    assert headlines
    for row in headlines:
        times = {rounded_seconds(*row[:2]), rounded_seconds(*row[2:])}
        assert any(times <= measured for measured in measured_rows()), row


def test_times_stand_on_one_page():
    prose = {page: re.sub(r"(?s)```.*?```", "", page.read_text("utf-8")) for page in PAGES[1:]}
    assert [page for page in prose if re.search(rf"{TIME}\b", prose[page])] == [PERFORMANCE]


def test_docstrings():
    tests = []
    for package in map(importlib.import_module, PACKAGES):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not found.name.endswith(("__main__", ".kernels", ".functions")):
                tests += doctest.DocTestFinder().find(importlib.import_module(found.name))
    assert run_doctests(tests) > 20
