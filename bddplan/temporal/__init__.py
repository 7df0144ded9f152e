"""Schedules: plans whose actions overlap. Nothing here is trusted."""
