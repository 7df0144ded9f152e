"""`bddplan report`: from the results of runs to tables, plots, and a page that has both."""
