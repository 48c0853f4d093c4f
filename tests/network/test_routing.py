import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from railrisk.network import routing, search
from railrisk.network.alternatives import different_paths, frontier_paths
from railrisk.network.carriers import freight_operators, normalise_mark, passenger_only
from railrisk.network.chains import chains
from railrisk.network.paths import Trip
from railrisk.network.routing import Router
from railrisk.network.tariff import Practice, minimising, practical_tariff


def network(*rows):
    """Each row is from, to, miles, operators and, if not main, the line type."""
    rows = [(*row, "main")[:5] for row in rows]
    return pd.DataFrame(
        rows, columns=["from_node", "to_node", "length_mi", "operators", "line_type"]
    )


def between(origin, destination, **more):
    return Trip((origin,), (destination,), **more)


def practical(links, trip, **settings):
    practice = Practice(**settings)
    router = Router(links, [trip], practice.terminal_mi)
    return router.paths([trip], practical_tariff(links, practice)).get(trip)


@pytest.mark.parametrize(("main_mi", "taken"), [(29.0, 0), (31.0, 1)])
def test_a_yard_mile_weighs_three_main_line_miles(main_mi, taken):
    links = network((0, 1, main_mi, "NS"), (0, 1, 10.0, "NS", "yard"))
    assert practical(links, between(0, 1)).links.tolist() == [taken]


@pytest.mark.parametrize(
    ("other", "own_mi", "carriers"),
    [
        ("CSXT", 849.0, ("NS",)),
        ("CSXT", 851.0, ("NS", "CSXT")),
        ("INRD", 374.0, ("NS",)),
        ("INRD", 376.0, ("NS", "INRD")),
    ],
)
def test_an_interchange_costs_750_miles_between_class_ones_and_275_otherwise(
    other, own_mi, carriers
):
    links = network((0, 1, 50.0, "NS"), (1, 2, 50.0, other), (0, 2, own_mi, "NS"))
    path = practical(links, between(0, 2))
    assert path.carriers == carriers
    assert path.interchanges == ((1,) if len(carriers) == 2 else ())


def test_a_short_line_at_a_junction_does_not_cheapen_a_class_one_interchange():
    links = network(
        (0, 1, 50.0, "NS"), (1, 2, 50.0, "CSXT"), (1, 3, 6.0, "INRD"), (3, 1, 7.0, "INRD")
    )
    path = practical(links, between(0, 2))
    assert path.cost == pytest.approx(100 + 750)
    assert path.carriers == ("NS", "CSXT")


def test_trackage_rights_spare_an_interchange_and_the_owner_comes_first():
    links = network((0, 1, 50.0, "NS"), (1, 2, 50.0, "CSXT|NS"))
    assert practical(links, between(0, 2)).carriers == ("NS",)
    assert practical(links, between(1, 2)).carriers == ("CSXT",)


def test_a_car_is_switched_to_the_railroad_that_suits_and_those_miles_count():
    links = network((0, 1, 2.0, "IHB"), (1, 2, 100.0, "CSXT"), (2, 3, 4.0, "NS"))
    path = practical(links, between(0, 3))
    assert (path.carriers, path.switched_by) == (("CSXT",), ("IHB", "NS"))
    assert (path.links.tolist(), path.cost) == ([0, 1, 2], pytest.approx(106 + 2 * 20))
    assert practical(links, between(0, 3), terminal_mi=3).carriers == ("CSXT", "NS")


def test_a_railroad_that_reaches_the_terminal_itself_keeps_the_car():
    links = network((0, 1, 100.0, "CSXT"), (1, 2, 2.0, "INRD"), (1, 2, 4.0, "CSXT"))
    assert practical(links, between(0, 2)).links.tolist() == [0, 2]
    assert practical(links, between(0, 2), switch_mi=1).switched_by == ("INRD",)


def test_unowned_track_is_open_to_its_neighbours_and_names_no_railroad():
    links = network((0, 1, 50.0, "NS"), (1, 2, 20.0, ""), (2, 3, 50.0, "NS"))
    assert practical(links, between(0, 3)).cost == pytest.approx(120)
    assert practical(links, between(1, 2)).carriers == ()
    assert practical(links.assign(operators=""), between(0, 3)).links.tolist() == [0, 1, 2]


def test_fixed_carriers_hold_even_when_dearer_and_may_leave_no_path():
    links = network((0, 1, 50.0, "NS"), (0, 1, 90.0, "CSXT"), (1, 2, 50.0, "UP"))
    assert practical(links, between(0, 1, carriers=frozenset({"CSXT"}))).links.tolist() == [1]
    assert practical(links, between(0, 2, carriers=frozenset({"CSXT"}))) is None


def test_via_points_are_passed_in_order_and_hide_no_interchange():
    links = network((0, 3, 10.0, "NS"), (0, 1, 20.0, "NS"), (1, 2, 20.0, "UP"), (2, 3, 20.0, "UP"))
    path = practical(links, between(0, 3, via=((1,), (2,))))
    assert (path.links.tolist(), path.carriers) == ([1, 2, 3], ("NS", "UP"))
    assert path.cost == pytest.approx(60 + 750)


def test_marks_are_normalised_and_passenger_track_is_known():
    typed = ("csx", "KCS", "CPRS", "XXXX", " ", "Union Pacific Railroad")
    assert [normalise_mark(text) for text in typed] == ["CSXT", "CPKC", "CPKC", "", "", "UP"]
    assert freight_operators(["AMTK", " "], ["NS", "CSX", "CSXT"]) == ("NS", "CSXT")
    assert passenger_only(["AMTK"], ["NJT"])
    assert passenger_only(["NJTransit"], ["SEPTA line 34"])
    assert not passenger_only(["AMTK"], ["NS"])
    assert not passenger_only(["PVTX"], ["AMTK"])


def three_ways():
    return network(
        (0, 1, 100.0, "NS"), (0, 1, 104.0, "NS"), (0, 1, 150.0, "NS"), (0, 1, 130.0, "NS")
    )


def test_the_frontier_has_the_good_trade_and_not_the_poor_one():
    links, trip = three_ways(), between(0, 1)
    risk = np.array([10.0, 7.0, 5.0, 9.0])
    found = frontier_paths(Router(links, [trip], 5), trip, links["length_mi"].to_numpy(), risk)
    assert [path.links.tolist() for path in found] == [[1]]


def test_alternatives_that_share_most_of_their_miles_are_not_offered():
    links = network((0, 1, 95.0, "NS"), (1, 2, 5.0, "NS"), (1, 2, 6.0, "NS"), (0, 2, 180.0, "NS"))
    trip, tariff = between(0, 2), practical_tariff(links, Practice())
    found = different_paths(
        Router(links, [trip], 0), trip, tariff, links["length_mi"].to_numpy(), 2
    )
    assert [path.links.tolist() for path in found] == [[3]]


def test_a_ring_with_no_junction_is_still_chained():
    ends = np.array([[0, 1], [1, 2], [2, 0]])
    found = chains(ends, np.arange(3), np.zeros(3, int), np.zeros(3, bool))
    assert sorted(found.links) == [0, 1, 2]


def random_network(rng, marks):
    """A sparse web with chains, dead ends, loops and parallel links."""
    pairs = [(n, rng.integers(max(n - 4, 0), n)) for n in range(1, 120)]
    pairs += [rng.integers(0, 120, 2) for _ in range(40)] + pairs[:5]
    types = ["main", "main", "yard"]
    return network(
        *((a, b, rng.uniform(1, 60), rng.choice(marks), rng.choice(types)) for a, b in pairs)
    )


def plain_layered_graph(links, cost):
    """The textbook model, on every link, with no chains, pruning or shortcuts."""
    graph = nx.MultiGraph()
    for link in links.itertuples():
        for mark in link.operators.split("|"):
            graph.add_edge((link.from_node, mark), (link.to_node, mark), weight=cost[link.Index])
    for a, b in itertools.combinations(list(graph), 2):
        if a[0] == b[0]:
            graph.add_edge(a, b, weight=750)
    return graph


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("networkx_limit", "shortcuts_from"), [(10**9, 10**9), (0, 10**9), (0, 0)])
def test_every_search_finds_the_costs_that_networkx_does_on_the_whole_network(
    seed, networkx_limit, shortcuts_from, monkeypatch
):
    monkeypatch.setattr(search, "_MOST_ARCS_FOR_NETWORKX", networkx_limit)
    monkeypatch.setattr(routing, "_FEWEST_TREES_FOR_SHORTCUTS", shortcuts_from)
    rng = np.random.default_rng(seed)
    links = random_network(rng, ["NS", "NS", "CSXT", "UP|NS"])
    trips = [between(*rng.choice(120, 2, replace=False).tolist()) for _ in range(12)]
    tariff = practical_tariff(links, Practice())
    found = Router(links, trips, terminal_mi=0).paths(trips, tariff)
    graph = plain_layered_graph(links, tariff.link_cost)
    for trip in trips:
        costs = nx.multi_source_dijkstra_path_length(
            graph, [s for s in graph if s[0] == trip.origins[0]]
        )
        path = found[trip]
        assert path.cost == pytest.approx(
            min(c for s, c in costs.items() if s[0] == trip.destinations[0])
        )
        paid = tariff.link_cost[path.links].sum() + 750 * len(path.interchanges)
        assert paid == pytest.approx(path.cost)
        ends = links[["from_node", "to_node"]].to_numpy()
        walk = np.where(path.runs_backward(ends)[:, None], ends[path.links, ::-1], ends[path.links])
        assert [trip.origins[0], *walk[:, 1]] == [*walk[:, 0], trip.destinations[0]]


@pytest.mark.parametrize("seed", range(4))
def test_a_route_does_not_depend_on_the_other_trips_and_shortest_is_the_plain_shortest(seed):
    rng = np.random.default_rng(seed)
    links = random_network(rng, ["NS", "CSXT", "INRD", "", "INRD|UP"])
    links["length_mi"] /= 8  # so that terminal areas matter
    trips = [between(*rng.choice(120, 2, replace=False).tolist()) for _ in range(30)]
    router, length_mi = Router(links, trips, 5), links["length_mi"].to_numpy()
    together = router.paths(trips, practical_tariff(links, Practice()))
    shortest = router.paths(trips, minimising(length_mi, length_mi))
    plain = nx.from_pandas_edgelist(links, "from_node", "to_node", "length_mi", nx.MultiGraph)
    for trip in trips:
        assert practical(links, trip).cost == pytest.approx(together[trip].cost)
        plain_mi = nx.dijkstra_path_length(
            plain, trip.origins[0], trip.destinations[0], "length_mi"
        )
        assert length_mi[shortest[trip].links].sum() == pytest.approx(plain_mi)
