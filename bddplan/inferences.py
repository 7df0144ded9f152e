"""The log of a proof that a shop has no schedule. `checker/loads/replay.py` has each rule.

An entry is five whole numbers: the rule, a resource, a node, and two more. Certificates hold these
numbers, so none may change.
"""

ENTRY = 5
# These narrow a window.
LAST, BEHIND, BLOCKED = 0, 1, 2
# These open a case.
ASSUME_ORDER, ASSUME_MODE = 3, 4
# These refute the case that was opened last, or else the whole.
NO_ROOM, OVERLOAD, ALL_ORDERS, ALL_MODES = 5, 6, 7, 8
