"""Compiled kernels are kept where that is possible, and nobody depends on it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bddplan.native import cache
from tests.running import ROOT, bundled, command, command_json

NAME = "bddplan.kernels.states.first_passing"
LOAD = (
    "from bddplan.native import loading; from bddplan.kernels import states;"
    "loading.KERNELS.clear();"
    "assert states.first_passing.expect(10**9)._native"
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.FOLDER, str(tmp_path / "kernels"))
    return tmp_path / "kernels"


def test_a_damaged_file_is_not_run(folder):
    cache.store(NAME, b"some code")
    assert cache.stored(NAME) == b"some code"
    (file,) = folder.iterdir()
    for damaged in (file.read_bytes()[:-1], b""):
        file.write_bytes(damaged)
        assert cache.stored(NAME) is None


def test_a_folder_that_anyone_may_write_to_is_not_used(folder):
    cache.store(NAME, b"some code")
    folder.chmod(0o777)
    assert cache.stored(NAME) is None


def test_the_code_of_another_version_is_not_run(folder, tmp_path, monkeypatch):
    cache.store(NAME, b"some code")
    copy = shutil.copytree(Path(cache.__file__).parent, tmp_path / "upgraded")
    monkeypatch.setattr(cache, "__file__", str(copy / "cache.py"))
    monkeypatch.setattr(cache, "_version", cache._version.__wrapped__)
    assert cache.stored(NAME)
    (copy / "heaps.py").write_text((copy / "heaps.py").read_text() + "\n")
    assert cache.stored(NAME) is None


def test_without_a_home_the_temporary_folder_serves(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv(cache.FOLDER, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cache.store(NAME, b"some code")
    assert cache.stored(NAME) == b"some code"


def test_a_kernel_runs_where_nothing_can_be_kept(folder):
    folder.touch()
    subprocess.run([sys.executable, "-c", LOAD], check=True, timeout=120)


def test_two_first_runs_at_once(folder):
    runs = [subprocess.Popen([sys.executable, "-c", LOAD]) for _ in range(2)]
    assert [run.wait(120) for run in runs] == [0, 0]
    assert cache.stored(NAME)
    assert len(list(folder.iterdir())) == 1


def test_a_repeatable_run_is_the_same_with_a_cold_and_a_warm_cache(folder):
    arguments = ROOT / "tests/cases/convoy/problem.pddl", "--repeatable"
    assert "compiling" in (cold := command(*arguments)).stderr
    assert list(folder.iterdir())
    assert (command(*arguments).stdout, cold.returncode) == (cold.stdout, 0)


@pytest.mark.parametrize(
    "arguments", [bundled("gripper", "p04"), [*bundled("gripper", "p20"), "--paper"]]
)
def test_small_tasks_and_the_papers_method_load_no_compiler(folder, tmp_path, arguments):
    for name in ("numba", "llvmlite"):
        (tmp_path / f"{name}.py").write_text(f"open({str(tmp_path / 'loaded')!r}, 'w')")
    assert command_json(*arguments, env={"PYTHONPATH": str(tmp_path)})["status"] == "solved"
    assert not (tmp_path / "loaded").exists()
