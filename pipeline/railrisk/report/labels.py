"""Readers' words and colours for the things that a study compares."""

from itertools import cycle

from railrisk.report import style
from railrisk.study.result import Result
from railrisk.study.routings import AVOID, UPGRADE

_ROUTINGS = {
    "practical": "Usual route",
    "shortest": "Shortest route",
    "least-risk": "Least-risk route",
    "least-exposure": "Least-exposure route",
    AVOID: "Detour",
}
_NUMBERED = {"alternative": "Alternative", "frontier": "Compromise"}
_CARS = {"baseline": "Baseline car", "enhanced": "Enhanced car"}
# After Okabe and Ito's colours, the darker ones of Paul Tol's "muted" set.
_COLOURS = (
    style.BLUE, style.VERMILION, style.GREEN, style.PURPLE, style.INK, style.ORANGE, style.SKY,
    "#882255", "#999933", "#332288", "#44AA99", "#117733",
)  # fmt: skip
_UPGRADED = {style.BLUE: style.SKY, style.VERMILION: style.ORANGE}


def routing_label(name: str) -> str:
    """Return a routing's name as a reader would say it: "Detour, upgraded track"."""
    if name.endswith(UPGRADE):
        return f"{routing_label(name.removesuffix(UPGRADE))}, upgraded track"
    kind, _, number = name.partition("-")
    return f"{_NUMBERED[kind]} {number}" if kind in _NUMBERED else _ROUTINGS.get(name, name)


def car_label(name: str) -> str:
    """Return a car's name for a reader. A user's own name for a car is kept as typed."""
    return _CARS.get(name, name)


def routing_colours(result: Result) -> dict[str, str]:
    """Return each routing's colour. Upgraded track takes a lighter shade of its route's."""
    names = list(result.alternatives["routing"].unique())
    upgrades = [name for name in names if name.endswith(UPGRADE)]
    free = [c for c in _COLOURS if not upgrades or c not in _UPGRADED.values()]
    colours = dict(zip((n for n in names if n not in upgrades), cycle(free)))
    return colours | {name: _UPGRADED[colours[name.removesuffix(UPGRADE)]] for name in upgrades}


def short(text: str, most: int = 30) -> str:
    """Fit a user's text on one line. The middle goes, since names often differ at the end."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= most else f"{text[: most - 9]}…{text[-8:]}"
