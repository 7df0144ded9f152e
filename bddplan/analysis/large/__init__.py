"""The passes over all actions, for a task that holds them as arrays.

Each has a plain twin for small tasks, and gives the same result.
"""
