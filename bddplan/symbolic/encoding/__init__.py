"""Task to BDDs: the order of the variables, sets of states and transition relations."""
