"""Checks plans and policies."""
