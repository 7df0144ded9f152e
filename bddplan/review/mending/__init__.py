"""Rewrites a file that the reader has refused into what was probably meant, and notes each change.

The reader then finds the errors that lay behind. Nothing is ever solved from a mended file.
"""
