"""The file of a built kernel, and whether it still fits the sources.

It holds the code, then a line with the kernel's signature, a line with the paths of its sources,
and a line with a checksum. That covers the rest of the file, those sources and the platform, so
one comparison finds code that is stale, damaged or made for another machine.
"""

import os
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from bddplan.native import PLATFORM

# The folder that holds the package. The paths of sources start here.
ROOT = Path(__file__).parents[2]
BUILT = Path(__file__).with_name("built")
SUFFIX = ".bin"


class Built(NamedTuple):
    """`signature` has the kernel's type codes, between commas."""

    code: bytes
    signature: str


def file_of(name: str, folder: Path = BUILT) -> Path:
    return folder / f"{name}{SUFFIX}"


def write(file: Path, built: Built, sources: Mapping[str, bytes]) -> None:
    """A process that has mapped the old file keeps it, since the new one is another file."""
    body = b"\n".join([built.code, built.signature.encode(), " ".join(sources).encode()])
    draft = file.with_suffix(f".{os.getpid()}.tmp")
    draft.write_bytes(body + b"\n" + _checksum(body, sources.values()))
    draft.replace(file)


def if_fresh(data: bytes) -> Built | None:
    body, _, checksum = data.rpartition(b"\n")
    try:
        code, signature, paths = body.rsplit(b"\n", 2)
        sources = [(ROOT / path).read_bytes() for path in paths.decode().split()]
    except (OSError, ValueError):
        return None
    return Built(code, signature.decode()) if checksum == _checksum(body, sources) else None


def _checksum(body: bytes, sources: Iterable[bytes]) -> bytes:
    """It guards against accidents only, and hashlib would take longer to import than all else."""
    data = b"\0".join([PLATFORM.encode(), body, *sources])
    return f"{zlib.crc32(data):08x}{zlib.adler32(data):08x}".encode()
