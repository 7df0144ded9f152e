"""Small random tasks with a centre and some leaves, as PDDL text without parameters."""

from itertools import pairwise


def fork_task(chance):
    """Now and then an action or the goal ties two parts, so that one of them is no leaf."""
    places = [f"at{n}" for n in range(chance.randint(2, 5))]
    lamps = [f"lamp{n}" for n in range(chance.randint(0, 2))]
    leaves = [
        [f"{x}{n}" for n in range(chance.randint(2, 4))] for x in "abcd"[: chance.randint(2, 4)]
    ]
    actions = []

    def literal(atoms):
        return ("({})" if chance.random() < 0.8 else "(not ({}))").format(chance.choice(atoms))

    def condition(atoms):
        return (
            literal(atoms) if chance.random() < 0.8 else f"(or {literal(atoms)} {literal(atoms)})"
        )

    def action(needs, effects):
        cost = f"(increase (total-cost) {chance.choice([0, 1, 1, 1, 2, 5])})"
        actions.append(
            f"(:action do{len(actions)} :parameters () :precondition (and {needs})"
            f" :effect (and {effects} {cost}))"
        )

    def sometimes(share, text):
        return text if chance.random() < share else ""

    for here in places:
        for there in chance.sample([x for x in places if x != here], min(len(places) - 1, 2)):
            light = sometimes(0.3, literal(lamps)) if lamps else ""
            action(f"({here}) {light}", f"(not ({here})) ({there})")
    for lamp in lamps:
        action(literal(places), f"({lamp})")
        action(literal(places), f"(not ({lamp}))")
    for leaf in leaves:
        steps = [*pairwise(leaf), *[chance.sample(leaf, 2) for _ in range(2)]]
        for old, new in steps:
            needs = f"({old}) {condition(places + lamps)} {sometimes(0.1, condition(leaf))}"
            effects = f"({new}) {sometimes(0.8, f'(not ({old}))')}"
            action(needs + sometimes(0.02, literal(leaves[0])), effects + sometimes(0.01, "(at0)"))
    goal = [f"({leaf[-1]}) {sometimes(0.2, condition(leaf))}" for leaf in leaves]
    goal += sometimes(0.4, condition(places)), sometimes(0.05, "(or (a1) (b1))")
    atoms = " ".join(f"({atom})" for atoms in [places, lamps, *leaves] for atom in atoms)
    start = " ".join(f"({atoms[0]})" for atoms in [places, *leaves])
    domain = f"""(define (domain fork) (:requirements :adl :action-costs) (:predicates {atoms})
      (:functions (total-cost)) {" ".join(actions)})"""
    problem = f"""(define (problem p) (:domain fork) (:init {start}) (:goal (and {" ".join(goal)}))
      (:metric minimize (total-cost)))"""
    return domain, problem
