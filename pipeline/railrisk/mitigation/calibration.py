"""Fitting the stand-in car models to the published pressure cars. It runs in milliseconds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import pandas as pd
from scipy.optimize import least_squares

from railrisk.errors import InputError
from railrisk.mitigation.car_model import Design, ReleaseModel, WeightModel
from railrisk.mitigation.inputs import ASSUMED
from railrisk.reference.materials import materials
from railrisk.reference.tables import load_toml

MATERIALS = ("chlorine", "ammonia")
STAND_IN = (
    "CPR and capacity come from stand-in models calibrated to seven published cars, not from "
    "the tank car industry's own regression and weight program."
)
_AMMONIA_CAPACITY = (
    "Ammonia capacities are uncertain: the published utopia car holds more than a thinner one, "
    "which a weight limit cannot explain. Our version of it holds 8% less."
)
_ENHANCED_FITTINGS = 0.5  # of the chlorine car's, as the TIH paper assumes
_AMMONIA_DIAMETER_IN = 119.0


@dataclass(frozen=True)
class PublishedCar:
    """A car from the papers. `weights` holds what it does not share with the weight model."""

    name: str
    material: str
    design: Design
    cpr: float
    capacity_gal: float
    weights: Mapping[str, float] = field(default_factory=dict)
    tank_gal: float = 0.0
    """With the light weight, it is published only for the chlorine baseline."""
    light_weight_lb: float = 0.0


@dataclass(frozen=True)
class CarModel:
    """One material's calibrated models, and the car that designs are measured against."""

    material: str
    release: ReleaseModel
    weight: WeightModel

    @property
    def baseline(self) -> PublishedCar:
        """The material's usual car."""
        return published_cars()[f"{self.material} baseline"]

    @property
    def sources(self) -> dict[str, str]:
        """Where this material's inputs come from, if not from where `WeightModel` says."""
        borrowed = dict.fromkeys(["diameter_in", "outage", "insulation_in", "jacket_in"], ASSUMED)
        return borrowed | {"lading_lb_per_gal": "calibrated"} if self.material == "ammonia" else {}

    def changed(self, values: Mapping[str, float]) -> "CarModel":
        """Return a copy with some coefficients replaced."""
        return CarModel(self.material, self.release.changed(values), self.weight.changed(values))


def published_cars() -> dict[str, PublishedCar]:
    """Return the seven published pressure cars by name."""
    return {
        name: PublishedCar(name, **(entry | {"design": Design(**entry["design"])}))
        for name, entry in load_toml("pressure_cars.toml")["cars"].items()
    }


@cache
def calibrated(material: str) -> CarModel:
    """Return the models of chlorine or ammonia cars."""
    typed = material.strip().casefold().removeprefix("un").strip()
    for known in (materials()[name] for name in MATERIALS):
        if typed in (str(n).casefold() for n in (known.name, *known.aliases, *known.un_numbers)):
            release = fit_release(list(published_cars().values()))[known.name]
            return CarModel(known.name, release, _fit_weight(known.name))
    raise InputError(
        f"There is no calibrated tank car model for {material!r}: the published designs cover "
        f"only {' and '.join(MATERIALS)}. Use one of those, or define a car in a study file."
    )


def fit_release(cars: Sequence[PublishedCar]) -> dict[str, ReleaseModel]:
    """Fit six numbers to the cars' CPRs by least squares, and return a model per material."""

    def models(x: Sequence[float]) -> dict[str, ReleaseModel]:
        return {
            material: ReleaseModel(
                head_intercept=x[0],
                head_slope=x[1],
                shell_intercept=x[2],
                shell_slope=x[3],
                typical_fittings=typical,
                enhanced_fittings=x[4] * _ENHANCED_FITTINGS,
            )
            for material, typical in zip(MATERIALS, x[4:], strict=True)
        }

    fit = least_squares(
        lambda x: [models(x)[car.material].cpr(car.design) - car.cpr for car in cars],
        x0=[-1, 4, -1, 4, 0.02, 0.02],
        bounds=([-10, 0, -10, 0, 1e-4, 1e-4], [10, 20, 10, 20, 0.5, 0.5]),
        x_scale=[1, 1, 1, 1, 0.01, 0.01],
        gtol=1e-14,
    )
    return models(fit.x.tolist())


def _fit_weight(material: str) -> WeightModel:
    """Take the fixed weight from the chlorine baseline; fit ammonia's lading to two cars."""
    cars = published_cars()
    anchor, model = cars["chlorine baseline"], WeightModel(fixed_lb=1)
    steel_lb = model.light_weight_lb(anchor.design, anchor.tank_gal) - model.fixed_lb
    model = replace(model, fixed_lb=anchor.light_weight_lb - steel_lb)
    if material == "chlorine":
        return model
    model = replace(model, diameter_in=_AMMONIA_DIAMETER_IN)
    fitted_to = cars["ammonia baseline"], cars["ammonia AAR"]
    fit = least_squares(
        lambda x: [_capacity_error(replace(model, lading_lb_per_gal=x[0]), c) for c in fitted_to],
        x0=[5.0],
    )
    return replace(model, lading_lb_per_gal=float(fit.x[0]))


def _capacity_error(model: WeightModel, car: PublishedCar) -> float:
    return _capacity_gal(model, car) / car.capacity_gal - 1


def _capacity_gal(model: WeightModel, car: PublishedCar) -> float:
    as_built = {"gross_rail_load_lb": WeightModel.gross_rail_load_lb, **car.weights}
    return model.changed(as_built).capacity_gal(car.design)


def residuals(model: CarModel) -> pd.DataFrame:
    """Return the published and the modelled CPR and capacity of the material's cars."""
    return pd.DataFrame(
        {
            "car": car.name,
            "published_cpr": car.cpr,
            "cpr": model.release.cpr(car.design),
            "published_capacity_gal": car.capacity_gal,
            "capacity_gal": _capacity_gal(model.weight, car),
            "capacity_error": _capacity_error(model.weight, car),
        }
        for car in published_cars().values()
        if car.material == model.material
    )


def design_warnings(design: Design, material: str) -> list[str]:
    """Say where the models are least sure of a design."""
    warnings = [_AMMONIA_CAPACITY] if material == "ammonia" else []
    for part in ("head", "shell"):
        fitted = [getattr(car.design, f"{part}_in") for car in published_cars().values()]
        thickness_in = getattr(design, f"{part}_in")
        if not min(fitted) <= thickness_in <= max(fitted):
            warnings.append(
                f"A {thickness_in:g} in {part} is outside the {min(fitted):g} to {max(fitted):g} "
                "in of the cars that the stand-in models were fitted to, so its CPR and capacity "
                "are extrapolated."
            )
    return warnings
