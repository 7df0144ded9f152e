"""Runs over suites: finding tasks, keeping results, comparing them and reporting."""
