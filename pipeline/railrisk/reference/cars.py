"""Tank cars."""

from dataclasses import dataclass

from railrisk.reference.tables import load_toml


@dataclass(frozen=True)
class Car:
    """A tank car. `cpr` is the probability that it releases if it is derailed."""

    name: str
    cpr: float
    capacity_gal: float
    family: str = ""
    """The material that it was built for: chlorine, ammonia or ethanol."""
    specification: str = ""
    source: str = ""


def cars() -> dict[str, Car]:
    """Return the built-in cars by name."""
    return {name: Car(name, **fields) for name, fields in load_toml("cars.toml").items()}
