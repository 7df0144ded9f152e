"""The best plan where steps may improve the metric."""
