"""Smaller problems, found before any instance is made: each keeps some instances of each schema."""
