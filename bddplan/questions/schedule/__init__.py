"""A plan with times, where actions may overlap, and a bound on all such plans."""
