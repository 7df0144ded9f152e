"""Machine code runs only if it is sound. Otherwise a run warns once, and gives the same answer."""

import json
import shutil
import subprocess
import sys

import pytest

from bddplan.explicit.kernels.states import first_passing
from bddplan.native import IS_PRELINKED, files, loading
from tests.running import ROOT, command_json

WARNING = "hot loops run as Python"
NEEDS_KERNELS = ROOT / "domains/sliding-puzzle/p04.pddl"
on_linux_x86 = pytest.mark.skipif(not IS_PRELINKED, reason="this is of Linux on x86-64")

# A seccomp filter: mmap and mprotect fail with EPERM if they ask for executable memory.
WITHOUT_EXECUTABLE_MEMORY = """
import ctypes, struct, sys
from bddplan.explicit.kernels.distances import Graph, goal_distances
from bddplan.explicit.kernels.states import first_passing
from bddplan.native import loading
from bddplan.native.arrays import longs, zeros

if sys.argv[1] == "linked":
    import llvmlite.binding
    loading.IS_PRELINKED = False

LOAD, IF_EQUAL, IF_SET, RETURN = 0x20, 0x15, 0x45, 0x06
CALL, THIRD_ARGUMENT, MMAP, MPROTECT, PROT_EXEC = 0, 32, 9, 10, 4
REFUSE, ALLOW, NO_NEW_PRIVILEGES, SET_SECCOMP, FILTER = 0x50001, 0x7FFF0000, 38, 22, 2
steps = [
    (LOAD, 0, 0, CALL), (IF_EQUAL, 1, 0, MMAP), (IF_EQUAL, 0, 3, MPROTECT),
    (LOAD, 0, 0, THIRD_ARGUMENT), (IF_SET, 0, 1, PROT_EXEC),
    (RETURN, 0, 0, REFUSE), (RETURN, 0, 0, ALLOW),
]
code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
program, prctl = struct.pack("HP", len(steps), ctypes.addressof(code)), ctypes.CDLL(None).prctl
if prctl(NO_NEW_PRIVILEGES, 1, 0, 0, 0) or prctl(SET_SECCOMP, FILTER, program, 0, 0):
    sys.exit("no seccomp")

graph = Graph(1, longs([0]), longs([0, 1, 1]), longs([1]), longs([0]))
distances = longs([99, 99])
goal_distances.expect(10**9)(graph, longs([7]), distances, zeros("q", 8))
print(list(distances), first_passing.expect(10**9)._native)
"""


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-1], lambda data: b"\0" + data[1:]]
)
def test_a_damaged_file_is_refused(damage):
    data = files.file_of(first_passing.name).read_bytes()
    assert files.if_fresh(data)
    assert files.if_fresh(damage(data)) is None


def test_code_for_another_platform_is_refused(monkeypatch):
    monkeypatch.setattr(files, "PLATFORM", "linux-sparc")
    with pytest.raises(OSError, match="does not fit"):
        loading.machine_code(first_passing.name, first_passing.codes)


def test_code_for_other_arguments_is_refused():
    with pytest.raises(OSError, match="does not fit"):
        loading.machine_code(first_passing.name, [*first_passing.codes, ""])


def test_without_machine_code_a_run_warns_once_and_has_the_same_answer(tmp_path):
    ignored = shutil.ignore_patterns("built")
    shutil.copytree(ROOT / "bddplan", tmp_path / "bddplan", ignore=ignored)
    native = command_json(NEEDS_KERNELS, "--repeatable")
    interpreted = command_json(NEEDS_KERNELS, "--repeatable", cwd=tmp_path)
    assert interpreted["status"] == native["status"] == "unsolvable"
    assert WARNING not in json.dumps(native)
    (warning,) = [warning for warning in interpreted["warnings"] if WARNING in warning]
    assert "python -m bddplan.native.build" in warning


@on_linux_x86
@pytest.mark.parametrize("way", ["mapped", "linked"])
def test_without_executable_memory_kernels_run_as_python(way):
    command = [sys.executable, "-c", WITHOUT_EXECUTABLE_MEMORY, way]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    if "no seccomp" in run.stderr:
        pytest.skip("this system has no seccomp")
    assert (run.returncode, run.stdout) == (0, "[0, 7] None\n")
    assert run.stderr.count(WARNING) == 1
    assert "does not let their machine code run" in run.stderr


@on_linux_x86
def test_a_run_imports_no_compiler(tmp_path):
    for name in ("numba", "llvmlite"):
        (tmp_path / f"{name}.py").write_text(f"open({str(tmp_path / 'loaded')!r}, 'w')")
    record = command_json(
        NEEDS_KERNELS, "--repeatable", cwd=ROOT, env={"PYTHONPATH": str(tmp_path)}
    )
    assert record["status"] == "unsolvable"
    assert not (tmp_path / "loaded").exists()
