"""The tables of a study file, and plain words for what is wrong with one."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self, TypeVar

import pandas as pd
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from railrisk import limits
from railrisk.errors import did_you_mean
from railrisk.network.tariff import LINE_WEIGHTS, Practice
from railrisk.readers.tables import numbers
from railrisk.reference.rates import Rates, large_spill_probability
from railrisk.reference.tables import load_toml
from railrisk.units import FT_PER_MI

_Item = TypeVar("_Item")
_ROUNDING = 0.011  # published shares, each to two or three places, rarely sum to exactly 1


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple) else [value]


def _as_typed(value: Any) -> Any:
    """Read "1,200" as a shipment table would."""
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    if not isinstance(value, str):
        return value
    number = numbers(pd.DataFrame({"value": [value]}, dtype=str), "value").item()
    return value if math.isnan(number) else number


def _summing_to_one(shares: list[float]) -> list[float]:
    if not math.isclose(sum(shares), 1, abs_tol=_ROUNDING):
        raise ValueError(f"the shares sum to {sum(shares):g}, and must sum to 1")
    return shares


OneOrMore = Annotated[list[_Item], BeforeValidator(_listed)]
Probability = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Distance = Annotated[float, Field(ge=0, le=limits.RADIUS_MI)]
_Shares = Annotated[list[Probability], AfterValidator(_summing_to_one)]
_ByWind = Annotated[list[Distance], Field(min_length=3, max_length=3)]
_Factor = Annotated[float, Field(ge=1, le=10)]


class Table(BaseModel):
    """A table of settings that refuses a key it does not know, and suggests one."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, arbitrary_types_allowed=True
    )

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                hint = did_you_mean(str(key), cls.model_fields)
                hint = hint or f" The keys are {', '.join(cls.model_fields)}."
                raise PydanticCustomError("key", "{why}", {"why": f"unknown key {key!r}.{hint}"})
        return given


class Shipment(Table):
    """One flow, written out in the study."""

    id: str | None = None
    origin: str
    destination: str
    material: str
    carloads: Annotated[Positive, BeforeValidator(_as_typed)]
    via: OneOrMore[str] = []
    carriers: OneOrMore[str] = []


class ConditionSettings(Table):
    """The chances of each kind of release."""

    large_spill: Probability = Field(default_factory=large_spill_probability)
    night: Probability = 0.5
    fire: Probability = 1.0
    wind_mix: Annotated[_Shares, Field(min_length=3, max_length=3)] = [1.0, 0.0, 0.0]
    wind_rose: Annotated[_Shares, Field(min_length=16, max_length=16)] | None = None


class RateSettings(Table):
    """Cars derailed per billion car-miles."""

    by_class: Annotated[list[Positive], Field(min_length=5, max_length=5)] = Field(
        default_factory=lambda: list(Rates().by_class)
    )
    national_mean: Positive = Field(default_factory=lambda: Rates().national_mean)


class LineWeights(Table):
    """Equivalent miles for a mile of each type of line."""

    main: Positive = LINE_WEIGHTS["main"]
    unknown: Positive = LINE_WEIGHTS["unknown"]
    siding: Positive = LINE_WEIGHTS["siding"]
    industry: Positive = LINE_WEIGHTS["industry"]
    yard: Positive = LINE_WEIGHTS["yard"]
    ferry: Positive = LINE_WEIGHTS["ferry"]


class PracticalSettings(Table):
    """How railroads choose routes."""

    line_weights: LineWeights = LineWeights()
    class_one_interchange_mi: NotNegative = Practice.class_one_interchange_mi
    other_interchange_mi: NotNegative = Practice.other_interchange_mi
    terminal_mi: Annotated[float, Field(ge=0, le=100)] = Practice.terminal_mi
    switch_mi: NotNegative = Practice.switch_mi


def _spread(name: str) -> Any:
    return Field(default_factory=lambda: load_toml("spreads.toml")[name])


class UncertaintySettings(Table):
    """The Monte Carlo. No draws turns it off."""

    draws: Annotated[int, Field(ge=0, le=100_000)] = 1000
    seed: Annotated[int, Field(ge=0)] = 1
    overall_rate_factor: _Factor = _spread("overall_rate_factor")
    class_rate_factor: _Factor = _spread("class_rate_factor")
    overall_cpr_factor: _Factor = _spread("overall_cpr_factor")
    car_cpr_factor: _Factor = _spread("car_cpr_factor")
    large_spill_sd: Annotated[float, Field(ge=0, le=0.5)] = _spread("large_spill_sd")


class Spill(Table):
    """The ERG distances of one size of spill. With no downwind distance the zone is a circle."""

    isolate_ft: Annotated[float, Field(gt=0, le=limits.RADIUS_MI * FT_PER_MI)]
    day_mi: Distance | _ByWind = 0.0
    night_mi: Distance | _ByWind = 0.0

    @model_validator(mode="after")
    def _both_periods(self) -> Self:
        if bool(self.day_mi) != bool(self.night_mi):
            raise ValueError("give both day_mi and night_mi, or neither for a circle")
        return self


class MaterialSettings(Table):
    """A material of the user's own."""

    small: Spill
    large: Spill
    fire_mi: Distance | None = None
    cars: str
    hazard: str = "user-defined"
    un: OneOrMore[int] = []
    source: str = "the study file"


class CarSettings(Table):
    """A tank car of the user's own. With no capacity it holds what the baseline car does."""

    cpr: Annotated[float, Field(gt=0, le=1)]
    capacity_gal: Positive | None = None
    source: str = "the study file"


def explain(error: ValidationError) -> str:
    """Name each faulty setting, its value and what is wanted."""
    return " ".join(dict.fromkeys(_faults(error)))


def _faults(error: ValidationError) -> Iterator[str]:
    faults = error.errors()
    # A field that takes several forms fails once for each; the form that got furthest tells most.
    telling = [f for f in faults if f["type"] not in ("path_type", "is_instance_of", "list_type")]
    for fault in telling or faults:
        steps = (f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in fault["loc"])
        where = "".join(s for s in steps if s[0] == "[" or s[1:].replace(" ", "").isidentifier())
        why = fault["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        if fault["type"] == "missing":
            yield f"{where[1:]} is missing."
        elif isinstance(fault["input"], Mapping):
            yield f"{where[1:]}{': ' * bool(where)}{why}{'.' * (why[-1] not in '.?')}"
        else:
            yield f"{where[1:]} is {fault['input']!r}: {why}."
