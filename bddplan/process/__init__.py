"""Runs the planner in a worker process, since no BDD operation can be stopped from inside."""
