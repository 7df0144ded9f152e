"""Agents that travel between jobs: plans made a goal at a time, and bounds on their rounds."""
