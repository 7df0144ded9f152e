"""The best trade between wishes and costs: preferences, and metrics that steps improve."""
