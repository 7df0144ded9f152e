"""Finds a first plan and then cheaper ones, over both single states and sets."""
