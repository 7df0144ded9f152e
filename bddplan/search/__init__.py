"""Search over sets of states: layers, two directions that meet, and plan extraction."""
