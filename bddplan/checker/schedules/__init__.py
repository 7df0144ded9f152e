"""Shows that no schedule costs less than a bound, by a search that uses nothing of the planner's.

A schedule is valid as `semantics/validation/schedules.py` says, with durations that keep their
limits exactly. A node of `graph.Graph` stands for a set of situations: what holds and what runs,
and a region for the times and for the numbers that are not one value. Every schedule, less the
steps that `needless.py` leaves out, passes through the nodes of some path, at no less than their
costs. These are the reasons.

1. Order. The happenings of an instant do not interfere. So each can be taken next, with the same
   effects, and with the same cost unless a step has a preference. While a condition fails that
   must hold after the instant, the path takes a happening that helps it. Otherwise it takes the
   starts with invariants last. `repairs.py` has both rules.
2. Time. A start chooses its step's end, within the limits. Time passes up to the next end, the next
   milestone or the next response that is due, and only from an instant that may close.
3. Copies. Of the running steps of one instance, only some are listed. `copies.py` says between
   which of those the others end.
4. Precision. All that the proof's settings decide is whether a region is made larger, a copy is
   left off the list, or an instant's uses are forgotten. None of that loses a schedule.
5. Cost. Each start has one end, so cost may be moved from the end to the start. If no edge is
   negative after that, no part of a path costs more than the whole, and `estimate.py` adds time
   that the schedule must still take. Otherwise every node is visited.

Not every path is a schedule. So a cheap path refutes nothing: it only leaves the bound unproved.
"""
