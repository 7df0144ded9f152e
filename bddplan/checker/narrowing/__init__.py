"""Checks that some instances of the schemas can be left out, without making any instance."""
