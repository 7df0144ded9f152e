"""The process that does the work, its limits and its channel. No BDD operation can be stopped."""
