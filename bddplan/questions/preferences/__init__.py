"""The best plan under preferences, and under a metric that steps improve."""
