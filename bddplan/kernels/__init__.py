"""The planner's hot loops. `native` says how they are written, built and called."""
