"""One file for each algorithm. `forward` is the one that the others build on."""
