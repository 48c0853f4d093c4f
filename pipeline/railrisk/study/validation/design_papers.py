"""The tank car, investment and yard models, recomputed from their papers' inputs."""

from collections.abc import Iterator

from railrisk.mitigation import broken_rail, calibration, investment, pareto, thickness
from railrisk.mitigation.impact import Impact
from railrisk.mitigation.yard import EventTree, assess_yard, large_releases_per_handling
from railrisk.mitigation.yard_table import published_chemicals
from railrisk.reference.tables import load_toml
from railrisk.study.validation.check import Check
from railrisk.units import M_PER_MI

_HALF_GRID_STEP_IN = 1 / 32
_FITTED = "The stand-in model is fitted to these, so they show its residuals and do not test it."
_RADII = {
    "pool": (0.05, ""),
    "explosion": (
        None,
        "The paper's is from EPA's software, ours from its formula. Both are 0.4 mi.",
    ),
    "pool fire": (None, "The paper names an NFPA method and gives no inputs. Ours is EPA's."),
}


def tank_thickness() -> Iterator[Check]:
    """Check Tables 1 to 4 of Barkan et al."""
    paper, tank = load_toml("published.toml")["thickness"], thickness.Tank()
    causes = ["tank_releases", "non_tank_releases", "releases"]
    rows = thickness.release_table(tank)[causes].to_numpy().tolist()
    for (inches, *published), row in zip(paper["releases"], rows, strict=True):
        for cause, theirs, ours in zip(causes, published, row, strict=True):
            case = f"{inches} in, {cause.replace('_', ' ')}"
            yield Check("Thickness, Table 1", case, theirs, ours, 1e-5)
    found = thickness.sensitivity(tank).set_index("case")
    note = "The paper's optima lie on a grid of 1/128 in."
    for case, (inches, releases) in paper["optima"].items():
        best_in, least = found.loc[case, ["optimal_thickness_in", "releases"]]
        yield Check("Thickness, Tables 2-4, best inches", case, inches, best_in, 0.004, note)
        yield Check("Thickness, Tables 2-4, releases", case, releases, least, 1e-4)


def car_design() -> Iterator[Check]:
    """Check how near the stand-in models land to the TIH paper's cars and utopia designs."""
    for material in calibration.MATERIALS:
        model = calibration.calibrated(material)
        for row in calibration.residuals(model).itertuples():
            yield Check("Car design, CPR", row.car, row.published_cpr, row.cpr, 1e-4, _FITTED)
            gallons = row.published_capacity_gal, row.capacity_gal
            if row.car == "ammonia utopia":
                note = "It holds more than a thinner car does, which a weight limit cannot explain."
                yield Check("Car design, gallons", row.car, *gallons, None, note)
            else:
                yield Check("Car design, gallons", row.car, *gallons, 0.02 * gallons[0])
        theirs = calibration.published_cars()[f"{material} utopia"].design
        ours = pareto.utopia_design(pareto.design_grid(model, pareto.Aims()))
        table = "Car design, utopia inches"
        if material == "chlorine":
            note = "The paper's CPR and weight models are not public. Ours are stand-ins."
            yield Check(table, "chlorine head", theirs.head_in, ours.head_in, None, note)
        else:
            yield Check(table, f"{material} head", theirs.head_in, ours.head_in, _HALF_GRID_STEP_IN)
        yield Check(table, f"{material} shell", theirs.shell_in, ours.shell_in, _HALF_GRID_STEP_IN)


def spending() -> Iterator[Check]:
    """Check Table 1, Figure 3 and the optimal investment of Liu et al."""
    paper, model = load_toml("published.toml")["investment"], investment.Investment()
    fit = broken_rail.fit_history(broken_rail.published_history())
    note = "Refitted to Appendix A, whose traffic is rounded to whole billions."
    for name, published in paper["fit"].items():
        case = name.replace("_se", ", standard error")
        yield Check("Investment, Table 1", case, published, getattr(fit, name), 0.002, note)
    yield Check("Investment, Table 1", "deviance", paper["deviance"], fit.deviance, 0.05)
    for dollars, mean, sd in paper["predictions"]:
        year = model.rails.predictive(dollars)
        yield Check("Investment, Figure 3", f"${dollars:,} a mile, mean", mean, year.mean(), 0.5)
        yield Check("Investment, Figure 3", f"${dollars:,} a mile, sd", sd, year.std(), 0.5)
    cut = 100 * model.network.fleet_cut(count_capacity=False)
    yield Check("Investment, new fleet", "% cut", paper["fleet_cut_percent"], cut, 0.05)
    plan = model.optimal_spend(investment.PAPER_VALUE_MILLIONS)
    table, note = "Investment, $32M per 1%", "The paper solves a curve fit; we solve the model."
    yield Check(table, "$M a year", paper["spend_millions"], plan.spend_millions, 1, note)
    yield Check(table, "% cut", paper["risk_cut_percent"], 100 * (1 - plan.risk_ratio), 0.5)


def yard() -> Iterator[Check]:
    """Check Tables 4 and 5 of Glickman and Erkut."""
    paper = load_toml("published.toml")["yard"]
    for car, published in paper["per_car"].items():
        ours = large_releases_per_handling(pressure=car == "pressure")
        yield Check("Yard, Table 4", f"{car} car", published, ours, 0.005 * published)
    table = assess_yard(published_chemicals(), EventTree(), Impact())
    for row in table.to_dict("records"):
        name = row["material"]
        before, after, radius_m = paper["chemicals"][name]
        for when, published in (("before", before), ("after", after)):
            ours, case = row[f"releases_{when}"], f"{name}, {when}"
            yield Check("Yard, Table 5, releases", case, published, ours, 0.005 * published)
        yield Check("Yard, radius in m", name, radius_m, row["radius_m"], *_RADII[row["hazard"]])
        if row["hazard"] == "explosion":
            miles = round(radius_m / M_PER_MI, 1), row["radius_m"] / M_PER_MI
            yield Check("Yard, explosion to 0.1 mi", name, *miles, 0.05)
    note = "The paper's totals are not the sums of its own Table 5. Ours are."
    for when, published in zip(("before", "after"), paper["totals"], strict=True):
        ours = table[f"releases_{when}"].sum()
        yield Check("Yard, section 5, all releases", when, published, ours, None, note)
