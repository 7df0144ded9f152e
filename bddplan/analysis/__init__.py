"""Task to smaller task, and what can be proved about it without search."""
