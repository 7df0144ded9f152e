"""Which searches run, and who gets the cores. None of it changes an answer."""
