"""Decoupled search, for tasks whose parts are tied only through one centre."""
