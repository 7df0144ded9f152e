"""Runs a command in the project's own environment, which it sets up first if need be.

    python3 scripts/dev.py bddplan domains/gripper/p04.pddl
    python3 scripts/dev.py pytest

The environment is `.venv`. Any command but `bddplan` also gets the test and lint tools.
Kernels whose source has changed are rebuilt first.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
TOOLS = "[test,lint]"


def stamp(extras: str) -> Path:
    """The file that records a finished installation, for this folder and this pyproject.toml."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{extras}".encode()
    return ENVIRONMENT / f"installed-{hashlib.sha256(recipe).hexdigest()[:16]}"


def install(extras: str) -> None:
    if stamp(extras).exists() or stamp(TOOLS).exists():
        return
    print(f"Setting up {ENVIRONMENT}, which takes a minute or two ...", file=sys.stderr)
    if not any(PROGRAMS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip says why above.")
    stamp(extras).touch()


def build_kernels() -> None:
    if subprocess.call([str(PROGRAMS / "python"), "-m", "bddplan.native.build"], cwd=ROOT):
        sys.exit("The kernels cannot be built; the reason is above.")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this is the script that says so
        sys.exit("bddplan needs Python 3.11 or later.")
    if not arguments:
        sys.exit(__doc__)
    install("[kernels]" if arguments[0] == "bddplan" else TOOLS)
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    try:
        build_kernels()
        return subprocess.call([str(PROGRAMS / arguments[0]), *arguments[1:]])
    except FileNotFoundError:
        sys.exit(f"{arguments[0]} is not a program of the environment.")
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
