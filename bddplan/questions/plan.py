"""One plan for one goal: which solver finds it, and what is said beside it.

A solver that few tasks need is loaded for those alone, as start-up counts.
"""

from dataclasses import replace

from bddplan.grounding.sizes import sizes_from
from bddplan.planning.budgets import budget_of, by_budget
from bddplan.planning.pipeline import cheapest_plan
from bddplan.planning.ranges import Lowering
from bddplan.results import Result
from bddplan.stages.inquiry import Inquiry
from bddplan.stages.rewriting import rewrite
from bddplan.stages.run import Run
from bddplan.symbolic.encoding.drawing import MAX_DRAWN_NODES, to_dot
from bddplan.symbolic.search import Search
from bddplan.worker.requests import Solve

# With fewer instances than this, or in a classical problem so many times more, no smaller
# problem is looked for.
FEW_INSTANCES, CLASSICAL_FACTOR = 20_000, 10


def one_plan(inquiry: Inquiry, request: Solve, alone: bool = True) -> Result:
    """Unless the goal is `alone`, nothing may end the question before it is answered."""
    if alone and _may_be_narrowed(inquiry, request):
        from bddplan.questions.parts import through_parts

        return through_parts(inquiry, lambda smaller: _as_it_is(smaller, request, alone))
    return _as_it_is(inquiry, request, alone)


def _may_be_narrowed(inquiry: Inquiry, request: Solve) -> bool:
    """A certificate, a drawing, a start that is shown and the paper's searches need the whole."""
    options = inquiry.options
    is_usual = options.direction == "auto" and options.reader != "tarski" and not options.repeats
    least = FEW_INSTANCES * (CLASSICAL_FACTOR if inquiry.is_classical else 1)
    is_wanted = options.uses("narrowing") and not (request.certify or request.dot or options.brave)
    return is_usual and is_wanted and bool(sizes_from(inquiry.problem, least))


def _as_it_is(inquiry: Inquiry, request: Solve, alone: bool) -> Result:
    if inquiry.problem.is_timed:
        from bddplan.questions.schedule import schedule

        return schedule(inquiry, request.causes, alone, request.certify, request.known)
    result, options = _sequence(rewrite(inquiry), request, alone), inquiry.options
    explains = alone and request.causes and not (options.shortest or options.brave)
    if explains and result.plan and result.plan.optimal and result.plan.violated:
        from bddplan.explaining.tradeoffs import explain_trade

        return explain_trade(inquiry, result)
    return result


def _sequence(inquiry: Inquiry, request: Solve, alone: bool) -> Result:
    budgeted = budget_of(inquiry, request) if alone else None
    answer = by_budget(inquiry, budgeted) if budgeted else cheapest_plan(inquiry, request, alone)
    if isinstance(answer, Lowering):
        from bddplan.rewards.search import best_reward

        return best_reward(inquiry, answer.refusal, request.certify, alone)
    result, grounded, shown = answer
    dot = drawing(inquiry.run, shown) if request.dot and shown else None
    if result.plan is None and not result.causes:
        from bddplan.explaining.explanation import explain, explain_among_many

        if inquiry.narrowed:
            inquiry, grounded = inquiry.narrowed.whole, None
        if grounded or not _is_too_wide(inquiry):
            why = explain if alone else explain_among_many
            result = why(grounded or inquiry, result, request.causes)
    return replace(result, dot=dot)


def _is_too_wide(inquiry: Inquiry) -> bool:
    from bddplan.lifted.counting import is_too_wide

    return is_too_wide(inquiry.problem)


def drawing(run: Run, search: Search) -> str | None:
    layers = [layer for direction in search.directions for layer in direction.search_pass.layers]
    largest = max(layers, key=lambda layer: layer.nodes)
    if largest.nodes > MAX_DRAWN_NODES:
        run.warn(
            f"warning: the largest layer is too large to draw: {largest.nodes:,} nodes, "
            f"where the limit is {MAX_DRAWN_NODES:,}"
        )
        return None
    return to_dot(search.space, largest.states)
