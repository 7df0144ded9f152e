"""Answers as files: JSON records, plots, and writing a file whole."""
