"""Where compiled kernels are kept. A file's name holds a hash of all that its code depends on."""

import contextlib
import hashlib
import os
import platform
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

FOLDER = "BDDPLAN_CACHE"
HASH_BYTES = 32


def stored(name: str) -> bytes | None:
    """A file that is damaged counts as missing."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            data = (folder / _file_name(name)).read_bytes()
            if _is_ours(folder) and hashlib.sha256(data[HASH_BYTES:]).digest() == data[:HASH_BYTES]:
                return data[HASH_BYTES:]
    return None


def store(name: str, code: bytes) -> None:
    """In the first folder that takes it, whole or not at all."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(0o700, parents=True, exist_ok=True)
            if _is_ours(folder):
                draft = folder / f"{name}.{os.getpid()}.tmp"
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(folder / _file_name(name))
                return


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get(FOLDER):
        yield Path(chosen)
        return
    with contextlib.suppress(RuntimeError):
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        yield Path(base or Path.home() / ".cache") / "bddplan"
    import tempfile

    with contextlib.suppress(OSError):
        yield Path(tempfile.gettempdir()) / f"bddplan-{os.getuid() if os.name == 'posix' else ''}"


def _is_ours(folder: Path) -> bool:
    """What is there will be run, so no other user may be able to put it there."""
    status = folder.stat()
    return os.name != "posix" or (status.st_uid in (0, os.getuid()) and not status.st_mode & 0o002)


def _file_name(name: str) -> str:
    return f"{name}-{_version()}.o"


@cache
def _version() -> str:
    """The code is for any processor of the machine's kind, so a shared folder is safe."""
    sources = [file.read_bytes() for file in sorted(Path(__file__).parents[1].glob("kernels/*.py"))]
    system = sys.platform, platform.machine()
    return hashlib.sha256(repr((sources, system)).encode()).hexdigest()[:20]
