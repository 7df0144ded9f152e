"""Finds the kernels, and the sources of each, by reading the package's text."""

import ast
import re
from collections.abc import Iterator

from bddplan.native.files import ROOT

KERNEL = re.compile(rb"^@Kernel\b.*?^def (\w+)", re.MULTILINE | re.DOTALL)
COMPILER = "bddplan.native.compiling"


def kernel_names() -> list[str]:
    """Each is a module's name, a dot, and a function's name."""
    return [
        ".".join([*file.relative_to(ROOT).with_suffix("").parts, function.decode()])
        for file in sorted((ROOT / "bddplan").rglob("*.py"))
        if b"@Kernel" in (text := file.read_bytes())
        for function in KERNEL.findall(text)
    ]


def sources_of(kernel_name: str) -> dict[str, bytes]:
    """By path: its module, the compiler, and all of the package that they import from."""
    sources: dict[str, bytes] = {}
    modules = [kernel_name.rpartition(".")[0], COMPILER]
    while modules:
        module = modules.pop()
        if (path := _path(module)) and path not in sources:
            sources[path] = (ROOT / path).read_bytes()
            modules += _imported(ast.parse(sources[path], path), path)
    return sources


def _path(module: str) -> str | None:
    stem = module.replace(".", "/")
    paths = (f"{stem}.py", f"{stem}/__init__.py") if stem.split("/")[0] == "bddplan" else ()
    return next((path for path in paths if (ROOT / path).is_file()), None)


def _imported(node: ast.AST, path: str) -> Iterator[str]:
    """What a function imports for itself cannot reach a kernel."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        package = path.split("/")[: -node.level] if node.level else []
        module = ".".join(filter(None, [*package, node.module]))
        for alias in node.names:
            yield inner if _path(inner := f"{module}.{alias.name}") else module
    elif not isinstance(node, ast.FunctionDef):
        for child in ast.iter_child_nodes(node):
            yield from _imported(child, path)
