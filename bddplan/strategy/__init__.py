"""Chooses how to search, from the task's structure and from trials. It never changes an answer."""
