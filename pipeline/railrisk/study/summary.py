"""summary.json: the totals, the verdict, and what went in."""

import json
from collections import Counter
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from railrisk.files import sha256
from railrisk.notes import Notes
from railrisk.risk.fn import FnCurve, crossings
from railrisk.study.assessment import Assessment
from railrisk.study.caveats import class_basis_miles
from railrisk.study.flows import Traffic
from railrisk.study.region import Region
from railrisk.study.routings import AVOID
from railrisk.study.study import Study, names_a_file
from railrisk.study.verdict import verdict

_PACKAGES = ("railrisk", "geopandas", "shapely", "networkx", "scipy", "numpy", "pandas")


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return rows as plain JSON values, with null for unknown."""
    plain = table.astype(object).where(table.notna(), None).to_dict("records")
    return list(json.loads(json.dumps(plain, default=lambda value: value.item())))


def provenance(study: Study, region: Region, traffic: Traffic, notes: Notes) -> dict[str, Any]:
    """Return what every result says, even one in which no shipment has a route."""
    files = [study.shipments, study.stations, study.stcc_table]
    files += [Path(text) for text in study.avoid if names_a_file(text)]
    manifest = region.manifest
    return {
        "shipments": _count(traffic),
        "warnings": [*notes.warnings, *(f"Region: {text}" for text in manifest["warnings"])],
        "assumptions": [*notes.assumptions, *manifest["assumptions"]],
        "facts": notes.facts,
        "region": {key: manifest[key] for key in ("name", "invented", "fingerprint", "inputs")},
        "inputs": [{"path": str(f), "sha256": sha256(f)} for f in files if isinstance(f, Path)],
        "versions": {package: version(package) for package in _PACKAGES},
    }


def _count(traffic: Traffic) -> dict[str, Any]:
    routed = sum(flow.carloads for flow in traffic.flows)
    lost = np.array([carloads for *_, carloads in traffic.rejected], dtype=float)
    total = routed + np.nansum(lost)
    return {
        "rows": len(traffic.flows) + len(lost) + traffic.skipped,
        "routed": len(traffic.flows),
        "rejected": len(lost),
        "skipped": traffic.skipped,
        "carloads_routed": float(routed),
        "carloads_rejected": float(np.nansum(lost)),
        "rejected_with_unknown_carloads": int(np.isnan(lost).sum()),
        "share_of_carloads_without_result": float(np.nansum(lost) / total) if total else None,
    }


def findings(run: Assessment, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """Return the totals and what they show."""
    alternatives = tables["alternatives"]
    basis_miles = class_basis_miles(tables["routes"]).rename(columns=lambda c: c.split("_", 2)[2])
    found = {
        "alternatives": records(alternatives),
        "best": records(alternatives.nsmallest(1, "rank")[["routing", "car", "risk"]])[0],
        "track_class_miles": basis_miles.to_dict("index"),
        "materials": [
            {"material": m.name, "radius_mi": m.radius_mi, "floor": m.floor, "source": m.source}
            for m in run.materials
        ],
        "cars": [
            {"material": material, "car": car, "name": loading.car.name, "cpr": loading.car.cpr}
            | {"capacity_gal": loading.car.capacity_gal, "source": loading.car.source}
            for (material, car), loading in run.loadings.items()
            if material in {m.name for m in run.materials}
        ],
    }
    if "sensitivity" in tables:
        found["verdict"] = verdict(run, tables["sensitivity"])
        found["fn_crossings"] = _fn_crossings(run, tables["fn"])
    if run.areas:
        detours = next(r.detours for r in run.routings if r.name == AVOID)
        counts = Counter(detours[flow].outcome.value for flow in run.traffic.flows)
        names = [area.name for area in run.areas if not area.is_standoff]
        found["avoid"] = {"areas": names, "shipments": dict(counts)}
    return found


def _fn_crossings(run: Assessment, fn: pd.DataFrame) -> list[dict[str, Any]]:
    """Find where each routing's curve crosses the first routing's, in the first car."""
    curves = {
        name: FnCurve(steps["people"].to_numpy(), steps["frequency"].to_numpy())
        for name, steps in fn[fn["car"] == run.cars[0]].groupby("routing")
    }
    usual, *others = (routing.name for routing in run.distinct_routings)
    return [
        {"routing": name, "people": people, "above": "lower" if lower else "higher"}
        for name in others
        for people, lower in crossings(curves[usual], curves[name])
    ]
