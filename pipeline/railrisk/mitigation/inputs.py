"""The numbers that a model starts from: each has a meaning, a source and bounds."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Self

import pandas as pd

from railrisk.errors import InputError, did_you_mean

# Wide enough for any real case, narrow enough that no product of inputs overflows.
TINY, HUGE = 1e-9, 1e12
ASSUMED = "assumed"


def setting(default: Any, meaning: str, source: str, low: float = 0.0, high: float = HUGE) -> float:
    """Declare a field of `Inputs`. The default is `dataclasses.MISSING` if there is none."""
    about = {"meaning": meaning, "source": source, "bounds": (low, high)}
    return field(default=default, metadata=about)  # type: ignore[no-any-return]


def require_between(name: str, value: float, low: float = 0.0, high: float = HUGE) -> None:
    """Refuse a value outside `low` to `high`, or one that is not a number."""
    if low <= value <= high:
        return
    floor = "above 0" if low == TINY else f"at least {low:,g}"
    ceiling = "" if high == HUGE and not value > high else f" and at most {high:,.15g}"
    shown = "missing or not a number" if math.isnan(value) else f"{value:,.10g}"
    raise InputError(f"{name} is {shown}. Give a number {floor}{ceiling}.")


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """The base of a model's inputs. A value out of bounds is refused by name."""

    def __post_init__(self) -> None:
        for each in fields(self):
            require_between(each.name, getattr(self, each.name), *each.metadata["bounds"])

    def changed(self, values: Mapping[str, float]) -> Self:
        """Return a copy with those of `values` that belong to this model."""
        return replace(self, **{f.name: values[f.name] for f in fields(self) if f.name in values})


def require_known(values: Mapping[str, float], *models: Inputs) -> None:
    """Refuse a name that none of the models has."""
    known = [each.name for model in models for each in fields(model)]
    for name in values:
        if name not in known:
            raise InputError(
                f"There is no input called {name!r} here.{did_you_mean(name, known)} "
                f"The inputs are {', '.join(known)}."
            )


def described(*models: Inputs, sources: Mapping[str, str] | None = None) -> pd.DataFrame:
    """List each input's name, meaning, source and value. `sources` overrides the usual ones."""
    rows = []
    for model in models:
        for each in fields(model):
            value = getattr(model, each.name)
            usual = each.metadata["source"] if each.default in (MISSING, value) else "yours"
            source = (sources or {}).get(each.name, usual)
            rows.append((each.name, each.metadata["meaning"], source, float(value)))
    return pd.DataFrame(rows, columns=["name", "meaning", "source", "value"])
