"""`railrisk materials`."""

from typing import Annotated

import typer

from railrisk.cli import terminal
from railrisk.errors import InputError


def materials(
    erg: Annotated[
        str, typer.Option(metavar="2024|2004", help="The guidebook's edition.")
    ] = "2024",
    as_json: Annotated[bool, typer.Option("--json", help="Print them as JSON.")] = False,
) -> None:
    """List the built-in materials and tank cars."""
    from dataclasses import asdict

    from railrisk.reference import cars
    from railrisk.reference import materials as reference

    if erg not in ("2024", "2004"):
        raise InputError(f"--erg is {erg!r}: it must be 2024 or 2004.")
    listed, fleet = reference.materials(erg).values(), cars.cars().values()
    if as_json:
        keys = ("name", "un_numbers", "aliases", "hazard", "radius_mi", "floor", "cars", "source")
        described = [{key: getattr(material, key) for key in keys} for material in listed]
        terminal.print_json({"materials": described, "cars": [asdict(car) for car in fleet]})
        return
    terminal.print_table(
        ["material", "UN", "hazard", "cars of", "source", "buffer mi"],
        [
            [m.name, " ".join(map(str, m.un_numbers)), m.hazard, m.cars, m.source, radius]
            for m in listed
            for radius in [f"{m.radius_mi:.1f}{'+' if m.floor else ' '}"]
        ],
        labels=5,
    )
    terminal.print_table(
        ["car", "specification", "source", "CPR", "gallons"],
        [[c.name, c.specification, c.source, f"{c.cpr:.4f}", f"{c.capacity_gal:,}"] for c in fleet],
        labels=3,
    )
    terminal.say("CPR is the probability that a derailed car releases. A + marks a floor.")
