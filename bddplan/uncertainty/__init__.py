"""Policies and conformant plans: for several outcomes, and for several initial states."""
