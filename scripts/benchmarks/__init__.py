"""What `benchmark.py` can measure, a module for each, and what they share."""
