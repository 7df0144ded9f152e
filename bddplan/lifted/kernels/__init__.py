"""The hot loops of the search on schemas."""
