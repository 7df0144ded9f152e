"""Checks proofs about the schemas, by joins over the listed states. Nothing is grounded."""
