"""Rewrites from one problem to another. They are the planner's, and are not trusted."""
