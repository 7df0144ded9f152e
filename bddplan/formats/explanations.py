"""The explanation of a plan, in sentences and as a record."""

from collections.abc import Iterator, Sequence

from bddplan.formats.records import Record, to_record
from bddplan.results import cost_text
from bddplan.results.explanations import ExplainedStep, Explanation

# A sentence names so many steps or facts. JSON has them all.
MAX_NAMED = 12


def explanation_record(explanation: Explanation) -> Record:
    steps = [vars(step) | {"serves": list(map(vars, step.serves))} for step in explanation.steps]
    return to_record(explanation) | {"steps": steps, "critical_path": explanation.critical_path}


def explanation_text(explanation: Explanation) -> str:
    steps, lines = explanation.steps, list[str]()
    width = len(str(len(steps)))
    for number, step in enumerate(steps, 1):
        lines.append(f"{number:>{width}}. {step.step}")
        lines += [f"{'':{width}}  {sentence}" for sentence in _sentences(step)]
    needless = [number for number, step in enumerate(steps, 1) if step.needless]
    lines.append(f"Needless: {_steps(needless)}." if needless else "No step is needless.")
    if explanation.critical_path:
        lines.append(f"The critical path is {_steps(explanation.critical_path)}.")
    return "".join(f"{line}\n" for line in lines)


def _sentences(step: ExplainedStep) -> Iterator[str]:
    if step.after:
        yield f"It follows {_steps(step.after)}."
    users: dict[str, list[int | None]] = {}
    for service in step.serves:
        users.setdefault(service.fact, []).append(service.step)
    facts: dict[tuple[int | None, ...], list[str]] = {}
    for fact, served in users.items():
        facts.setdefault(tuple(served), []).append(fact)
    for to, given in facts.items():
        numbers = [number for number in to if number is not None]
        whom = [_steps(numbers)] * bool(numbers) + ["the goal"] * (None in to)
        yield f"It gives {listed(given)} to {' and to '.join(whom)}."
    if step.needless:
        yield "It is needless: the plan is valid without it and the steps that then do not apply."
    elif not step.serves:
        yield "No condition takes a fact from it, but the plan fails without it."
    if step.slack == 0:
        yield "It is on the critical path."
    elif step.slack is not None:
        yield f"It may start up to {cost_text(step.slack)} later."


def _steps(numbers: Sequence[int]) -> str:
    return f"step{'s' * (len(numbers) > 1)} {listed(list(map(str, numbers)))}"


def listed(texts: Sequence[str]) -> str:
    """Such as `a, b and c`."""
    if len(texts) > MAX_NAMED:
        texts = [*texts[: MAX_NAMED - 1], f"{len(texts) - MAX_NAMED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))
