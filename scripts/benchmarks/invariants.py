"""Invariants of Gripper as a modeller would write them: on facts, and on one to three balls."""

QUANTIFIED = """\
always (forall (?b ?g) (imply (carry ?b ?g) (not (free ?g))))
never (exists (?b) (and (at ?b rooma) (at ?b roomb)))
never (exists (?b ?r ?g) (and (at ?b ?r) (carry ?b ?g)))
always (forall (?b ?g ?h) (imply (and (carry ?b ?g) (carry ?b ?h)) (= ?g ?h)))
always (forall (?b) (imply (ball ?b) (or (exists (?r) (at ?b ?r)) (exists (?g) (carry ?b ?g)))))
always (forall (?g) (imply (gripper ?g) (or (free ?g) (exists (?b) (carry ?b ?g)))))
always (exists (?r) (robot-in ?r))
always (forall (?r ?s) (imply (and (robot-in ?r) (robot-in ?s)) (= ?r ?s)))
always (forall (?b ?r) (imply (at ?b ?r) (and (ball ?b) (room ?r))))
always (imply (and (free left) (free right)) (forall (?b) (imply (ball ?b) \
(exists (?r) (at ?b ?r)))))
always (forall (?a ?b ?g) (imply (and (carry ?a ?g) (carry ?b ?g)) (= ?a ?b)))
never (exists (?a ?b) (and (not (= ?a ?b)) (carry ?a left) (carry ?b left)))
always (forall (?a ?b ?g ?h) (imply (and (carry ?a ?g) (carry ?b ?h) (not (= ?a ?b))) \
(not (= ?g ?h))))
never (exists (?a ?b ?f) (and (not (= ?a ?b)) (free ?f) (exists (?g) (carry ?a ?g)) \
(exists (?g) (carry ?b ?g))))
always (forall (?a ?b) (imply (and (carry ?a left) (carry ?b right)) \
(not (exists (?r) (or (at ?a ?r) (at ?b ?r))))))
never (exists (?a ?b ?c) (and (not (= ?a ?b)) (not (= ?a ?c)) (not (= ?b ?c)) \
(exists (?g) (carry ?a ?g)) (exists (?g) (carry ?b ?g)) (exists (?g) (carry ?c ?g))))
""".splitlines()
OF_ONE_BALL = [
    "never (and (at {ball} rooma) (carry {ball} left))",
    "always (or (at {ball} rooma) (at {ball} roomb) (exists (?g) (carry {ball} ?g)))",
    "always (forall (?b ?g) (imply (and (carry {ball} ?g) (carry ?b ?g)) (= ?b {ball})))",
]


def properties_text(count: int, balls: int) -> str:
    """The quantified ones come first."""
    rest = [
        OF_ONE_BALL[n % len(OF_ONE_BALL)].format(ball=f"ball{n % balls + 1}") for n in range(count)
    ]
    checks = [line.split(" ", 1) for line in [*QUANTIFIED, *rest][:count]]
    tables = [f'[[check]]\n{kind} = "{formula}"\n' for kind, formula in checks]
    return "\n".join(['problems = ["problem.pddl"]\n', *tables])
