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
