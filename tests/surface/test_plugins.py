"""The registry, with plugins that are found through real entry points, and `check_kernel`."""

import ast
import os
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import attrs
import pytest
from flint import acb_poly, arb

import chenint.functions
import chenint.kernels
from chenint import ChenintError, Disc, exact
from chenint.kernels import MPL
from chenint.plugin import Expansion, Neighbourhood, Singularity, sampled_expansion
from chenint.testing import check_kernel
from outside_kernels import Exponential, Geometric
from support import ROOT

GOOD = """
import chenint
from chenint.kernels import Log
class Flat(chenint.Kernel):
    has_trailing_zero, convergence_region = False, chenint.Disc(float("inf"))
    def coefficients(self, count): return [int(n == 1) for n in range(count)]
def twice(x): return 2 * x
@chenint.hookimpl
def chenint_kernels(): return [Flat]
@chenint.hookimpl
def chenint_functions(): return [twice]
"""


def run_with(tmp_path, plugins, code):
    for name, source in plugins.items():
        (tmp_path / f"{name}.py").write_text(source)
        info = tmp_path / f"{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[chenint]\n{name} = {name}\n")
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    return subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("first", ["import good", "pass"])
def test_a_plugin_adds_its_names(tmp_path, first):
    code = f"{first}; import chenint; from chenint.kernels import Flat;"
    code += "from chenint.functions import twice;"
    done = run_with(
        tmp_path,
        {"good": GOOD},
        code + "print(chenint.evaluate('twice(iterated_integral({Flat()},3))'))",
    )
    assert done.stdout == "6.0\n"
    [warning] = [line for line in done.stderr.splitlines() if "Warning" in line]
    assert "not certified" in warning  # Flat has no bound.


@pytest.mark.parametrize(
    "source", ["import absent", "import chenint\n@chenint.hookimpl\ndef chenint_kernels(): 1/0"]
)
def test_a_broken_plugin_is_named_and_takes_no_other_down(tmp_path, source):
    code = "import chenint.kernels as k; print(k.Flat.__name__, k.MPL.__name__); k.Missing"
    done = run_with(tmp_path, {"broken": source, "good": GOOD}, code)
    assert done.stdout == "Flat MPL\n"
    assert "ChenintWarning: the plugin broken failed to load" in done.stderr
    assert "unknown name Missing (the plugin broken failed" in done.stderr


@pytest.mark.parametrize(
    ("wrong", "right", "message"),
    [
        (
            "chenint_kernel(",
            "chenint_kernels(",
            "chenint_kernel is no hook; did you mean chenint_kernels",
        ),
        (
            "def chenint_kernels",
            "@chenint.hookimpl\ndef chenint_kernels",
            "chenint_kernels lacks the decorator",
        ),
        (
            "def chenint_kernal",
            "@chenint.hookimpl\ndef chenint_kernels",
            "chenint_kernal is no hook",
        ),
    ],
)
def test_a_hook_that_would_be_ignored_is_named(tmp_path, wrong, right, message):
    code = "import chenint.functions as f, chenint.kernels as k; print(f.twice(2)); k.Flat"
    done = run_with(tmp_path, {"slip": GOOD.replace(right, wrong)}, code)
    assert done.stdout == "4\n"
    assert f"ChenintWarning: in the plugin slip, {message}" in done.stderr
    assert f"(in the plugin slip, {message}" in done.stderr.splitlines()[-1]


def test_a_name_claimed_twice_is_an_error_only_when_used(tmp_path):
    code = "from chenint.kernels import *; print(MPL.__name__); from chenint.kernels import Flat"
    done = run_with(tmp_path, {"one": GOOD, "two": GOOD}, code)
    assert done.stdout == "MPL\n" and "Flat is claimed by the plugins one and two" in done.stderr


@pytest.mark.parametrize("module", [chenint.kernels, chenint.functions])
def test_editors_see_every_built_in_name(module):
    stub = ast.parse(Path(module.__file__).with_suffix(".pyi").read_text())
    seen = {getattr(node, "id", None) or getattr(node, "name", None) for node in ast.walk(stub)}
    assert set(dir(module)) - {"EtaQuotient"} <= seen


def test_ginacs_names_are_the_same_classes():
    assert chenint.kernels.Eisenstein_kernel is chenint.kernels.Eisenstein
    assert MPL(0) == chenint.kernels.basic_log_kernel()


def test_numpy_and_dask_are_imported_only_on_use():
    code = "import sys, chenint; chenint.evaluate('G({2},1)');"
    code += "print({'numpy', 'dask', 'sympy'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "set()\n"
    )


class SmallRadius(Geometric):
    convergence_region = Disc(Fraction(3, 2))


class LargeRadius(Geometric):
    convergence_region = Disc(Fraction(9, 4))


class NoRadius(Geometric):
    convergence_region = Disc(float("inf"))


class ClaimsZero(Geometric):
    has_trailing_zero = True


class DeniesZero(Exponential):
    has_trailing_zero = False


class Short(Geometric):
    def coefficients(self, count):
        return super().coefficients(count - 1)


class Floats(Geometric):
    def coefficients(self, count):
        return [float(c) for c in super().coefficients(count)]


class LowBound(Geometric):
    def bound(self, radius):
        return radius / self.a


class WrongProduct(Geometric):
    def multiply(self, series, count):
        return series.truncate(count)


class Unpicklable(Geometric):
    def __getstate__(self):
        return lambda: None


@attrs.frozen
class Continued(Geometric):
    fault: str = ""

    def bound(self, radius):
        return radius / (self.a - radius)

    def singularities(self, site):
        return Neighbourhood(()) if self.fault == "blind" else MPL(self.a).singularities(site)

    def expansion_at(self, site):
        factor = exact("-1.001" if self.fault == "scaled" else -1)
        [own] = (factor * MPL(self.a)).expansion_at(site)
        return own._replace(bound=lambda r: own.bound(r) / 9) if self.fault == "bound" else own


@attrs.frozen
class InverseRoot(chenint.Kernel):
    """dz/√z, in the right half-plane."""

    claimed_exponent: str = "1/2"
    kind: str = "branch"
    singular_at_origin = True

    def singularities(self, site):
        return Neighbourhood([Singularity(exact(0), self.kind)])

    def expansion_at(self, site):
        if site.point == 0:
            root = site.route()[-1].ball().sqrt()
            exponent = exact(self.claimed_exponent)
            return Expansion(arb.pos_inf(), lambda n: acb_poly([root]), exponent=exponent)
        centre = site.point
        size = abs(centre.ball())
        return sampled_expansion(
            size, lambda x: (centre.ball() + x).rsqrt(), lambda r: (size - r).rsqrt()
        )


@pytest.mark.parametrize(
    "kernel",
    [Geometric(2), Exponential(), Continued(2), InverseRoot()],
    ids=lambda k: type(k).__name__,
)
def test_check_kernel_passes_sound_kernels(kernel):
    check_kernel(kernel)


@pytest.mark.parametrize(
    ("kernel", "fault"),
    [
        (SmallRadius(2), "smaller than the true"),
        (LargeRadius(2), "faster than its radius"),
        (NoRadius(2), "radius is infinite"),
        (ClaimsZero(2), "has_trailing_zero is True"),
        (DeniesZero(), "has_trailing_zero is False"),
        (Short(2), "gave only"),
        (Floats(3), "floats"),
        (LowBound(2), "bound .* too small"),
        (WrongProduct(2), "multiply"),
        (Unpicklable(2), "pickled"),
        (Continued(2, "scaled"), "continuation differs"),
        (Continued(2, "blind"), "singularities"),
        (Continued(2, "bound"), "bound .* too small"),
        (InverseRoot("3/2"), "terms at 0 differ"),
        (InverseRoot(kind="pole"), "does not list 0"),
        (object(), "not a kernel"),
    ],
    ids=lambda item: type(item).__name__,
)
def test_check_kernel_names_the_fault(kernel, fault):
    with pytest.raises(ChenintError, match=fault):
        check_kernel(kernel)


@pytest.mark.parametrize("module", [chenint, chenint.kernels, chenint.functions])
def test_the_reference_has_every_public_name(module):
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    named = set(re.findall(r"(?::: (?:chenint\.)?|`)(\w+)", page))
    members = {name: getattr(module, name) for name in module.__all__ if name != "EtaQuotient"}
    documented = [member for name, member in members.items() if name in named]
    assert [name for name, member in members.items() if member not in documented] == []
