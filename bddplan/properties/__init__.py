"""Settles what is believed of all reachable states, for `bddplan test` and `bddplan diff`."""
