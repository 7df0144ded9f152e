"""A* on single states, thousands at a time in NumPy arrays."""
