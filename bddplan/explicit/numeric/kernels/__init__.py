"""The hot loops of the search on plain values. `native` says how they are written."""
