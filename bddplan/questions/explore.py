"""What all reachable states are like, and why an action applies in none."""

from dataclasses import replace
from fractions import Fraction

from bddplan.counting.survey import survey
from bddplan.errors import UnsupportedError
from bddplan.explaining import oracles
from bddplan.explaining.slips import blocker
from bddplan.explaining.supply import Supply
from bddplan.grounding.forms import Form
from bddplan.pddl.lifted import NUMBERS
from bddplan.questions.plan import drawing
from bddplan.results.spaces import Exploration
from bddplan.stages.analysing import all_states
from bddplan.stages.grounding import ever_wider, ground
from bddplan.stages.inquiry import Inquiry


def explore(inquiry: Inquiry, dot: bool) -> Exploration:
    problem = inquiry.problem
    if others := [name for name in problem.extensions if name != NUMBERS]:
        raise UnsupportedError(f"{problem.name}: unsupported in explore: {others[0]}")
    for grounded in ever_wider(ground(inquiry, Form(all_values=True))):
        steps = tuple(action._replace(cost=1) for action in grounded.task.actions)
        task = replace(grounded.task, actions=steps, cost_unit=Fraction(1))
        layers = all_states(inquiry.run, task)
        escape = layers.space.task.escape
        if escape is None or not layers.reaches(escape):
            break
    found = survey(layers, [schema.name for schema in problem.schemas])
    blockers = {}
    if idle := [x for x in problem.schemas if x.name in (found.unused_schemas or ())]:
        supply, formulas = Supply(problem), grounded.formulas
        both = [oracles.without_deletes(formulas, task), oracles.by_search(formulas, layers)]
        blockers = {x.name: slip[1] for x in idle if (slip := blocker(supply, both, x))}
    dot_text = drawing(inquiry.run, layers.search) if dot else None
    return replace(found, blockers=blockers, dot=dot_text)
