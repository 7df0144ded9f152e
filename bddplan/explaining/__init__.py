"""Why there is no plan, what would give one, and likely slips in a model."""
