"""A result's alternatives as a reader meets them: a starting point, and things one could do."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from railrisk.network.avoidance import Outcome
from railrisk.phrases import counted, listed
from railrisk.report.labels import routing_label
from railrisk.report.wording import same
from railrisk.study.result import Result
from railrisk.study.routings import AVOID, UPGRADE

Option = Any
"""A row of the alternatives table, with its columns as attributes."""
_MOST_AREAS_NAMED = 3


@dataclass(frozen=True)
class Comparison:
    """Looks up the options of a result, and names them for use in a sentence."""

    result: Result

    @cached_property
    def options(self) -> list[Option]:
        """Every routing with every car."""
        return list(self.result.alternatives.itertuples(index=False))

    @property
    def start(self) -> Option:
        """The option that the others are compared with."""
        return self.options[0]

    @cached_property
    def routings(self) -> list[Option]:
        """Each routing on today's track in the first car, the starting point first."""
        in_first_car = (option for option in self.options if option.car == self.start.car)
        return [option for option in in_first_car if not option.routing.endswith(UPGRADE)]

    @property
    def other_cars(self) -> list[Option]:
        """The first routing in each other car."""
        return [option for option in self.options[1:] if option.routing == self.start.routing]

    @property
    def upgrade(self) -> Option | None:
        """The first routing on upgraded track in the first car, if the study has one."""
        return next((o for o in self.options if o.routing == self.start.routing + UPGRADE), None)

    @property
    def detour(self) -> Option | None:
        """The detour on today's track in the first car, if the study has one."""
        return next((option for option in self.routings if option.routing == AVOID), None)

    @cached_property
    def rival(self) -> Option | None:
        """The routing to weigh against the first: the detour, or the safest that differs."""
        if self.detour:
            return self.detour if self.rerouted else None
        different = [option for option in self.routings[1:] if not self.is_like_start(option)]
        return min(different, key=lambda option: option.risk, default=None)

    @property
    def lowest(self) -> list[Option]:
        """The options that tie for the lowest risk, the one that asks for least first."""
        tied = [option for option in self.options if option.rank == 1]
        return sorted(tied, key=self.measures_in)

    @property
    def shipments(self) -> int:
        """How many shipments have a result."""
        return int(self.result.summary["shipments"]["routed"])

    @property
    def outcomes(self) -> dict[Outcome, int]:
        """How many shipments avoiding treats in each way."""
        counts = self.result.summary["avoid"]["shipments"]
        return {outcome: counts[outcome.value] for outcome in Outcome if outcome.value in counts}

    @property
    def rerouted(self) -> int:
        """How many shipments take another route to avoid the place."""
        return sum(self.outcomes.get(way, 0) for way in (Outcome.REROUTED, Outcome.PARTLY_REROUTED))

    @property
    def avoided(self) -> str:
        """What the detour goes round."""
        areas = [self.place(area) for area in self.result.summary["avoid"]["areas"]]
        if len(areas) > _MOST_AREAS_NAMED:
            return listed([*areas[:2], counted(len(areas) - 2, "other area")])
        return listed(areas)

    def is_like_start(self, option: Option) -> bool:
        """Tell whether a routing has the very miles and risk of the first."""
        return same(option.miles, self.start.miles) and same(option.risk, self.start.risk)

    def measures_in(self, option: Option) -> int:
        """Count the things that an option changes: the route, the track and the car."""
        route = option.routing.removesuffix(UPGRADE)
        changed = route != self.start.routing, route != option.routing, option.car != self.start.car
        return sum(changed)

    def assumed_share(self, option: Option) -> float:
        """Return the share of an option's car-miles whose track class is not in the user's data."""
        miles = self.result.summary["track_class_miles"][option.routing]
        assumed = sum(mi for basis, mi in miles.items() if basis not in ("user", "speed"))
        return float(assumed / sum(miles.values()))

    def rows(self, table: str, option: Option) -> pd.DataFrame:
        """Return the rows of a table that belong to one option."""
        rows = self.result.tables[table]
        return rows[(rows["routing"] == option.routing) & (rows["car"] == option.car)]

    def route(self, routing: str) -> str:
        """Name a routing in a sentence: "the usual route", "the detours", "alternative 2"."""
        name = routing_label(routing.removesuffix(UPGRADE)).lower()
        return name if name[-1].isdigit() else f"the {name}{'s' * (self.shipments > 1)}"

    def name(self, option: Option) -> str:
        """Name an option in a sentence: "the detour with upgraded track and the enhanced car"."""
        extras = ["upgraded track"] * option.routing.endswith(UPGRADE)
        extras += [f"the {option.car} car"] * bool(self.other_cars)
        return self.route(option.routing) + (f" with {listed(extras)}" if extras else "")

    def place(self, label: str) -> str:
        """Name a place in a sentence, without its state if the whole study lies in that one."""
        return label.removesuffix(self._only_state)

    @cached_property
    def _only_state(self) -> str:
        states = set(_states(self.result.places["place"].unique()))
        return states.pop() if len(states) == 1 else ""


def _states(labels: Iterable[str]) -> Iterable[str]:
    return (label[-4:] for label in labels if label[-4:-2] == ", ")
