"""Hatchling's hook: builds the kernels with the package. If that fails, so does the build."""

import os
import subprocess
import sys
import tempfile
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags


class KernelsHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            self._build()
            return
        # A wheel takes nothing from an earlier build, and leaves nothing in the source tree.
        self._folder = tempfile.TemporaryDirectory()
        self._build(self._folder.name)
        build_data["force_include"][self._folder.name] = "bddplan/native/built"
        # The code calls neither Python nor a C library, so only the system and processor matter.
        platform = next(tag for tag in platform_tags() if not tag.startswith(("many", "musl")))
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def _build(self, *folder: str) -> None:
        paths = os.pathsep.join(filter(None, [self.root, os.environ.get("PYTHONPATH")]))
        command = [sys.executable, "-B", "-m", "bddplan.native.build", *folder]
        subprocess.run(command, cwd=self.root, env=os.environ | {"PYTHONPATH": paths}, check=True)
