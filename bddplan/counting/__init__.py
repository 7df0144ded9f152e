"""Counts, lists and samples the plans that a search's layers hold."""
