"""What an analysis may claim of a ground task, and the check of each claim."""
