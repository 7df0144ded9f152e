"""Rules that reach the goal whatever the outcomes."""
