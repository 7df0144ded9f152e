"""No module imports itself by way of others, be it at its top, in a function, or for a type."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.running import ROOT


def imports_under(root):
    files = {
        ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): file
        for file in (root / "bddplan").rglob("*.py")
    }

    def imported_by(file):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                names = [f"{node.module}.{alias.name}" for alias in node.names]
                yield from (name if name in files else node.module for name in names)

    return {module: set(imported_by(file)) for module, file in files.items()}


def test_the_package_has_no_import_circle():
    TopologicalSorter(imports_under(ROOT)).prepare()


def test_a_circle_through_a_function_is_found(tmp_path):
    (tmp_path / "bddplan").mkdir()
    (tmp_path / "bddplan/one.py").write_text("from bddplan.other import work")
    (tmp_path / "bddplan/other.py").write_text("def work():\n    from bddplan import one")
    with pytest.raises(CycleError):
        TopologicalSorter(imports_under(tmp_path)).prepare()
