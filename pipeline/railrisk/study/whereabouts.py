"""Saying where on the network something is."""

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer
from scipy.spatial import KDTree

from railrisk.arrays import Floats, Ints
from railrisk.study.region import Region


def lines_of(region: Region, links: Ints) -> np.ndarray:
    """Return the geometry of some links."""
    return np.asarray(region.links.geometry.array[links])


def place_of(region: Region, links: Ints) -> pd.Series:
    """Return the place that holds most of each link, or "" for a link mostly outside places."""
    mostly = region.link_places[region.link_places["share"] > 0.5]
    labels = pd.Series(region.places["label"].to_numpy()[mostly["place"]], mostly["link"], str)
    return labels.reindex(links, fill_value="").reset_index(drop=True)


def degrees(region: Region, xy: Floats) -> tuple[Floats, Floats]:
    """Return the latitude and longitude of points."""
    lon, lat = Transformer.from_crs(region.crs, "EPSG:4326", always_xy=True).transform(
        *xy.T.tolist()
    )
    return np.array(lat).round(5), np.array(lon).round(5)


def describe(region: Region, xy: Floats) -> list[str]:
    """Name the place that each point is in or near, or give its coordinates if there is none."""
    if not len(xy):
        return []
    if region.places.empty:
        return [f"{lat},{lon}" for lat, lon in zip(*degrees(region, xy), strict=True)]
    labels = region.places["label"].to_numpy()
    bounds = region.places.bounds.to_numpy()
    names = "near " + labels[KDTree((bounds[:, :2] + bounds[:, 2:]) / 2).query(xy)[1]]
    point, place = region.places.sindex.query(shapely.points(xy), predicate="intersects")
    names[point] = labels[place]
    return list(names)
