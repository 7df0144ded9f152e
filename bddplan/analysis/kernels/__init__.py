"""The hot loops of the analyses. `native` says how they are written."""
