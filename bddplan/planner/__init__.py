"""Joins the stages, from a question to its answer. It runs inside a worker process."""
