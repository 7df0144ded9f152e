(define (problem logistics-4)
  (:domain logistics)
  (:objects
    town1 town2 town3 - town
    van1 van2 van3 - van
    airport1 airport2 airport3 - airport
    depot1 depot2 depot3 - place
    plane1 - plane
    parcel1 parcel2 parcel3 parcel4 - parcel)
  (:init
    (at plane1 airport1) (part-of airport1 town1) (part-of depot1 town1) (at van1 depot1)
    (part-of airport2 town2) (part-of depot2 town2) (at van2 depot2) (part-of airport3 town3)
    (part-of depot3 town3) (at van3 depot3) (at parcel1 depot1) (at parcel2 depot2)
    (at parcel3 depot3) (at parcel4 depot1))
  (:goal (and
    (at parcel1 depot2) (at parcel2 depot3) (at parcel3 depot1) (at parcel4 depot2))))
