; Derived predicates: a node is live if closed lines join it to a plant.
(define (domain power-grid)
  (:requirements :adl :derived-predicates)
  (:types node)
  (:predicates (plant ?n - node) (faulty ?n - node) (line ?a ?b - node) (closed ?a ?b - node)
               (live ?n - node) (safe))
  (:derived (live ?n - node)
    (or (plant ?n)
        (exists (?m - node) (and (live ?m) (or (closed ?m ?n) (closed ?n ?m))))))
  (:derived (safe) (forall (?n - node) (imply (faulty ?n) (not (live ?n)))))
  (:action open
    :parameters (?a ?b - node)
    :precondition (closed ?a ?b)
    :effect (not (closed ?a ?b)))
  (:action close
    :parameters (?a ?b - node)
    :precondition (and (safe) (line ?a ?b) (not (closed ?a ?b)))
    :effect (closed ?a ?b)))
