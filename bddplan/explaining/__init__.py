"""Finds why a goal is out of reach, and the slips in a model that cause it."""
