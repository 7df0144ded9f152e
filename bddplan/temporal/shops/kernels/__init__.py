"""The hot loops of the searches on a shop."""
