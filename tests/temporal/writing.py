"""Short ways to write a small task with time."""

ATOMS = "(p) (q) (r) (done)"


def durative(name, duration, condition="", effect=""):
    """A number is a fixed duration."""
    limits = duration if isinstance(duration, str) else f"(= ?duration {duration})"
    return (
        f"(:durative-action {name} :parameters () :duration {limits}"
        f" :condition (and {condition}) :effect (and {effect}))"
    )


def plain(name, condition="", effect=""):
    return f"(:action {name} :parameters () :precondition (and {condition}) :effect (and {effect}))"


def task(*actions, init="", goal="(done)", more=""):
    return (
        f"(define (domain d) (:predicates {ATOMS}) (:functions (level) (spent))"
        f" {' '.join(actions)})",
        f"(define (problem p) (:domain d) (:init {init}) (:goal (and {goal})) {more})",
    )
