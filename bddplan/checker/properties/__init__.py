"""Checks what is claimed of all reachable states of the problem as written."""
