"""Shows that no schedule costs less than a bound, by a search that uses nothing of the planner's.

A schedule is valid as `semantics/validation/schedules.py` says, with durations that keep their
limits exactly. Every one is a path of `graph.Graph` that costs no more, for these reasons.

1. Order. The happenings of an instant do not interfere. So each can be taken next, and has the
   same effects and the same cost whenever it is. After the last, all `over all` conditions of
   what runs hold, as do `always` and each `hold-after` whose time has come. So while one of them
   fails, the instant is not over, and has a further happening that writes to what the condition
   reads, or that ends its action. The path takes that one next.
2. Time. The path keeps the order of the instants, and takes none later than the schedule does.
   Without a grid, it takes each as early as the instant before it, the least durations of what
   ends, and its timed literals allow. The happening that needs the longest wait goes first. On a
   grid, it rounds each time down. That keeps the limits of durations and the times of timed
   literals, as each is checked to lie on the grid. Either way, no deadline is met later.
3. Copies. The running copies of an action are one entry, which may end as soon as any of them may.
4. Cost. Each start has one end, so cost may be moved from the end to the start. After that no edge
   is negative, so no part of a path costs more than the whole. Waiting costs no more than the
   makespan does, and penalties, which are never negative, are left out. `estimate.py` adds time
   that the schedule itself must still take.
5. The rest. Constraints that the graph does not look at can only rule schedules out. A number that
   nothing reads keeps its first value, which changes no condition and no cost.

Not every path is a schedule. So a cheap path refutes nothing: it only leaves the bound unproved.
"""
