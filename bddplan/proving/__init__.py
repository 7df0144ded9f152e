"""Makes the proof of an answer, and has the checker check it. Nothing here is trusted."""
