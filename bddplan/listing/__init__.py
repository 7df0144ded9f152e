"""Searches that list states one by one, with no grounding. They suit tasks with few states."""
