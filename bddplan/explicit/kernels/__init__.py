"""The hot loops of the searches over single states. `native` says how they are written."""
