"""Lifted problem to ground task."""
