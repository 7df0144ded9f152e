"""One plan for every start and every outcome."""
