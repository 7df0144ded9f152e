"""Explains conditions that can each hold, but never together."""

from collections.abc import Sequence
from dataclasses import replace

from bddplan.analysis.conflicts import minimal_conflict
from bddplan.effort import finished
from bddplan.explaining.oracles import Oracle, Part
from bddplan.explaining.roots import named
from bddplan.explaining.supply import Supply
from bddplan.explicit.greedy import by_relaxed_plans, within
from bddplan.explicit.heuristics.landmarks import Landmarks
from bddplan.explicit.heuristics.relaxation import Relaxation
from bddplan.explicit.states import States
from bddplan.pddl.lifted import Comparison, atom_text
from bddplan.pddl.source import Place
from bddplan.results import Cause
from bddplan.task import Task, literals_in, required

# For a way to all the conditions but one, and for how many choices of that one.
SEARCH_SECONDS, MAX_TRIES = 0.2, 4
MAX_NAMED = 6


def clashing(oracle: Oracle, parts: Sequence[Part]) -> list[Part]:
    """As few of the parts as never hold together. All, if the oracle cannot tell."""
    if not parts or oracle.allows(*parts):
        return list(parts)
    numbers = minimal_conflict(
        range(len(parts)), lambda subset: oracle.allows(*[parts[n] for n in subset])
    )
    return [parts[number] for number in numbers]


def listed(parts: Sequence[Part]) -> str:
    texts = list(map(str, parts))
    if len(texts) > MAX_NAMED:
        texts[MAX_NAMED - 1 :] = [f"{len(texts) - MAX_NAMED + 1} more"]
    return " and ".join([", ".join(texts[:-1]), texts[-1]]) if len(texts) > 1 else "".join(texts)


def clash(
    supply: Supply, oracle: Oracle, parts: Sequence[Part], subject: str, place: Place
) -> list[Cause]:
    """`subject` names who needs the parts, unless that is the goal."""
    if oracle.allows(*parts):
        text = f"{subject or 'the goal needs '}{listed(parts) or 'nothing'}, and yet never gives it"
        return [Cause(f"{text}: a value is undefined, or another effect undoes it", str(place))]
    parts = clashing(oracle, parts)
    opening = [Cause(f"{subject}{listed(parts)}, which never hold together", str(place))]
    reasons = _point_of_no_return(supply, oracle, parts) or _trade(supply, oracle, parts)
    if not reasons and not subject:
        text = f"search finds no state with all of {listed(parts)}, though any fewer can hold"
        return [Cause(text, str(place))]
    return (opening if subject else []) + reasons


def _point_of_no_return(supply: Supply, oracle: Oracle, parts: Sequence[Part]) -> list[Cause]:
    """Go to all the parts but one, and find the step after which that one is lost for good."""
    for last in parts[::-1][:MAX_TRIES] if not _looks_reversible(oracle.task) else ():
        others = [part for part in parts if part is not last]
        task = replace(oracle.task, goal=oracle.formula(others))
        states, relaxation = States(task), Relaxation(task)
        finding = by_relaxed_plans(
            states, relaxation, Landmarks(states, relaxation), look_ahead=False
        )
        plan = None if task.unknown else finished(within(finding, SEARCH_SECONDS))
        towards_last = Relaxation(replace(task, goal=oracle.formula([last])))

        def hopeful(state: int, relaxation: Relaxation = towards_last) -> bool:
            return relaxation.plan(relaxation.facts_of(state)) is not None

        visited = states.along(plan or [])
        lost = next((n for n, state in enumerate(visited) if not hopeful(state)), 0)
        if not plan or not lost:
            continue
        action, before, after = task.actions[plan[lost - 1]], *visited[lost - 1 : lost + 1]
        changed = [f for f in action.touched() if (before ^ after) >> f & 1]
        # The fluents that stand for numbers have names that no predicate can have.
        numeric = isinstance(last.condition, Comparison)
        changed = [f for f in changed if task.atoms[f][0].startswith(":") == numeric]
        # A change that nothing can undo explains more than a move away.
        changed.sort(key=lambda f: (_undone(task, f, before), not hopeful(after ^ 1 << f)))
        if changed and (owner := supply.schema_of(action)):
            what = _change(task, changed[0], before)
            if isinstance(last.condition, Comparison):
                what = f"changes what {last} reads, and nothing changes it back in time"
            ways = f"every way to {listed(others)} is a dead end for {last}"
            example = f"{ways}: one has {atom_text(action.name)} as step {lost}"
            return [
                Cause(example, str(owner.place)),
                Cause(f"{named(owner)} {what}", str(owner.place)),
            ]
    return []


def _looks_reversible(task: Task) -> bool:
    """Whether each action has an opposite, which needs only what holds after the action."""
    if any(
        a.effects or required(a.precondition) != literals_in(a.precondition) for a in task.actions
    ):
        return False
    steps = {(frozenset(required(a.precondition)), a.adds, a.deletes) for a in task.actions}
    return all(
        (needs.difference(deletes).union(adds), deletes, adds) in steps
        for needs, adds, deletes in steps
    )


def _undone(task: Task, fluent: int, before: int) -> bool:
    held = before >> fluent & 1
    effects = (effect for action in task.actions for effect in action.all_effects())
    return any(fluent in (effect.adds if held else effect.deletes) for effect in effects)


def _change(task: Task, fluent: int, before: int) -> str:
    atom = atom_text(task.atoms[fluent])
    if _undone(task, fluent, before):
        return f"{'gives up' if before >> fluent & 1 else 'adds'} {atom}, and there is no way back"
    if before >> fluent & 1:
        return f"uses up {atom}, which no action gives back"
    return f"adds {atom}, which no action deletes again"


def _trade(supply: Supply, oracle: Oracle, parts: Sequence[Part]) -> list[Cause]:
    """An action that makes one of the parts true and another false."""
    task, wanted = oracle.task, {x: p for p in parts for x in required(oracle.formula([p]))}
    for action in task.actions if len(parts) == 2 else ():
        made = action.all_effects()[0].made()
        gained, lost = [x for x in made if x in wanted], [~x for x in made if ~x in wanted]
        if gained and lost and (owner := supply.schema_of(action)):
            text = f"{named(owner)} gives {wanted[gained[0]]} only by giving up {wanted[lost[0]]}"
            return [Cause(text, str(owner.place))]
    return []
