"""Task to BDDs: variables, their order, sets of states and transition relations."""
