"""Numeric fluents as bits, and arithmetic as derived atoms. No later stage knows of numbers."""
