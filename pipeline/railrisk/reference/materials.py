"""Hazardous materials and their Emergency Response Guidebook (ERG) zones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from railrisk.reference.tables import load_toml
from railrisk.units import FT_PER_MI

PERIODS = ("day", "night")
WINDS = ("low", "moderate", "high")


@dataclass(frozen=True, order=True)
class Zone:
    """The area to evacuate or shelter around one release.

    It is a square of side `downwind_mi` that starts at the release and lies downwind, plus the
    upwind half of the isolation circle. With no downwind distance it is the whole circle.
    """

    isolation_mi: float
    downwind_mi: float = 0.0

    @property
    def area_sq_mi(self) -> float:
        """The zone's area."""
        circle = math.pi * self.isolation_mi**2
        return self.downwind_mi**2 + circle / 2 if self.downwind_mi else circle

    @property
    def reach_mi(self) -> float:
        """The distance to the zone's farthest point."""
        return max(self.isolation_mi, math.hypot(self.downwind_mi, self.downwind_mi / 2))


@dataclass(frozen=True)
class Material:
    """A material, with its zone for each kind of spill."""

    name: str
    hazard: str
    small: Mapping[str, Zone]
    """By period."""
    large: Mapping[tuple[str, str], Zone]
    """By period and wind."""
    fire: Zone | None
    """A large spill that burns, for materials whose guide gives a tank-fire distance."""
    cars: str
    """The family of built-in cars that it uses or borrows."""
    un_numbers: tuple[int, ...] = ()
    aliases: tuple[str, ...] = ()
    floor: bool = False
    """Whether the ERG marks the largest distance "or more"."""
    source: str = ""

    @property
    def radius_mi(self) -> float:
        """The buffer radius: the largest distance that the ERG gives."""
        zones = [*self.small.values(), *self.large.values(), *([self.fire] if self.fire else [])]
        return max(max(zone.downwind_mi, zone.isolation_mi) for zone in zones)


def materials(erg: str = "2024") -> dict[str, Material]:
    """Return the built-in materials of one ERG edition by name."""
    current = load_toml("erg2024.toml")
    if erg == "2024":
        entries = current["materials"]
    else:
        older = load_toml(f"erg{erg}.toml")["materials"]
        entries = {n: current["materials"][n] | {"floor": False} | e for n, e in older.items()}
    return {
        name: material_from(name, _with_guide(entry, current["guides"]))
        for name, entry in entries.items()
    }


def material_from(name: str, entry: Mapping[str, Any]) -> Material:
    """Build a material from an entry of a data file or a study file."""
    small, large, fire_mi = entry["small"], entry["large"], entry.get("fire_mi")
    return Material(
        name=name,
        hazard=entry["hazard"],
        small={period: _zone(small, period, WINDS[0]) for period in PERIODS},
        large={(period, wind): _zone(large, period, wind) for period in PERIODS for wind in WINDS},
        fire=Zone(fire_mi) if fire_mi else None,
        cars=entry["cars"],
        un_numbers=tuple(entry.get("un", ())),
        aliases=tuple(entry.get("aliases", ())),
        floor=entry.get("floor", False),
        source=entry["source"],
    )


def _zone(spill: Mapping[str, Any], period: str, wind: str) -> Zone:
    downwind = spill.get(f"{period}_mi", 0.0)
    downwind_mi = downwind[WINDS.index(wind)] if isinstance(downwind, list) else downwind
    return Zone(spill["isolate_ft"] / FT_PER_MI, downwind_mi)


def _with_guide(entry: dict[str, Any], guides: Mapping[str, Any]) -> dict[str, Any]:
    if "guide" not in entry:
        return entry
    guide = guides[entry["guide"]]
    circle = {"isolate_ft": guide["isolate_ft"]}
    downwind_mi = guide.get("downwind_ft", 0) / FT_PER_MI
    return entry | {
        "small": circle,
        "large": circle | {"day_mi": downwind_mi, "night_mi": downwind_mi},
        "fire_mi": guide["fire_mi"],
        "source": f"ERG 2024 Guide {entry['guide']}, p. {guide['page']}",
    }
