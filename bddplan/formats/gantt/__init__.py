"""A plan as a Gantt chart. Only `figure` and `labels` load matplotlib."""
