"""What may follow a release: spill size, time of day, wind and fire."""

from dataclasses import dataclass, field

from railrisk.reference.materials import WINDS, Material, Zone
from railrisk.reference.rates import large_spill_probability


@dataclass(frozen=True)
class Conditions:
    """The probabilities that split a release into scenarios."""

    large_spill: float = field(default_factory=large_spill_probability)
    night: float = 0.5
    fire: float = 1.0
    wind_mix: tuple[float, ...] = (1.0, 0.0, 0.0)
    """Low, moderate and high wind."""


@dataclass(frozen=True)
class Scenario:
    """One outcome of a release, and its probability given a release."""

    size: str
    period: str
    probability: float
    zone: Zone


def scenarios(material: Material, conditions: Conditions) -> list[Scenario]:
    """Return the outcomes that can follow a release. Their probabilities sum to 1."""
    found = []
    for period, p_period in (("day", 1 - conditions.night), ("night", conditions.night)):
        p_small = p_period * (1 - conditions.large_spill)
        found.append(Scenario("small", period, p_small, material.small[period]))
        found += [
            Scenario("large", period, p_period * conditions.large_spill * p_zone, zone)
            for zone, p_zone in _large_zones(material, period, conditions).items()
        ]
    return [scenario for scenario in found if scenario.probability > 0]


def _large_zones(material: Material, period: str, conditions: Conditions) -> dict[Zone, float]:
    zones = {material.fire: conditions.fire} if material.fire else {}
    p_unburnt = 1 - sum(zones.values())
    for wind, p_wind in zip(WINDS, conditions.wind_mix, strict=True):
        zone = material.large[period, wind]
        zones[zone] = zones.get(zone, 0.0) + p_unburnt * p_wind
    return zones
