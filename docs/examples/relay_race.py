"""Writes a task whose one action has nearly a trillion instances."""

RUNNERS = [f"runner{number}" for number in range(1000)]

print(f"""
(define (domain relay-race)
  (:predicates (rested ?runner) (ran ?runner))
  (:action race
    :parameters (?a ?b ?c ?d)
    :precondition (and (rested ?a) (rested ?b) (rested ?c) (rested ?d)
                       (not (= ?a ?b)) (not (= ?a ?c)) (not (= ?a ?d))
                       (not (= ?b ?c)) (not (= ?b ?d)) (not (= ?c ?d)))
    :effect (and (ran ?a) (ran ?b) (ran ?c) (ran ?d)
                 (not (rested ?a)) (not (rested ?b)) (not (rested ?c)) (not (rested ?d)))))
(define (problem club) (:domain relay-race)
  (:objects {" ".join(RUNNERS)})
  (:init {" ".join(f"(rested {runner})" for runner in RUNNERS)})
  (:goal (and {" ".join(f"(ran {runner})" for runner in RUNNERS[-5:])})))
""")
