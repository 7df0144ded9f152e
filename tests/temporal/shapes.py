"""Tasks of the shapes that a bound can get wrong, each with its optimum."""

from fractions import Fraction

from tests.temporal.writing import durative, plain, task

FINISH = "(at end (done))"
SPENDING = "(:metric minimize (spent))"
UP_TO_THREE = "(and (>= ?duration 1) (<= ?duration 3))"
BORROWS, POURS = "(at start (not (p))) (at end (p))", "(at end (increase (level) (* 2 ?duration)))"
LENDS = "(at start (increase (level) 1)) (at end (decrease (level) 1))"
SLOW = durative("slow", 3, effect=FINISH)
MATCH = durative("match", 1, "(at start (q))", "(at start (and (p) (not (q)))) (at end (not (p)))")
MEND = durative("mend", 2, "(over all (p))", FINISH)
TAXI = durative("taxi", 1, effect=f"(at start (increase (spent) 7)) {FINISH}")


def renting(start, end, condition=""):
    effect = f"(at start {start}) (at end {end}) {FINISH}"
    return task(
        TAXI, durative("rent", 1, condition, effect), init="(p) (= (spent) 0)", more=SPENDING
    )


TASKS = {
    "a refund of a number that is read": (
        renting("(increase (spent) 10)", "(decrease (spent) 8)", "(at start (< (spent) 5))"),
        2,
    ),
    "a refund under a condition": (
        renting("(increase (spent) 10)", "(when (p) (decrease (spent) 8))"),
        2,
    ),
    "a loan that the end pays back": (renting("(decrease (spent) 8)", "(increase (spent) 10)"), 2),
    "no duration, and an invariant that nothing makes true": (
        task(SLOW, durative("flick", 0, "(over all (p))", FINISH)),
        0,
    ),
    "no duration, by a static value": (
        task(
            SLOW,
            durative("flick", "(= ?duration (level))", "(over all (p))", FINISH),
            init="(= (level) 0)",
        ),
        0,
    ),
    "a duration that shrinks to nothing": (
        task(
            SLOW,
            durative("drain", 1, effect="(at end (assign (level) 0))"),
            durative("flick", "(= ?duration (level))", "(over all (p))", FINISH),
            init="(= (level) 2)",
        ),
        1,
    ),
    "only an upper limit, and an invariant that comes late": (
        task(
            SLOW,
            durative("light", 5, effect="(at end (p))"),
            durative("quick", "(<= ?duration 1)", "(over all (p))", FINISH),
        ),
        3,
    ),
    "only a lower limit": (
        task(
            durative("hold", "(>= ?duration 1)", effect="(at start (p)) (at end (not (p)))"),
            durative("work", 4, "(over all (p))", FINISH),
        ),
        4,
    ),
    "a window that an upper limit closes": (task(MATCH, MEND, SLOW, init="(q)"), 3),
    "the same window, and a hold-after that the last end meets": (
        task(MATCH, MEND, SLOW, init="(q)", more="(:constraints (hold-after 1 (done)))"),
        3,
    ),
    "an end at the instant of a timed literal": (task(MEND, init="(p) (at 2 (not (p)))"), 2),
    "two actions that give one atom, and need not wait for each other": (
        task(
            durative(
                "both",
                4,
                "(at start (p))",
                f"(at start (not (p))) (at end (p)) (at end (r)) {FINISH}",
            ),
            durative("left", 2, "(at start (p))", "(at end (p)) (at end (r))"),
            durative("right", 2, "(at start (p))", f"(at end (p)) {FINISH}"),
            init="(p)",
            goal="(r) (done)",
        ),
        2,
    ),
    "two ends at one instant": (
        task(
            durative("left", 2, "(over all (p))", "(at end (not (q))) (at end (r))"),
            durative("right", 3, "(over all (q))", f"(at end (not (p))) {FINISH}"),
            init="(p) (q)",
            goal="(r) (done)",
        ),
        3,
    ),
    "two starts at one instant": (
        task(
            durative("left", 2, "(over all (p))", "(at start (q))"),
            durative("right", 2, "(over all (q))", f"(at start (p)) {FINISH}"),
        ),
        2,
    ),
    "two starts at one instant, for a derived atom and a number": (
        task(
            "(:derived (r) (or (p) (q)))",
            durative("left", 2, "(over all (r))", "(at start (increase (level) 1))"),
            durative("right", 2, "(over all (> (level) 0))", f"(at start (p)) {FINISH}"),
            init="(= (level) 0)",
        ),
        2,
    ),
    "an action of no duration that an always ties to a start": (
        task(
            durative("work", 2, "(over all (p))", f"(at start (q)) {FINISH}"),
            durative("flick", 0, "(over all (r))", "(at end (p))"),
            more="(:constraints (always (or (and (p) (q)) (and (not (p)) (not (q))))))",
        ),
        2,
    ),
    "a duration that the end reads, after it has shrunk": (
        task(
            durative(
                "fill",
                "(= ?duration (level))",
                "(at start (p))",
                "(at start (not (p))) (at start (assign (level) 1))"
                " (at end (increase (spent) ?duration)) (at end (p))",
            ),
            init="(p) (= (level) 3) (= (spent) 0)",
            goal="(>= (spent) 4)",
        ),
        4,
    ),
    "an end that must wait for the condition of hold-after": (
        task(
            durative("make", 5, effect="(at end (p))"),
            durative("other", 4, effect=FINISH),
            more="(:constraints (hold-after 3 (p)))",
        ),
        5,
    ),
    "a start that hold-after rules out": (
        task(
            durative("first", 4, effect="(at end (q))"),
            durative("second", 1, "(at start (q))", "(at end (p))"),
            goal="(p)",
            more="(:constraints (hold-after 3 (p)))",
        ),
        None,
    ),
    "three steps of one action at once": (
        task(
            durative("shout", 1, "(at start (< (level) 1))", "(at end (increase (level) 1))"),
            init="(= (level) 0)",
            goal="(>= (level) 3)",
        ),
        1,
    ),
    "two chosen durations that must add up": (
        task(
            durative("pour", UP_TO_THREE, "(at start (p))", f"{BORROWS} {POURS}"),
            init="(p) (= (level) 0)",
            goal="(>= (level) 9) (<= (level) 10)",
        ),
        Fraction(9, 2),
    ),
    "a chosen duration that no decimal gives": (
        task(
            durative("pour", UP_TO_THREE, "(at start (p))", f"{BORROWS} {POURS.replace('2', '3')}"),
            init="(p) (= (level) 0)",
            goal="(>= (level) 7)",
        ),
        Fraction(7, 3),
    ),
    "a chosen duration that must pass a limit": (
        task(
            durative("pour", UP_TO_THREE, "(at start (p))", f"{BORROWS} {POURS}"),
            init="(p) (= (level) 0)",
            goal="(> (level) 4)",
        ),
        2,
    ),
    "a band that falls between one step and two": (
        task(
            durative("pour", "(and (>= ?duration 3) (<= ?duration 4))", effect=POURS),
            init="(= (level) 0)",
            goal="(>= (level) 9) (<= (level) 11)",
        ),
        None,
    ),
    "a chosen duration that trades time for cost": (
        task(
            durative(
                "drive",
                UP_TO_THREE,
                effect=f"(at end (increase (spent) (- 9 (* 3 ?duration)))) {FINISH}",
            ),
            init="(= (spent) 0)",
            more="(:metric minimize (+ (total-time) (spent)))",
        ),
        3,
    ),
    "a reward that a deadline lets be earned three times": (
        task(
            durative(
                "job",
                2,
                "(at start (p)) (over all (q))",
                f"{BORROWS} (at end (decrease (spent) 4)) {FINISH}",
            ),
            init="(p) (q) (at 8 (not (q))) (= (spent) 0)",
            more=SPENDING,
        ),
        -12,
    ),
    "a refund above the price": (
        task(
            TAXI,
            durative(
                "rent",
                1,
                "(at start (p))",
                "(at start (and (not (p)) (increase (spent) 8))) (at end (decrease (spent) 10))",
            ),
            init="(p) (= (spent) 0)",
            more=SPENDING,
        ),
        5,
    ),
    "an effect under a condition over all": (
        task(durative("work", 2, effect=f"(when (over all (p)) {FINISH})"), init="(at 3 (p))"),
        5,
    ),
    "two actions with one name": (
        task(
            durative("work", 5, effect="(at end (p))"),
            durative("work", 2, effect="(at end (q))"),
            durative("last", 4, "(at start (q))", FINISH),
            goal="(p) (done)",
        ),
        6,
    ),
    "a period of no length": (
        task(
            durative("work", 4, effect=f"(at start (not (p))) (at end (p)) {FINISH}"),
            init="(p)",
            more="(:constraints (hold-during 3 3 (p)))",
        ),
        7,
    ),
    "a response that comes too late": (
        task(
            durative("work", 3, effect=f"(at start (p)) (at end (not (p))) {FINISH}"),
            more="(:constraints (always-within 2 (p) (done)))",
        ),
        None,
    ),
    "a second step that only lends more": (
        task(
            durative("lend", 2, effect=f"{LENDS} (at end (p))"),
            durative("work", 1, "(at start (>= (level) 2))", FINISH),
            init="(= (level) 0)",
        ),
        2,
    ),
    "a second step for an atom that is used up": (
        task(
            durative("make", 2, effect="(at end (p))"),
            durative("first", 1, "(at start (p))", "(at start (not (p))) (at end (q))"),
            durative("second", 1, "(at start (and (p) (q)))", FINISH),
        ),
        4,
    ),
    "a capacity, and a deadline that leaves no room for a gap": (
        task(
            *[
                durative(f"job-{x}", 2, "(at start (< (level) 2))", f"{LENDS} (at end ({x}))")
                for x in "pqr"
            ],
            init="(= (level) 0)",
            goal="(p) (q) (r)",
            more="(:constraints (within 4 (and (p) (q) (r))))",
        ),
        None,
    ),
    "a number that must pass the goal and come back": (
        task(
            durative("fill", 1, "(at start (p))", f"{BORROWS} (at end (increase (level) 5))"),
            durative("drain", 1, "(at start (>= (level) 5))", "(at end (decrease (level) 3))"),
            init="(p) (= (level) 0)",
            goal="(= (level) 2)",
        ),
        2,
    ),
    "a refund to a number with arguments": (
        (
            "(define (domain d) (:predicates (done ?x)) (:functions (spent ?x) (paid ?x) (back ?x))"
            " (:durative-action rent :parameters (?x) :duration (= ?duration 2) :effect (and"
            " (at start (increase (spent ?x) (paid ?x))) (at end (decrease (spent ?x) (back ?x)))"
            " (at end (done ?x)))))",
            "(define (problem p) (:domain d) (:objects a b) (:init (= (spent a) 0) (= (spent b) 0)"
            " (= (paid a) 10) (= (back a) 8) (= (paid b) 3) (= (back b) 2))"
            " (:goal (and (done a) (done b))) (:metric minimize (+ (spent a) (spent b))))",
        ),
        3,
    ),
    "a level that halves and never gets to zero": (
        task(
            durative("halve", 1, "(at start (p))", f"{BORROWS} (at end (scale-down (level) 2))"),
            init="(p) (= (level) 8)",
            goal="(<= (level) 0)",
        ),
        None,
    ),
    "a deadline that leaves room for only a tiny gap": (
        task(
            durative("first", 1, effect="(at end (q))"),
            durative("second", 1, "(at start (q))", FINISH),
            more="(:constraints (within 2.0000005 (done)))",
        ),
        2,
    ),
    "no plan, while a count of the cost grows for ever": (
        task(
            durative("swing", 1, effect="(at end (increase (spent) 1))"),
            plain("left", effect="(p) (not (q))"),
            plain("right", effect="(q) (not (p))"),
            init="(= (spent) 0)",
            goal="(p) (q)",
            more=SPENDING,
        ),
        None,
    ),
}
