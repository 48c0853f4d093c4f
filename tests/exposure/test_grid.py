import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from footprint_worlds import box, patchwork, people_inside, tracts
from railrisk.exposure.cells import Block, Cover
from railrisk.exposure.grid import PopulationGrid

BLOCK = Block(100.0, row=-4, col=-3, height=7, width=6)
METRES = st.integers(-24, 24).map(lambda n: n * 25.0) | st.floats(-600, 600, width=32)


def squares(block):
    rows, cols = np.indices(block.shape)
    (west, north), size = block.transform @ (cols, rows), block.cell_m
    return shapely.box(west, north - size, west + size, north)


@given(st.lists(st.tuples(METRES, METRES), min_size=3, max_size=8))
def test_cover_matches_shapely_for_any_polygon_with_a_hole(corners):
    polygon = shapely.MultiPoint(corners).convex_hull.buffer(0) - shapely.box(-30, -70, 45, 20)
    shares = shapely.area(shapely.intersection(squares(BLOCK), polygon)) / 100**2
    cover = Cover.of([polygon], BLOCK)
    values = np.arange(42.0).reshape(BLOCK.shape)
    assert cover.paint(np.ones(1)) == pytest.approx(shares, abs=1e-9)
    assert cover.totals(values) == pytest.approx([(shares * values).sum()], abs=1e-6)


@pytest.mark.parametrize("cell_m", [100.0, 800.0, 6400.0])
def test_every_person_is_kept_at_any_cell_size(cell_m):
    block = Block.around([-30e3, 30e3], [-30e3, 30e3], cell_m)
    assert PopulationGrid(patchwork()).window(block).residents.sum() == pytest.approx(60 * 4000)


def test_a_tract_smaller_than_a_cell_and_off_its_centre_keeps_its_people():
    people = PopulationGrid(tracts((900, shapely.box(105, 5, 115, 15)))).window(BLOCK)
    assert people.residents[3, 4] == pytest.approx(900)
    assert np.count_nonzero(people.residents) == 1


def test_a_window_that_cuts_tracts_holds_their_share():
    block = Block(200.0, row=-11, col=3, height=20, width=15)
    expected = people_inside(squares(block).ravel(), patchwork())
    assert PopulationGrid(patchwork()).window(block).residents.ravel() == pytest.approx(expected)


def test_an_empty_tract_is_known_and_a_tract_without_a_count_is_not():
    grid = PopulationGrid(tracts((0, box(-1, -1, 0, 1)), (np.nan, box(0, -1, 1, 1))))
    assert grid.window(BLOCK).known[0].tolist() == [1, 1, 1, 0, 0, 0]
