"""How sound a prepared network and its census coverage are, in words and as layers to look at."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from railrisk.network.topology import Network
from railrisk.notes import Notes
from railrisk.phrases import counted

_CONNECTED_ENOUGH = 0.9
_MUCH_WATER = 0.1
_OVERLAPPING = 0.01
_OVERLAP_SAMPLE = 2000


def describe_network(network: Network, notes: Notes) -> None:
    """Say how much track there is, how connected it is, and what its class rests on."""
    links = network.links
    miles = links.length_mi.sum()
    by_type = links.length_mi.groupby(links.line_type).sum().sort_values(ascending=False)
    types = ", ".join(f"{name} {value:,.0f}" for name, value in by_type.items())
    notes.tell(f"The network has {counted(len(links), 'link')} and {miles:,.1f} miles ({types}).")
    component = network.nodes.component.to_numpy()[links.from_node]
    connected = links.length_mi[component == 0].sum() / miles
    if component.max() == 0:
        notes.tell("All of it is connected.")
    else:
        sentence = (
            f"{min(connected, 0.999):.1%} of the miles are connected to each other; the rest "
            f"lie on {counted(component.max(), 'island')}, shown in inspect.gpkg."
        )
        (notes.tell if connected >= _CONNECTED_ENOUGH else notes.warn)(sentence)
    by_basis = links.length_mi.groupby(links.class_basis).sum() / miles
    sources = {"user": "its own field", "speed": "speed", "reports": "reports", "": "defaults"}
    shares = (f"{words} on {by_basis[b]:.1%}" for b, words in sources.items() if b in by_basis)
    notes.tell(f"Track class comes from {', '.join(shares)} of the miles.")
    if not links.covered.all():
        uncovered = links.length_mi[~links.covered].sum()
        notes.warn(
            f"{uncovered:,.1f} miles ({uncovered / miles:.1%}) have no census coverage. Their "
            "population is unknown, and a route counts them at the mean of its other miles."
        )


def describe_tracts(tracts: gpd.GeoDataFrame, notes: Notes) -> None:
    """Warn of tracts whose density is unknown or misleading."""
    notes.tell(f"Kept {counted(len(tracts), 'tract')} near the rails.")
    if len(unknown := tracts.geoid[tracts.population.isna()]):
        notes.warn(
            f"There is no population figure for {counted(len(unknown), 'tract')} near the rails, "
            f"such as {unknown.iloc[0]}. That land counts as unknown, not as empty."
        )
    if tracts.population.sum() == 0:
        notes.warn("Nobody lives in any tract near the rails. Check the population field.")
    water_sq_m = (tracts.area - tracts.land_sq_m).clip(lower=0)
    if (water := water_sq_m.sum() / tracts.area.sum()) > _MUCH_WATER:
        notes.warn(
            f"{water:.0%} of the tracts' area is water, which thins the density beside it. The "
            "Census Bureau's cartographic boundary files are clipped to the shore; its TIGER "
            "files are not."
        )
    sample = tracts.geometry.iloc[:: 1 + len(tracts) // _OVERLAP_SAMPLE].representative_point()
    layers = np.bincount(tracts.sindex.query(sample, predicate="within")[0])
    if (layers > 1).mean() > _OVERLAPPING:
        notes.warn(
            f"About {(layers > 1).mean():.0%} of the tracts overlap another, so people may be "
            "counted twice. Give one kind of unit from one census year."
        )


def write_inspection(network: Network, path: Path) -> None:
    """Write the layers `islands`, `dead_ends` and `repairs`."""
    links, nodes = network.links, network.nodes
    component = nodes.component.to_numpy()[links.from_node]
    shown = ["source_id", "line_type", "owner", "length_mi", "geometry"]
    islands = links[shown].assign(component=component)[component > 0]

    ends = links[["from_node", "to_node"]].to_numpy()
    link, end = np.nonzero(np.bincount(ends.ravel())[ends] == 1)
    points = shapely.points(nodes[["x", "y"]].to_numpy()[ends[link, end]])
    dead_ends = gpd.GeoDataFrame(
        links[shown[:3]].iloc[link].assign(component=component[link]),
        geometry=points,
        crs=links.crs,
    )
    layers = {
        "islands": (islands, "LineString"),
        "dead_ends": (dead_ends, "Point"),
        "repairs": (network.repairs, "Point"),
    }
    for name, (frame, shape) in layers.items():
        frame.to_file(path, layer=name, geometry_type=shape, index=False, use_arrow=True)
