"""Random schemas over several like objects, with a goal that only some instances can help."""

import heapq
from itertools import count, product

from bddplan.pddl.dialect import Dialect
from bddplan.pddl.files import from_text
from bddplan.pddl.lifted import atom_text
from bddplan.pddl.reader import read_problem
from bddplan.semantics.steps import Dynamics
from bddplan.semantics.world import bindings

OBJECTS = ["hub", "a", "b", "c", "d", "e"]
FLUENTS = {"lit": 0, "p": 1, "q": 1, "r": 2, "s": 2}
STATIC = {"big": 1, "near": 2}
HEAD = """(define (domain d) (:constants hub)
 (:predicates (lit) (p ?x) (q ?x) (r ?x ?y) (s ?x ?y) (big ?x) (near ?x ?y) (tied ?x))
 (:functions (level ?x) (toll ?x) (total-cost))"""
RULE = "(:derived (tied ?x) (exists (?y) (r ?x ?y)))"


class WideTask:
    """`cost` is that of its cheapest plan, or None if it has none."""

    def __init__(self, rng):
        while True:
            self.domain, start = _domain(rng), _start(rng)
            self.text = start.replace("GOAL", "(and)")
            states = [state for _, state in reached(self.read(), most=40)]
            first, last = states[0].atoms, rng.choice(states[len(states) // 2 :]).atoms
            changes = [*map(atom_text, sorted(last - first))]
            changes += [f"(not {atom_text(atom)})" for atom in sorted(first - last)]
            if not changes:
                continue
            parts = rng.sample(changes, min(len(changes), rng.randint(1, 3)))
            parts += ["(q a)"] * (rng.random() < 0.1)
            self.text = start.replace("GOAL", f"(and {' '.join(parts)})")
            self.problem = self.read()
            is_known, self.cost = cheapest(self.problem, most=60)
            if is_known:
                return

    @property
    def files(self):
        return from_text("<domain>", self.domain), from_text("<problem>", self.text)

    def read(self):
        return read_problem(*self.files, lambda _: None, Dialect())


def reached(problem, most):
    """The cheapest states, with their costs. It shares nothing with grounding or narrowing."""
    dynamics, order, seen = Dynamics(problem, shortest=False), count(), set()
    queue = [(0, next(order), dynamics.start())]
    while queue and len(seen) < most:
        cost, _, state = heapq.heappop(queue)
        if state not in seen:
            seen.add(state)
            yield cost, state
            world = dynamics.world(state)
            for schema in problem.schemas:
                for binding in bindings(schema.parameters, {}):
                    if world.holds(schema.precondition, binding):
                        for way in dynamics.steps(state, (schema.name, *binding.values())):
                            heapq.heappush(queue, (cost + way.cost, next(order), way.states[-1]))


def cheapest(problem, most=10_000):
    """Whether so many states decide it, and the least cost of a plan."""
    dynamics, states = Dynamics(problem, shortest=False), 0
    for states, (cost, state) in enumerate(reached(problem, most), 1):  # noqa: B007
        if dynamics.world(state).holds(problem.goal, {}):
            return True, cost
    return states < most, None


def _domain(rng):
    numeric, derived = rng.random() < 0.35, rng.random() < 0.15

    def action(number):
        parameters = ["?x", "?y"][: rng.choice([1, 1, 2, 2])]

        def term():
            return rng.choice([*parameters * 4, "hub"])

        def literal(arities, negated):
            name = rng.choice(list(arities))
            atom = atom_text((name, *[term() for _ in range(arities[name])]))
            return f"(not {atom})" if rng.random() < negated else atom

        def condition():
            plain = [literal(FLUENTS | STATIC, 0.2) for _ in range(3)]
            wide = [f"(or {plain[1]} {plain[2]})", f"(forall (?z) (not (s ?z {term()})))"]
            tests = [f"(>= (level {term()}) 1)", f"(< (- (level {term()}) (level hub)) 0)"]
            tests += [f"(= (level {term()}) 2)", f"(> (* -1 (level {term()})) -1)"]
            others = [rng.choice(wide), *[f"(tied {term()})"] * derived]
            return rng.choice([*[plain[0]] * 5, *others, *rng.sample(tests, 3 * numeric)])

        def effect():
            plain = [literal(FLUENTS, 0.3) for _ in range(2)]
            wide = [f"(when {condition()} {plain[1]})", f"(forall (?z) (not (r ?z {term()})))"]
            updates = [f"({way} (level {term()}) 1)" for way in ("increase", "decrease", "assign")]
            return rng.choice([*[plain[0]] * 5, rng.choice(wide), *updates * numeric])

        needs = " ".join(condition() for _ in range(rng.randint(1, 3)))
        does = " ".join(effect() for _ in range(rng.randint(1, 2)))
        cost = rng.choice(["1", "1", "1", "2", "(toll ?x)"])
        return (
            f"(:action act{number} :parameters ({' '.join(parameters)})"
            f" :precondition (and {needs}) :effect (and {does} (increase (total-cost) {cost})))"
        )

    actions = [action(number) for number in range(rng.randint(3, 5))]
    return "\n".join([HEAD, RULE * derived, *actions, ")"])


def _start(rng):
    """The last objects are alike, unless one fact or value tells one of them apart."""
    like = {name: OBJECTS[min(n, rng.choice([1, 2, 2]))] for n, name in enumerate(OBJECTS)}
    drawn, facts = {}, []
    for name, arity in (FLUENTS | STATIC).items():
        for objects in product(OBJECTS, repeat=arity):
            key = name, len(set(objects)), *map(like.get, objects)
            if drawn.setdefault(key, rng.random() < (0.4 if arity < 2 else 0.15)):
                facts.append(atom_text((name, *objects)))
    for function, name in product(["level", "toll"], OBJECTS):
        value = drawn.setdefault((function, like[name]), rng.choice([0, 1, 1, 2, 3, None]))
        facts += [f"(= ({function} {name}) {value})"] * (value is not None)
    facts += [rng.choice(["(big e)", "(r e a)", "(near c d)"])] * (rng.random() < 0.3)
    return (
        f"(define (problem p) (:domain d) (:objects {' '.join(OBJECTS[1:])})"
        f" (:init {' '.join(facts)}) (:goal GOAL)"
        f" {'(:metric minimize (total-cost))' * (rng.random() < 0.5)})"
    )
