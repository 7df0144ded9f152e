"""A clean task, and the findings once it is edited."""

from bddplan.questions.check import review
from tests.running import brief

DOMAIN = """(define (domain post)
  (:requirements :typing :fluents :durative-actions)
  (:types van parcel place)
  (:constants depot - place)
  (:predicates (at ?v - van ?l - place) (road ?a ?b - place) (lies ?p - parcel ?l - place)
    (in ?p - parcel ?v - van) (idle) (clean ?v - van))
  (:functions (fuel ?v - van) (total-cost))
  (:action drive
    :parameters (?v - van ?a ?b - place)
    :precondition (and (at ?v ?a) (road ?a ?b) (not (= ?a ?b)) (>= (fuel ?v) 2))
    :effect (and (not (at ?v ?a)) (at ?v ?b) (decrease (fuel ?v) 2) (increase (total-cost) 1)))
  (:action load
    :parameters (?p - parcel ?v - van ?l - place)
    :precondition (and (idle) (at ?v ?l) (lies ?p ?l) (forall (?q - parcel) (not (in ?q ?v))))
    :effect (and (in ?p ?v) (not (lies ?p ?l)) (when (clean ?v) (not (clean ?v)))))
  (:action unload
    :parameters (?p - parcel ?v - van ?l - place)
    :precondition (and (at ?v ?l) (in ?p ?v))
    :effect (and (lies ?p ?l) (not (in ?p ?v))))
  (:durative-action wash
    :parameters (?w - van)
    :duration (= ?duration 5)
    :condition (and (at start (idle)) (over all (at ?w depot)))
    :effect (and (at start (not (idle))) (at end (idle)) (at end (clean ?w)))))
"""
PROBLEM = """(define (problem round) (:domain post)
  (:objects bus - van box - parcel mill quay - place)
  (:init (idle) (at bus depot) (lies box mill) (= (fuel bus) 9)
    (road depot mill) (road mill quay))
  (:goal (and (lies box quay) (clean bus)))
  (:metric minimize (total-cost)))
"""


def edited(*changes):
    files = [DOMAIN, PROBLEM]
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert "".join(files).count(old) == 1, old
        files = [text.replace(old, new) for text in files]
    return files


def findings(files):
    return review(brief(files), lambda _: None).findings


def texts(files):
    return [finding.text for finding in findings(files)]
