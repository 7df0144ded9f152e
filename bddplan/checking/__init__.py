"""Small, plain checkers of plans, policies and claims. They share no code with what they check."""
