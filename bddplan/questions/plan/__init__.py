"""One plan for one goal."""
