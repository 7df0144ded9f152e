"""What the problem as written means, one state at a time."""
