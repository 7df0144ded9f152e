"""The Python API's `diff`."""

from dataclasses import replace

from bddplan.errors import UsageError
from bddplan.options import Options, checked_options
from bddplan.pddl.files import Given, Input, checked_source
from bddplan.results.properties import Diff
from bddplan.worker.replies import as_kind
from bddplan.worker.requests import Compare
from bddplan.worker.supervisor import Listener, ask

# A domain and a problem, or a problem whose domain is found beside it.
Files = Given | tuple[Given, Given]


def diff(
    old: Files,
    new: Files,
    options: Options | None = None,
    *,
    figures: bool = True,
    progress: Listener | None = None,
) -> Diff:
    """Whether two versions behave alike, and if not, the shortest sequence that tells them apart.

    Without `figures`, their costs and their numbers of states are not looked for.
    """
    options = checked_options(options)
    if options.improves or options.brave or options.conformant:
        raise UsageError("a diff goes with none of quick, anytime, gap, brave and conformant")
    replies = ask(*_sources(old), options, Compare(*_sources(new), figures), progress)
    return replace(as_kind(Diff, list(replies)[-1]), lower_bound=None)


def _sources(files: Files) -> tuple[Given, Given | None]:
    if isinstance(files, Input) or not isinstance(files, tuple | list):
        return checked_source("a version", files), None
    domain, problem = files
    return checked_source("a domain", domain), checked_source("a problem", problem)
