"""Why there is no plan: causes, repairs and likely slips."""
