"""The first stages of every answer: read, rewrite, ground, analyse. And the check of a plan."""
