import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from drawn_layers import MILE, islands, network, rail, said
from railrisk.errors import InputError
from railrisk.notes import Notes

WEST, EAST = [(0, 0), (1000, 0)], [(1000, 0), (2000, 0)]


def metres(built):
    return built.links.length_mi.sum() * MILE


def assert_sound(built):
    links, xy = built.links, built.nodes[["x", "y"]].to_numpy()
    for end, column in ((0, "from_node"), (-1, "to_node")):
        drawn = shapely.get_coordinates(shapely.get_point(links.geometry.to_numpy(), end))
        assert np.array_equal(drawn, xy[links[column]])
    assert (links.from_node != links.to_node).all()
    assert links.length_mi.between(1e-9, 1.00001).all()


def test_lines_that_only_cross_stay_apart_even_at_a_shared_vertex():
    crossing = rail([(0, 0), (500, 0), (1000, 0)], [(500, -500), (500, 0), (500, 500)])
    assert islands(network(crossing)) == 2


@pytest.mark.parametrize(("gap", "pieces"), [(0, 1), (9, 1), (11, 2)])
def test_a_small_gap_is_closed_and_counts_as_track(gap, pieces):
    built = network(rail(WEST, [(1000 + gap, 0), (2000, 0)]))
    assert islands(built) == pieces
    assert metres(built) == pytest.approx(2000 if pieces == 1 else 2000 - gap, abs=0.01)
    assert_sound(built)


def test_the_gap_can_be_set():
    apart = rail(WEST, [(1040, 0), (2000, 0)])
    assert islands(network(apart, gap_m=50)) == 1
    assert islands(network(rail(WEST, [(1001, 0), (2000, 0)]), gap_m=0)) == 2


@pytest.mark.parametrize("miss", [0, 4, -4])
def test_a_line_that_ends_at_the_middle_of_another_joins_it(miss):
    notes = Notes()
    built = network(rail(WEST, [(300, miss), (300, 800)]), notes)
    assert islands(built) == 1
    expected = [300, 700, 800 - miss + abs(miss)]
    assert sorted(built.links.length_mi * MILE) == pytest.approx(expected, abs=0.01)
    assert built.repairs.gap_m.tolist() == [abs(miss)]
    assert "Joined 1 end to the middle" in said(notes)
    assert_sound(built)


@pytest.mark.parametrize("crs", [4326, 26916])
def test_a_junction_on_a_long_straight_drawn_in_degrees_survives_projection(crs):
    drawn = rail([(-86.5, 40), (-85.5, 40)], [(-86, 40), (-86, 39.9)])
    assert islands(network(drawn.set_crs(4326, allow_override=True).to_crs(crs))) == 1


def test_four_loose_ends_become_one_junction():
    arms = [[(2 * x, 2 * y), (900 * x, 900 * y)] for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1))]
    assert len(network(rail(*arms)).nodes) == 5


def test_a_break_in_one_of_two_parallel_tracks_does_not_join_them():
    assert islands(network(rail(WEST, EAST, [(500, 400), (900, 4), (1100, 4), (1500, 400)]))) == 2


def test_a_short_stub_is_not_joined_back_to_its_own_line():
    built = network(rail(WEST, EAST, [(1000, 0), (1000, 6)]))
    assert built.repairs.empty
    assert len(built.links) == 3


def test_node_ids_decide_where_they_are_given():
    assert islands(network(rail(WEST, EAST, FRFRANODE=[1, 3], TOFRANODE=[2, 4]))) == 2
    shifted = network(rail(WEST, [(1060, 0), (2000, 0)], FRFRANODE=[1, 2], TOFRANODE=[2, 3]))
    assert sorted(shifted.nodes.source_id) == ["1", "2", "3"]
    assert metres(shifted) == pytest.approx(2000, abs=0.01)


def test_one_id_at_distant_points_does_not_carry_a_train_between_them():
    notes = Notes()
    far = rail(WEST, [(9000, 0), (9900, 0)], FRFRANODE=[1, 2], TOFRANODE=[2, 3])
    assert islands(network(far, notes)) == 2
    assert "such as 2" in notes.warnings[0]


@pytest.mark.parametrize("blank", [np.nan, 0])
def test_lines_without_ids_join_by_position_and_not_to_each_other(blank):
    lines = WEST, EAST, [(500, 3), (500, 900)], [(9000, 0), (9900, 0)]
    built = network(rail(*lines, FRFRANODE=[1, *[blank] * 3], TOFRANODE=[2, *[blank] * 3]))
    assert islands(built) == 2
    assert set(built.nodes.source_id) == {"1", "2", ""}


def test_a_line_drawn_against_its_ids_keeps_them():
    lines = WEST, EAST[::-1], [(2000, 0), (3000, 0)]
    nodes = network(rail(*lines, FRFRANODE=[1, 2, 3], TOFRANODE=[2, 3, 4])).nodes
    assert nodes.sort_values("x").source_id.tolist() == ["1", "2", "3", "4"]


def test_parallel_links_survive_and_duplicates_merge():
    lines = WEST, WEST[::-1], [(0, 0), (500, 100), (1000, 0)]
    frame = rail(*lines, RROWNER1=["NS", "CSX", "UP"], TRACK_CLASS=[4, 2, None])
    links = network(frame).links.sort_values("length_mi")
    assert links.operators.tolist() == ["CSXT|NS", "UP"]
    assert links.class_2.iloc[0] == 1
    assert links[["from_node", "to_node"]].nunique().tolist() == [1, 1]


def test_parts_heights_rings_and_points():
    notes = Notes()
    parts = shapely.MultiLineString([WEST, [(5000, 0), (5500, 0)]])
    raised = [(1000, 0, 10), (2000, 0, 900)]
    ring = [(2000, 0), (2300, 0), (2300, 400), (2000, 0)]
    built = network(rail(parts, raised, ring, [(7, 7), (7, 7)]), notes)
    assert metres(built) == pytest.approx(1500 + 1000 + 1200, abs=0.01)
    assert islands(built) == 2
    assert "1 line of zero length" in said(notes)
    assert_sound(built)


def test_long_lines_are_cut_into_equal_pieces():
    built = network(rail([(0, 0), (MILE, 0), (MILE, 1.5 * MILE)]))
    assert built.links.length_mi.tolist() == pytest.approx([2.5 / 3] * 3, abs=1e-6)
    assert built.links.length.tolist() == pytest.approx([2.5 / 3 * MILE] * 3, abs=0.01)


def test_lengths_are_geodesic_far_from_the_centre_and_the_stretch_is_told():
    notes = Notes()
    ends = [(-150, 61), (-150.1, 61.1)], [(-80, 25), (-80.1, 25)]
    built = network(rail(*ends).set_crs(4326, allow_override=True), notes)
    expected = sum(Geod(ellps="WGS84").inv(*a, *b)[2] for a, b in ends)
    assert metres(built) == pytest.approx(expected, rel=1e-6)
    assert "over 2%" in notes.warnings[0]


def test_passenger_track_stays_only_where_freight_has_rights():
    notes = Notes()
    links = network(rail(WEST, EAST, RROWNER1=["AMTK"] * 2, TRKRGHTS1=[" ", "NS"]), notes).links
    assert links[["owner", "operators"]].to_numpy().tolist() == [["AMTK", "NS"]]
    assert "1 passenger-only line" in said(notes)
    with pytest.raises(InputError, match="passenger-only"):
        network(rail(WEST, RROWNER1=["AMTK"]))


def test_a_stated_class_outranks_a_speed():
    lines = [[(0, y), (900, y)] for y in (0, 100, 200, 300)]
    frame = rail(*lines, TRACK_CLASS=["X", "7", "", ""], SPEED_MPH=[60, None, 40, 0])
    links = network(frame).links.sort_values("source_id")
    assert links.class_basis.tolist() == ["user", "user", "speed", ""]
    shares = links.filter(regex=r"class_\d").to_numpy()
    assert shares[:3].argmax(axis=1).tolist() == [0, 4, 2]
    assert np.isnan(shares[3]).all()


corner = st.tuples(st.integers(0, 4), st.integers(0, 4))
nudge = st.sampled_from([(0, 0), (0, 0), (2.1, 1.3), (-1.2, 3.4)])
drawings = st.lists(
    st.tuples(corner, nudge, corner).filter(lambda line: line[0] != line[2]), min_size=1, max_size=8
)


def drawn(lines):
    return rail(*[[np.multiply(a, 901) + nudge, np.multiply(b, 901)] for a, nudge, b in lines])


@settings(max_examples=12)
@given(drawings, st.sampled_from([4326, 26916, 2965, 3857]), st.randoms())
def test_row_order_direction_and_crs_change_nothing(lines, crs, random):
    frame = drawn(lines).to_crs(4326)
    other = frame.sample(frac=1, random_state=random.randrange(99))
    other.geometry = [line.reverse() if random.random() < 0.5 else line for line in other.geometry]
    first, second = network(frame), network(other.to_crs(crs))
    assert_sound(first)
    pd.testing.assert_frame_equal(first.nodes, second.nodes)
    pd.testing.assert_frame_equal(
        first.links.drop(columns="source_id"), second.links.drop(columns="source_id")
    )


@settings(max_examples=12)
@given(drawings)
def test_lines_are_connected_exactly_where_an_end_meets_a_line(lines):
    frame = drawn(lines)
    meets = nx.Graph()
    for a, line in enumerate(frame.geometry):
        near = frame.distance(line.boundary) <= 10
        meets.add_edges_from((a, b) for b in frame.index[near])
    assert islands(network(frame)) == nx.number_connected_components(meets)
