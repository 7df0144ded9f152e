"""The build finds every kernel, and rebuilds just what a change touches."""

import importlib
import pkgutil
import shutil
import subprocess
import sys
import tomllib

import pytest

import bddplan
from bddplan.native.calling import Kernel
from bddplan.native.sources import kernel_names, sources_of
from tests.running import ROOT

SCALED = """
from bddplan.factors import FACTOR
from bddplan.native.arrays import Doubles
from bddplan.native.calling import Kernel

@Kernel
def scaled(values: Doubles, count: int) -> int:
    for index in range(count):
        values[index] = 0.0
    return int(count * FACTOR)
"""
NEGATED = """
from bddplan.native.calling import Kernel

@Kernel
def negated(number: int) -> int:
    return -number
"""
CALL = """
from array import array
from bddplan.negating import negated
from bddplan.scaling import scaled
print(scaled.expect(10**9)(array("d", [1] * 4), 4), negated.expect(10**9)(3))
print(bool(scaled._native), bool(negated._native))
"""


@pytest.fixture
def package(tmp_path):
    """One with two small kernels, and nothing of the planner."""
    package = tmp_path / "bddplan"
    ignored = shutil.ignore_patterns("built", "__pycache__")
    shutil.copytree(ROOT / "bddplan/native", package / "native", ignore=ignored)
    (package / "__init__.py").touch()
    (package / "factors.py").write_text("from .constants import FACTOR")
    (package / "constants.py").write_text("FACTOR = 2.5")
    (package / "scaling.py").write_text(SCALED)
    (package / "negating.py").write_text(NEGATED)
    return package


def python(folder, *arguments):
    command = [sys.executable, "-B", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)


def build(package):
    return python(package.parent, "-m", "bddplan.native.build")


def call(package):
    return python(package.parent, "-c", CALL)


def test_stale_code_never_runs_and_only_it_is_rebuilt(package):
    assert "2 of 2" in build(package).stderr
    assert call(package).stdout == "10 -3\nTrue True\n"
    assert build(package).stderr == ""

    (package / "constants.py").write_text("FACTOR = 3.5")
    stale = call(package)
    assert stale.stdout == "14 -3\nFalse True\n"
    assert "python -m bddplan.native.build" in stale.stderr

    assert "1 of 2" in build(package).stderr
    assert call(package).stdout == "14 -3\nTrue True\n"


def test_llvmlite_links_the_code_on_other_platforms(package):
    with (package / "native/__init__.py").open("a") as source:
        source.write("IS_PRELINKED = False\n")
    assert build(package).returncode == 0
    assert call(package).stdout == "10 -3\nTrue True\n"


def test_a_kernel_that_needs_a_library_fails_the_build(package):
    (package / "scaling.py").unlink()
    text = "import math" + NEGATED.replace("-number", "int(math.tan(number))")
    (package / "negating.py").write_text(text)
    failed = build(package)
    assert failed.returncode != 0
    assert "TypeError: bddplan.negating.negated" in failed.stderr


def test_every_kernel_is_found():
    names = [module.name for module in pkgutil.walk_packages(bddplan.__path__, "bddplan.")]
    texts = {name: importlib.util.find_spec(name).loader.get_source(name) for name in names}
    modules = [importlib.import_module(name) for name in names if "Kernel" in texts[name]]
    values = [value for module in modules for value in vars(module).values()]
    assert {value.name for value in values if isinstance(value, Kernel)} == set(kernel_names())


def test_a_kernel_depends_on_what_it_imports_from_and_no_more():
    sources = sources_of("bddplan.explicit.kernels.distances.goal_distances")
    assert {path for path in sources if not path.startswith("bddplan/native/")} == {
        "bddplan/explicit/kernels/distances.py",
        "bddplan/explicit/kernels/heaps.py",
    }


def test_kernels_are_imported_with_only_the_dependencies_of_the_build():
    modules = ", ".join(name.rpartition(".")[0] for name in kernel_names())
    code = f"import sys; old = set(sys.modules); import {modules}; print(*set(sys.modules) - old)"
    packages = {name.partition(".")[0] for name in python(ROOT, "-c", code).stdout.split()}
    assert packages - sys.stdlib_module_names - {"numpy"} == {"bddplan"}


def test_a_checkout_builds_with_the_same_numba_as_a_wheel():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    (numba,) = settings["project"]["optional-dependencies"]["kernels"]
    assert numba in settings["build-system"]["requires"]
