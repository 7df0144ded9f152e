"""The compiled loops of the check. They share no code with those of the search."""
