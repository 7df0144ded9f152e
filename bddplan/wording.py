"""Phrases that messages share."""


def counted(number: int, noun: str) -> str:
    """Such as `1 step` or `1,023 steps`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
