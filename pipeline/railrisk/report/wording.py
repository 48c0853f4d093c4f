"""Numbers as a person would say them. Rounding never turns something into nothing, or into all."""

import math
from decimal import Decimal

from railrisk.phrases import counted

SLIGHT = 0.05
"""A relative change below this is called "about the same", with its figure beside it."""
_EQUAL = 1e-9
_COMPASS = (
    "north", "north-northeast", "northeast", "east-northeast", "east", "east-southeast",
    "southeast", "south-southeast", "south", "south-southwest", "southwest", "west-southwest",
    "west", "west-northwest", "northwest", "north-northwest",
)  # fmt: skip


def rounded(value: float, figures: int = 2) -> str:
    """Return a number to some significant figures: "3,700", "0.84", "1.4 million"."""
    if math.isnan(value):
        return "unknown"
    short = Decimal(f"{value + 0.0:.{figures}g}")
    for size, word in ((10**9, "billion"), (10**6, "million")):
        if abs(short) >= size:
            return f"{(short / size).normalize():,f} {word}"
    return f"{short:,f}"


def whole(value: float) -> str:
    """Return miles or carloads: whole numbers from 10 up, and two figures below."""
    return f"{value:,.0f}" if abs(value) >= 10 else rounded(value)


def people(value: float) -> str:
    """Return a rounded number of people."""
    return counted(rounded(value), "person", "people")


def percent(share: float) -> str:
    """Return a share of a whole, or a relative change, as a round percentage."""
    if math.isnan(share):
        return "unknown"
    if _EQUAL < share < 0.0095:
        return f"{share:.1%}" if share >= 0.001 else "less than 0.1%"
    if 0.99 < share < 1 - _EQUAL:
        return "more than 99%"
    return f"{share:,.0%}"


def once_in(per_year: float) -> str:
    """Return a frequency for a table: "1 in 3,700 years", "2.4 a year"."""
    if per_year == 0:
        return "none"
    years = rounded(1 / per_year)
    return f"{rounded(per_year)} a year" if per_year > 1 or years == "1" else f"1 in {years} years"


def how_often(per_year: float, noun: str = "release") -> str:
    """Return a frequency for a sentence: "about 1 release in 3,700 years"."""
    if per_year == 0:
        return f"no {noun}s"
    number, _, rest = once_in(per_year).partition(" a year")
    if " in " in number:
        return f"about 1 {noun}{number.removeprefix('1')}{rest}"
    return f"about {counted(number, noun)} a year"


def same(one: float, other: float) -> bool:
    """Tell whether two figures differ by no more than the arithmetic's own error."""
    return math.isclose(one, other, rel_tol=_EQUAL)


def slight(new: float, old: float) -> bool:
    """Tell whether a change is too small to matter."""
    return abs(new - old) <= SLIGHT * old


def change(new: float, old: float) -> str:
    """Return a change for a table: "56% lower", "no change"."""
    if same(new, old):
        return "no change"
    if old == 0:
        return "up from zero"
    if new >= 2 * old:
        return f"{rounded(new / old)} times as high"
    return f"{percent(abs(new / old - 1))} {'lower' if new < old else 'higher'}"


def effect(new: float, old: float, what: str = "the risk") -> str:
    """Return a change as the words that follow "would": "cut the risk by 56%"."""
    if same(new, old):
        return f"leave {what} unchanged"
    if old == 0:
        return f"raise {what} above zero"
    if slight(new, old):
        return f"leave {what} about the same ({change(new, old)})"
    if new >= 2 * old:
        return f"multiply {what} by {rounded(new / old)}"
    return f"{'cut' if new < old else 'raise'} {what} by {percent(abs(new / old - 1))}"


def from_to(old: float, new: float) -> str:
    """Return "from 16 to 4.5", with as many figures as it takes to tell the two apart."""
    figures = next((n for n in range(2, 7) if rounded(old, n) != rounded(new, n)), 2)
    return f"from {rounded(old, figures)} to {rounded(new, figures)}"


def capital(text: str) -> str:
    """Start a sentence, leaving the other letters alone."""
    return text[:1].upper() + text[1:]


def compass(bearing_deg: float) -> str:
    """Return "southwest" for 225."""
    return _COMPASS[round(bearing_deg * len(_COMPASS) / 360) % len(_COMPASS)]
