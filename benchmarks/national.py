"""Time railrisk, and the script that an analyst would write, on a national batch in one run.

    python benchmarks/national.py DATA [--all]

DATA holds rail/national_standin.parquet, census/us_tracts.parquet, census/us_places.parquet and
waybill/waybills_10000.csv. It needs Linux or macOS, to read each command's peak memory.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

RADIUS_MI = {"chlorine": 7.0, "ammonia": 2.6, "LPG": 1.0, "ethanol": 0.5}
CLASS_LIMITS = [-1, 20, 100, 1000, 3000, 10_000, np.inf]
M_PER_MI = 1609.344
SAMPLE = 40


def script_seconds_a_route(rail_file: Path, tract_file: Path, waybills: pd.DataFrame) -> float:
    """Time shortest path, buffer and overlay on a sample. Its loading time is not counted."""
    rail, tracts = (gpd.read_parquet(file).to_crs(5070) for file in (rail_file, tract_file))
    tracts["kind"] = pd.cut(tracts["population"] / tracts.area * M_PER_MI**2, CLASS_LIMITS)
    tracts = tracts[["kind", "geometry"]]
    rail["miles"] = rail.length / M_PER_MI
    longest_first = rail.sort_values("miles", ascending=False)
    graph = nx.from_pandas_edgelist(longest_first, "FRFRANODE", "TOFRANODE", ["miles", "geometry"])
    joined = rail[rail["FRFRANODE"].isin(max(nx.connected_components(graph), key=len))]
    nodes = KDTree(shapely.get_coordinates(shapely.get_point(joined.geometry, 0)))

    def node_at(lat: float, lon: float) -> int:
        point = gpd.points_from_xy([lon], [lat], crs=4326).to_crs(5070)[0]
        return joined["FRFRANODE"].iloc[nodes.query((point.x, point.y))[1]]

    trips = [
        (node_at(w.origin_lat, w.origin_lon), node_at(w.destination_lat, w.destination_lon), w)
        for w in waybills.sample(SAMPLE, random_state=1).itertuples()
    ]
    started = time.perf_counter()
    for origin, destination, waybill in trips:
        path = nx.shortest_path(graph, origin, destination, weight="miles")
        lines = [graph.edges[pair]["geometry"] for pair in nx.utils.pairwise(path)]
        route = shapely.line_merge(shapely.MultiLineString(lines))
        buffer = route.buffer(RADIUS_MI[waybill.material] * M_PER_MI)
        parts = gpd.overlay(gpd.GeoDataFrame(geometry=[buffer], crs=5070), tracts)
        parts.area.groupby(parts["kind"], observed=True).sum()
    return (time.perf_counter() - started) / SAMPLE


def timed(label: str, *arguments: object) -> float:
    """Run one whole railrisk command, and print its time and peak memory."""
    command = [sys.executable, "-m", "railrisk", *map(str, arguments)]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    print(f"{label:42} {seconds:7.1f} s {gigabytes:5.1f} GB", flush=True)
    return seconds


def ten_times_the_rows(waybills: pd.DataFrame) -> pd.DataFrame:
    """Pair the origins with shuffled destinations, so that most rows are new routes."""
    many = pd.concat([waybills] * 10, ignore_index=True).drop(columns="id")
    ends = ["destination_lat", "destination_lon"]
    many[ends] = many[ends].sample(frac=1, random_state=1).to_numpy()
    return many


def main() -> None:
    """Print each command's time and memory, then the ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--all", action="store_true", help="add 100,000 rows, report, footprints")
    options = parser.parse_args()
    rail = options.data / "rail" / "national_standin.parquet"
    tracts, places = (options.data / "census" / f"us_{n}.parquet" for n in ("tracts", "places"))
    waybill_file = options.data / "waybill" / "waybills_10000.csv"
    waybills = pd.read_csv(waybill_file)

    with tempfile.TemporaryDirectory() as scratch:
        region, out = Path(scratch, "region"), Path(scratch, "out")

        def study(label: str, command: str, *more: object, cached: bool = False) -> float:
            if not cached:
                shutil.rmtree(region / "cache", ignore_errors=True)
            return timed(label, command, region, *more, "--out", out)

        timed("--help", "--help")
        inputs = "--rail", rail, "--tracts", tracts, "--places", places
        timed("prepare", "prepare", *inputs, "--out", region)
        load = "--material", "chlorine", "--carloads", 1000, "--no-report"
        study("route, coast to coast", "route", "--from", "bea:160", "--to", "bea:010", *load)
        batch = "batch", waybill_file, "--no-report"
        empty = study("10,000 rows, empty cache", *batch)
        full = study("10,000 rows, full cache", *batch, cached=True)
        if options.all:
            study("10,000 rows, full cache, with report", "batch", waybill_file, cached=True)
            print(f"report.html: {(out / 'report.html').stat().st_size / 1e6:.1f} MB")
            ten_times_the_rows(waybills).to_csv(many := Path(scratch, "many.csv"), index=False)
            tenfold = study("100,000 rows, empty cache", "batch", many, "--no-report")
            print(f"100,000 rows take {tenfold / empty:.1f} times as long as 10,000")
            ends, footprint = (
                ("--from", "Gary, IN", "--to", "Evansville, IN"),
                "--exposure=footprint",
            )
            study("route, 300 miles, footprints", "route", *ends, *load, footprint)
            study("10,000 rows, footprints, empty cache", *batch, footprint)

    a_route = script_seconds_a_route(rail, tracts, waybills)
    script = a_route * len(waybills)
    print(f"the script: {a_route:.2f} s a route on a sample of {SAMPLE}, so {script:,.0f} s in all")
    print(f"times as fast: {script / empty:,.0f} from empty, {script / full:,.0f} from full")


if __name__ == "__main__":
    main()
