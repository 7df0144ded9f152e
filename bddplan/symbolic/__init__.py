"""Searches over sets of states. `forward` is the one that the others build on."""
