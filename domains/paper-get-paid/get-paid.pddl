; Take the dictionary and the briefcase to the office, and leave the paycheck at the bank.
(define (problem get-paid)
  (:domain briefcase)
  (:objects paycheck dictionary - item  home office bank - place)
  (:init (case-at home) (at paycheck home) (at dictionary home) (packed paycheck))
  (:goal (and (case-at office) (at dictionary office) (at paycheck bank))))
