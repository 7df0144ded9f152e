"""Steps that every plan needs, on machines and pools: their bounds, and their best order."""
