"""Who may read a file, so that the file which replaces it is no less private."""

import contextlib
import os
import stat
import sys
from collections.abc import Iterable
from functools import reduce
from operator import and_
from pathlib import Path
from typing import NamedTuple

ACCESS_LIST = "system.posix_acl_access"


class Permissions(NamedTuple):
    mode: int
    owner: int
    group: int
    access_list: bytes | None


def permissions_of(path: Path) -> Permissions | None:
    """None if there is no such file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    access_list = None
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            access_list = os.getxattr(path, ACCESS_LIST)
    return Permissions(stat.S_IMODE(status.st_mode), status.st_uid, status.st_gid, access_list)


def strictest(paths: Iterable[Path]) -> Permissions | None:
    """For a new file that is to be no more open than these, nor than the umask allows."""
    found = [each for path in paths if os.path.isfile(path) and (each := permissions_of(path))]  # noqa: PTH113
    if not found:
        return None
    os.umask(umask := os.umask(0o077))
    mode = reduce(and_, [each.mode for each in found], 0o666 & ~umask)
    return min(found, key=lambda each: each.mode & 0o077)._replace(mode=mode)


def grant(descriptor: int, permissions: Permissions) -> None:
    """For a file that only we can read so far. What cannot be passed on is left closed."""
    if sys.platform == "win32":
        return
    with contextlib.suppress(OSError):
        os.fchown(descriptor, -1, permissions.group)
        os.fchown(descriptor, permissions.owner, -1)
    same_group = os.fstat(descriptor).st_gid == permissions.group
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # The folder may have handed one down.
            os.removexattr(descriptor, ACCESS_LIST)
        if permissions.access_list and same_group:
            os.setxattr(descriptor, ACCESS_LIST, permissions.access_list)
    with contextlib.suppress(OSError):  # Some file systems have no modes.
        os.fchmod(descriptor, permissions.mode & (0o777 if same_group else 0o707))
