"""Text to a lifted problem, with errors that name their place."""
