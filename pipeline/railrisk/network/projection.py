"""The equal-area projection that a Region is measured in, and lengths on the ellipsoid."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod, Proj, Transformer

from railrisk.arrays import Floats
from railrisk.notes import Notes

_SCALE_ERROR_ALLOWED = 0.02
_WITHIN_2_PERCENT_MI = 1570  # the scale is 1 / cos(half the angle from the centre)


def centred_on(shapes: gpd.GeoSeries) -> CRS:
    """Return a Lambert azimuthal equal-area CRS in metres, on the middle of the shapes' extent.

    The centre is a whole degree, so that the order, direction and CRS of the input do not move it.
    """
    to_degrees = Transformer.from_crs(shapes.crs, 4326, always_xy=True)
    lon, lat = to_degrees.transform(*shapely.get_coordinates(shapes.to_numpy()).T)
    if np.ptp(lon % 360) < np.ptp(lon) - 1:  # across the antimeridian
        lon = lon % 360
    # Rounding twice keeps a middle that lies on a half degree from going either way by noise.
    lon_0, lat_0 = (round(round(float(v.min() + v.max()) / 2, 4)) for v in (lon, lat))
    lon_0 = (lon_0 + 180) % 360 - 180
    return CRS(f"+proj=laea +lat_0={lat_0} +lon_0={lon_0} +datum=WGS84 +units=m +type=crs")


def project(shapes: gpd.GeoSeries, crs: CRS) -> gpd.GeoSeries:
    """Project to the millimetre, which removes the noise that the input's own CRS left."""
    transformer = Transformer.from_crs(shapes.crs, crs, always_xy=True)
    moved = shapely.transform(
        shapes.to_numpy(), lambda xy: np.column_stack(transformer.transform(*xy.T)).round(3) + 0.0
    )
    return gpd.GeoSeries(moved, index=shapes.index, crs=crs)


def geodesic_steps_m(xy: Floats, crs: CRS) -> Floats:
    """Return the distance on the WGS 84 ellipsoid from each projected point to the next."""
    lon, lat = Proj(crs)(xy[:, 0], xy[:, 1], inverse=True)
    return np.asarray(Geod(ellps="WGS84").line_lengths(lon, lat))


def warn_of_scale_error(xy: Floats, crs: CRS, notes: Notes) -> None:
    """Warn where the projection stretches distances, and so buffers, by more than 2%."""
    projection = Proj(crs)
    x, y = xy[np.hypot(*xy.T).argmax()]
    error = projection.get_factors(*projection(x, y, inverse=True)).tissot_semimajor - 1
    if error > _SCALE_ERROR_ALLOWED:
        notes.warn(
            f"The rails span so wide an area that the projection stretches buffers by over 2% "
            f"beyond {_WITHIN_2_PERCENT_MI:,} miles from its centre, and by {error:.1%} at most. "
            "Areas and route lengths are not affected. For a study there, prepare a smaller Region."
        )
