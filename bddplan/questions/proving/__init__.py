"""Makes the proof of an answer, and has the verifier check it. Nothing here is trusted."""
