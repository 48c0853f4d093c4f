import json
import shutil

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

from drawn_layers import MILE, PLANE, rail, squares
from railrisk.errors import InputError
from railrisk.study.region import Region

GEOIDS = ["18001030100", "18001030200"]
LINE = [(1000, 0), (999.9 + 10 * MILE, 0)]


def prepare(out, **changes):
    inputs = {
        "rail": rail(LINE).to_crs(4326),
        "tracts": squares(GEOID=GEOIDS, population=[100, 900]),
    }
    return Region.prepare(**(inputs | changes), out=out)


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    """Fifteen miles of line that leave the second tract 11.8 miles on, and a stranded spur."""
    tracts = squares(12, GEOID=[f"180010{n:03}00" for n in range(12)], population=[100] * 12)
    town, far = shapely.box(0, -500, 1000 + 1.25 * MILE, 500), shapely.box(2e5, 0, 2.1e5, 900)
    return prepare(
        tmp_path_factory.mktemp("region") / "county",
        rail=rail([(1000, 0), (999.9 + 15 * MILE, 0)], [(5000, 900), (5500, 900)]),
        tracts=tracts.assign(population=tracts.population.mask(tracts.index == 2)),
        places=rail(town, far, NAME=["Near", "Far"], state=["Indiana"] * 2),
    )


def test_tracts_within_reach_keep_their_people(region):
    assert len(region.tracts) == 9  # the rails end at 25.1 km, and 36 miles is 57.9 km more
    assert region.tracts.density[0] == pytest.approx(100 / (10_000 / MILE) ** 2)
    assert np.isnan(region.tracts.density[2])
    assert region.states.state.tolist() == ["IN"]
    assert region.states.area[0] == pytest.approx(12e8)
    assert region.crs == region.links.crs == region.tracts.crs == region.places.crs


def test_track_over_unknown_population_is_not_covered(region):
    assert region.links.length_mi[~region.links.covered].sum() == pytest.approx(3, abs=0.001)
    assert "3.0 miles (19.6%) have no census coverage" in " ".join(region.manifest["warnings"])


def test_places_share_the_links(region):
    assert (region.places.label.tolist(), region.distant_places) == (["Near, IN"], ["Far, IN"])
    assert sorted(region.link_places.share) == pytest.approx([0.25, 1], abs=1e-4)
    assert region.places.population[0] == 3  # 3 square km at 1 a square km


def test_islands_and_dead_ends_can_be_inspected(region):
    path = region.path / "inspect.gpkg"
    assert gpd.read_file(path, layer="islands").source_id.tolist() == ["2"]
    assert len(gpd.read_file(path, layer="dead_ends")) == 4


def test_the_link_table_is_the_links_without_geometry(region):
    assert region.link_table.equals(region.links.drop(columns="geometry"))


def test_overlapping_places_divide_a_link(tmp_path):
    both = shapely.box(0, -500, 20_000, 500)
    shares = prepare(tmp_path, places=rail(both, both, NAME=["A", "B"])).link_places.share
    assert shares.tolist() == [0.5] * 20


def test_only_the_rim_of_a_network_is_near_its_edge(tmp_path):
    ticks = np.arange(0, 41, 5) * MILE
    grid = [[(0, t), (ticks[-1], t)] for t in ticks] + [[(t, 0), (t, ticks[-1])] for t in ticks]
    links = prepare(tmp_path, rail=rail(*grid)).links
    from_rim_mi = links.centroid.distance(shapely.box(0, 0, ticks[-1], ticks[-1]).boundary) / MILE
    assert links.near_edge[from_rim_mi < 4].all()
    assert not links.near_edge[from_rim_mi > 11].any()


def test_the_fingerprint_follows_the_contents(tmp_path):
    def fingerprint(**changes):
        return prepare(tmp_path, **changes).manifest["fingerprint"]

    grid = tmp_path / "grid.tif"
    shape = {"width": 20, "height": 10, "count": 1, "dtype": "float32", "crs": PLANE}
    corner = rasterio.Affine(1000, 0, 0, 0, -1000, 5000)
    with rasterio.open(grid, "w", transform=corner, **shape) as raster:
        raster.write(np.ones((1, 10, 20), "float32"))
    prints = [
        fingerprint(),
        fingerprint(rail=rail(LINE, TRACK_CLASS=[2])),
        fingerprint(rail=rail([LINE[0], (9000, 5), LINE[1]])),
        fingerprint(tracts=squares(GEOID=GEOIDS, population=[100, 901])),
        fingerprint(population_grid=grid, grid_units="counts"),
    ]
    assert len(set(prints)) == 5
    assert Region.open(tmp_path).population_grid.is_file()
    assert fingerprint(rail=rail(LINE[::-1]).to_crs(4326).to_crs(3857), name="other") == prints[0]
    assert Region.open(tmp_path).population_grid is None


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"rail": rail([(9e5, 0), (9.1e5, 0)])},
            r"do not overlap the rails: they lie near 40.0,-8",
        ),
        ({"rail": rail([(0, 9000), (900, 9000)])}, "do not overlap the rails"),
        ({"tracts": squares(GEOID=GEOIDS, population=[None, None])}, "no known population"),
        ({"fields": {"ownr": "X"}}, "Did you mean 'owner'"),
        ({"statuses": {"A": "mian"}}, "Did you mean 'main'"),
        ({"gap_m": float("nan")}, "--gap-m"),
        ({"population_grid": "grid.tif"}, "--grid-units"),
    ],
)
def test_bad_input_leaves_no_region(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        prepare(tmp_path / "out", **changes)
    assert not (tmp_path / "out").exists()


def test_water_and_overlaps_are_warned_of(tmp_path):
    tracts = squares(GEOID=GEOIDS, population=[100, 900], ALAND=[1e8, 4e7])
    tracts.geometry = [tracts.union_all(), tracts.geometry[1]]
    warnings = " ".join(prepare(tmp_path, tracts=tracts).manifest["warnings"])
    assert "53% of the tracts' area is water" in warnings
    assert "overlap another" in warnings


def test_an_invalid_tract_keeps_its_people(tmp_path):
    bow_tie = shapely.Polygon([(0, -5000), (20_000, 5000), (20_000, -5000), (0, 5000)])
    tracts = prepare(tmp_path, tracts=rail(bow_tie, population=[700])).tracts
    assert tracts.is_valid.all()
    assert (tracts.population[0], tracts.area[0]) == pytest.approx((700, 1e8))


def newer(path):
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("file", "harm", "cause"),
    [
        ("manifest.json", newer, "format 2, newer"),
        ("manifest.json", lambda path: path.write_text("{"), "damaged"),
        ("manifest.json", lambda path: path.write_text('{"format": 1}'), "damaged"),
        ("manifest.json", lambda path: path.unlink(), "not a Region"),
        ("nodes.parquet", lambda path: path.unlink(), "damaged: nodes.parquet"),
        ("links.parquet", flip_a_bit, "damaged: links.parquet"),
    ],
)
def test_a_newer_or_damaged_region_says_so(region, tmp_path, file, harm, cause):
    copy = shutil.copytree(region.path, tmp_path / "copy")
    harm(copy / file)
    with pytest.raises(InputError, match=cause):
        len(Region.open(copy).links)


@pytest.fixture
def fetched(tmp_path):
    raw = tmp_path / "raw"
    for name in ("rail", "tracts", "population"):
        (raw / name).mkdir(parents=True)
    for n, state in enumerate(("a", "b")):
        rail(LINE, RR=["NS"], USE=["ok"]).to_crs(4326).to_file(raw / "rail" / f"{state}.geojson")
        squares(GEOID=GEOIDS)[n:].to_crs(4269).to_file(raw / "tracts" / f"{state}.gpkg")
        (raw / "population" / f"{state}.txt").write_text(f"GEOID,POP\n{GEOIDS[n]},{n + 5}\n")
    return raw


def test_the_command_reads_a_fetched_folder(cli, fetched, tmp_path):
    options = "--field", "owner=RR", "--field", "status=USE", "--status", "OK=main", "--json"
    ran = cli("prepare", fetched, "--out", tmp_path / "out", *options)
    region = Region.open(tmp_path / "out")
    assert json.loads(ran.out) == region.manifest
    assert region.links.length_mi.sum() == pytest.approx(10, abs=0.001)
    assert set(region.links.owner + region.links.line_type) == {"NSmain"}
    assert region.tracts.population.tolist() == [5, 6]
    assert len(region.manifest["inputs"]["rail"]) == 2


def test_an_option_overrides_the_folder(cli, fetched, tmp_path):
    (tmp_path / "mine.csv").write_text(f"GEOID,POP\n{GEOIDS[0]},70\n{GEOIDS[1]},7\n")
    ran = cli("prepare", fetched, "--population", tmp_path / "mine.csv", "--out", tmp_path / "out")
    assert "2 tracts with 77 people" in ran.out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "No rail given"),
        (("--rail", "nowhere.shp", "--tracts", "x"), "nowhere.shp does not exist"),
        (("--rail", "x", "--tracts", "x", "--field", "owner"), "equals sign"),
    ],
)
def test_the_command_refuses_with_one_message(cli, tmp_path, options, cause):
    ran = cli("prepare", "--out", tmp_path, *options)
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert cause in ran.err
