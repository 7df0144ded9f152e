"""The hot loops of the search on a site."""
