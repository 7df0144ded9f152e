import shutil

import pytest

from tests.running import DOMAINS


@pytest.fixture
def suite(tmp_path):
    """Six small tasks in both layouts: four solvable, one unsolvable and one broken."""
    root = tmp_path / "suite"
    for source, target in {
        "gripper/domain": "gripper/domain",
        "gripper/p02": "gripper/p02",
        "gripper/p04": "gripper/p04",
        "courier/domain": "courier/p02-domain",
        "courier/p02": "courier/p02",
        "hanoi/domain": "hanoi/domain",
        "hanoi/p03": "hanoi/instances/instance-1",
        "sliding-puzzle/domain": "puzzle/domains/domain-1",
        "sliding-puzzle/p02": "puzzle/instances/instance-1",
    }.items():
        (root / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(DOMAINS / f"{source}.pddl", root / f"{target}.pddl")
    (root / "gripper" / "broken.pddl").write_bytes(b"(define \xff")
    return root


@pytest.fixture
def expected():
    return [
        ("courier/p02.pddl", "solved", 8),
        ("gripper/broken.pddl", "invalid", None),
        ("gripper/p02.pddl", "solved", 5),
        ("gripper/p04.pddl", "solved", 11),
        ("hanoi/instances/instance-1.pddl", "solved", 7),
        ("puzzle/instances/instance-1.pddl", "unsolvable", None),
    ]
