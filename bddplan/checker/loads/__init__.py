"""Bounds a schedule by the load on its machines, pools and agents. It shares no planner's code.

Take any valid schedule whose durations keep their limits exactly, with its gaps taken as zero.

1. `steps.py` lists all steps that it may have, with literals that each surely needs, may give and
   surely takes, and a time before which it cannot start.
2. `operations.py` confirms that the schedule has a step from each of some disjoint sets. The first
   of a set to end is its operation. Cut to its least duration, it still keeps its release time, its
   due time and its precedences. So it does with all times rounded down to any unit.
3. `resources.py` confirms that the steps which run at one time keep within some capacities.
4. `replay.py` follows a log that shows that no such operations end within a horizon. Or else
   `agents.py` confirms that each agent does one thing at a time, and `rounds.py` that the agents
   together cannot do all operations sooner.
5. No step lowers the metric, so the schedule costs at least what its makespan does.
"""
