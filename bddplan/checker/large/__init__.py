"""The checks of claims about a task whose actions are held as arrays."""
