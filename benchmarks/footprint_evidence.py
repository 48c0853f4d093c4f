"""Set footprint head counts beside exact overlay, other population data and real evacuations.

    python benchmarks/footprint_evidence.py [DATA]

DATA is the folder of real data that the tests use, by default RAILRISK_TEST_DATA.
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely

from railrisk import Region, Study
from railrisk.exposure.cells import Block, Cover
from railrisk.exposure.footprint import head_counts, people_affected, release_points, unknown_share
from railrisk.exposure.grid import PopulationGrid
from railrisk.exposure.grid_import import import_grid
from railrisk.exposure.zones import DIRECTIONS, WIND_FROM_DEG, zone_polygon
from railrisk.notes import Notes
from railrisk.reference.materials import materials
from railrisk.units import M_PER_MI

RELEASES = 2000
NATIONAL = "+proj=laea +lat_0=39 +lon_0=-96 +datum=WGS84"
ROUTES = [
    ("Muncie, IN", "Terre Haute, IN"),
    ("Gary, IN", "Evansville, IN"),
    ("Fort Wayne, IN", "Lafayette, IN"),
    ("Indianapolis, IN", "Jeffersonville, IN"),
    ("Hammond, IN", "Elkhart, IN"),
]
METHODS = {
    "link, class": {"exposure": "link"},
    "route, class": {"exposure": "route"},
    "link, actual": {"exposure": "link", "density": "actual"},
    "route, actual": {"exposure": "route", "density": "actual"},
    "footprint": {"exposure": "footprint"},
}


def zones():
    """Return the ERG 2024 zones that are tried, largest first."""
    chlorine, ammonia, ethanol = (materials()[name] for name in ("chlorine", "ammonia", "ethanol"))
    return {
        "chlorine, large, night": chlorine.large["night", "low"],
        "ammonia, large, night": ammonia.large["night", "low"],
        "LPG, fire": materials()["LPG"].fire,
        "ammonia, large, day": ammonia.large["day", "low"],
        "ethanol, fire": ethanol.fire,
        "ammonia, small, day": ammonia.small["day"],
        "ethanol, small": ethanol.small["day"],
    }


def show(title, rows):
    """Print a table."""
    print(f"\n{title}\n{pd.DataFrame(rows).to_string(index=False, float_format='{:.4g}'.format)}")


def points_of(table, lon, lat, crs):
    """Return a table's coordinates as points in `crs`."""
    return gpd.points_from_xy(table[lon], table[lat], crs="EPSG:4326").to_crs(crs)


def random_releases(region, grid, zone):
    """Draw releases by mile and wind, clear of the data's edge. Return zones and head counts."""
    rng, links = np.random.default_rng(0), region.links
    lines = links.geometry.sample(RELEASES, weights=links.length_mi, replace=True, random_state=0)
    rows = head_counts(lines, zone, grid)
    inland = np.flatnonzero(unknown_share(rows) < 1e-4)
    counts = people_affected(rows, zone)
    point, wind = (rng.integers(n, size=len(inland)) for n in (counts.shape[1], DIRECTIONS))
    at = zip(release_points(lines, zone)[inland, point], wind, strict=True)
    drawn = [zone_polygon(*xy, zone, WIND_FROM_DEG[n], region.crs) for xy, n in at]
    return np.array(drawn), counts[inland, point, wind].astype(float)


def against_other_counts(data, region):
    """Compare head counts with Shapely's overlay of the tracts, and with block-group centres."""
    tracts, grid = region.tracts, PopulationGrid(region.tracts)
    centres = pd.read_parquet(data / "census/us_blockgroup_popcenters_2020.parquet")
    centre_tree = shapely.STRtree(points_of(centres, "lon", "lat", region.crs))
    exact_rows, centre_rows = [], []
    for name, zone in zones().items():
        drawn, counts = random_releases(region, grid, zone)
        which, tract = tracts.sindex.query(drawn, predicate="intersects")
        pieces = shapely.intersection(drawn[which], tracts.geometry.to_numpy()[tract])
        people = shapely.area(pieces) * (tracts.population / tracts.area).to_numpy()[tract]
        exact = np.bincount(which, people, len(drawn))
        error = 100 * abs(counts - exact)[exact > 0] / exact[exact > 0]
        label = {"zone": name, "sq mi": zone.area_sq_mi, "releases": len(drawn)}
        spread = {f"error % p{p}": np.percentile(error, p) for p in (50, 99, 100)}
        exact_rows.append(
            label | spread | {"over 3%": (error > 3).sum(), "totals": counts.sum() / exact.sum()}
        )
        which, centre = centre_tree.query(drawn, predicate="contains")
        found = np.bincount(which, centres.population.to_numpy()[centre], len(drawn))
        centre_rows.append(
            label
            | {"totals": counts.sum() / found.sum(), "r": np.corrcoef(counts, found)[0, 1]}
            | {"no centre %": 100 * np.mean(found == 0)}
        )
    show("Against exact overlay", exact_rows)
    show("Against block-group centres", centre_rows)


def methods_side_by_side(region):
    """Print each method's risk and worst case for 100 carloads a year in the baseline car."""
    risks, worst = [], []
    for material in ("chlorine", "ethanol"):
        for origin, destination in ROUTES:
            trip = {"origin": origin, "destination": destination, "material": material}
            shipment = {"region": region, "shipments": trip | {"carloads": 100}, "car": "baseline"}
            results = {name: Study(**shipment, **keys).run() for name, keys in METHODS.items()}
            label = trip | {"miles": results["footprint"].routes.miles[0]}
            risks.append(label | {name: r.routes.risk[0] for name, r in results.items()})
            worst.append(label | {name: r.fn.people.max() for name, r in results.items()})
    show("Risk by method", risks)
    show("Most people affected by one release", pd.DataFrame(worst).round().astype(str))


def along_the_shore(region):
    """Show what filling unknown ground adds within a mile of Lake Michigan, where nobody lives."""
    tracts, links = region.tracts, region.links
    gaps = shapely.box(*tracts.total_bounds) - tracts.union_all()
    offshore = gpd.GeoSeries([shapely.Point(-87.2, 41.8)], crs="EPSG:4326").to_crs(region.crs)[0]
    lake = gaps & offshore.buffer(5e4)
    lake = max(shapely.get_parts(lake), key=lambda part: part.area)
    shore = links[links.dwithin(lake, M_PER_MI) & links.covered]
    empty = gpd.GeoDataFrame({"population": [0.0]}, geometry=[lake], crs=region.crs)
    grids = PopulationGrid(tracts), PopulationGrid(pd.concat([tracts, empty]))
    rows = []
    for name, zone in zones().items():
        counts = [people_affected(head_counts(shore.geometry, zone, grid), zone) for grid in grids]
        filled, true = (np.nansum(c.mean(axis=(1, 2)) * shore.length_mi) for c in counts)
        rows.append({"zone": name, "filled over empty": filled / true})
    show(f"{shore.length_mi.sum():.0f} miles of lakefront track", rows)


def accidents(data):
    """Return Form 54's accidents with coordinates in the contiguous states, one row for each."""
    reports = pd.read_csv(data / "fra/fra_form54_2001_2024.csv.gz", low_memory=False)
    placed = reports[reports.LATITUDE.between(24, 50) & reports.LONGITUD.between(-125, -66)]
    totals = {"CARSHZD": "sum", "EVACUATE": "max"}
    firsts = dict.fromkeys(["LATITUDE", "LONGITUD", "STATE"], "first")
    return placed.groupby(["IYR3", "IMO3", "RR3", "INCDTNO3"], dropna=False).agg(totals | firsts)


def mean_counts(reports, zone, grid):
    """Return the head count at each accident, averaged over the winds."""
    at = points_of(reports, "LONGITUD", "LATITUDE", grid.crs)
    lines = shapely.linestrings(np.array([[at.x - 0.5, at.x + 0.5], [at.y, at.y]]).T)
    return people_affected(head_counts(lines, zone, grid), zone).mean(axis=(1, 2), dtype=float)


def against_evacuations(reports, tracts):
    """Compare the people in each zone with the number that the railroad reported evacuated."""
    releases, grid = reports[reports.CARSHZD > 0], PopulationGrid(tracts)
    evacuated = releases[releases.EVACUATE > 0]
    real = evacuated.EVACUATE.to_numpy()
    rows = []
    for name, zone in zones().items():
        counts = mean_counts(evacuated, zone, grid)
        ratio = pd.Series(counts / real).dropna()
        rows.append(
            {"zone": name, "accidents": len(ratio), "median count": np.nanmedian(counts)}
            | {f"ratio p{p}": ratio.quantile(p / 100) for p in (25, 50, 75)}
            | {"within 2x": ratio.between(0.5, 2).sum(), "too low": (ratio < 1).sum()}
            | {"rank r": pd.Series(counts).corr(pd.Series(real), method="spearman")}
            | {"all releases": np.nansum(mean_counts(releases, zone, grid)) / real.sum()}
        )
    title = f"{len(releases)} releases; {len(real)} evacuated {real.sum():,} people"
    show(f"{title}, median {np.median(real):.0f}", rows)


def delaware(data, reports, tracts, scratch):
    """Import the Delaware raster, and compare it with the tracts where accidents happened."""
    source, out = data / "census/DE_grid100m_pop_2020_area.tif", scratch / "delaware.tif"
    state = tracts[tracts.GEOID.str.startswith("10")]
    import_grid(source, "counts", tracts.crs, tuple(state.buffer(5e4).total_bounds), out, Notes())
    with rasterio.open(source) as before, rasterio.open(out) as after:
        given, kept = np.nansum(before.read(1), dtype=float), after.read(1).sum(dtype=float)
    grids = PopulationGrid(tracts), PopulationGrid(tracts, out)
    block = Block.around(state.total_bounds[::2], state.total_bounds[1::2], 100.0)
    used = Cover.of(state.geometry, block).totals(grids[1].window(block).residents).sum()
    print(f"\nDelaware: raster {given:,.1f}, imported {kept:,.1f}, with no-data filled {used:,.0f}")
    sites, rows = reports[reports.STATE == 10], []
    for name, zone in zones().items():
        by_tracts, by_raster = (mean_counts(sites, zone, grid) for grid in grids)
        rows.append({"zone": name, "totals": np.nansum(by_tracts) / np.nansum(by_raster)})
    show(f"Tracts ({state.population.sum():,}) over raster at {len(sites)} accident sites", rows)


def main(data):
    """Print every comparison."""
    with TemporaryDirectory() as folder:
        region = Region.prepare(
            rail=data / "rail/indiana_narn.parquet",
            tracts=data / "census/us_tracts.parquet",
            places=data / "census/us_places.parquet",
            out=Path(folder) / "indiana",
        )
        against_other_counts(data, region)
        methods_side_by_side(region)
        along_the_shore(region)
        tracts = gpd.read_parquet(data / "census/us_tracts.parquet").cx[-126:-60, 24:50]
        tracts = tracts.to_crs(NATIONAL)
        tracts.geometry = tracts.make_valid(method="structure", keep_collapsed=False)
        reports = accidents(data)
        against_evacuations(reports, tracts)
        delaware(data, reports, tracts, Path(folder))


if __name__ == "__main__":
    given = sys.argv[1] if len(sys.argv) > 1 else os.environ.get("RAILRISK_TEST_DATA")
    main(Path(given)) if given else sys.exit(__doc__)
