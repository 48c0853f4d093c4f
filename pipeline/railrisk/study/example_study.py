"""The study that `railrisk example` runs."""

from pathlib import Path

from railrisk.files import whole_folder
from railrisk.study.example import AVOID, DESTINATION, ORIGIN, write_example_inputs
from railrisk.study.region import Region
from railrisk.study.study import Study


def example_study(folder: str | Path = "railrisk-example") -> Study:
    """Write the invented region's inputs and Region under `folder`, and return a rerouting study.

    `folder/inputs/shipments.csv` is a small batch for the same Region.
    """
    inputs = Path(folder) / "inputs"
    with whole_folder(inputs, "shipments.csv") as staging:
        write_example_inputs(staging)
    region = Region.prepare(
        rail=inputs / "rail.geojson",
        tracts=inputs / "tracts.geojson",
        places=inputs / "places.geojson",
        out=Path(folder) / "region",
        name="Invented example",
        invented=True,
    )
    shipment = {"origin": ORIGIN, "destination": DESTINATION, "material": "chlorine"}
    return Study(
        region=region, shipments=shipment | {"carloads": 1000}, avoid=AVOID, upgrade_class=4
    )
