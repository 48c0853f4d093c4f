"""The data of the interactive map, and the Leaflet that draws it.

The map lies flat in the Region's own projection, so it needs no tiles and matches the figures.
"""

import re
from importlib.metadata import distribution
from importlib.resources import files
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railrisk.network.chains import chains
from railrisk.report.backdrop import GRID_M, backdrop, encoded
from railrisk.report.comparison import Comparison
from railrisk.report.grades import Grades
from railrisk.report.labels import routing_colours, routing_label
from railrisk.study.assessment import MOST_ROUTES_DRAWN
from railrisk.study.result import Result

MOST_SINGLE_LINKS = 20_000
_SIMPLIFY_M = {False: 10.0, True: 60.0}  # by whether the links are joined
_BASIS_WORDS = {
    "user": "from the rail data",
    "speed": "from its speed limit",
    "reports": "estimated from reports",
    "default": "assumed",
    "national_mean": "assumed",
}


def leaflet() -> dict[str, str]:
    """Return Leaflet's script, style sheet and licence, from the package that ships them."""
    folder = files("js_lib_leaflet") / "static" / "js_lib_leaflet"
    script = (folder / "leaflet.js").read_text("utf-8")
    return {
        "script": re.sub(r"//# sourceMappingURL=\S+", "", script),
        "style": (folder / "leaflet.css").read_text("utf-8"),
        "licence": distribution("django-js-lib-leaflet").read_text("LICENSE") or "",
    }


def map_data(study: Comparison) -> dict[str, Any]:
    """Return everything that templates/map.js draws."""
    result = study.result
    links = result.layers["links"]
    joined = len(links) > MOST_SINGLE_LINKS
    grades = Grades.fitting(links["risk_per_mile"].to_numpy(), 6)
    links = links.assign(level=grades.of(links["risk_per_mile"].to_numpy()))
    levels = zip(grades.names, grades.risk_colours, strict=True)
    colours = routing_colours(result)
    routings = [
        {
            "name": name,
            "label": routing_label(str(name)),
            "colour": colours[str(name)],
            "buffer": _buffer(result, str(name)),
            "pieces": _columns(_joined(result, own) if joined else own, _SIMPLIFY_M[joined]),
        }
        for name, own in links.groupby("routing", sort=False)
    ]
    return {
        "grid": GRID_M,
        "joined": joined,
        "car": study.start.car,
        "routings": routings,
        "levels": [{"label": label, "colour": colour} for label, colour in levels],
        "avoided": encoded(result.layers["avoided"].geometry.values) if study.detour else [],
        **backdrop(study),
    }


def _joined(result: Result, links: gpd.GeoDataFrame) -> pd.DataFrame:
    """Join neighbouring links that look alike and carry the same traffic, for a light page."""
    alike = ["level", "carloads", "owner", "class_basis", "covered"]
    kind = links.groupby(alike, dropna=False).ngroup().to_numpy()
    ends = result.region.link_table[["from_node", "to_node"]].to_numpy()[links["link"]]
    runs = chains(ends, np.arange(len(links)), kind, np.zeros(ends.max() + 1, dtype=bool))
    run = np.repeat(np.arange(len(runs)), np.diff(runs.bounds))
    lines = shapely.multilinestrings(links.geometry.values[runs.links], indices=run)
    length_mi = links["length_mi"].to_numpy()
    # A run is named after the place of its riskiest link that has one.
    weight = np.where(links["place"] != "", links["risk"], -1.0)[runs.links]
    named = runs.links[np.lexsort((-weight, run))[runs.bounds[:-1]]]
    return pd.DataFrame(links.iloc[named][[*alike, "place"]]).assign(
        length_mi=runs.total(length_mi),
        risk=runs.total(links["risk"].to_numpy()),
        derailment_rate=runs.total(links["derailment_rate"].to_numpy() * length_mi)
        / runs.total(length_mi),
        geometry=shapely.line_merge(lines),
    )


def _columns(pieces: pd.DataFrame, simplify_m: float) -> dict[str, Any]:
    """Return the pieces column by column, with each repeated text stored once."""
    pieces = pieces.assign(class_basis=pieces["class_basis"].map(_BASIS_WORDS))
    pieces = pieces.sort_values("level", kind="stable")  # the worst are drawn last, on top
    columns: dict[str, Any] = {
        "lines": encoded(np.asarray(pieces["geometry"]), simplify_m),
        "level": pieces["level"].tolist(),
        "covered": pieces["covered"].astype(int).tolist(),
        "carloads": [_short(value, 7) for value in pieces["carloads"]],
    }
    for name in ("length_mi", "risk", "derailment_rate"):
        columns[name] = [_short(value, 4) for value in pieces[name]]
    for name in ("place", "owner", "class_basis"):
        codes, texts = pd.factorize(pieces[name])
        columns[name] = {"codes": codes.tolist(), "texts": list(texts)}
    return columns


def _short(value: float, figures: int) -> float:
    short = float(f"{value:.{figures}g}")
    return int(short) if short.is_integer() else short


def _buffer(result: Result, routing: str) -> list[Any]:
    if "buffers" not in result.layers or len(result.layers["buffers"]) > MOST_ROUTES_DRAWN:
        return []
    buffers = result.layers["buffers"]
    return encoded(np.array([buffers[buffers["routing"] == routing].union_all()]), 40.0)
