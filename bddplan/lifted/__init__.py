"""A search on schemas, for tasks with too many instances to list."""
