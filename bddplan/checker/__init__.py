"""All that is trusted: plans, policies and proofs, judged on the problem as written."""
