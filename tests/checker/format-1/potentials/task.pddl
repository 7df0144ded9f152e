; Parcels travel by van within a town, and by plane between towns.
(define (domain logistics)
  (:requirements :typing)
  (:types parcel vehicle - thing  van plane - vehicle  airport - place  town)
  (:predicates (at ?t - thing ?p - place) (in ?p - parcel ?v - vehicle)
               (part-of ?p - place ?t - town))
  (:action load
    :parameters (?p - parcel ?v - vehicle ?here - place)
    :precondition (and (at ?p ?here) (at ?v ?here))
    :effect (and (not (at ?p ?here)) (in ?p ?v)))
  (:action unload
    :parameters (?p - parcel ?v - vehicle ?here - place)
    :precondition (and (in ?p ?v) (at ?v ?here))
    :effect (and (not (in ?p ?v)) (at ?p ?here)))
  (:action drive
    :parameters (?v - van ?from ?to - place ?t - town)
    :precondition (and (at ?v ?from) (part-of ?from ?t) (part-of ?to ?t))
    :effect (and (not (at ?v ?from)) (at ?v ?to)))
  (:action fly
    :parameters (?v - plane ?from ?to - airport)
    :precondition (at ?v ?from)
    :effect (and (not (at ?v ?from)) (at ?v ?to))))
(define (problem logistics-2)
  (:domain logistics)
  (:objects
    town1 town2 - town
    van1 van2 - van
    airport1 airport2 - airport
    depot1 depot2 - place
    plane1 - plane
    parcel1 parcel2 - parcel)
  (:init
    (at plane1 airport1) (part-of airport1 town1) (part-of depot1 town1) (at van1 depot1)
    (part-of airport2 town2) (part-of depot2 town2) (at van2 depot2) (at parcel1 depot1)
    (at parcel2 depot2))
  (:goal (and
    (at parcel1 depot2) (at parcel2 depot1))))
