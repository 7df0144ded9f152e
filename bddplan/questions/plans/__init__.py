"""All plans: how many, the cheapest ones, and random ones."""
