"""The sums behind every table: one material on one routing, by flow and by link.

A covered link counts its own neighbours. A link with no census coverage counts the mean of the
covered miles on each route over it, and under the `route` method every link counts its route's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railrisk.arrays import Floats, Ints
from railrisk.network.paths import Path, link_totals, path_totals
from railrisk.network.track_class import BASES
from railrisk.reference.materials import Material
from railrisk.reference.rates import population_classes
from railrisk.risk.consequence import class_density
from railrisk.risk.fn import merged
from railrisk.study.flows import Flow
from railrisk.study.neighbours import Exposure
from railrisk.study.routings import Routing
from railrisk.study.track import Track

SHARE_COLUMNS = [f"share_{name}" for name in population_classes().names]
BASIS_COLUMNS = [f"miles_class_{basis}" for basis in BASES]
_PEOPLE = ["small", "large"]
_AFFECTED = ["affected", "affected_actual"]


@dataclass(frozen=True)
class Tally:
    """Figures for a year, in baseline carloads and as if every derailed car released."""

    routing: Routing
    material: Material
    flows: Sequence[Flow]
    by_flow: pd.DataFrame
    links: Ints
    carloads: Floats
    """On each of `links`."""
    people: Floats
    """On each of `links`: carloads x people affected per release, by size of spill."""
    outcomes: tuple[Floats, Floats]
    """Head counts, and how often each happens."""

    def affected(self, track: Track | None = None) -> Floats:
        """Return the people affected on each of `links`, on this or on other track."""
        derailments = (track or self.routing.track).derailments[self.links]
        return np.asarray(derailments * self.people.sum(axis=1))


def tally_by_link(
    routing: Routing, flows: Sequence[Flow], links: Ints, exposure: Exposure
) -> Tally:
    """Sum the flows of one material, given the exposure of the covered links that they use."""
    track, paths, carloads = routing.track, _paths(routing, flows), _carloads(flows)
    known = links[exposure.known]
    figures = _figures(exposure)[exposure.known]
    by_mile, by_derailment = _sums_over_known(paths, track, known, figures)
    known_mi = by_mile["weight"].to_numpy()
    mean = by_mile[figures.columns].div(known_mi, axis=0)

    by_flow = _by_flow(track, paths, carloads, mean, known)
    filled = (
        (by_flow["derailments"] - carloads * by_derailment["weight"]).clip(0).to_numpy(copy=True)
    )
    filled[by_flow["uncovered_miles"] == 0] = 0  # not even a rounding error
    for column in _AFFECTED:
        by_flow[column] = carloads * by_derailment[column] + filled * mean[column]

    spread = np.column_stack([carloads, filled / known_mi, carloads[:, None] * mean[_PEOPLE]])
    on_link = link_totals(paths, spread, len(track.length_mi))
    on_link[known, 2:] = on_link[known, :1] * figures[_PEOPLE].to_numpy()
    releases = on_link[:, 0] * track.derailments + on_link[:, 1] * track.length_mi
    outcomes = merged(*exposure.outcomes(releases[links] * exposure.known))
    return _tally(routing, flows, by_flow, on_link[:, 0], on_link[:, 2:], outcomes)


def tally_by_route(
    routing: Routing, flows: Sequence[Flow], covered: Ints, exposure: Exposure
) -> Tally:
    """Sum the flows of one material, given the exposure of each one's whole route."""
    track, paths, carloads = routing.track, _paths(routing, flows), _carloads(flows)
    mean = _figures(exposure)
    by_flow = _by_flow(track, paths, carloads, mean, covered)
    by_flow[_AFFECTED] = mean[_AFFECTED].mul(by_flow["derailments"], axis=0)
    spread = np.column_stack([carloads, carloads[:, None] * exposure.people])
    on_link = link_totals(paths, spread, len(track.length_mi))
    outcomes = merged(*exposure.outcomes(by_flow["derailments"].to_numpy()))
    return _tally(routing, flows, by_flow, on_link[:, 0], on_link[:, 1:], outcomes)


def _paths(routing: Routing, flows: Sequence[Flow]) -> list[Path]:
    return [routing.paths[flow] for flow in flows]


def _carloads(flows: Sequence[Flow]) -> Floats:
    return np.array([flow.carloads for flow in flows])


def _figures(exposure: Exposure) -> pd.DataFrame:
    columns = [*SHARE_COLUMNS, *_PEOPLE]
    return pd.DataFrame(np.hstack([exposure.shares, exposure.people]), columns=columns).assign(
        density_actual=exposure.density_actual,
        affected=exposure.people.sum(axis=1),
        affected_actual=exposure.people_actual,
    )


def _sums_over_known(
    paths: Sequence[Path], track: Track, known: Ints, figures: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Sum the figures over each path's known links, weighted by miles and by derailments."""
    by_mile = figures.assign(weight=1.0).mul(track.length_mi[known], axis=0)
    by_derailment = figures[_AFFECTED].assign(weight=1.0).mul(track.derailments[known], axis=0)
    split = by_mile.shape[1]
    by_link = np.zeros((len(track.length_mi), split + by_derailment.shape[1]))
    by_link[known] = np.hstack([by_mile, by_derailment])
    totals = path_totals(paths, by_link)
    return (
        pd.DataFrame(totals[:, :split], columns=by_mile.columns),
        pd.DataFrame(totals[:, split:], columns=by_derailment.columns),
    )


def _by_flow(
    track: Track, paths: Sequence[Path], carloads: Floats, mean: pd.DataFrame, known: Ints
) -> pd.DataFrame:
    by_link = np.zeros((len(track.length_mi), 2 + len(BASES)))
    by_link[:, 0], by_link[:, 1] = track.derailments, track.length_mi
    by_link[known, 1] = 0
    by_link[np.arange(len(by_link)), 2 + track.basis] = track.length_mi
    columns = ["derailments", "uncovered_miles", *BASIS_COLUMNS]
    sums = pd.DataFrame(path_totals(paths, by_link), columns=columns)
    miles = sums[BASIS_COLUMNS].sum(axis=1)
    return sums.join(mean.drop(columns=_PEOPLE + _AFFECTED)).assign(
        miles=miles,
        derailments=sums["derailments"] * carloads,
        density_class=class_density(mean[SHARE_COLUMNS].to_numpy()),
        person_miles=miles * mean["affected"],
    )


def _tally(
    routing: Routing,
    flows: Sequence[Flow],
    by_flow: pd.DataFrame,
    carloads: Floats,
    people: Floats,
    outcomes: tuple[Floats, Floats],
) -> Tally:
    used = np.flatnonzero(carloads)
    material = flows[0].material
    return Tally(routing, material, flows, by_flow, used, carloads[used], people[used], outcomes)
