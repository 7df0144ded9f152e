"""The problems that a proof may speak of in place of the one as written, and why that is enough.

The checker derives each for itself. The planner's version of one is never looked at.
"""
