import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

from drawn_layers import network, rail
from railrisk.notes import Notes
from railrisk.readers.census import read_tracts
from railrisk.study.region import Region


@pytest.fixture(scope="module")
def us_tracts(real_data):
    return gpd.read_parquet(real_data / "census" / "us_tracts.parquet")


def in_degrees(*points):
    return rail(points).set_crs(4326, allow_override=True)


@pytest.mark.parametrize(
    "name",
    [
        "dvrpc_freight_rail.zip",
        "montana_narn.geojson",
        "narn_2022_schema_lines_tiny.geojson",
        "ne_10m_railroads_north_america.zip",
        "osm_san_joaquin_valley.geojson",
    ],
)
def test_real_lines_are_connected_wherever_they_meet(real_data, name):
    built = network(real_data / "rail" / name)
    links, component = built.links, built.nodes.component.to_numpy()
    points = shapely.points(built.nodes[["x", "y"]].to_numpy())
    node, link = links.sindex.query(points, predicate="dwithin", distance=0.5)
    assert (component[node] == component[links.from_node[link]]).all()


@pytest.mark.parametrize("name", ["indiana_narn.parquet", "indiana_narn_wkt.csv"])
def test_muncie_to_terre_haute_is_as_far_as_narn_says(real_data, name):
    arcs = gpd.read_parquet(real_data / "rail" / "indiana_narn.parquet")
    narn = nx.from_pandas_edgelist(arcs, "FRFRANODE", "TOFRANODE", "MILES", nx.MultiGraph)
    stations = [428034, 416839]
    drawn = pd.concat(
        [arcs.geometry.set_axis(arcs.FRFRANODE), arcs.reverse().set_axis(arcs.TOFRANODE)]
    )
    starts = drawn[~drawn.index.duplicated()][stations]

    built = network(real_data / "rail" / name)
    points = shapely.get_point(starts.to_crs(built.links.crs).to_numpy(), 0)
    ends = [np.hypot(built.nodes.x - p.x, built.nodes.y - p.y).idxmin() for p in points]
    ours = nx.from_pandas_edgelist(built.links, "from_node", "to_node", "length_mi", nx.MultiGraph)
    assert nx.shortest_path_length(ours, *ends, "length_mi") == pytest.approx(
        nx.shortest_path_length(narn, *stations, "MILES"), abs=0.02
    )


def test_delaware_as_published(real_data, tmp_path):
    published = real_data / "census" / "as_published"
    region = Region.prepare(
        rail=in_degrees((-75.56, 39.74), (-75.57, 38.46)),
        tracts=published / "tl_2020_10_tract",
        population=published / "CenPop2020_Mean_TR10.txt",
        places=published / "tl_2019_10_place.zip",
        out=tmp_path,
    )
    counts = pd.read_csv(published / "CenPop2020_Mean_TR10.txt")
    assert region.tracts.population.sum() == counts.POPULATION.sum()
    assert "Dover, DE" in set(region.places.label)
    assert "water" in " ".join(region.manifest["warnings"])


def test_an_export_from_data_census_gov(real_data, us_tracts):
    county = us_tracts[us_tracts.GEOID.str.startswith("06037")].sort_values("GEOID")
    export = real_data / "census" / "as_published" / "DECENNIALDHC2020.P1-Data.csv"
    tracts = read_tracts(county[["GEOID", "geometry"]], export, Notes())
    assert tracts.population.tolist() == county.population.tolist()


def test_connecticut_agrees_with_the_published_crosswalk(real_data, us_tracts):
    crosswalk = pd.read_csv(real_data / "census" / "ct_2022tractcrosswalk.csv", dtype=str)
    state = us_tracts[us_tracts.state == "CT"].sort_values("GEOID")
    renamed = state.GEOID.map(crosswalk.set_index("tract_fips_2020").Tract_fips_2022)
    table = pd.DataFrame({"GEOID": renamed, "population": state.population})
    tracts = read_tracts(state[["GEOID", "geometry"]], table, Notes())
    assert tracts.population.tolist() == state.population.tolist()


def test_block_groups_add_up_to_the_published_tracts(real_data, us_tracts):
    groups = pd.read_parquet(real_data / "census" / "us_blockgroup_popcenters_2020.parquet")
    state = us_tracts[us_tracts.state == "CO"].sort_values("GEOID")
    table = groups[groups.GEOID.str.startswith("08")].astype({"GEOID": int})
    tracts = read_tracts(state[["GEOID", "geometry"]], table, Notes())
    assert tracts.population.tolist() == state.population.tolist()


@pytest.mark.parametrize(
    "line", [[(-149.89, 61.22), (-147.72, 64.84)], [(179.3, 51.4), (-176.65, 51.87)]]
)
def test_alaska_on_both_sides_of_the_antimeridian(us_tracts, tmp_path, line):
    alaska = us_tracts[us_tracts.state == "AK"]
    region = Region.prepare(rail=in_degrees(*line), tracts=alaska, out=tmp_path)
    land = alaska.set_index("GEOID").ALAND[region.tracts.geoid]
    assert region.tracts.area.sum() == pytest.approx(land.sum(), rel=0.1)
    assert region.links.length_mi.sum() < 300
