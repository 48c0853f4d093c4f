import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import CRS, Transformer

from footprint_worlds import CENTRE, track, tracts
from railrisk.errors import InputError
from railrisk.exposure.cells import Block
from railrisk.exposure.grid import PopulationGrid
from railrisk.exposure.grid_import import import_grid
from railrisk.notes import Notes

BOUNDS = (-50e3, -50e3, 50e3, 50e3)
SQUARE = Affine(100, 0, 0, 0, -100, 2000)  # with 20 x 20 cells, 2 km north and east of the origin
ONE_TRACT = tracts((1600, shapely.box(-2000, -2000, 2000, 2000)))  # 100 people a square km


@pytest.fixture
def imported(tmp_path):
    """Write a raster, import it, and return the imported file."""

    def run(values, units="counts", crs=CENTRE, transform=SQUARE, notes=None, **profile):
        bands = np.array(values, dtype="float32", ndmin=3)
        layout = dict(zip(("count", "height", "width"), bands.shape, strict=True))
        source, out = tmp_path / "people.tif", tmp_path / "out" / "grid.tif"
        with rasterio.open(
            source, "w", dtype="float32", crs=crs, transform=transform, **layout, **profile
        ) as raster:
            raster.write(bands)
        import_grid(source, units, CENTRE, BOUNDS, out, notes or Notes())
        return out

    return run


def people_in(grid, west, south, east, north, cell_m=100.0):
    return grid.window(Block.around([west + 1, east - 1], [south + 1, north - 1], cell_m))


def placed(crs, size, turn=0, flip=1):
    x, y = Transformer.from_crs(CENTRE, crs, always_xy=True).transform(0, 0)
    return Affine.translation(x, y) @ Affine.rotation(turn) @ Affine.scale(size, -size * flip)


@pytest.mark.parametrize(
    ("crs", "transform", "shape"),
    [
        ("EPSG:4326", placed("EPSG:4326", 1 / 120), (20, 30)),
        ("EPSG:4326", Affine(0.01, 0, 264, 0, -0.01, 40), (20, 30)),
        ("EPSG:3857", placed("EPSG:3857", 130, flip=-1), (20, 30)),
        ("EPSG:32613", placed("EPSG:32613", 60, turn=25), (530, 40)),
        ("EPSG:3420", placed("EPSG:3420", 40), (101, 67)),
    ],
    ids=["degrees", "0 to 360", "south up", "turned, two chunks", "small cells in feet"],
)
def test_counts_are_conserved_from_any_crs(imported, crs, transform, shape):
    values = np.random.default_rng(0).poisson(3, shape)
    with rasterio.open(imported(values, crs=crs, transform=transform)) as raster:
        assert raster.read(1).sum(dtype=float) == pytest.approx(values.sum(), rel=1e-6)


@pytest.mark.parametrize(("crs", "size"), [("EPSG:4326", 0.002), ("EPSG:3857", 250)])
@pytest.mark.parametrize("cell_m", [25.0, 100.0, 800.0])
def test_a_density_is_per_true_square_kilometre(imported, crs, size, cell_m):
    out = imported(np.full((40, 40), 70), "density", crs, placed(crs, size))
    people = people_in(PopulationGrid(ONE_TRACT, out), 800, -4000, 4000, -800, cell_m)
    assert np.allclose(people.residents, 70 * cell_m**2 / 1e6, rtol=1e-3)
    assert (people.known == 1).all()


def test_people_stay_where_they_were(imported):
    values = np.zeros((20, 20))
    values[3, 12] = 50
    grid = PopulationGrid(ONE_TRACT, imported(values))
    assert people_in(grid, 1200, 1600, 1300, 1700).residents.sum() == pytest.approx(50)
    assert people_in(grid, 0, 0, 2000, 2000).residents.sum() == pytest.approx(50)


def test_beyond_the_raster_the_tracts_are_used_and_beyond_both_nothing_is_known(imported):
    notes = Notes()
    grid = PopulationGrid(ONE_TRACT, imported(np.full((20, 20), 9), notes=notes))
    assert people_in(grid, -2000, -2000, 0, 2000).residents.sum() == pytest.approx(800)
    assert not people_in(grid, 2000, 0, 4000, 2000).known.any()
    assert notes.assumptions == [
        "Beyond the edge of people.tif, footprints use the tracts' densities."
    ]


@pytest.mark.parametrize("no_data", [np.nan, -9999])
@pytest.mark.parametrize(("each", "in_gap"), [(2.5, 0), (1.5, 100), (0.1, 200)])
def test_no_data_cells_hold_the_people_that_the_raster_left_out(imported, no_data, each, in_gap):
    """The tract has 400 people under the raster, and 200 of them under its no-data half."""
    values, notes = np.full((20, 20), each), Notes()
    values[:, 10:] = no_data
    grid = PopulationGrid(ONE_TRACT, imported(values, nodata=no_data, notes=notes))
    gap = people_in(grid, 1000, 0, 2000, 2000)
    assert gap.residents.sum() == pytest.approx(in_gap, abs=1e-3)
    assert gap.known == pytest.approx(1)
    assert "50.0% of the cells" in notes.assumptions[1]


@pytest.mark.parametrize(
    ("value", "units", "wrong"),
    [(1, "counts", False), (100, "density", False), (100, "counts", True), (1, "density", True)],
)
def test_a_total_far_from_the_tracts_suggests_wrong_units(imported, value, units, wrong):
    notes = Notes()
    grid = PopulationGrid(ONE_TRACT, imported(np.full((20, 20), value), units))
    grid.check_raster([track((0, 0.5), (1, 0.5))], notes)
    assert any("units" in warning for warning in notes.warnings) == wrong


def test_a_raster_must_lie_over_some_of_the_track(imported):
    grid, notes = PopulationGrid(ONE_TRACT, imported(np.ones((20, 20)))), Notes()
    on, off = track((0, 0.5), (0.25, 0.5)), track((0, -5), (0.75, -5))
    grid.check_raster([on, off], notes)
    assert "25.0% of the track" in notes.facts[0]
    with pytest.raises(InputError, match="over none of them"):
        grid.check_raster([off], notes)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([[1, 2]], {"crs": None}, "people.tif has no CRS"),
        ([[1, -9999]], {}, "people.tif holds -9999 at row 0, column 1.*no-data"),
        ([[1, np.inf]], {}, "holds inf"),
        ([[1, 2]], {"transform": Affine(100, 0, 9e5, 0, -100, 0)}, "no data near the rails"),
        ([[np.nan, np.nan]], {}, "no data near the rails"),
        ([[[1]], [[2]], [[3]]], {}, "has 3 bands"),
        ([[1, 2]], {"units": "acres"}, "'acres' is not a unit"),
        ([[1, 2]], {"crs": 'LOCAL_CS["site",UNIT["metre",1]]'}, "cannot be read as a raster on"),
    ],
)
def test_a_bad_raster_is_refused_and_leaves_nothing(imported, tmp_path, values, options, message):
    with pytest.raises(InputError, match=message):
        imported(values, **options)
    assert not list(tmp_path.glob("out/*"))


def test_a_file_that_is_missing_cut_short_or_no_raster_is_refused(imported, tmp_path):
    imported(np.ones((200, 200)))
    (tmp_path / "short.tif").write_bytes((tmp_path / "people.tif").read_bytes()[:9000])
    (tmp_path / "page.tif").write_text("<html>")
    for name in ("missing.tif", "short.tif", "page.tif"):
        with pytest.raises(InputError, match=name):
            import_grid(tmp_path / name, "counts", CENTRE, BOUNDS, tmp_path / "x.tif", Notes())


def test_the_delaware_raster_is_conserved(real_data, tmp_path):
    source, out = real_data / "census/DE_grid100m_pop_2020_area.tif", tmp_path / "grid.tif"
    crs = CRS("+proj=laea +lat_0=39 +lon_0=-75.5 +datum=WGS84")
    import_grid(source, "counts", crs, (-2e5, -2e5, 2e5, 2e5), out, Notes())
    with rasterio.open(source) as before, rasterio.open(out) as after:
        expected = np.nansum(before.read(1), dtype=float)
        assert after.read(1).sum(dtype=float) == pytest.approx(expected, abs=0.5)
