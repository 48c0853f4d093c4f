"""Counts and lists in sentences."""

from collections.abc import Sequence


def counted(number: str | int, noun: str, plural: str = "") -> str:
    """Return a number with its noun: "1 mile", "1,200 miles"."""
    text = number if isinstance(number, str) else f"{number:,}"
    return f"{text} {noun if text == '1' else plural or noun + 's'}"


def listed(words: Sequence[str], joint: str = "and") -> str:
    """Return "a", "a and b" or "a, b and c"."""
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def at(place: str) -> str:
    """Return "at Gary, IN", or "near Gary, IN" as it is."""
    return place if place.startswith("near ") else f"at {place}"
