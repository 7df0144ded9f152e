"""One cheapest sequence of steps. `pipeline.py` shows the way from a problem to its answer."""
