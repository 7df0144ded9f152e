"""One plan under a restriction, from a given plan, or both."""

from bddplan.errors import UsageError
from bddplan.pddl.files import load
from bddplan.pddl.restrictions import read_restriction
from bddplan.questions.given import from_plan, given_plan
from bddplan.questions.plan import one_plan
from bddplan.questions.restricted import under
from bddplan.results import Plan, Result
from bddplan.stages.inquiry import Inquiry
from bddplan.worker.requests import Solve


def what_if(inquiries: list[Inquiry], request: Solve) -> Result:
    written, *others = inquiries
    if others:
        raise UsageError("--avoid, --use and --start-from take one goal")
    restriction, file = read_restriction(written.problem, request.restriction), request.start_from
    given = None if file is None else given_plan(written, load(file, "plan"), restriction)

    def search(inquiry: Inquiry, known: Plan | None) -> Result:
        return one_plan(inquiry, request._replace(known=known))

    def solve(inquiry: Inquiry) -> Result:
        return from_plan(inquiry, given, search) if given else search(inquiry, None)

    return under(written, restriction, solve) if restriction else solve(written)
