"""Random tasks whose actions read and change little, so that many can come in either order."""

from tests.generators.random_tasks import RandomTask, drawn
from tests.reference import Reference


def loose_task(rng):
    atoms = [(f"f{n}",) for n in range(rng.randint(5, 8))]
    task = RandomTask({"thing": [], "red": [], "blue": []}, {atom[0]: 0 for atom in atoms})
    task.metric, task.init = True, frozenset(atom for atom in atoms if rng.random() < 0.4)

    def literal():
        return ("not", rng.choice(atoms)) if rng.random() < 0.35 else rng.choice(atoms)

    for number in range(rng.randint(5, 10)):
        needs = [literal() for _ in range(rng.choice([0, 1, 1, 2]))]
        needs += [("or", literal(), literal())] * (rng.random() < 0.15)
        changes = [literal() for _ in range(rng.choice([1, 1, 2]))]
        changes += [("when", literal(), literal())] * (rng.random() < 0.2)
        cost = rng.choice(["0", "1", "1", "2", "5"])
        task.actions.append((f"act{number}", (), ("and", *needs), ("and", *changes), cost))
    steps = Reference(task).distances(unit=True)
    far = max(steps, key=lambda state: (steps[state], sorted(state)))
    goal = [atom if atom in far else ("not", atom) for atom in atoms if rng.random() < 0.6]
    task.goal = ("and", *goal, *[("or", literal(), literal())] * (rng.random() < 0.2))
    return task


loose_tasks = drawn(loose_task)
