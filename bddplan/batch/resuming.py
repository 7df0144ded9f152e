"""Which stored lines a batch may keep, and which tasks it must run again."""

import hashlib
import math
from functools import cache
from pathlib import Path

import bddplan
from bddplan.batch.baseline import knowledge
from bddplan.batch.lines import row_of
from bddplan.formats.records import Record, from_json, to_json
from bddplan.results import Cost

LIMIT_OPTIONS = ("time_limit", "memory_limit")
# So starts what a line says of a worker that was killed, or that met a limit which was not ours.
ENDED_FROM_OUTSIDE = "the system"


def file_hash(path: Path) -> str | None:
    """None for what is no file, or cannot be read."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


@cache
def build_hash(planner_files: tuple[Path, ...] = ()) -> str:
    """Of the code that answers. Two commits of one version may well answer differently."""
    sources = sorted(Path(bddplan.__file__).parent.rglob("*.py"))
    return hashlib.sha256(
        str(list(map(file_hash, [*sources, *planner_files]))).encode()
    ).hexdigest()


def still_holds(line: Record, label: Record, certificate: Path | None) -> bool:
    """Whether a stored line answers the task with this label, whatever the limits."""
    if certificate and line.get("verified"):
        stored_hash = line.get("certificate_hash")
        if not stored_hash or stored_hash != file_hash(certificate):
            return False
    return line["status"] != "error" and _question(line) == _question(from_json(to_json(label)))


def may_improve(line: Record, label: Record) -> bool:
    """Whether a run under the label's limits might learn more than a line that still holds."""
    row = row_of(line)
    if row.status in ("invalid", "unsupported") or (row.decided and not line.get("limit")):
        return False
    if ENDED_FROM_OUTSIDE in (row.message or ""):
        return True
    old, new = line["options"], label["options"]
    # Without the option, the limit is the machine's, which may be higher or lower than a given one.
    memories = old.get("memory_limit"), new.get("memory_limit")
    more_memory = memories[1] > memories[0] if all(memories) else any(memories)
    return bool(_time_limit(label) > _time_limit(line) or more_memory)


def better_of(stored: Record, new: Record) -> Record:
    """Of two lines that both hold, the one that knows more. A new fault is never hidden."""
    old_row, new_row = row_of(stored), row_of(new)
    if new_row.broken:
        return new
    if knowledge(old_row) != knowledge(new_row):
        return stored if knowledge(old_row) > knowledge(new_row) else new
    if old_row.verdict == "unproved" and stored["cost"] != new["cost"]:
        return stored if stored["cost"] < new["cost"] else new
    # With as much time the new line wins the rest, so that its limits end the retries.
    is_shorter = _time_limit(new) < _time_limit(stored) and not new_row.decided
    return stored if is_shorter and _headway(stored) > _headway(new) else new


def _time_limit(line: Record) -> float:
    return float(line["options"].get("time_limit") or math.inf)


def _headway(line: Record) -> tuple[int, Cost | float]:
    """What a run that met a limit has to show: the plans that it has listed, and its bound."""
    bound = line.get("lower_bound")
    return len(line.get("plans") or ()), -math.inf if bound is None else bound


def _question(line: Record) -> list[object]:
    options = line.get("options")
    if isinstance(options, dict):
        options = {name: value for name, value in options.items() if name not in LIMIT_OPTIONS}
        # The folder may have moved or be spelt another way. The hash tells if the proof is there.
        options["certificate"] = "certificate" in options
    return [options, *map(line.get, ("hashes", "version", "build"))]
