"""Policies, and plans that work from every possible start."""
